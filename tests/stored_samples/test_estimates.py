"""A result from stored samples has the numbers of a live run, and plans what a target needs."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import scalemc
from sample_tables import drawn, output
from scalemc import InputError, Result, from_samples

COUNTS = (400, 120, 60, 30)


@pytest.fixture
def table():
    return drawn(COUNTS, np.random.default_rng(0))


def live_and_stored(outputs, **options):
    """A live run, and the result of the samples that it drew, with the rows in another order."""
    frames = []

    def sampler(level, n, rng):
        x, y = rng.normal(size=(2, n))
        pair = outputs(output(level, x, y)), outputs(output(level - 1, x, y))
        columns = {"level": level}
        for side, own in zip(("fine", "coarse")[: level + 1], pair, strict=False):
            named = own if isinstance(own, dict) else {"": own}
            columns |= {f"{name} {side}": values for name, values in named.items()}
        frames.append(pd.DataFrame(columns))
        return pair

    options["cost"] = lambda level: 3**level
    live = scalemc.estimate(sampler, workers=1, **options)
    options.pop("samples", None)
    return live, from_samples(pd.concat(frames).sample(frac=1, random_state=0), **options)


def numbers(result):
    found = result.screening
    rates = [law.rate for own in found.decays.values() for law in (own.alpha, own.beta)]
    return [
        *(result.mean, result.variance, *result.standard_error.values(), *result.nmse.values()),
        *(*result.interval("mean"), *result.interval("variance", bias=True)),
        *(*result.bias_nmse.values(), *rates, found.gamma.rate, *found.kurtosis),
        *(*found.correlation, *result.forecast(1e-5).samples),
    ]


@pytest.mark.parametrize(
    "outputs", [lambda u: u, lambda u: {"u": u, "Energy": np.exp(u / 2)}], ids=["one", "several"]
)
def test_it_equals_a_live_run_on_the_same_samples(outputs):
    live, stored = live_and_stored(outputs, samples=(3000, 700, 200, 90))
    assert (stored.outputs, stored.samples) == (live.outputs, live.samples)
    for name in live.outputs:
        np.testing.assert_allclose(numbers(stored[name]), numbers(live[name]), rtol=1e-12)


def test_the_samples_of_a_finished_run_meet_its_target():
    live, stored = live_and_stored(lambda u: u, nmse=1e-3)
    assert stored.samples == live.samples
    assert stored.further_samples == [0, 0, 0, 0]
    assert "no level needs more samples" in str(stored)


def test_the_estimates_are_those_of_numpy(table):
    result, filled = from_samples(table), table.fillna(0.0)
    levels = filled.assign(step=filled.fine - filled.coarse).groupby("level")
    steps = levels.step
    assert result.mean == pytest.approx(steps.mean().sum(), rel=1e-12)
    assert result.variance == pytest.approx((levels.fine.var() - levels.coarse.var()).sum())
    error = np.sqrt((steps.var() / steps.count()).sum())
    assert result.standard_error["mean"] == pytest.approx(error, rel=1e-12)
    alpha, beta = (
        -np.polyfit([1, 2, 3], np.log2(own.abs()[1:]), 1)[0] for own in (steps.mean(), steps.var())
    )
    found = result.screening
    assert [found.mean.alpha.rate, found.mean.beta.rate] == pytest.approx([alpha, beta])
    assert found.gamma.rate == pytest.approx(1)
    assert result.seconds == pytest.approx(table.seconds.sum())


def test_more_samples_than_one_block_all_count():
    values = np.random.default_rng(0).normal(5, 2, 70_000)
    result = from_samples({"level": 0, "fine": values})
    assert [result.mean, result.variance] == pytest.approx([values.mean(), values.var(ddof=1)])


def test_the_order_of_the_rows_changes_nothing(table):
    first, second = (
        from_samples(rows, distribution=True) for rows in (table, table.sort_values("fine"))
    )
    assert first.to_dict() == second.to_dict()


@pytest.mark.parametrize("has_costs", [True, False])
def test_the_further_samples_reach_the_target(has_costs):
    """Plans rest on estimated variances, so single ones miss by a few per cent either way."""
    rng, reached = np.random.default_rng(0), []
    columns = ["level", "fine", "coarse", *["seconds"] * has_costs]
    for _ in range(12):
        first = drawn(COUNTS, rng)[columns]
        plan = from_samples(first, nmse=2e-4)
        both = from_samples(pd.concat([first, drawn(plan.further_samples, rng)[columns]]))
        assert both.samples == plan.planned_samples
        reached.append(both.reached / 2e-4)
    assert 0.85 < np.mean(reached) < 1.1
    assert max(reached) < 1.3


def test_the_plan_is_the_optimal_allocation_for_the_true_variances():
    plan = from_samples(drawn([5000] * 3, np.random.default_rng(0)), nmse=1e-6, statistic="mean")
    variances, costs = np.array([1.25, 0.25 / 4, 0.25 / 16]) / 1.25, 2.0 ** np.arange(3)
    best = np.sqrt(variances / costs) * np.sqrt(variances * costs).sum() / 1e-6
    assert plan.planned_samples == pytest.approx(best, rel=0.05)


def test_a_level_with_samples_to_spare_needs_none_and_spares_the_others():
    few, many = (drawn([100, count], np.random.default_rng(0)) for count in (100, 20_000))
    usual, spared = (from_samples(rows, nmse=1e-3).further_samples for rows in (few, many))
    assert spared[1] == 0 < usual[1]
    assert spared[0] < usual[0]


def test_one_level_is_plain_monte_carlo(table):
    result = from_samples(table.query("level == 0")[["level", "fine"]], nmse=1e-3)
    assert result.further_samples == [600]
    assert result.warnings == [
        "The bias is unknown, because one level has no correction to judge it from."
    ]
    assert "assumes" not in str(result)


def test_unknown_costs_give_no_rate_and_no_time(table):
    result = from_samples(table.drop(columns="seconds"))
    assert result.screening.gamma is None
    assert result.screening.measured_gamma is None
    assert "costs are unknown" in result.screening.mean.regime
    assert math.isnan(result.forecast(1e-4).seconds)
    assert math.isnan(result.forecast(1e-4, "mc").seconds)
    for shown in (str(result), result._repr_html_()):
        assert "assumes that a sample costs 4 times as much" in shown
        assert "They take about" not in shown
    assumed = from_samples(table, cost=lambda level: 4**level)
    assert result.further_samples == assumed.further_samples
    assert result.forecast(1e-4).samples == assumed.forecast(1e-4).samples


def test_costs_come_from_the_argument_then_their_column_then_the_times(table):
    priced = table.assign(cost=8.0**table.level)
    assert from_samples(priced).screening.gamma.rate == pytest.approx(3)
    result = from_samples(priced, cost=[1, 4, 16, 64])
    assert result.screening.gamma.rate == pytest.approx(2)
    assert result.screening.measured_gamma.rate == pytest.approx(1)
    forecast = result.forecast(1e-4)
    assert forecast.seconds == pytest.approx(np.dot(forecast.samples, [1, 2, 4, 8]))


def test_the_bands_of_a_distribution_hold_that_of_the_finest_level():
    """The rows are sorted by value, and the thresholds are placed by samples that count too."""
    rng, exact = np.random.default_rng(0), stats.norm(3.05, math.hypot(1, 0.125))
    errors = []
    for _ in range(40):
        rows = drawn([1000, 300, 100], rng).sort_values("fine")
        result = from_samples(rows, distribution=True, quantiles=[0.9], thresholds=[4.0])
        shown = result.to_dict()
        bands = shown["quantiles"]["0.9"], shown["exceedance"]["4.0"]
        for band, value in zip(bands, (exact.ppf(0.9), exact.sf(4)), strict=True):
            errors.append((band["value"] - value) / (band["upper"] - band["lower"]) * 2 * 1.96)
    assert 0.6 < np.sqrt(np.mean(np.square(errors))) < 1.25  # In the bands' own standard errors.
    assert result.mean == from_samples(rows).mean


def test_the_peak_of_a_size_has_its_own_distribution(table):
    rows = table.query("level == 0").assign(fine=lambda own: own.fine - 3)
    result = from_samples(rows, distribution=True, peak="size")
    assert result.peak.mean == pytest.approx(rows.fine.abs().mean())


def test_an_output_may_have_its_own_target(table):
    both = table.assign(b_fine=2 * table.fine, b_coarse=2 * table.coarse)
    result = from_samples(both, nmse=0.1, targets={"b": 1e-4})
    assert result.further_samples == from_samples(table, nmse=1e-4).further_samples
    with pytest.raises(InputError, match="Unknown named output in targets 'c'"):
        from_samples(both, targets={"c": 1e-4})


def test_the_checks_of_a_run_apply(table):
    rng, finest = np.random.default_rng(1), table.level == 3
    table.loc[finest, "coarse"] = rng.permutation(table.coarse[finest])
    table.loc[table.level == 1, "coarse"] += 2
    warnings = " ".join(from_samples(table).warnings)
    assert "coarse output of level 3 is not coupled" in warnings
    assert "coarse output of level 1 and the fine output of level 0 differ in mean" in warnings


def test_a_bias_above_the_target_asks_for_a_finer_level(table):
    assert "samples of a finer level can" in " ".join(from_samples(table, nmse=1e-5).warnings)
    assert from_samples(table, nmse=0.1).warnings == []


def test_a_saved_result_is_the_same_and_is_not_resumed(table, tmp_path):
    rows = table.drop(columns="seconds").assign(level=table.level + 1)
    result = from_samples(rows, distribution=True, out=tmp_path / "result.nc")
    loaded = Result.load(tmp_path / "result.nc")
    assert (loaded.to_dict(), str(loaded)) == (result.to_dict(), str(result))
    assert loaded.further_samples == result.further_samples
    result.save(tmp_path / "result.csv")
    assert pd.read_csv(tmp_path / "result.csv")["mean"][0] == pytest.approx(result.mean)
    for resume in ({"resume": result}, {"resume": True, "out": tmp_path / "result.nc"}):
        with pytest.raises(InputError, match=r"Cannot resume: .* stored samples.* Add rows"):
            scalemc.estimate(lambda level, n, rng: (rng.random(n), rng.random(n)), **resume)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"levels": 2}, "levels does not apply to stored samples: the rows of the table"),
        ({"points": "sobol"}, "taken to be independent and random"),
        ({"method": "mc"}, "always added up as a multilevel sum"),
        ({"workers": 2}, "no model is run"),
        ({"resume": True}, "added as rows"),
        ({"quantile": [0.5]}, "Did you mean 'quantiles'"),
        ({"nmse": 0}, "nmse must be a finite number greater than 0"),
        ({"cost": [1, 2]}, "one number for each of the table's 4 levels"),
        ({"cost": 3}, "cost must be a function of the level"),
        ({"cost": lambda level: level}, "The cost of level 0 must be"),
        ({"out": "result.vtu"}, "no mesh"),
    ],
)
def test_an_option_that_cannot_apply_is_refused(table, options, message):
    with pytest.raises(InputError, match=message):
        from_samples(table, **options)


def test_the_command_prints_and_saves_the_plan(table, tmp_path, monkeypatch, command, refusal):
    monkeypatch.chdir(tmp_path)
    table.to_csv("timed.csv")
    table.drop(columns="seconds").to_csv("untimed.csv")
    further = from_samples(table, nmse=1e-4).further_samples
    printed = command("run --from-samples timed.csv --nmse 1e-4 --out result.nc").out
    assert f"further samples {' '.join(f'{n:,}' for n in further)}" in " ".join(printed.split())
    assert Result.load("result.nc").further_samples == further

    timed = json.loads(command("run --from-samples timed.csv --nmse 1e-4 --json").out)
    assert (timed["further_samples"], timed["assumed_costs"]) == (further, None)
    assert timed["further_seconds"] == pytest.approx(np.dot(further, [1, 2, 4, 8]))
    untimed = json.loads(command("run --from-samples untimed.csv --quantile 0.9 --json").out)
    assert untimed["seconds"] is untimed["further_seconds"] is untimed["screening"]["gamma"] is None
    assert (untimed["assumed_costs"], list(untimed["quantiles"])) == ([1, 4, 16, 64], ["0.9"])

    for line, message in {
        "--from-samples timed.csv --averaging-radius 2": "--averaging-radius does not apply",
        "--from-samples timed.csv --out ./timed.csv": "would replace the samples",
        "femur --from-samples timed.csv": "not both",
        "--from-samples absent.csv": "does not exist",
        "--from-samples result.nc": "neither text nor an .xlsx workbook",
        "timed.csv": "scalemc run --from-samples timed.csv",
        "result.nc": "was made from stored samples",
    }.items():
        assert message in refusal(f"run {line}")
