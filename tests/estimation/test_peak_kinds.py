"""A peak that is the largest value, the least, or the largest size, and the chances of each."""

import csv
import json

import numpy as np
import pytest
from scipy.stats import norm

import models
import scalemc
from bounds import assert_in_band, assert_within_errors
from scalemc import InputError, Result, Study
from scalemc.results.default_questions import with_questions

MEANS, DEVIATIONS = np.array([-1.0, 0.5, -0.2]), np.array([1.0, 0.6, 1.5])
FINEST = 2
OPTIONS = {"levels": FINEST, "nmse": 5e-4, "distribution": True, "cost": models.doubling}


def output(level, normals):
    """Three independent normal points, whose means settle as the level rises."""
    return MEANS + 0.3 * (4.0**-level - 4.0**-FINEST) + DEVIATIONS * normals


SAMPLER = models.coupled(output, lambda n, rng: rng.standard_normal((n, 3)))


def exact_chances(peak, threshold):
    points = norm(MEANS, DEVIATIONS)
    return {
        "largest": points.sf(threshold),
        "least": points.cdf(threshold),
        "size": points.sf(threshold) + points.cdf(-threshold),
    }[peak]


def band(answers):
    (answer,) = answers.values()
    return answer["value"], answer["lower"], answer["upper"]


@pytest.mark.parametrize(
    ("peak", "threshold", "at_points", "of_peak"),
    [
        ("largest", 1.2, "exceedance", "exceedance"),
        ("least", -2.0, "below", "below"),
        ("size", 1.5, "size_exceedance", "exceedance"),
    ],
)
def test_the_chances_are_the_exact_ones(peak, threshold, at_points, of_peak, tmp_path):
    result = scalemc.estimate(SAMPLER, peak=peak, thresholds=[threshold], **OPTIONS)
    exact, shown = exact_chances(peak, threshold), result.to_dict()
    assert_in_band(band(shown[at_points]), exact)
    assert_in_band(band(shown["peak"][of_peak]), 1 - np.prod(1 - exact))
    assert shown["peak"]["kind"] == peak

    result.save(tmp_path / "r.csv")
    rows = csv.DictReader((tmp_path / "r.csv").read_text().splitlines())
    exported = [float(row[f"{at_points}_{threshold:g}"]) for row in rows]
    np.testing.assert_allclose(exported, band(shown[at_points])[0], rtol=1e-6)
    result.save(tmp_path / "r.nc")
    assert Result.load(tmp_path / "r.nc").to_dict() == shown


@pytest.mark.parametrize("peak", ["largest", "least", "size"])
def test_the_default_threshold_is_passed_about_one_time_in_twenty(peak):
    result = with_questions(scalemc.estimate(SAMPLER, peak=peak, **OPTIONS))
    (threshold,) = result.subject.questions.thresholds
    assert 0.025 < 1 - np.prod(1 - exact_chances(peak, threshold)) < 0.08


def test_the_size_of_one_number_has_a_folded_distribution():
    result = scalemc.estimate(
        lambda level, n, rng: (rng.normal(size=n), None), levels=0, distribution=True, peak="size"
    )
    assert_within_errors(result.peak.mean, np.sqrt(2 / np.pi), result.peak.standard_error["mean"])
    assert_in_band(result.peak.distribution.exceedance(1), 2 * norm.sf(1))


def test_a_sinking_femur_agrees_with_plain_sampling():
    study = Study.femur(quantity="uy", unit="mm", levels=1, nmse=2e-3, distribution=True)
    result = scalemc.run(study, peak="least", thresholds=[-2.25, 0])
    samples, _ = scalemc.sampler_for(study)(1, 1000, np.random.default_rng(1))
    counted = np.mean(samples.min(axis=1) < -2.25)
    shown = result.to_dict()
    found = shown["peak"]["below"]["-2.25"]
    error = np.hypot(
        (found["upper"] - found["lower"]) / 3.92, np.sqrt(counted * (1 - counted) / 1000)
    )
    assert_within_errors(found["value"], counted, error)
    assert 0.1 < counted < 0.4 and "chance below -2.25 mm" in repr(result)
    is_held = ~samples.any(axis=0)
    assert is_held.any() and not np.array(shown["below"]["0.0"]["value"])[is_held].any()


def test_resuming_does_not_mix_kinds_of_peak(tmp_path):
    options = OPTIONS | {"nmse": 1e-2, "out": tmp_path / "r.nc"}
    scalemc.estimate(SAMPLER, peak="least", **options)
    for changes in ({}, {"peak": "size"}, {"distribution": False}):
        with pytest.raises(InputError, match="its peak differs"):
            scalemc.estimate(SAMPLER, resume=True, **options | changes)
    tighter = scalemc.estimate(SAMPLER, peak="least", resume=True, **options | {"nmse": 5e-4})
    assert_in_band(tighter.peak.distribution.cdf(-2), 1 - np.prod(1 - exact_chances("least", -2)))


def test_the_command_line_takes_the_peak(folder, command, refusal):
    line = "run study.toml --nmse 0.02 --levels 1 --quantity ux --threshold -0.1 --out r.nc"
    assert "set peak to least or to size" in command(line).out
    assert "its peak differs" in refusal(f"{line} --peak least --resume")
    assert "least" in refusal(f"{line} --peak lest")
    shown = json.loads(command(f"{line} --peak least --json").out)
    assert shown["peak"]["mean"] <= min(shown["mean"]) + 1e-12 and "-0.1" in shown["below"]
