"""The random Cook panel, against 200,000 samples from separate code and against plain MC."""

import json
from pathlib import Path

import numpy as np
import pytest

import scalemc
import studies
from bounds import assert_within_errors

EXPECTED = Path(__file__).parents[3] / "shared" / "cases" / "cook" / "expected.json"


@pytest.fixture(scope="module")
def expected():
    if not EXPECTED.exists():
        pytest.skip("The reference values of the Cook panel are not beside the repository.")
    return {key: np.array(value) for key, value in json.loads(EXPECTED.read_text()).items()}


@pytest.fixture(scope="module")
def multilevel():
    return scalemc.run(studies.random_cook_panel(), nmse=5e-5)


def test_the_mean_material(expected):
    solution = scalemc.solve(studies.random_cook_panel(), level=2)
    np.testing.assert_allclose(solution.nodes, expected["nodes"])
    np.testing.assert_allclose(solution.value, expected["deterministic"], rtol=1e-9)


@pytest.mark.parametrize("statistic", ["mean", "variance"])
def test_against_separate_code(multilevel, expected, statistic):
    error = np.hypot(multilevel.standard_error[statistic], expected[f"{statistic}_standard_error"])
    assert_within_errors(getattr(multilevel, statistic), expected[statistic], error)


def test_multilevel_equals_plain_monte_carlo(multilevel):
    plain = scalemc.run(studies.random_cook_panel(), nmse=1e-4, method="mc", seed=1)
    for statistic in ("mean", "variance"):
        error = np.hypot(multilevel.standard_error[statistic], plain.standard_error[statistic])
        assert_within_errors(getattr(multilevel, statistic), getattr(plain, statistic), error)
