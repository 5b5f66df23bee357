"""A user's own model as the dashboard's subject, given by whoever starts the program."""

from dataclasses import dataclass, replace
from typing import Any

import tomli_w

from scalemc import InputError, Model, Result
from scalemc.study.sections.options import Options


@dataclass(frozen=True, eq=False)
class ModelStudy:
    """A user's model with the options of a run: the counterpart of a `Study` for such a model."""

    model: Model | None
    """The model, or None if only a stored result of the model was opened."""
    label: str
    options: Options
    is_of_table: bool = False
    """Whether the stored result was made from a table of samples, and so never had a model."""

    @classmethod
    def of(cls, model: Model, options: dict[str, Any]) -> "ModelStudy":
        is_implied = options.keys() & {"samples", "max_bias"}
        usual = {} if model.levels is None or is_implied else {"levels": model.levels}
        return cls(model, model.label or "Your model", Options.parse(usual | options, ""))

    @classmethod
    def of_result(cls, result: Result) -> "ModelStudy":
        levels = {"levels": result.finest_level, "max_bias": None}
        options = Options.parse(result.state.goal.to_options() | levels, "")
        is_of_table = result.state.is_stored
        label = result.model or ("Your samples" if is_of_table else "Your model")
        return cls(None, label, options, is_of_table)

    def runnable(self) -> Model:
        if self.is_of_table:
            raise InputError(
                "These samples were computed elsewhere, so the page can draw no others. For "
                "another target, read their table again with scalemc run --from-samples."
            )
        if self.model is None:
            raise InputError(
                "This is a stored result, and its model is not here to run. "
                "Start the dashboard with --model module:name."
            )
        return self.model

    def updated(self, **changes: Any) -> "ModelStudy":
        kept = self.options.to_dict()
        if self.options.max_bias:
            kept["levels"] = "auto"
        if "samples" in changes or changes.get("levels", "auto") != "auto":
            kept["max_bias"] = None
        if changes.keys() & {"nmse", "method", "levels"}:
            kept |= {
                "samples": None,
                "levels": kept.get("levels", self.options.goal().finest_level),
            }
        return replace(self, options=Options.parse(kept | changes, ""))

    def differences(self, other: "ModelStudy") -> list[str]:
        ours, theirs = self.options.identity(), other.options.identity()
        return [name for name, value in ours.items() if value != theirs[name]]

    def to_toml(self) -> str:
        return tomli_w.dumps({"model": self.label, "estimate": self.options.to_dict()})
