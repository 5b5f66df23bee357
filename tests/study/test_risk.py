"""A study's distribution: exact answers, the command line and the exports."""

import csv
import json

import meshio
import numpy as np
import pytest
import xarray

import risk_cases
import scalemc
from bounds import assert_in_band
from scalemc import InputError, Result, Study

EXACT = {
    0.1: ([0.0740303, 0.0840202, 0.0958913, 0.1014626], 0.0156859, 0.318135, 3.190731),
    0.3: ([0.0617707, 0.0899460, 0.1381758, 0.1681368], 0.3345594, 1.101539, 5.416121),
}


@pytest.mark.parametrize(
    ("dispersion", "options"),
    [(0.1, {}), (0.3, {}), (0.1, {"method": "mlmc-cv"}), (0.3, {"points": "sobol"})],
)
def test_the_random_bars_quantiles_probability_and_shape(dispersion, options):
    case, (quantiles, chance, skewness, kurtosis) = risk_cases.bar(dispersion), EXACT[dispersion]
    result = case.run(distribution=True, nmse=5e-5, **options)
    for found in (result.distribution.at(case.point), result.peak.distribution):
        assert_in_band(found.quantile([0.05, 0.5, 0.95, 0.99]), quantiles)
        assert_in_band(found.exceedance(0.1), chance)
        assert_in_band(found.skewness, skewness)
        assert_in_band(found.kurtosis, kurtosis)
    assert tuple(result.distribution.at(0).quantile(0.5)) == (0, 0, 0)
    assert result.in_unit("um").distribution.exceedance(100).value == pytest.approx(
        result.distribution.exceedance(0.1).value
    )


def test_a_stress_that_varies_by_rounding_alone_is_constant():
    result = risk_cases.bar(0.3).run(quantity="sxx", distribution=True, samples=[64, 16])
    np.testing.assert_allclose(result.distribution.quantile(0.5), 10)
    assert result.distribution.exceedance([9.999, 10.001]).value.T.tolist() == [[1, 0]] * 6
    assert np.isnan(result.distribution.skewness.value).all()


def test_the_femurs_levels_give_what_plain_sampling_gives():
    study = Study.femur(levels=1, nmse=5e-4, distribution=True)
    ours, plain = (scalemc.run(study, method=method) for method in ("mlmc", "mc"))
    assert ours.samples[1] < plain.samples[1]
    for pick in (lambda r: r.distribution.at(100), lambda r: r.peak.distribution):
        first, second = (pick(result).quantile([0.05, 0.5, 0.95]) for result in (ours, plain))
        reach = np.hypot(first.upper - first.lower, second.upper - second.lower) / 2
        assert_in_band((first.value, first.value - reach, first.value + reach), second.value)


def test_the_command_prints_and_saves_what_is_asked(command, folder):
    asked = "--quantile 0.9 --quantile 0.999999 --threshold -1 --threshold 0.62"
    shown = json.loads(command(f"run study.toml {asked} --out r.nc --json").out)
    result = Result.load("r.nc")
    assert shown["quantiles"]["0.9"]["value"] == result.distribution.quantile(0.9).value.tolist()
    assert shown["quantiles"]["0.999999"]["upper"][-1] is None
    assert shown["exceedance"]["-1.0"]["value"] == [1] * 25
    assert (
        shown["peak"]["exceedance"]["0.62"]["upper"]
        == result.peak.distribution.exceedance(0.62).upper
    )
    assert shown["peak"]["mean"] == result.peak.mean
    with xarray.open_dataset("r.nc") as data:
        assert data["peak_exceedance_0.62"] == shown["peak"]["exceedance"]["0.62"]["value"]
        assert data["exceedance_0.62"].to_numpy().tolist() == shown["exceedance"]["0.62"]["value"]
    text = command("run study.toml --threshold 0.62 --out r.nc --resume").out
    assert "chance above 0.62 mm" in text and "peak of all nodes" in text


def test_exports_carry_any_threshold_of_a_saved_result(command, folder):
    command("run study.toml --distribution --out r.nc")
    for name in ("r.csv", "r.vtu"):
        command(f"export r.nc {name} --unit um --threshold 620")
    found = Result.load("r.nc").distribution
    with (folder / "r.csv").open(encoding="utf-8") as file:
        column = [float(row["quantile_0.95 (um)"]) for row in csv.DictReader(file)]
    np.testing.assert_allclose(column, 1000 * found.quantile(0.95).value)
    fields = meshio.read("r.vtu").point_data
    np.testing.assert_allclose(fields["exceedance_620_upper"], found.exceedance(0.62).upper)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--quantile 95", "between 0 and 1, not 95.0. For 95%, write 0.95."),
        ("--quantile 0", "between 0 and 1"),
        ("--threshold nan", "finite number"),
        ("--quantity sxx --averaging-radius -1", "averaging_radius must be greater than 0"),
        ("--quantity sxx --averaging-radius 1e-6", "far below the cells"),
    ],
)
def test_bad_questions_are_refused_before_any_work(refusal, flags, message):
    assert message in refusal(f"run --nmse 1e-9 {flags}")


def test_a_result_without_a_distribution_answers_no_question(command, refusal, folder):
    command("run study.toml --out r.nc")
    assert "has no distribution" in refusal("export r.nc r.csv --quantile 0.5")


@pytest.mark.parametrize("name", ["grid_edges", "peak_grid_edges", "moments_level1_thresholds"])
def test_a_file_that_lacks_a_part_of_its_distribution_is_refused(command, folder, name):
    command("run study.toml --distribution --nmse 0.05 --out r.nc")
    xarray.load_dataset("r.nc").drop_vars(name).to_netcdf("cut.nc", engine="h5netcdf")
    with pytest.raises(InputError, match="damaged"):
        Result.load("cut.nc")
