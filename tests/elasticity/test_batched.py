"""The batched solver against the reference, on the same random materials."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest

import meshes
import scalemc
import studies
from scalemc import sampler_for

ROLLERS = [{"on": "left", "fix": "x"}, {"on": "bottom", "fix": "y"}]
STUDIES = {
    "femur": scalemc.Study.femur(),
    "quads": studies.random_cook_panel(),
    "triangles": studies.cantilever(meshes.cook("triangles")),
    "mixed": studies.cantilever(meshes.rectangle(kind="mixed", distortion=0.24)),
    "rollers": studies.cantilever(meshes.cook(), support=ROLLERS),
    "two pieces": studies.cantilever(meshes.two_pieces()),
    "quadratic": studies.changed(studies.cantilever(meshes.cook("mixed")), order=2, scatter=0.2),
    "curved": studies.cantilever(
        meshes.quarter_ring(3), geometry={"order": 2, "outline": "smooth"}
    ),
    "one cell": studies.cantilever(meshes.rectangle(1, 1)),
}


def assert_same(batched, reference):
    np.testing.assert_allclose(batched, reference, rtol=0, atol=1e-9 * np.abs(reference).max())


def assert_same_samples(study, level, n):
    batched, reference = (
        sampler_for(study.updated(solver=solver))(level, n, np.random.default_rng(0))
        for solver in ("batched", "reference")
    )
    assert batched[0].shape == (n, study.mesh.node_count)
    assert_same(batched, reference)


@pytest.mark.parametrize("name", STUDIES)
@pytest.mark.parametrize(("level", "quantity"), [(1, "ux"), (2, "uy")])
def test_fine_and_coarse_samples(name, level, quantity):
    assert_same_samples(STUDIES[name].updated(quantity=quantity), level, 3)


def test_an_averaged_stress():
    assert_same_samples(STUDIES["quadratic"].updated(quantity="sxy", averaging_radius=9.0), 1, 8)


@pytest.mark.parametrize("n", [1, 7, 8, 9, 21])
def test_any_number_of_samples(n):
    assert_same_samples(STUDIES["mixed"], 1, n)


def test_the_femur_on_the_papers_finest_level():
    batched, reference = (
        scalemc.solve(STUDIES["femur"], 3, solver=solver) for solver in ("batched", "reference")
    )
    assert (batched.elements, batched.unknowns) == (10_944, 22_320)
    assert_same(batched.displacement, reference.displacement)


def test_a_whole_run():
    batched, reference = (
        scalemc.run(STUDIES["quads"], samples=[21, 10, 5], solver=solver)
        for solver in ("batched", "reference")
    )
    assert_same(batched.mean, reference.mean)
    assert_same(batched.variance, reference.variance)


@pytest.mark.long
def test_the_kernels_are_right_without_wide_vectors_and_are_compiled_once(tmp_path):
    """A generic processor has vectors of two lanes, as ARM has."""
    environment = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    line = [sys.executable, "-m", "scalemc", "run", "--samples", "12,9", "--json"]
    first, second = (
        subprocess.run(line, env=environment, capture_output=True, text=True, check=True)
        for _ in range(2)
    )
    assert "Compiling" in first.stderr
    assert "Compiling" not in second.stderr
    expected = scalemc.run(scalemc.Study.femur(), samples=[12, 9], solver="reference")
    np.testing.assert_allclose(json.loads(second.stdout)["mean"], expected.mean, rtol=1e-9)
