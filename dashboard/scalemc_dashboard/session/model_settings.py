"""The settings of a user's own model."""

from typing import Self

from scalemc import ControlledModel
from scalemc.estimation.estimators.methods import METHODS
from scalemc.study.sections.options import MODEL_OPTIONS
from scalemc_dashboard.session.model_study import ModelStudy
from scalemc_dashboard.session.settings import FormBuilder, Settings

_DEEPEST_OFFERED = 6


class ModelSettings(Settings):
    options = MODEL_OPTIONS

    @classmethod
    def of(cls, base: ModelStudy) -> Self:
        model, method = base.model, base.options.goal().method
        deepest = _DEEPEST_OFFERED
        if model is not None and model.finest_level is not None:
            deepest = min(model.finest_level, deepest)
        builder = FormBuilder(cls.options, base.options, deepest)
        if not isinstance(model, ControlledModel) and not method.control:
            usable = {other.label: name for name, other in METHODS.items() if not other.control}
            builder.offer("method", method.name, usable)
        parameters = builder.parameters
        parameters["method"].doc = "Multilevel, plain MC on the finest level, or the quickest."
        parameters["levels"].doc = "Finer lowers the bias; auto follows it."
        return cls(base, builder.form())

    @property
    def hidden(self) -> set[str]:
        lacks_control = not isinstance(self.base.model, ControlledModel)
        return {"control"} if lacks_control and self.base.options.control is None else set()

    def _edited(self) -> ModelStudy:
        return self.base.updated(**self._option_edits())
