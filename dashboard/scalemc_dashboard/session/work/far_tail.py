"""The runs for a small chance, which go on from the run that is shown into its far tail."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import scalemc
from scalemc import InputError, Reliability, Study
from scalemc.estimation.distribution.band import Band
from scalemc.estimation.distribution.extreme import LEAST
from scalemc.frontend import GB
from scalemc.study.failure import UNUSED_OPTIONS
from scalemc_dashboard.serving.memory_quota import job_memory
from scalemc_dashboard.serving.scheduler import Job
from scalemc_dashboard.session.model_study import ModelStudy

_WIDEST_LOAD = 0.05
"""An allowable load is resolved if its interval is no wider than this share of it."""


@dataclass(frozen=True, eq=False)
class FarTail:
    """What is known so far of one output beyond one threshold."""

    question: Mapping[str, Any]
    """The keywords of `scalemc.reliability` for the chance."""
    chance: Reliability | None = None
    """The run for the chance of passing the threshold, once that has ended."""
    at_target: Reliability | None = None
    """The run for the value that is passed with the target's chance, if one was needed."""
    failure: Any = None
    """The most likely failure of a study."""
    progress: float = 0.0
    """The share of the present run that is done."""

    def allowable_load(self, target: float, bias: bool = True) -> Band | None:
        """The factor on the loads at which the chance is `target`, if either run resolves it.

        It allows for the bias where that is known. Raises InputError if there is no such factor.
        """
        assert self.chance is not None
        for risk in filter(None, (self.at_target, self.chance)):
            band = risk.allowable_load(target, self.chance.limit)
            was_sought = risk.question.probability == target and band.value > 0
            if was_sought or band.upper - band.lower <= _WIDEST_LOAD * band.value:
                return risk.allowable_load(target, self.chance.limit, bias and risk.knows_bias)
        return None

    def lacks_load(self, target: float) -> bool:
        """Whether there is an allowable load for `target` that a further run would find."""
        if self.at_target and self.at_target.question.probability == target:
            return False
        with suppress(InputError):
            return self.allowable_load(target) is None
        return False


def question_for(study: Study | ModelStudy, output: str, threshold: float) -> dict[str, Any]:
    """The keywords of `scalemc.reliability` for the chance of passing the page's threshold."""
    side = "below" if study.options.goal().peak == LEAST else "above"
    question = {side: threshold, "output": output or None}
    if isinstance(study, Study):
        return question
    return question | study.options.without(UNUSED_OPTIONS).to_dict()


def explore(study: Study | ModelStudy, tail: FarTail, target: float, job: Job) -> None:
    """Compute what `tail` lacks, and publish each answer as soon as it is there."""
    if tail.chance is None or tail.chance.status != "done":
        tail = FarTail(tail.question)
        tail = replace(tail, chance=_run(study, tail, job, **tail.question))
        job.publish(tail)
    if job.cancel.is_set() or tail.chance is None:
        return
    if tail.lacks_load(target):
        risk = _run(study, tail, job, probability=target, output=tail.question["output"])
        tail = replace(tail, at_target=risk if risk and risk.status == "done" else None)
    job.publish(tail)


def _run(study: Study | ModelStudy, tail: FarTail, job: Job, **options: Any) -> Reliability | None:
    """One run, which shares the cores and keeps to one job's memory. None if stopped too early."""
    charged = 0.0

    def progress(risk: Reliability) -> None:
        nonlocal charged
        job.publish(replace(tail, progress=risk.progress))
        spent, charged = risk.seconds - charged, risk.seconds
        if risk.status == "running":
            job.yield_cores(spent, risk.seconds * (1 / max(risk.progress, 0.5) - 1))

    job.publish(tail)
    options |= {"cancel": job.cancel, "progress": progress}
    if isinstance(study, Study):
        risk = scalemc.reliability(study, memory_gb=job_memory() / GB, **options)
    else:
        risk = scalemc.reliability(study.runnable(), **options)
    return risk if risk.ready else None
