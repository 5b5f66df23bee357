"""E, G and ν by direction, against a table checked with ELATE and Hooke's law."""

import numpy as np
import pytest

from scalemc.material.directional import averages, directional, eigenvalues, extremes
from scalemc.material.stiffness import orthotropic, rotated
from studies import BONE_STIFFNESS, TRICLINIC

BONE = orthotropic(12, 20, 5.61, 0.2226)


def test_the_bones_stiffness():
    np.testing.assert_allclose(BONE, BONE_STIFFNESS, rtol=0, atol=5e-6)


@pytest.mark.parametrize(
    ("stiffness", "name", "row"),
    [
        (BONE, "young", [12, 13.077672, 16.722536, 20, 12, 20]),
        (BONE, "shear", [5.61, 5.800858, 5.800858, 5.61, 5.61, 5.867397]),
        (BONE, "poisson", [0.2226, 0.261765, 0.334722, 0.371, 0.2226, 0.371]),
        (TRICLINIC, "young", [12.543849, 15.770901, 16.364288, 19.958333, 11.561977, 20.913188]),
        (TRICLINIC, "shear", [5.822473, 5.167776, 6.970008, 5.822473, 5.036643, 7.112053]),
        (TRICLINIC, "poisson", [0.235688, 0.210534, 0.423152, 0.375, 0.180578, 0.450354]),
    ],
)
def test_table(stiffness, name, row):
    found = extremes(stiffness)[name]
    values = directional(stiffness, [0, 30, 60, 90, found.min_angle, found.max_angle])[name]
    assert values == pytest.approx(row, abs=1e-6)
    assert [found.min, found.max] == pytest.approx(row[4:], abs=1e-6)


def test_turning_the_material_turns_its_properties():
    turned = rotated(TRICLINIC, 25)
    assert directional(turned, [25, 55])["young"] == pytest.approx([12.543849, 15.770901])
    assert eigenvalues(turned) == pytest.approx(eigenvalues(TRICLINIC))


def test_every_average_of_an_isotropic_material_is_that_material():
    found = averages(orthotropic(210, 210, 210 / 2.6, 0.3))
    for name in ("Voigt", "Reuss", "Hill"):
        assert (found[name].young, found[name].poisson) == pytest.approx((210, 0.3))
