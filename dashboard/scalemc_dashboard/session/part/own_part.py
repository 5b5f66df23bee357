"""What a visitor has brought, and the changes to it that have not been run."""

import secrets
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

from scalemc import Result, Study
from scalemc_dashboard.session.load_settings import LOAD_SETTINGS
from scalemc_dashboard.session.part.draft import Draft
from scalemc_dashboard.session.part.placement import Condition
from scalemc_dashboard.session.part.uploads import Upload
from scalemc_dashboard.session.study_settings import MATERIAL_SETTINGS, StudySettings


@dataclass(frozen=True, eq=False)
class Pending:
    """Changes that wait for Run. While there are any, the sidebar edits them too.

    The sidebar's edits lie on top of the form's, and are folded in when the form changes again.
    So the later of two choices always holds, and both places show it.
    """

    entered: Draft
    """The form of Your part, as it was last edited."""
    settings: StudySettings
    """The sidebar's settings, whose base is `entered` with placeholders for what it lacks."""

    @classmethod
    def of(cls, draft: Draft, before: StudySettings) -> Self:
        """Pending changes for `draft`, with the scatter and options of the settings `before`."""
        base, has_material = draft.provisional_study(before.study)
        settings = StudySettings.of(base, has_material, draft.is_driven)
        # A scatter that was set before there was a load waits for one that has none of its own.
        is_superseded = before.has_loads or any(load.scatter for load in draft.loads)
        waiting = [] if is_superseded else ["load_scatter"]
        kept = {name: before.edits[name] for name in waiting if name in before.edits}
        return cls(draft, settings.changed(kept))

    @cached_property
    def draft(self) -> Draft:
        """The form, with the material, the scatter and the load that the sidebar has set since."""
        draft, edits, study = self.entered, self.settings.edits.keys(), self.settings.study
        if edits & set(MATERIAL_SETTINGS) == {"angle"}:
            draft = draft.entered(angle=Draft.of(study).entries["angle"])
        elif edits & set(MATERIAL_SETTINGS):
            draft = draft.with_material(study.material)
        if "dispersion" in edits:
            draft = draft.entered(modulus_scatter="")
        if edits & set(LOAD_SETTINGS) and draft.is_driven:
            draft = replace(draft, loads=study.loads, supports=self.settings.moved(draft.supports))
        # The sidebar sets the outputs' units, and the tab Risk the strengths.
        return replace(draft, outputs=study.output_sections, strengths=study.strengths)

    def study(self) -> Study:
        """The study that the Run button runs. Raises InputError if the form is not complete."""
        return self.draft.study(self.settings.study)


@dataclass(frozen=True, eq=False)
class OwnPart:
    """All of a visitor's choices that are too large or too private for a link."""

    source: Study | Result | None = None
    """The study or result that was uploaded or last run; None while a public one is shown."""
    pending: Pending | None = None
    upload: Upload = field(default_factory=Upload)
    set_aside: tuple[Condition, ...] = ()
    """Supports, loads, regions and outputs that the mesh of `source` has no place for."""
    name: str = field(default_factory=lambda: secrets.token_hex(4), init=False)
    """This version's name in the link. It opens nothing without its owner's secret cookie."""
