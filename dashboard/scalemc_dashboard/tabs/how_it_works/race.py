"""The lesson that compares the methods' errors at equal cost."""

import math
from typing import Any

import param

from scalemc.estimation.estimators.methods import PLAIN
from scalemc.estimation.statistics import STATISTICS
from scalemc.frontend import listed
from scalemc.plots.content import teaching
from scalemc_dashboard import glossary, markup
from scalemc_dashboard.plots.chart import Chart
from scalemc_dashboard.plots.lines import line_chart
from scalemc_dashboard.serving.polling import Poller, can_poll
from scalemc_dashboard.session.scripts import Scripts
from scalemc_dashboard.session.work.lessons import Race, run_options
from scalemc_dashboard.tabs.how_it_works.lesson import STATISTIC_CHOICES, Lesson
from scalemc_dashboard.widgets import controls
from scalemc_dashboard.widgets.cards import html, toolbar

_STEP_MILLISECONDS = 150


class RaceView(Lesson):
    """An animation of each method's estimate and confidence interval against its cost.

    Parameters
    ----------
    source : Study, Result, model, Store or ModelStore, optional
        The study or model to run, the result to show, or a store that other views share. The
        default is the femur.
    raced : {"mean", "variance"}, default "mean"
        The statistic that is shown.

    Examples
    --------
    >>> from scalemc.examples.option import call
    >>> view = scalemc_dashboard.RaceView(scalemc.estimate(call, nmse=1e-2))
    >>> view.shown
    0
    """

    raced = param.Selector(objects=STATISTIC_CHOICES, doc="The statistic that is shown.")
    shown = param.Integer(0, bounds=(0, None), doc="How many of the race's steps are drawn.")
    playing = param.Boolean(False)

    title = "The race"
    follows = ("result", "race", "ticks")
    linked = ("raced",)
    in_report = False

    def build(self) -> list[Any]:
        self.teach(
            "Each method gets the same computing time, and whichever has used least draws next. "
            "Trial samples that a method discards count too. The narrowest interval wins."
        )
        self._clock = Poller(self._advance, _STEP_MILLISECONDS)
        self._charts, self._verdict = self.deck(400), html()
        self._play = controls.button("", self._play_or_pause, main=True, width=9)
        step, replay = controls.button("Step", self.step), controls.button("Replay", self.replay)
        self._again = controls.button("Run the race again", self.restart, visible=False)
        self._stopped = html()
        self.param.watch(self.redraw, ["raced", "shown", "playing"])
        self.param.watch(lambda event: self.pause(), "active")
        actions = toolbar(
            self._play, step, replay, controls.buttons_for(self, "raced"), self._again
        )
        return [actions, self._stopped, self._charts.layout, self._verdict]

    def play(self) -> None:
        """Start the race if there is none, and draw its steps as they arrive."""
        self._need_race()
        self.playing = True
        self._clock.start()

    def pause(self) -> None:
        """Stop drawing further steps. The race itself goes on in the background."""
        self._clock.stop()
        self.playing = False

    def step(self) -> None:
        """Pause, and draw one more step. This starts the race if there is none."""
        self.pause()
        self._need_race()
        if self.shown < self._arrived or "race" in self.store.jobs:
            self.shown += 1

    def replay(self) -> None:
        """Draw the steps again from the first, without running the race again."""
        self.shown = 0
        self.play()

    def restart(self) -> None:
        """Run the race again from its start, in the place of one that was stopped."""
        self.store.start_race()
        self.replay()

    def draw(self) -> None:
        race, is_running = self.store.race, "race" in self.store.jobs
        if race is None and not is_running and self._charts.items:  # The settings have changed.
            self._charts.show([])
            self.pause()
            self.shown = 0
        if self.playing and not can_poll():  # A script has no clock, and is shown all there is.
            self.shown = self._arrived
        is_new = race is None and not is_running
        self._play.label = "Pause" if self.playing else "Start the race" if is_new else "Play"
        was_stopped = race is not None and race.progress < 1 and not is_running
        self._again.visible = was_stopped
        self._stopped.object = _stopped_note(race) if race and was_stopped else ""
        text = "The first samples are being drawn…" if is_running else ""
        if race is not None:
            shown = min(self.shown, self._arrived)
            self._charts.show(self._charts_of(race, shown))
            text = f"Step {shown} of {self._arrived}, for {self.output_at(race.point)}. "
            text += _standing(race, shown, self.raced)
        terms = glossary.define(*(method.label for method in race.methods)) if race else ""
        self._verdict.object = (markup.notes([text]) if text else "") + terms

    def _charts_of(self, race: Race, shown: int) -> list[Chart]:
        scripts, levels = Scripts(self.store), self.store.finest_level
        steps = sorted(race.steps[: max(shown, 1)], key=lambda own: race.methods.index(own.method))
        runs = scripts.resumed_runs("runs", [run_options(s.method, s.nmse, levels) for s in steps])
        options = {"statistic": self.raced, "point": race.point}
        statistic, timing = STATISTICS[self.raced], (race.methods, race.budget)
        figures = teaching.race(race.steps, statistic, self.result, shown, *timing)
        return [
            line_chart(figure, scripts.figure("race", runs, panel, **options), 350)
            for panel, figure in figures.items()
        ]

    @property
    def _arrived(self) -> int:
        return len(self.store.race.steps) if self.store.race else 0

    def _need_race(self) -> None:
        if self.store.race is None and "race" not in self.store.jobs:
            self.store.start_race()
            self.shown = 0

    def _play_or_pause(self) -> None:
        if self.playing:
            self.pause()
        elif self.shown >= self._arrived and "race" not in self.store.jobs:
            self.replay()
        else:
            self.play()

    def _advance(self) -> None:
        if self.shown < self._arrived:
            self.shown += 1
        elif "race" not in self.store.jobs:
            self.pause()


def _stopped_note(race: Race) -> str:
    text = (
        f"This race was stopped after step {len(race.steps)}, {math.floor(100 * race.progress)}% "
        "of the way, so the methods have not had the same time. Run it again to see who wins."
    )
    return markup.notes([text], "warning")


def _standing(race: Race, shown: int, statistic: str) -> str:
    """A sentence on each method's time for the same error, as a share of plain Monte Carlo's.

    With random points, squared error times cost stays constant, so that product ranks the methods.
    """
    efforts = {}
    for step in race.steps[:shown]:
        _, low, high = step.estimates[STATISTICS[statistic]]
        efforts[step.method] = (high - low) ** 2 * step.seconds
    plain = efforts.pop(PLAIN, 0)
    gains = [
        f"{method.label} takes {markup.percentage(effort, plain)}"
        for method, effort in efforts.items()
        if plain and effort
    ]
    if not gains:
        return ""
    return f"For the same error, {listed(gains, 'and')} of plain MC's time. Set-up is not counted."
