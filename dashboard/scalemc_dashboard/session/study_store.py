"""One visitor's state for a study."""

import json
from collections.abc import Callable, Hashable
from functools import cache, partial
from typing import Any

import numpy as np
import panel as pn
import param

from scalemc import FirstOrder, InputError, Result, Study, examples, sampler_for, units
from scalemc._support.keywords import spell_checked
from scalemc.results.first_order import Sources
from scalemc.study.build import bytes_needed, fit_to_memory, with_levels_that_fit
from scalemc.study.declaration import Effect
from scalemc.study.radius import radius_notes
from scalemc.study.study import STUDY_OPTIONS
from scalemc_dashboard.serving.polling import is_served
from scalemc_dashboard.serving.scheduler import POOL, Job, JobPool, job_memory, seats_for
from scalemc_dashboard.serving.shared_results import SHARED
from scalemc_dashboard.session.run_store import Changes, RunStore
from scalemc_dashboard.session.shelf import OwnPart
from scalemc_dashboard.session.study_settings import StudySettings
from scalemc_dashboard.session.work import experiments

_FIELD_KEYS = {name for name, option in STUDY_OPTIONS.items() if option.effect is Effect.FIELD}
_CUTS = {"None": "none"} | {axis: axis for axis in "xyz"}


example = cache(Study.example)


def study_of(source: Study | Result) -> Study:
    study = source.study if isinstance(source, Result) else source
    if study is None:
        raise InputError("This is the result of a user's own model, and holds no study.")
    return study


def check_runnable(study: Study) -> None:
    """Check the supports, the radius and the memory, which is slow only the first time."""
    _, deepest = fit_to_memory(study, job_memory())
    radius_notes(study, study.options.goal().finest_possible(deepest))
    sampler_for(study)


class Store(RunStore):
    """The state of a study.

    Args:
        source: A study to run, or a result to show. The femur by default.
        start: Whether to start computing at once.

    >>> store = scalemc_dashboard.Store(scalemc.Study.femur(levels=1, nmse=1e-2))
    >>> store.settings.unit = "mm"
    >>> store.wait().result.unit
    'mm'
    """

    study: Study
    settings: StudySettings
    prepared: Study | None = param.Parameter(doc="`study`, once its field is cheap to evaluate.")
    comparison: Result | None = param.Parameter(doc="The study by the other method, on request.")
    linear: FirstOrder | None = param.Parameter(doc="The response that serves every dispersion.")
    sources: Sources | None = param.Parameter(doc="Where the picked node's variance comes from.")
    point: int | None = param.Integer(None, doc="The picked node.")
    realisation: int = param.Integer(0, bounds=(0, 10**9), doc="Which random material is shown.")
    cut: str = param.Selector(objects=_CUTS, doc="The axis across which a solid is cut open.")
    cut_at: float = param.Number(0.5, bounds=(0, 1), doc="Where, as a share of its extent.")
    camera: str = param.String(doc="How a solid is turned, zoomed and slid, as a link carries it.")
    pin: str = param.String(doc="The settings of the pinned run, as a link carries them.")
    pinned: Result | None = param.Parameter(doc="The run that the present one is set beside.")
    part: OwnPart | None = param.Parameter(doc="What the visitor has uploaded or edited.")

    @spell_checked
    def __init__(
        self, source: Study | Result | None = None, *, start: bool = True, pool: JobPool = POOL
    ) -> None:
        super().__init__(pool)
        self.public_meshes = (
            [example(name).mesh for name in examples.STUDIES] if is_served() else []
        )
        """Work on these bodies is shared with a server's other visitors, unless it was uploaded."""
        self.param.watch(self._pin_changed, "pin")
        self.param.watch(lambda event: self.param.update(self._without_lessons()), "point")
        self.open(example("femur") if source is None else source)
        if start:
            self.start()

    def open(self, source: Study | Result, part: OwnPart | None = None) -> None:
        """Make another study, or a finished result, the subject. `part` makes it private."""
        result = source if isinstance(source, Result) else None
        study = study_of(source)
        notes: list[str] = []
        if result is None:
            study, notes = with_levels_that_fit(study, job_memory())
            self._check(study)
        settings = StudySettings(study)
        self.param.point.bounds = (0, study.mesh.node_count - 1)
        cleared = self.extras.forget("linear", "sources", "pilot")
        cleared |= dict.fromkeys(["comparison", "preview", "point"]) | {"message": " ".join(notes)}
        cleared |= {"pin": "", "pinned": None, "part": part, "cut": "none", "camera": ""}
        self._open(settings, study, result, prepared=study if result else None, **cleared)

    def peek(self, seconds: float, meanwhile: Callable[[], object] = lambda: None) -> None:
        """Before `start`: take the run's first estimate, if it comes within `seconds`.

        If it has to be computed, `meanwhile` is called first, and the time counts from its end.
        """
        if not self.stale:
            return
        result = SHARED.latest((self._shared_as(self.study), ("result",)))
        if result is None:
            work = partial(experiments.first_look, self.study)
            job = self._pool.start(work, seats=self._seats(self.study))
            meanwhile()
            job.cancel.wait(seconds)
            job.cancel.set()
            result = job.latest
        if result is not None and result.ready:
            self.peeked = result.status != "done"
            self.param.update(self._adopt("result", result))

    def pin_run(self) -> None:
        """Keep the present run, so that those of other settings are shown beside it."""
        self.pin = self.settings.as_pin()

    def compare(self) -> None:
        """Run plain Monte Carlo beside a multilevel result, or the other way round."""
        self._launch("comparison", partial(experiments.other_method, self.study, self.finest_level))

    def need_sources(self) -> None:
        """Have `sources` computed for the picked node."""
        study, levels, node = self.study, self.finest_level, self.picked

        def work(job: Job) -> None:
            job.publish(experiments.first_order(study, levels).sources(node))

        self._need("sources", node, work)

    def need_pilot(self) -> None:
        # It waits for the run to end, so that the run has the cores to itself.
        if self.result and self.result.status == "done":
            work = partial(experiments.control_pilot, self.study, self.finest_level)
            self._need("pilot", None, work)

    def show_preview(self, dispersion: float) -> None:
        """Show the first-order fields of a dispersion that is not yet, or not fully, chosen."""
        shown = dispersion == self.study.material.dispersion and not self.stale
        with pn.io.hold():
            self.preview = None if shown or self.linear is None else dispersion

    @property
    def picked(self) -> int:
        """The picked node; before any click, the one with the largest mean."""
        if self.point is not None:
            return int(self.point)
        if self.result is not None:
            return super().picked
        return int(np.argmax(self.study.mesh.points[:, -1]))

    def pick(self, *coordinates: float) -> None:
        self.point = int(np.argmin(np.linalg.norm(self.study.mesh.points - coordinates, axis=1)))

    def _check(self, study: Study) -> None:
        check_runnable(study)

    def _result_arrived(self) -> None:
        if self._live:
            study, levels = self.study, self.finest_level
            self._need(
                "linear", None, lambda job: job.publish(experiments.first_order(study, levels))
            )

    def _seats(self, study: Study) -> float:
        return seats_for(bytes_needed(study, job_memory()))

    def _shared_as(self, study: Study) -> Hashable | None:
        is_private = self.part is not None and self.part.source is not None
        if is_private or not any(study.mesh.matches(mesh) for mesh in self.public_meshes):
            return None
        tables = study.to_dict()
        tables["estimate"].pop("unit", None)
        return study.mesh.fingerprint, json.dumps(tables, sort_keys=True)

    def _pin_changed(self, event: Any) -> None:
        """A finished run is pinned as it is. Any other, such as a link's, is run to its end."""
        self._board.drop("pinned")
        self.pinned = self.fresh_result if self.pin == self.settings.as_pin() else None
        if not self.pin or (self.pinned and self.pinned.status == "done"):
            return
        try:
            study = StudySettings.of_pin(self.settings.base, self.pin).study()
            self._check(study)
        except InputError as error:
            self.param.update(pin="", message=f"The pinned run is left out. {error}")
            return
        work = partial(experiments.run_in_view, study, None)
        self._announce("pinned", self._start(study, work, ("result",)))

    def _adopt(self, name: str, latest: Any) -> Changes:
        if name in ("result", "comparison", "linear") and latest is not None:
            latest = latest.in_unit(self.study.unit)
        changes = super()._adopt(name, latest)
        if name == "result":
            changes["prepared"] = self.study
            if self.preview == self.study.material.dispersion:
                changes["preview"] = None
        return changes

    def _consequences(self, study: Study, restart: bool) -> Changes:
        changes = super()._consequences(study, restart)
        if self.prepared is not None and _FIELD_KEYS.isdisjoint(study.differences(self.prepared)):
            changes["prepared"] = study
        other_levels = study.options.goal().finest_level != self.goal.finest_level
        # The first-order response holds for every dispersion and seed.
        other_response = set(study.differences(self.study)) - {"dispersion", "seed"}
        if other_levels or other_response:
            changes |= self.extras.forget("linear") | {"preview": None}
        if restart:
            changes |= self.extras.forget("sources", "pilot") | {"comparison": None}
        if study.quantity.measure is not self.study.quantity.measure:
            changes["threshold"] = None
        elif self.threshold is not None and study.unit != self.study.unit:
            converted = self.threshold * units.SIZES[self.study.unit] / units.SIZES[study.unit]
            changes["threshold"] = float(f"{converted:.10g}")
        current = ("linear",) if restart or self.stale else ("linear", "result", "comparison")
        for name in current:
            if name not in changes and (value := getattr(self, name)) is not None:
                changes[name] = value.in_unit(study.unit)
        return changes

    def _same_samples(self, result: Result) -> bool:
        return result.study is not None and not self.study.differences(result.study)
