"""One seed gives the counts and the fields that the release gave, and its result files go on."""

import json

import numpy as np
import pytest

import released_cases as cases
from released_cases import RELEASED
from scalemc import Result
from scalemc.elasticity.elastic_model import ElasticModel

COUNTS = json.loads((RELEASED / "counts.json").read_text(encoding="utf-8"))
ROUNDING = 1e-7
"""Of a field's largest value. The last KL modes are this sensitive to a machine's BLAS."""


def assert_same_fields(fields, prefix=""):
    with np.load(RELEASED / "fields.npz") as released:
        for key, values in fields.items():
            expected = released[prefix + key]
            reach = ROUNDING * np.abs(expected).max()
            np.testing.assert_allclose(values, expected, rtol=0, atol=reach, err_msg=key)


def assert_as_released(name, result):
    counts, fields = cases.counts_and_fields(result)
    released = dict(COUNTS[name])
    if name == "femur-stress":  # Its third warning may name any of several singular nodes.
        for run in (counts, released):
            run["warnings"] = run["warnings"][:2] + run["warnings"][3:]
    assert counts == released
    assert_same_fields(fields, f"{name}: ")


@pytest.mark.parametrize("name", cases.RUNS)
def test_a_run_gives_what_it_gave(name, monkeypatch):
    # The release held singular nodes to the target too, which took far more samples of a stress.
    monkeypatch.setattr(ElasticModel, "singular_points", lambda model: [])
    assert_as_released(name, cases.RUNS[name]())


def test_solutions_and_first_order_fields_are_what_they_were():
    assert_same_fields(cases.deterministic_fields())


@pytest.mark.parametrize("method", cases.METHODS)
def test_a_result_file_opens_and_resumes(method):
    earlier = Result.load(RELEASED / f"{method}.nc")
    assert_as_released(f"stored-{method}", earlier)
    assert_as_released(f"resumed-{method}", cases.stored_run(method, resume=earlier, nmse=5e-4))
