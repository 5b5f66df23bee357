"""Result files written by earlier releases. Never write these files again: add new ones."""

import json
from pathlib import Path

import numpy as np
import pytest

import scalemc
from bounds import assert_within_errors
from scalemc import Result

FOLDER = Path(__file__).parent / "formats"


@pytest.mark.parametrize("name", ["1-study", "1-model"])
def test_an_earlier_file_opens_whole(name):
    opened = Result.load(FOLDER / f"{name}.nc").to_dict()
    for key, stored in json.loads((FOLDER / f"{name}.json").read_text()).items():
        if key in ("standard_error", "nmse"):
            for statistic, values in stored.items():
                np.testing.assert_allclose(opened[key][statistic], values, rtol=1e-12)
        elif key in ("mean", "variance"):
            np.testing.assert_allclose(opened[key], stored, rtol=1e-12)
        else:
            assert opened[key] == stored


def test_an_earlier_study_is_still_the_same_study():
    stored = Result.load(FOLDER / "1-study.nc")
    assert stored.study.mesh.node_sets["Ecke ü"].tolist() == [24]
    assert len(stored.study.mesh.triangles) and len(stored.study.mesh.quads)
    again = scalemc.run(stored.study, seed=6)
    error = np.hypot(again.standard_error["mean"], stored.standard_error["mean"])
    assert_within_errors(again.mean, stored.mean, error)
    assert scalemc.run(stored.study, resume=stored).samples == stored.samples
