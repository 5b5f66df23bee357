"""A user's own model as the dashboard's subject. It is given by whoever starts the program."""

from dataclasses import dataclass, replace
from typing import Any

import tomli_w

from scalemc import ControlledModel, InputError, Model, Result
from scalemc.study.conditions import Options
from scalemc_dashboard.state.settings import Settings

_DEEPEST_OFFERED = 6


@dataclass(frozen=True, eq=False)
class ModelStudy:
    """A model with the options of a run, which is as much of a study as it has."""

    model: Model | None
    """None for a result that was read from a file."""
    label: str
    options: Options

    @classmethod
    def of(cls, model: Model, options: dict[str, Any]) -> "ModelStudy":
        usual = {} if model.levels is None or "samples" in options else {"levels": model.levels}
        return cls(model, model.label or "Your model", Options.parse(usual | options, ""))

    @classmethod
    def of_result(cls, result: Result) -> "ModelStudy":
        names = ("nmse", "statistic", "method", "levels", "samples", "seed")
        options = {name: getattr(result.settings, name) for name in names}
        return cls(None, result.model or "Your model", Options.parse(options, ""))

    def runnable(self) -> Model:
        if self.model is None:
            raise InputError(
                "This is a stored result, and its model is not here to run. "
                "Start the dashboard with --model module:name."
            )
        return self.model

    def updated(self, **changes: Any) -> "ModelStudy":
        kept = self.options.to_dict()
        if changes.keys() & {"nmse", "method", "levels"}:
            kept |= {"samples": None, "levels": kept.get("levels", self.options.settings().levels)}
        return replace(self, options=Options.parse(kept | changes, ""))

    def differences(self, other: "ModelStudy") -> list[str]:
        return ["seed"] * (self.options.seed != other.options.seed)

    def to_toml(self) -> str:
        return tomli_w.dumps({"model": self.label, "estimate": self.options.to_dict()})


class ModelSettings(Settings):
    def __init__(self, base: ModelStudy) -> None:
        super().__init__()
        self.base, model, wanted = base, base.model, base.options.settings()
        deepest = (
            _DEEPEST_OFFERED if model is None or model.finest_level is None else model.finest_level
        )
        self.start_at(wanted, min(deepest, _DEEPEST_OFFERED))
        if not isinstance(model, ControlledModel) and wanted.method != "mlmc-cv":
            self.offer("method", wanted.method, {"MLMC": "mlmc", "MC": "mc"})
        self.param.method.doc = "Multilevel, or plain MC on the finest level."
        self.param.levels.doc = "Finer lowers the bias; auto follows it."
        self.defaults = self.values()

    def study(self) -> ModelStudy:
        return self.base.updated(
            **{n: v for n, v in self.values().items() if v != self.defaults[n]}
        )
