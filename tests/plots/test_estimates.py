"""The numbers in a figure are those of the result."""

import holoviews as hv
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import scalemc
from figures import elements, labelled, options, probes, xy
from scalemc import InputError, Study, plots

TIMES = np.linspace(0, 2, 9)


@pytest.fixture(scope="module")
def femur():
    return scalemc.run(Study.femur(levels=2, unit="mm"), nmse=1e-2, distribution=True)


def decay(level, rate):
    steps = 4 * 2**level
    curve = (1 - rate[:, None] * TIMES / steps) ** steps
    return {"curve": curve, "end": curve[:, -1], "grid": curve.reshape(-1, 3, 3)}


@pytest.fixture(scope="module")
def model():
    units = {"curve": "kg", "end": "kg"}
    inputs = {"rate": stats.uniform(0.5, 1)}
    simulator = scalemc.Simulator(decay, inputs, cost=lambda level: 2**level, units=units)
    return scalemc.estimate(simulator, nmse=5e-3, levels=3, distribution=True)


def test_a_map_holds_the_result_at_every_node_with_its_unit(femur):
    deviation, (low, high) = np.sqrt(femur.variance), femur.interval("variance")
    with np.errstate(invalid="ignore"):
        relative = 100 * deviation / femur.mean
    expected = {
        "mean": ("Mean (mm)", femur.mean),
        "variance": ("Variance (mm²)", femur.variance),
        "standard_deviation": ("Standard deviation (mm)", deviation),
        "coefficient_of_variation": ("Coeff. of variation (%)", relative),
        "variance_half_width": ("± of variance (mm²)", (high - low) / 2),
        "variance_upper": ("Upper 95% limit of the variance (mm²)", high),
    }
    for name, (label, values) in expected.items():
        figure = plots.field(femur, name)
        nodes = probes(figure)
        np.testing.assert_array_equal(nodes.array(["x (cm)", "y (cm)"]), femur.nodes)
        np.testing.assert_allclose(nodes[label], values, rtol=1e-12)
        assert options(figure)["clabel"] == label


def test_maps_of_a_quantile_a_chance_a_difference_and_own_values(femur):
    def values(*arguments, **keywords):
        return probes(plots.field(*arguments, **keywords)).dimension_values(2)

    distribution, other = femur.distribution, scalemc.run(femur.study, samples=[50], unit="m")
    np.testing.assert_allclose(values(femur, quantile=0.9), distribution.quantile(0.9).value)
    np.testing.assert_allclose(values(femur, threshold=5), 100 * distribution.exceedance(5).value)
    np.testing.assert_allclose(values(femur, minus=other), femur.mean - 1000 * other.mean)
    linear = scalemc.linearise(femur.study, 0)
    np.testing.assert_array_equal(values(linear, "sources", point=9), linear.sources(9).density)
    assert "above 5 mm" in options(plots.field(femur, threshold=5))["title"].replace("\n", " ")
    for source in (femur, femur.study, femur.study.mesh):
        np.testing.assert_array_equal(values(source, femur.nodes[:, 0]), femur.nodes[:, 0])


def test_a_difference_is_of_the_same_output_and_a_label_tells_of_a_changed_scale():
    both = scalemc.run(Study.femur(quantity=["ux", "sxy"]), samples=[30])
    assert not probes(plots.field(both["sxy"], minus=both)).dimension_values(2).any()
    with pytest.raises(InputError, match="same kind of output"):
        plots.field(both["sxy"], minus=both["ux"])
    assert options(plots.field(both, "sxy", scale="log"))["clabel"] == "|Mean| (MPa)"
    assert "capped" in options(plots.field(both["sxy"], "coefficient_of_variation"))["clabel"]
    variance = both["sxy"].to_xarray()["variance"]
    assert options(plots.field(both.study, variance))["clabel"] == "Shear stress: variance (MPa²)"


def test_the_convergence_panel_is_that_of_the_samples_themselves():
    rng, rows = np.random.default_rng(0), []
    for level in range(4):
        x = rng.uniform(1, 2, 400)
        fine, coarse = (x + x**2 * 4.0**-own for own in (level, level - 1))
        table = {"level": level, "fine (kg)": fine, "coarse (kg)": coarse if level else np.nan}
        rows.append(pd.DataFrame(table | {"seconds": 8.0**level}))
    result = scalemc.from_samples(pd.concat(rows, ignore_index=True))
    fine = [own["fine (kg)"] for own in rows]
    terms = [own["fine (kg)"] - own["coarse (kg)"].fillna(0) for own in rows]

    variances, means, cost, kurtosis, samples, _ = plots.convergence(result, normalised=False)
    assert (options(variances)["ylabel"], options(means)["ylabel"]) == ("V (kg²)", "|mean Y| (kg)")
    for figure, statistic in ((variances, pd.Series.var), (means, lambda own: abs(own.mean()))):
        for label, values in (("output", fine), ("correction", terms[1:])):
            shown = xy(labelled(figure, label))[1]
            np.testing.assert_allclose(shown, [statistic(own) for own in values], rtol=3e-3)
    assert elements(cost, hv.Curve)[0].label == "cost model, γ = 3.00"
    assert float(elements(means, hv.Curve)[1].label.split()[-1]) == pytest.approx(2, abs=0.05)
    assert float(elements(variances, hv.Curve)[1].label.split()[-1]) == pytest.approx(4, abs=0.15)
    expected = [stats.kurtosis(own, fisher=False) for own in terms]
    np.testing.assert_allclose(xy(kurtosis.get(0))[1], expected, rtol=1e-2)
    assert xy(labelled(samples, "this run"))[1].tolist() == [400] * 4


def test_the_normalised_panel_ignores_the_unit_and_the_other_follows_it(femur):
    def drawn(result, normalised, panel):
        figure = plots.convergence(result, panel, statistic="variance", normalised=normalised)
        return np.concatenate([own.array([0, 1]) for own in elements(figure)])

    metres = femur.in_unit("m")
    for panel, factors in {
        "variances": (1, 1e-12),
        "corrections": (1, 1e-6),
        "cost": (1e-6, 1),
    }.items():
        np.testing.assert_allclose(drawn(metres, True, panel), drawn(femur, True, panel))
        np.testing.assert_allclose(
            drawn(metres, False, panel), drawn(femur, False, panel) * factors
        )


def test_samples_and_cost_are_the_forecasts(femur):
    figure = plots.samples(femur, targets=[2.5e-4])
    assert xy(labelled(figure, "NMSE 2.5e-4"))[1].tolist() == femur.forecast(2.5e-4).samples
    targets, seconds = xy(labelled(plots.cost(femur), "with distribution"))
    np.testing.assert_allclose(seconds, [femur.forecast(target).seconds for target in targets])
    of_mean = plots.samples(femur, [6e-4, 2e-4], statistic="mean", paper=True)
    expected = femur.forecast(6e-4, statistic="mean").samples
    assert xy(labelled(of_mean, "NMSE 6e-4"))[1].tolist() == expected
    theirs = [own["samples"][0] for own in elements(of_mean, hv.Curve) if own.label == "the paper"]
    assert theirs == [3436, 10570]
    for label, arguments in {"MC, either": ("mc", "both"), "MLMC mean": ("mlmc", "mean")}.items():
        targets, seconds = xy(labelled(plots.cost(femur), label))
        np.testing.assert_allclose(
            seconds, [femur.forecast(t, *arguments).seconds for t in targets]
        )


@pytest.mark.parametrize(("cost", "label"), [([1, 3, 9], "cost"), (None, "assumed cost")])
def test_samples_without_times_are_drawn_against_their_cost(cost, label):
    x, level = np.random.default_rng(0).random(300), np.arange(300) // 100
    coarse = np.where(level > 0, x + x * 2.0 ** (1 - level), np.nan)
    table = {"level": level, "fine": x + x * 2.0**-level, "coarse": coarse}
    result = scalemc.from_samples(table, cost)
    each, against_target = (plots.convergence(result, name) for name in ("sample_cost", "cost"))
    assert options(against_target)["ylabel"] == label
    targets, total = xy(labelled(against_target, "MLMC mean"))
    counts = [result.forecast(target, statistic="mean").samples for target in targets]
    np.testing.assert_allclose(total, np.dot(counts, cost or [1, 4, 16]))
    if cost:
        assert xy(labelled(each, "given"))[1].tolist() == cost
    else:
        assert "unknown" in each.get(0).text


def test_a_curve_has_its_interval_and_its_scatter(model):
    result, figure = model["curve"], plots.curve(model["curve"], x=TIMES, x_label="time (s)")
    line, deviation = labelled(figure, "estimate"), np.sqrt(result.variance)
    np.testing.assert_array_equal(line.array(["time (s)", "mean (kg)"]).T, [TIMES, result.mean])
    bands = {"95% interval": result.interval("mean")}
    bands["± 1 deviation"] = result.mean - deviation, result.mean + deviation
    for label, limits in bands.items():
        np.testing.assert_allclose(labelled(figure, label).array([1, 2]).T, limits)
    root = plots.field(result, "standard_deviation")
    np.testing.assert_allclose(labelled(root, "estimate")["standard deviation (kg)"], deviation)


def test_a_line_of_probes_is_drawn_against_its_distance():
    line = {"name": "axis", "quantity": "ux", "line": [[0, 1], [0, 13]], "count": 4}
    study = Study.from_dict(Study.femur().to_dict() | {"output": [line]}, Study.femur().mesh)
    result = scalemc.run(study, samples=[30])["axis"]
    shown = labelled(plots.field(result), "estimate")
    np.testing.assert_allclose(shown["distance along the line (cm)"], [0, 4, 8, 12])
    np.testing.assert_array_equal(shown["mean (cm)"], result.mean)
    np.testing.assert_allclose(
        xy(labelled(plots.body(study, output="axis"), "output"))[1], [1, 5, 9, 13]
    )


def test_a_number_is_drawn_level_by_level_and_a_matrix_as_an_image(model):
    levels, sums = xy(elements(plots.field(model["end"], "variance"), hv.Curve)[0])
    assert levels.tolist() == [0, 1, 2, 3] and sums[-1] == pytest.approx(model["end"].variance)
    image = plots.field(model["grid"]).get(0)
    np.testing.assert_array_equal(image.dimension_values(2, flat=False), model["grid"].mean)


def test_a_distribution_has_its_bars_its_tail_and_its_quantiles(model, femur):
    histogram, _, tail = plots.distribution(femur, point=25)
    edges, heights = (own[1:-1] for own in xy(elements(histogram, hv.Curve)[0]))
    edges, shares = np.unique(edges), heights[heights > 0]
    expected = 100 * np.diff(femur.distribution.at(25).cdf(edges).value)
    assert set(shares.round(9)) == set(expected[expected > 0].round(9)) and expected.sum() > 99
    x, chances = xy(elements(tail, hv.Curve)[0])
    np.testing.assert_allclose(chances, femur.peak.distribution.exceedance(x).value)
    along = plots.distribution(model["curve"], "quantiles", quantiles=[0.9])
    expected = model["curve"].distribution.quantile(0.9).value
    np.testing.assert_allclose(xy(labelled(along, "90%"))[1], expected)
    first, *_, last = plots.distribution(model["curve"], threshold=0.5)
    assert (
        options(first)["title"] == f"At point {model['curve'].variance.argmax()}"
    )  # Not the start.
    assert options(last)["title"] == "Chance above 0.5 kg"


def test_the_polar_plots_agree_with_elate_and_take_text_in_any_unit():
    young = labelled(plots.anisotropy(Study.femur(), "young"), "mean matrix")["E (GPa)"]
    np.testing.assert_allclose(young[[0, 30, 60, 90]], [12, 13.077672, 16.722536, 20], 1e-5)
    rows = ["168400 121400 121400 0 0 0", "168400 121400 0 0 0", "168400 0 0 0"]
    text = "\n".join(["MPa", *rows, "75400 0 0", "75400 0", "75400"])
    for source in (text, scalemc.parse_matrix(text)):
        copper = labelled(plots.anisotropy(source, "young", plane="xz"), "mean matrix")["E (GPa)"]
        np.testing.assert_allclose(copper[[0, 45]], [66.7, 130.3], atol=0.05)
    low, high = options(plots.anisotropy(text, "young", plane="space"))["clim"]
    assert (low, high) == pytest.approx((66.7, 191.1), abs=0.1)


REFUSALS = {
    "Did you mean 'variance'": lambda r: plots.field(r, "varience"),
    "206 nodes": lambda r: plots.field(r, [1, 2]),
    "this body is plane": lambda r: plots.field(r, cut=("y", 0)),
    "limits must rise": lambda r: plots.field(r, limits=(2, 1)),
    "colour map": lambda r: plots.field(r, cmap="no such map"),
    "Did you mean 'limits'": lambda r: plots.field(r, limit=(0, 1)),
    "A Study has no mean": lambda r: plots.field(r.study),
    "solution.value": lambda r: plots.field(scalemc.solve(r.study)),
    "needs a Result": lambda r: plots.convergence(r.study),
    "Did you mean 'kurtosis'": lambda r: plots.convergence(r, "curtosis"),
    "from 0 to 205": lambda r: plots.distribution(r, point=206),
    "distribution=True": lambda r: plots.distribution(
        scalemc.run(r.study, samples=[8], distribution=False)
    ),
    "positive definite": lambda r: plots.anisotropy(-np.eye(3)),
    "3×3 or 6×6": lambda r: plots.anisotropy(np.eye(4)),
    "no place to mark": lambda r: plots.body(r, output="displacement"),
}


@pytest.mark.parametrize("words", REFUSALS)
def test_a_mistake_is_named(words, femur):
    with pytest.raises(InputError, match=words):
        REFUSALS[words](femur)
