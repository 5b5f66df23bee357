"""Bringing a part of one's own, and taking studies and results away."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import panel as pn

from scalemc import InputError, Result, Study, examples
from scalemc.files.meshes import SUFFIXES
from scalemc.frontend import counted, raised
from scalemc.material.presets import PRESETS
from scalemc.mesh.conformity import check_no_hanging_nodes
from scalemc_dashboard import markup
from scalemc_dashboard.serving.upload_cache import KEPT_MINUTES
from scalemc_dashboard.session import editing
from scalemc_dashboard.session.opening import checked, example
from scalemc_dashboard.session.part import decks
from scalemc_dashboard.session.part.draft import Draft
from scalemc_dashboard.session.part.entries import is_blank
from scalemc_dashboard.session.part.own_part import OwnPart
from scalemc_dashboard.session.part.uploads import LIMITS, Files, Upload, read_upload
from scalemc_dashboard.tabs.part.conditions import Conditions
from scalemc_dashboard.tabs.part.downloads import download_name, written
from scalemc_dashboard.tabs.part.form import PartForm, line, title
from scalemc_dashboard.tabs.part.regions import Regions
from scalemc_dashboard.tabs.part.transfer import Transfer
from scalemc_dashboard.widgets.cards import boxed, html, side_by_side, toolbar
from scalemc_dashboard.widgets.controls import button
from scalemc_dashboard.widgets.view import StudyView
from scalemc_dashboard.wording import in_page_words

_DOWNLOADS = {".toml": "Study", ".nc": "Result", ".vtu": "Fields", ".csv": "Fields"}
_SETS_NAMED = 20
_KEPT = f"A reload keeps your part, for {KEPT_MINUTES} minutes and for this browser alone."
_BAR = {
    "position": "sticky",
    "bottom": "0",
    "z-index": "20",
    "background": "var(--paper)",
    "border-top": "1px solid rgba(128,128,128,.35)",
}


class PartView(StudyView):
    """The tab Your part, with a form to upload, edit and run a study and to download its result.

    Parameters
    ----------
    source : Study, Result or Store, optional
        The study to run, the result to show, or a store that other views share. The default is the
        femur.

    Examples
    --------
    >>> store = scalemc_dashboard.Store(scalemc.Study.femur(levels=1, nmse=1e-2)).wait()
    >>> scalemc_dashboard.PartView(store).title
    'Your part'
    """

    title = "Your part"
    group = "Inputs"
    follows = ("choices",)
    in_report = False

    on_run: Callable[[], None] | None = None
    """Called once a study or a result has become the store's subject."""

    def build(self) -> list[Any]:
        store = self.store
        self._said_of: object = None
        """The sidebar and the part that the message is about. A change of either clears it."""
        self.transfer = Transfer(
            self.receive,
            self._refuse,
            prompt="Drop files here, or click to choose them",
            hint=f"A mesh ({' '.join(SUFFIXES)}), study (.toml), matrix (text, .xlsx) "
            "or result (.nc)",
            sizing_mode="stretch_width",
            margin=4,
        )
        self.form = PartForm(self._enter)
        self.conditions = Conditions(self.draft, self._edit, self._refuse)
        self.regions = Regions(self.draft, self._edit, self._refuse)
        self._regions = side_by_side(boxed(title("Regions"), *self.regions.controls))
        self.message = html(margin=(8, 0, 0, 0), visible=False)
        self._name, self._facts = html(margin=(2, 4, 0, 4)), html(margin=(2, 4))
        self._state = html(styles={"flex": "1 1 14em", "width": "auto"}, sizing_mode=None)
        self._run = button("Run", self.run, main=True, width=7)
        self._discard = button("Discard changes", partial(editing.discard_changes, store))
        self.downloads = {
            suffix: button(f"{label} {suffix}", partial(self.download, suffix))
            for suffix, label in _DOWNLOADS.items()
        }
        store.param.watch(self._offer, ["stale", "result"])

        samples = [
            button(label, partial(self.open_example, name))
            for name, label in examples.STUDIES.items()
        ]
        limits = html(markup.paragraph(f"{LIMITS} {_KEPT}", "help"), margin=(0, 4))
        sidebar = markup.paragraph(
            "The sidebar sets the scatter, the correlation length, the levels and the target. "
            "A mesh of another size starts with a correlation length, a finest level and a unit "
            "that suit it. "
            "A downloaded study names its mesh file, so keep the two together.",
            "help",
        )
        save = html(markup.paragraph("Download"), sizing_mode=None)
        return [
            side_by_side(
                boxed(self.transfer, limits),
                boxed(title("Or open an example"), line(*samples), html(sidebar, margin=4)),
            ),
            side_by_side(
                boxed(title("Mean material"), *self.form.material),
                boxed(title("Geometry"), *self.form.geometry, self._facts),
            ),
            self._regions,
            side_by_side(
                boxed(self._name, self.conditions.plot),
                boxed(title("Supports and loads"), *self.conditions.controls),
            ),
            pn.Column(
                self.message,
                toolbar(
                    self._run,
                    self._discard,
                    self._state,
                    save,
                    *self.downloads.values(),
                    margin=(6, 0, 2, 0),
                ),
                sizing_mode="stretch_width",
                styles=_BAR | {"padding-bottom": "4px"},
                css_classes=["control-part-bar"],
            ),
        ]

    @property
    def current(self) -> bool:
        return True

    @property
    def is_of_study(self) -> bool:
        """Always False: this tab shows the pending changes, and so is never dimmed for them."""
        return False

    @property
    def draft(self) -> Draft:
        return editing.draft_of(self.store.choices)

    def draw(self) -> None:
        draft = self.draft
        if self._said_of != self._subject_of_messages():
            self._say("")
        self.form.show(draft)
        self.conditions.show(draft)
        self.regions.show(draft)
        self._regions.visible = bool(draft.regions or draft.mesh.partial_cell_sets)
        self._name.object = markup.heading(examples.STUDIES.get(draft.name, draft.name))
        self._facts.object = _facts(draft)
        self._offer()

    def receive(self, files: Files) -> None:
        """Read uploaded files, and open or show what they hold."""
        earlier = (self.store.part or OwnPart()).upload

        def read() -> Upload:
            upload = read_upload(files, earlier)
            if upload.source is not None:
                checked(upload.source)
            if upload.mesh is not None:
                check_no_hanging_nodes(upload.mesh[1])
            return upload

        self._perform("Reading the files…", read, self._received)

    def open_example(self, name: str) -> None:
        self._perform("Opening…", lambda: checked(example(name)), self._open)

    def run(self) -> None:
        self._say("Checking the study…")
        editing.run_changes(self.store, self._opened, self._refuse)

    def download(self, suffix: str) -> None:
        store, choices, result = self.store, self.store.choices, self.store.result
        if suffix != ".toml" and (reason := self._no_result()):
            self._refuse(reason)
            return
        asked = store.with_questions(result) if suffix != ".toml" and result else None

        def make() -> tuple[str, bytes]:
            if asked is not None:
                return download_name(choices.study, suffix), written(asked.save, suffix)
            study = editing.study_to_download(choices)
            return download_name(study, suffix), study.to_toml().encode()

        self._perform("", make, lambda file: self.transfer.download(*file))

    def _perform(self, doing: str, work: Callable[[], Any], then: Callable[[Any], None]) -> None:
        def finish(value: Any) -> None:
            self._say("")
            then(value)

        self._say(doing)
        self.store.perform(editing.PART_TASK, work, finish, self._refuse)

    def _received(self, upload: Upload) -> None:
        kept = Upload(files=upload.files, missing=upload.missing)
        if upload.source is not None:
            self._open(upload.source, OwnPart(upload.source, upload=kept))
            return
        choices, draft = self.store.choices, self.draft
        try:
            if upload.mesh is not None:
                draft = decks.on_uploaded_mesh(draft, draft.on_mesh(*upload.mesh))
            if upload.matrix is not None:
                draft = draft.entered(way="matrix", stiffness=upload.matrix)
            choices = editing.with_draft(choices, draft)
        except InputError as error:
            self._refuse(str(error))
            return
        self.store.choose(choices.with_part(upload=kept))
        if upload.missing:
            self._say(f"The study needs the file '{upload.missing}'. Upload it next.", "warning")
        elif upload.mesh is not None:
            needs_care = draft.set_aside or decks.proposal_for(draft).notes
            self._say(_next_steps(draft), "warning" if needs_care else "")
        else:
            self._say("The matrix is now the mean material. Check its unit and notation.")

    def _open(self, source: Study | Result, part: OwnPart | None = None) -> None:
        self.store.open(source, part)
        self._opened()

    def _opened(self) -> None:
        self._say("")
        if self.on_run is not None:
            self.on_run()

    def _enter(self, key: str, text: str) -> None:
        if key == "length_unit":
            self._edit(decks.in_length_unit(self.draft, text))
        else:
            self._edit(self.draft.entered(**{key: text}))

    def _edit(self, draft: Draft) -> None:
        try:
            choices = editing.with_draft(self.store.choices, draft)
        except InputError as error:
            self.form.show(self.draft)
            self._refuse(str(error))
        else:
            self._say("")
            self.store.choose(choices)

    def _no_result(self) -> str:
        """Why there is no result to download, if there is none."""
        if self.store.unrun:
            return "These changes have not been run."
        if self.store.invalid:
            return "A setting in the sidebar is not valid."
        return "There is no result yet." if self.store.stale else ""

    def _offer(self, *events: Any) -> None:
        reason = self._no_result()
        self._discard.visible = self.store.unrun
        for suffix, download in self.downloads.items():
            download.disabled = bool(reason) and suffix != ".toml"
        if not reason:
            done = self.result.status == "done"
            reason = "The result is up to date." if done else "The result is unfinished."
        self._state.object = markup.paragraph(f"{_runs_as(self.draft)} {reason}")

    def _subject_of_messages(self) -> object:
        return self.store.choices.sidebar, self.store.part

    def _refuse(self, text: str) -> None:
        self._say(in_page_words(text), "error")

    def _say(self, text: str, kind: str = "") -> None:
        self._said_of = self._subject_of_messages()
        role = "alert" if kind else "note"
        shortened = text if len(text) <= 900 else f"{text[:900]}…"
        content = f'<div role="{role}">{markup.notes([shortened], kind)}</div>' if text else ""
        self.message.param.update(object=content, visible=bool(text))


def _next_steps(draft: Draft) -> str:
    """A message on the next steps after a mesh has been uploaded."""
    proposal = decks.proposal_for(draft)
    if not (draft.supports or draft.loads or draft.regions or draft.set_aside):
        text = "Check the mesh unit, choose the material, add supports and loads, and press Run."
    elif decks.can_take(draft, proposal) or not (proposal.supports or proposal.loads):
        text = (
            "Your supports, loads and regions are kept. Check them on the new mesh, and press Run."
        )
    else:
        text = (
            f"The file states {counted(len(draft.supports), 'support')} and "
            f"{counted(len(draft.loads), 'load')}. Check them, the mesh unit and the material, and "
            "press Run."
        )
    if proposal.notes:
        text += " Read the notes on the file, under Supports and loads."
    if draft.set_aside:
        text += (
            f" It has no place for {counted(len(draft.set_aside), 'condition')}, which the list "
            "of supports and loads shows as not used."
        )
    return text


def _runs_as(draft: Draft) -> str:
    entries = draft.entries
    material = f"{entries['way'].capitalize()} material"
    if not draft.needs_material:
        material = "Materials by region"
    elif is_blank(entries):
        material = "No material yet"
    elif entries["way"] == "preset":
        material = PRESETS[entries["preset"]].label
    return f"{material}; lengths in {raised(entries['length_unit'])}."


def _facts(draft: Draft) -> str:
    mesh, unit = draft.mesh, raised(draft.entries["length_unit"])
    counts = {"nodes": mesh.node_count} | {
        kind.plural: len(own) for kind, own in mesh.cells.items()
    }
    extent = " × ".join(f"{span:.4g}" for span in np.ptp(mesh.points, axis=0))
    size = f"{'volume' if mesh.is_solid else 'area'} {markup.number(mesh.volume, 5)}"
    names = mesh.set_names
    more = f" and {len(names) - _SETS_NAMED:,} more" if len(names) > _SETS_NAMED else ""
    text = (
        f"{', '.join(f'{count:,} {kind}' for kind, count in counts.items())}; "
        f"{extent} {unit}, {size} {raised(unit, mesh.dimension)}. "
        f"Sets: {', '.join(names[:_SETS_NAMED]) or 'none'}{more}."
    )
    return markup.notes(map(in_page_words, mesh.notes), "warning") + markup.paragraph(text)
