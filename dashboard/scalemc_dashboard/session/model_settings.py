"""The settings of a user's own model."""

from scalemc import ControlledModel
from scalemc.estimation.methods import METHODS
from scalemc.study.options import MODEL_OPTIONS
from scalemc_dashboard.session.model_study import ModelStudy
from scalemc_dashboard.session.settings import Settings, offers

_DEEPEST_OFFERED = 6


@offers(MODEL_OPTIONS)
class ModelSettings(Settings):
    base: ModelStudy

    def __init__(self, base: ModelStudy) -> None:
        super().__init__()
        self.base, model, method = base, base.model, base.options.goal().method
        deepest = _DEEPEST_OFFERED
        if model is not None and model.finest_level is not None:
            deepest = min(model.finest_level, deepest)
        self.start_at(base.options, deepest)
        if not isinstance(model, ControlledModel) and not method.needs_control:
            usable = {
                other.label: name for name, other in METHODS.items() if not other.needs_control
            }
            self.offer("method", method.name, usable)
        self.param.method.doc = "Multilevel, plain MC on the finest level, or whatever is quickest."
        self.param.levels.doc = "Finer lowers the bias; auto follows it."
        self.defaults = self.values()

    def study(self) -> ModelStudy:
        return self.base.updated(**self.option_edits())
