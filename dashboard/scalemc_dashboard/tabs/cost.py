"""The tab Samples and cost: what a run saves over plain Monte Carlo, and what targets cost."""

from typing import Any

from scalemc import Result
from scalemc.estimation.estimators.methods import MULTILEVEL
from scalemc.estimation.goal import SMALLEST_NMSE
from scalemc.estimation.sampling import SOBOL
from scalemc.frontend import listed
from scalemc.plots.content import cost
from scalemc.results.costs import (
    Comparison,
    compare_with_plain,
    has_times,
    is_plain_monte_carlo,
    met_a_target,
)
from scalemc_dashboard import glossary, markup
from scalemc_dashboard.plots.chart import Chart
from scalemc_dashboard.plots.lines import line_chart
from scalemc_dashboard.session.outputs import single_output
from scalemc_dashboard.session.scripts import Scripts
from scalemc_dashboard.session.work import experiments
from scalemc_dashboard.tabs.paper import PaperView
from scalemc_dashboard.widgets import controls
from scalemc_dashboard.widgets.cards import toolbar

_LEVELS_MISSING = "Costs can be compared once every level has samples, and this run lacks some."


class CostView(PaperView):
    """The tab Samples and cost, which charts the samples, time and error against the target.

    Parameters
    ----------
    source : Study, Result, model, Store or ModelStore, optional
        The study or model to run, the result to show, or a store that other views share. The
        default is the femur.
    paper : bool, default True
        Whether to add the figures of Shivanand and Rosić's paper, if the study is the paper's.

    Examples
    --------
    >>> store = scalemc_dashboard.Store(scalemc.Study.femur(levels=1, nmse=1e-2)).wait()
    >>> scalemc_dashboard.CostView(store, paper=False).title
    'Samples and cost'
    """

    title = "Samples and cost"
    follows = ("result", "sweep", "pilot")

    def build(self) -> list[Any]:
        self._charts, self._more = self.deck(), self.deck()
        self._drawn: list[Chart] = []
        measure = controls.button("Measure other targets", self.store.measure)
        return [toolbar(measure, *self.paper_controls()), self._charts.layout, self._more.layout]

    @property
    def current(self) -> bool:
        """Whether the charts are up to date, which they are not while a level lacks samples."""
        return super().current and self.drawable and cost.has_every_level(self.result)

    def draw(self) -> None:
        result = self.result
        if not cost.has_every_level(result):
            self.introduce(markup.lead(_LEVELS_MISSING))
            return
        terms = glossary.define("MLMC", "MC", "MLMC-CV", "Auto", "NMSE", "λ")
        name, count = self.store.output_name, len(self.store.outputs)
        shared = f" Samples and times are for all {count} outputs, and the errors for '{name}'."
        self.introduce(markup.lead(_headline(result) + shared * (count > 1)) + terms)
        sweep = [single_output(run, name) for run in self.store.sweep]
        self._drawn = self._charts_of(result, sweep)
        self._charts.show(self._drawn[:3])

    def draw_below(self) -> None:
        self._more.show(self._drawn[3:])
        self.store.need_pilot()

    def _charts_of(self, result: Result, sweep: list[Result]) -> list[Chart]:
        scripts, pilot, with_paper = Scripts(self.store), self.store.pilot, self.with_paper()
        levels, paper = result.finest_level, with_paper or None
        runs = [
            experiments.sweep_options(
                goal.method, goal.to_options()["statistic"], goal.nmse, levels
            )
            for goal in (run.state.goal for run in sweep)
        ]
        measured = {"runs": scripts.resumed_runs("runs", runs) if runs else None}
        predicted = {"pilot": pilot and scripts.run("pilot", **experiments.pilot_options(levels))}
        needs = {"time": measured | predicted, "speed_up": predicted}
        script = scripts.figure("samples", scripts.result, paper=paper)
        charts = [line_chart(cost.samples(result, with_paper), script)]
        for panel, figure in cost.panels(result, sweep, with_paper, pilot).items():
            options = needs.get(panel, measured)
            script = scripts.figure("cost", scripts.result, panel, **options, paper=paper)
            charts.append(line_chart(figure, script))
        return charts


def _headline(result: Result) -> str:
    """The cost of this run, and its saving over plain Monte Carlo on random points."""
    if not has_times(result):
        return "These samples came without their times, so costs stand in the place of seconds."
    comparison = compare_with_plain(result)
    if comparison is None:
        return "The output does not vary, or its samples take no time, so there is nothing to save."
    spent = _spent(result, comparison)
    if is_plain_monte_carlo(result):
        return f"{spent} {_plain_verdict(result, comparison)}"
    return (
        f"{spent} For that NMSE, plain MC on random points needs "
        f"{comparison.plain_samples:,} samples on level {result.finest_level}, about "
        f"{_time(comparison.plain_seconds)}: {_saving(result, comparison)} "
        f"{_beyond_target(result, comparison)}Set-up is not counted."
    )


def _spent(result: Result, comparison: Comparison) -> str:
    goal = result.state.goal
    extras = ["a control variate"] * bool(goal.control and not goal.method.control)
    extras += ["Sobol points"] * (result.points == SOBOL)
    method = goal.method.label + (f" with {listed(extras, 'and')}" if extras else "")
    error = f"NMSE {markup.short(comparison.nmse)}"
    if goal.distribution:
        error += ", the distribution included,"
    time = f"{_time(comparison.seconds)} of one core"
    if met_a_target(result):
        return f"This run of {method} met its target of {error} in {time}."
    if result.status == "done":
        return f"With its fixed sample counts, this run of {method} reached {error} in {time}."
    return f"This run of {method} is unfinished. So far it has reached {error} in {time}."


def _saving(result: Result, comparison: Comparison) -> str:
    if comparison.speed_up >= 1:
        return f"a speed-up of {_factor(comparison.speed_up)}."
    loss = f"this run took {_factor(1 / comparison.speed_up)} times as long."
    if len(result.state.streams) == 1 or not met_a_target(result):
        return loss
    return (
        f"{loss} Here the levels do not pay. Each needs its screening samples, however loose the "
        "target is, and a level whose correction scatters nearly as much as the output saves "
        "nothing: see Screening."
    )


def _beyond_target(result: Result, comparison: Comparison) -> str:
    """A sentence on a run that went far past its target, or "" if it did not.

    Sobol points double their counts, and screening has a least size, so a run may overshoot.
    """
    reached = result.reached
    if not met_a_target(result) or not SMALLEST_NMSE <= reached <= comparison.nmse / 2:
        return ""
    seconds = comparison.plain_seconds * comparison.nmse / reached
    return (
        f"The run went past its target to {markup.short(reached)}, for which plain MC needs about "
        f"{_time(seconds)}. "
    )


def _plain_verdict(result: Result, comparison: Comparison) -> str:
    verdict = (
        f"Its {result.samples[-1]:,} random samples on level {result.finest_level} are plain "
        "Monte Carlo, so it saves nothing."
    )
    if result.finest_level == 0:
        return verdict
    multilevel = result.forecast(comparison.nmse, MULTILEVEL.name)
    return f"{verdict} MLMC would take about {_time(multilevel.seconds)}."


def _time(seconds: float) -> str:
    """A duration with enough digits for the ratio of two to be checked."""
    return f"{markup.number(seconds, 3)} s" if seconds < 99 else markup.duration(seconds, 1)


def _factor(ratio: float) -> str:
    return f"{ratio:.3g}" if ratio < 100 else f"{ratio:,.0f}"
