"""One visitor's state for a user's own model."""

from typing import Any

from scalemc import Model, Result
from scalemc.estimation.models.model import Sampler, as_model
from scalemc.study.sections.declaration import takes
from scalemc.study.sections.options import MODEL_OPTIONS
from scalemc_dashboard.serving.memory_quota import QUOTAS
from scalemc_dashboard.serving.scheduler import SCHEDULER, Scheduler
from scalemc_dashboard.session.choices import Choices
from scalemc_dashboard.session.model_settings import ModelSettings
from scalemc_dashboard.session.model_study import ModelStudy
from scalemc_dashboard.session.run_store import RunStore


class ModelStore(RunStore):
    """The settings and results of your own model, which several views can share.

    It has the members of `Store`, apart from `open`.

    Parameters
    ----------
    source : Model, sampler or Result
        The model to run, or a result of one to show.
    start : bool, default True
        Whether to start computing at once. Otherwise, call `start`.
    pool : optional
        The scheduler that runs the jobs. By default, all stores share one.
    **options
        The settings to start from, as `scalemc.estimate` takes them.

    Examples
    --------
    >>> from scalemc.examples.option import call
    >>> store = scalemc_dashboard.ModelStore(call, nmse=1e-3, levels=2)
    >>> store.wait().result.status
    'done'
    """

    study: ModelStudy

    @takes(MODEL_OPTIONS, with_defaults=True)
    def __init__(
        self,
        source: Model | Sampler | Result,
        *,
        start: bool = True,
        pool: Scheduler = SCHEDULER,
        **options: Any,
    ) -> None:
        result = source if isinstance(source, Result) else None
        study = ModelStudy.of_result(result) if result else ModelStudy.of(as_model(source), options)
        super().__init__(Choices(result or study, ModelSettings.of(study)), pool)
        if start:
            self.start()

    def check(self, study: ModelStudy) -> None:
        if study is not self.choices.settings.base:
            study.runnable()

    def _quota(self, study: ModelStudy) -> float:
        """A job's memory quota, set so that jobs on a single-worker model never run at once.

        `workers=1` is how a user says that a model is not thread-safe.
        """
        return 0.6 * QUOTAS if study.options.workers == 1 else super()._quota(study)
