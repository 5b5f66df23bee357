"""Directional properties in space, against the tensor formulas, closed forms and ELATE."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from scalemc import InputError, SolidAnisotropy, Study
from scalemc.material.soize import SoizeEnsemble, dispersion_limit

TENSORS = Path(__file__).parents[3] / "shared" / "solids" / "tensors.json"
VOIGT = np.array([[0, 5, 4], [5, 1, 3], [4, 3, 2]])
PAIRS = ([0, 1, 2, 1, 0, 0], [0, 1, 2, 2, 2, 1])
BONE = np.diag([17.9864, 20.0911, 27.5126, 6.23, 5.61, 4.53])
BONE[[0, 1, 0, 2, 1, 2], [1, 0, 2, 0, 2, 1]] = np.repeat([9.9347, 10.1395, 10.7227], 2)


def cubic(c11, c12, c44):
    matrix = np.diag([c11 - c12] * 3 + [c44] * 3)
    matrix[:3, :3] += c12
    return matrix


def triclinic(seed):
    root = np.random.default_rng(seed).normal(size=(6, 7))
    return 10 * root @ root.T


def turned(matrix, rotation):
    tensor = matrix[VOIGT[:, :, None, None], VOIGT]
    tensor = np.einsum("ai,bj,ck,dl,ijkl->abcd", *[rotation] * 4, tensor)
    return tensor[PAIRS][:, *PAIRS]


def by_the_tensor(matrix, a, b):
    halves = np.array([1, 1, 1, 2, 2, 2])
    tensor = (np.linalg.inv(matrix) / np.outer(halves, halves))[VOIGT[:, :, None, None], VOIGT]

    def contracted(*vectors):
        return np.einsum("ijkl,ni,nj,nk,nl->n", tensor, *vectors, optimize=True)

    return {
        "young": 1 / contracted(a, a, a, a),
        "compressibility": np.einsum("ijkk,ni,nj->n", tensor, a, a),
        "shear": 1 / (4 * contracted(a, b, a, b)),
        "poisson": -contracted(a, a, b, b) / contracted(a, a, a, a),
    }


@pytest.mark.parametrize("seed", range(4))
def test_the_extremes_are_reached_on_their_axes_and_no_direction_exceeds_them(seed):
    matrix = triclinic(seed)
    frames = Rotation.random(30_000, seed).as_matrix()
    everywhere = by_the_tensor(matrix, frames[:, 0], frames[:, 1])
    for name, found in SolidAnisotropy(matrix).extremes.items():
        assert found.min <= everywhere[name].min() and everywhere[name].max() <= found.max
        a = np.array([found.min_axis, found.max_axis])
        b = np.array([found.min_second_axis, found.max_second_axis]) if found.min_second_axis else a
        assert by_the_tensor(matrix, a, b)[name] == pytest.approx([found.min, found.max])


@pytest.mark.parametrize("seed", range(3))
def test_turning_a_material_changes_neither_its_extremes_nor_its_eigenvalues(seed):
    first = SolidAnisotropy(triclinic(seed))
    second = SolidAnisotropy(turned(first.stiffness, Rotation.random(None, seed).as_matrix()))
    assert second.eigenvalues == pytest.approx(first.eigenvalues)
    for name, found in first.extremes.items():
        other = second.extremes[name]
        assert (other.min, other.max) == pytest.approx((found.min, found.max), rel=1e-6)


def test_a_cubic_crystal_has_its_closed_forms():
    c11, c12, c44 = 168.4, 121.4, 75.4
    found = SolidAnisotropy(cubic(c11, c12, c44)).extremes
    assert found["young"].min == pytest.approx((c11 - c12) * (c11 + 2 * c12) / (c11 + c12))
    assert found["young"].max == pytest.approx(3 * c44 * (c11 + 2 * c12) / (c11 + 2 * c12 + c44))
    assert found["young"].min_axis == (1, 0, 0)
    assert (found["shear"].min, found["shear"].max) == pytest.approx(((c11 - c12) / 2, c44))
    assert found["compressibility"].max == pytest.approx(1 / (c11 + 2 * c12))


def test_the_command_gives_the_librarys_numbers(tmp_path, command):
    np.savetxt(tmp_path / "bone.txt", 1000 * BONE, header="MPa")
    solid = json.loads(command(f"material {tmp_path / 'bone.txt'} --json").out)["solid"]
    for name, found in SolidAnisotropy(BONE).extremes.items():
        assert (solid[name]["min"], solid[name]["max"]) == pytest.approx((found.min, found.max))
    assert solid["young"]["max"] == pytest.approx(20, rel=1e-4)
    assert solid["young"]["max_axis"] == [0, 0, 1]
    assert "(0, 0, 1)" in command(f"material {tmp_path / 'bone.txt'}").out


@pytest.mark.skipif(not TENSORS.exists(), reason="The public tensors are not here.")
@pytest.mark.parametrize("name", ["quartz", "MIL-53", "TiO2"])
def test_elates_tensors(name):
    known = json.loads(TENSORS.read_text(encoding="utf-8"))[name]
    whole = SolidAnisotropy(known["stiffness_gpa"])
    young = whole.extremes["young"]
    assert [young.min, young.max] == pytest.approx(known["young_min_max"], abs=6e-5)
    for kind, average in whole.averages.items():
        if expected := known.get(f"{kind.lower()}_K_E_G_nu"):
            ours = [average.bulk, average.young, average.shear, average.poisson]
            assert ours == pytest.approx(expected, abs=1e-6)


def test_bad_input_is_named():
    with pytest.raises(InputError, match="6×6"):
        SolidAnisotropy(np.eye(3))
    with pytest.raises(InputError, match="positive definite"):
        SolidAnisotropy(-np.eye(6))
    with pytest.raises(InputError, match="not all zero"):
        SolidAnisotropy(BONE).along([0, 0, 0])


def test_random_solids_have_the_mean_the_dispersion_and_the_limit_of_the_ensemble():
    count = 20_000
    samples = SoizeEnsemble(BONE, 0.3).matrices(np.random.default_rng(0).normal(size=(count, 21)))
    assert (np.abs(samples.mean(axis=0) - BONE) < 4.5 * samples.std(axis=0) / count**0.5).all()
    squares = ((samples - BONE) ** 2).sum(axis=(1, 2)) / (BONE**2).sum()
    assert abs(squares.mean() - 0.3**2) < 4 * squares.std() / count**0.5
    assert dispersion_limit(BONE) == pytest.approx(0.606, abs=1e-3)


def test_the_plane_kernel_agrees_with_the_definition():
    ensemble, normals = Study.femur().ensemble, np.random.default_rng(0).normal(size=(50, 6))
    np.testing.assert_allclose(ensemble._by_definition(normals), ensemble.matrices(normals), 1e-7)


@pytest.mark.parametrize(
    ("preset", "young", "poisson"),
    [("steel", 210, 0.3), ("Aluminum", 70, 0.33), ("titanium", 114, 0.34), ("concrete", 33, 0.2)],
)
@pytest.mark.parametrize("plane", ["stress", "strain"])
def test_an_isotropic_preset_equals_its_constants(preset, young, poisson, plane):
    named, given = Study.femur(preset=preset), Study.femur(E=young, nu=poisson)
    np.testing.assert_allclose(*(s.material.in_plane(plane).rows() for s in (named, given)))
