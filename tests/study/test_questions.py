"""Thresholds and quantiles as options of a study, and in result files."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

import scalemc
from scalemc import InputError, Result, Study
from scalemc.results.default_questions import with_questions
from scalemc.results.questions import Questions

FORMATS = Path(__file__).parents[1] / "files" / "formats"
STUDY = Study.femur(levels=1, nmse=2e-2, distribution=True, thresholds=[0.6], quantiles=[0.9])


def test_a_study_file_keeps_them_and_they_change_no_samples(tmp_path):
    (tmp_path / "s.toml").write_text(STUDY.to_toml())
    study = Study.load(tmp_path / "s.toml")
    assert (study.options.thresholds, study.options.quantiles) == ((0.6,), (0.9,))
    without = study.updated(thresholds=[], quantiles=[])
    assert "thresholds" not in without.to_toml() and not without.differences(study)
    asked, plain = scalemc.run(study), scalemc.run(without)
    assert np.array_equal(asked.mean, plain.mean) and not plain.subject.questions
    assert asked.subject.questions == Questions((0.9,), (0.6,))


@pytest.mark.parametrize(
    ("changes", "thresholds"),
    [
        ({"unit": "mm"}, (6.0,)),
        ({"unit": "mm", "thresholds": 5}, (5.0,)),
        ({"quantity": "uy"}, (0.6,)),
        ({"quantity": "uy", "unit": "m"}, (0.006,)),
        ({"quantity": "sxx"}, ()),
        ({"quantity": "sxx", "unit": "GPa"}, ()),
        ({"quantity": "sxx", "thresholds": np.array([90, 80])}, (90.0, 80.0)),
    ],
)
def test_thresholds_follow_the_unit_and_the_kind_of_quantity(changes, thresholds):
    options = STUDY.updated(**changes).options
    assert (options.thresholds, options.quantiles) == (thresholds, (0.9,))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"thresholds": ["high"]}, "thresholds must be a valid number"),
        ({"thresholds": [np.inf]}, "thresholds must be a finite number"),
        ({"thresholds": [True]}, "thresholds must be a number"),
        ({"quantiles": [95]}, "quantile's probability"),
    ],
)
def test_bad_ones_are_refused_for_a_study_and_a_model(changes, message):
    with pytest.raises(InputError, match=message):
        STUDY.updated(**changes)
    with pytest.raises(InputError, match=message):
        scalemc.estimate(lambda level, n, rng: (rng.random(n), None), levels=0, **changes)


def test_a_result_file_keeps_what_was_last_asked(tmp_path):
    result = scalemc.run(STUDY).asking([0.2], [0.55, 0.5]).in_unit("mm")
    result.save(tmp_path / "r.nc")
    loaded = Result.load(tmp_path / "r.nc")
    assert loaded.subject.questions == Questions((0.2,), (5.5, 5.0))
    assert loaded.study.options.thresholds == (5.5, 5.0)
    loaded.asking().save(tmp_path / "r.nc")
    assert not Result.load(tmp_path / "r.nc").subject.questions
    for chosen, shown in ((None, (5.5, 5.0)), (5.0, (5.0, 5.5)), (7.0, (7.0,))):
        assert with_questions(loaded, chosen).subject.questions.thresholds == shown


def test_the_command_line_uses_them_unless_it_is_given_others(folder, command):
    Path("s.toml").write_text(STUDY.to_toml())
    assert list(json.loads(command("run s.toml --json").out)["exceedance"]) == ["0.6"]
    shown = json.loads(command("run s.toml --json --threshold 5 --unit mm --out r.nc").out)
    assert (list(shown["exceedance"]), list(shown["quantiles"])) == (["5.0"], ["0.9"])
    for flags, column in (("--unit cm", "exceedance_0.5"), ("--threshold 7", "exceedance_7")):
        command(f"export r.nc r.csv {flags}")
        header = next(csv.reader(Path("r.csv").read_text().splitlines()))
        assert [name for name in header if name.startswith("exceedance")][::3] == [column]


def test_a_run_without_a_distribution_says_that_they_have_no_answers():
    result = scalemc.run(STUDY, distribution=False)
    assert "have no answers" in repr(result) and result.subject.questions.thresholds == (0.6,)


def test_a_file_of_format_3_tells_them_by_its_variables():
    stored = Result.load(FORMATS / "3-risk.nc")
    assert stored.subject.questions == Questions((0.9, 0.25), (0.36, -1e-5))
    assert stored.study.options.peak == "largest"
    assert not Result.load(FORMATS / "3-solid.nc").subject.questions


def test_a_file_of_format_4_keeps_its_kind_of_peak_and_goes_on():
    stored = Result.load(FORMATS / "4-size.nc")
    assert stored.subject.questions == Questions((0.9,), (0.26,))
    assert list(stored.to_dict()["size_exceedance"]) == ["0.26"]
    more = scalemc.run(stored.study, resume=stored, samples=[80, 16])
    assert more.samples == [80, 16] and more.to_dict()["peak"]["kind"] == "size"
    assert more.peak.mean == pytest.approx(-more.mean.min(), rel=1e-3)
