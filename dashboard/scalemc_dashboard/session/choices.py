"""All that a visitor has chosen, as one immutable value.

The controls, the link and the downloads are views of it, and every result follows from it.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from scalemc import Result, Study, units
from scalemc_dashboard.session.model_study import ModelStudy
from scalemc_dashboard.session.part.own_part import OwnPart, Pending
from scalemc_dashboard.session.settings import Settings

_OF_THE_BODY = ("point", "cut", "cut_at", "camera")
"""Choices of display that mean nothing on another mesh."""


@dataclass(frozen=True, eq=False)
class Refusal:
    """What the sidebar holds while that describes no study that can be run."""

    reason: str
    settings: Settings
    texts: Mapping[str, str] = field(default_factory=dict)
    """Typed text that is no value at all, by the name of its setting."""


@dataclass(frozen=True, eq=False)
class Choices:
    source: Study | Result | ModelStudy
    """What was opened."""
    settings: Settings
    """The last valid edits of it. Their study is the one that results are computed for."""
    part: OwnPart | None = None
    refusal: Refusal | None = None
    display: Mapping[str, Any] = field(default_factory=dict)
    """The choices that change what is drawn, where they differ from their defaults."""

    @property
    def study(self) -> Any:
        return self.settings.study

    @property
    def pending(self) -> Pending | None:
        """The changes that have not been run, if there are any."""
        return self.part.pending if self.part else None

    @property
    def valid_sidebar(self) -> Settings:
        """The last valid settings of the sidebar, which belongs to any pending changes."""
        return self.pending.settings if self.pending else self.settings

    @property
    def sidebar(self) -> Settings:
        """The settings that the sidebar shows, valid or not."""
        return self.refusal.settings if self.refusal else self.valid_sidebar

    def with_sidebar(self, settings: Any) -> Self:
        """With other settings in the sidebar, which are known to be valid."""
        if settings.edits == self.valid_sidebar.edits:
            return replace(self, refusal=None)
        if self.pending:
            return self.with_part(pending=replace(self.pending, settings=settings))
        display = _with_threshold_for(settings.study, self.study, self.display)
        return replace(self, settings=settings, refusal=None, display=display)

    def with_part(self, **changes: Any) -> Self:
        """With a new version of the visitor's own part, or with none if it would be empty."""
        part = replace(self.part or OwnPart(), **changes)
        is_empty = part.source is None and part.pending is None and not part.upload.files
        return replace(self, part=None if is_empty else part, refusal=None)

    def with_display(self, display: Mapping[str, Any]) -> Self:
        return replace(self, display=display)

    def display_for(self, study: Study) -> dict[str, Any]:
        """The choices of display that still make sense once `study` is the subject."""
        dropped = ["pin", *(() if study.mesh is self.study.mesh else _OF_THE_BODY)]
        display = _with_threshold_for(study, self.study, self.display)
        return {name: value for name, value in display.items() if name not in dropped}


def _with_threshold_for(new: Any, old: Any, display: Mapping[str, Any]) -> dict[str, Any]:
    """A threshold follows a change of unit, and goes if the quantity becomes another kind."""
    display = dict(display)
    if "threshold" in display and isinstance(new, Study):
        if new.quantity.measure is not old.quantity.measure:
            del display["threshold"]
        elif new.unit != old.unit:
            converted = display["threshold"] * units.SIZES[old.unit] / units.SIZES[new.unit]
            display["threshold"] = float(f"{converted:.10g}")
    return display
