"""The unit of a stiffness is read, or refused by name, and an impossible modulus is doubted."""

import json
import re

import numpy as np
import pytest
from scipy import constants

import scalemc
from scalemc import units
from scalemc.errors import InputError
from scalemc.files.matrix import parse_matrix
from scalemc.study.sections.material_section import Material

PLAIN = "14 5 0\n5 22 0\n0 0 6\n"
PASCALS = {
    "bar|Bar|bars": constants.bar,
    "kbar|kBar|KBAR|kilobar|kilo-bar|kbars": 1e3 * constants.bar,
    "Mbar|MBar|megabar": 1e6 * constants.bar,
    "TPa|tpa|terapascals": 1e12,
    "GPa|Gigapascal|kN/mm²|GN m-2": 1e9,
    "N/m²|N/m2|N/m^2|N / m**2|N m^-2|N·m⁻²|Nm-2|pascal|newtons per square metre": 1.0,
    "N/mm^{2}|N mm⁻²|MN/m²|N/qmm|МПа": 1e6,
    "psi|lb/in²|lbf/in^2|lbs/sq in|lb/inch2|pounds per square inch|lb./in.²|p.s.i.": constants.psi,
    "ksi|kpsi|kip/in²": 1e3 * constants.psi,
    "Msi|MSI|Mpsi": 1e6 * constants.psi,
    "psf|lb/ft²": constants.lbf / constants.foot**2,
    "atm": constants.atm,
    "kN/cm²|daN/mm2": 1e7,
    "kgf/mm²|kp/mm2": constants.kgf * 1e6,
    "kg/cm²": constants.kgf * 1e4,
    "dyn/cm²|dynes/cm^2": constants.dyn * 1e4,
    "eV/Å³|eV/A^3|eV/Angstrom^3": constants.eV / constants.angstrom**3,
}
TITLES = ["Elastic constants ({})", "C [{}]", "# in {}", "Units: {}", "Stiffness, {}", "C / {}"]


@pytest.mark.parametrize("spellings", PASCALS)
def test_every_spelling_has_its_size_in_a_title_and_in_a_study(spellings):
    for spelling in spellings.split("|"):
        found = {parse_matrix(f"{title.format(spelling)}\n{PLAIN}").unit for title in TITLES}
        found.add(parse_matrix(json.dumps({"unit": spelling, "C": np.eye(3).tolist()})).unit)
        found.add(Material.parse({"E": 1, "nu": 0, "unit": spelling}, "").unit)
        (unit,) = found
        assert units.MODULI[unit] * 1e6 == pytest.approx(PASCALS[spellings], rel=1e-9), spelling


@pytest.mark.parametrize(
    ("title", "unit"),
    [
        ("Steel bar", None),
        ("Q bar matrix", None),
        ("Q-bar", None),
        ("Q_bar (MPa)", "MPa"),
        ("Sample 2, bar stock", None),
        ("Cij (GPa) at 10 kbar", "GPa"),
        ("Measured at 1 atm", None),
        ("Glass/epoxy (dry), rho = 1900 kg/m3, MPa", "MPa"),
        ("Density (g/cm³) is below", None),
        ("GPa in Voigt notation", "GPa"),
        ("C_ij / GPa", "GPa"),
        ("C (G Pa)", "GPa"),
        ("Cij in bar units", "bar"),
        ("Batch N/A, units: SI", None),
        ("Units: MPa-mm-N", "MPa"),
        ("GPa, at a load of 5 N/mm", "GPa"),
        ("Pascal's data from the ATM lab, MPa", "MPa"),
        ("C11=14 C22=22 C66=6 are the diagonal", None),
        ("C11/GPa and so on", "GPa"),
    ],
)
def test_words_that_are_no_unit_of_the_matrix(title, unit):
    assert parse_matrix(f"{title}\n{PLAIN}").unit == unit


@pytest.mark.parametrize(
    ("titles", "message"),
    [
        ("N/m|N/mm|kN/m|lb/in|N m⁻¹|GPa·nm|GPa nm|MPa*mm|J/m²|eV/Å²", "per length.*thickness"),
        (
            "1e-3/GPa|1/TPa|10^-3 /GPa|TPa⁻¹|GPa-1|mm²/N|1/Mbar|per psi|1/Msi|pm²/N|strain/MPa",
            "compliance",
        ),
        (
            "Ry/bohr³|hPa|torr|a.u.|Hartree|N·mm|tonf/m2|furlongs/m^2|unit: zork|kb|PPa",
            "not a known unit",
        ),
        ("1e9 Pa|100 GPa|x1000 psi|million psi|1e11 dyn/cm2|x10^3 ksi|E6 psi|psi x 1000", "factor"),
        ("mbar", "millibar"),
    ],
)
def test_what_looks_like_a_unit_is_never_passed_over(titles, message):
    for title in titles.split("|"):
        with pytest.raises(InputError, match=rf"^c\.txt.*{message}"):
            parse_matrix(f"C ({title})\n{PLAIN}", "c.txt")


@pytest.mark.parametrize(
    ("keys", "meant"),
    [
        ({"E": 210000, "nu": 0.3}, "MPa"),
        ({"E": 2.1e11, "nu": 0.3, "unit": "MPa"}, "Pa"),
        ({"E": 29e6, "nu": 0.3}, "psi"),
        ({"E": 210, "nu": 0.3, "unit": "Pa"}, "GPa"),
        ({"E1": 181, "E2": 10.3, "G12": 7170, "nu12": 0.28}, "MPa"),
        ({"stiffness": [[1.4e10, 5e9, 0], [5e9, 2.2e10, 0], [0, 0, 6e9]]}, "Pa"),
    ],
)
def test_an_impossible_modulus_names_the_probable_unit(keys, meant):
    (warning,) = Material.parse(keys, "").warnings
    assert re.search(f"material is so (stiff|soft).*Probably {meant} is meant", warning)


@pytest.mark.parametrize(("young", "unit"), [(1220, "GPa"), (2, "kPa"), (30, "Msi"), (1, "MPa")])
def test_diamond_gel_steel_and_rubber_raise_no_doubt(young, unit):
    assert Material.parse({"E": young, "nu": 0.1, "unit": unit}, "").warnings == []


def test_the_doubt_reaches_a_solve_and_a_run():
    study = scalemc.Study.femur(E=210000, nu=0.3)
    for outcome in (scalemc.solve(study), scalemc.run(study, samples=[8])):
        assert any("E = 210000 is read in GPa" in warning for warning in outcome.warnings)
