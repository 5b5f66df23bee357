"""Bringing a part of one's own, and taking studies and results away."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import panel as pn

from scalemc import InputError, Result, Study, examples
from scalemc._support.words import raised
from scalemc.files.meshes import SUFFIXES
from scalemc.material.presets import PRESETS
from scalemc.study.build import with_levels_that_fit
from scalemc_dashboard import markup
from scalemc_dashboard.serving.scheduler import job_memory
from scalemc_dashboard.session.part.draft import Draft
from scalemc_dashboard.session.part.uploads import LIMITS, Files, Upload, read_upload
from scalemc_dashboard.session.shelf import SHELF_MINUTES, OwnPart
from scalemc_dashboard.session.study_store import check_runnable, example, study_of
from scalemc_dashboard.tabs.part.conditions import Conditions
from scalemc_dashboard.tabs.part.downloads import download_name, result_file
from scalemc_dashboard.tabs.part.form import PartForm, line, title
from scalemc_dashboard.tabs.part.regions import Regions
from scalemc_dashboard.tabs.part.transfer import Transfer
from scalemc_dashboard.widgets.cards import boxed, html, side_by_side, toolbar
from scalemc_dashboard.widgets.controls import button
from scalemc_dashboard.widgets.errand import Errand
from scalemc_dashboard.widgets.view import StudyView
from scalemc_dashboard.wording import in_page_words

_DOWNLOADS = {".toml": "Study", ".nc": "Result", ".vtu": "Fields", ".csv": "Fields"}
_SETS_NAMED = 20
_KEPT = f"A reload keeps your part, for {SHELF_MINUTES} minutes and for this browser alone."
_BAR = {
    "position": "sticky",
    "bottom": "0",
    "z-index": "20",
    "background": "var(--paper)",
    "border-top": "1px solid rgba(128,128,128,.35)",
}


class PartView(StudyView):
    """Opens, edits and runs a study, and downloads it and its result.

    >>> store = scalemc_dashboard.Store(scalemc.Study.femur(levels=1, nmse=1e-2)).wait()
    >>> scalemc_dashboard.PartView(store).title
    'Your part'
    """

    title = "Your part"
    group = "Inputs"
    follows = ("study",)
    in_report = False

    on_run: Callable[[], None] | None = None
    """Called once a study or a result has become the store's subject."""

    def build(self) -> list[Any]:
        store = self.store
        self.draft = self._running = Draft.of(store.study)
        self._settings: object = None
        self._upload, self._errand = Upload(), Errand(self._say)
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
        self.downloads = {
            suffix: button(f"{label} {suffix}", partial(self.download, suffix))
            for suffix, label in _DOWNLOADS.items()
        }
        store.param.watch(self._offer, ["stale", "invalid", "result"])

        samples = [
            button(label, partial(self.open_example, name))
            for name, label in examples.STUDIES.items()
        ]
        limits = html(markup.paragraph(f"{LIMITS} {_KEPT}", "help"), margin=(0, 4))
        sidebar = markup.paragraph(
            "The sidebar sets the scatter, the correlation length, the levels and the target. "
            "A new mesh starts with a correlation length and a finest level that suit its size. "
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
                boxed(title("Geometry"), self.form.geometry, self._facts),
            ),
            self._regions,
            side_by_side(
                boxed(self._name, self.conditions.plot),
                boxed(title("Supports and loads"), *self.conditions.controls),
            ),
            pn.Column(
                self.message,
                toolbar(
                    self._run, self._state, save, *self.downloads.values(), margin=(6, 0, 2, 0)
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
    def edited(self) -> bool:
        return not self.draft.same_as(self._running)

    def draw(self) -> None:
        self._follow()
        self._show()

    def receive(self, files: Files) -> None:
        """Read uploaded files, and open or show what they hold."""
        earlier = self._upload

        def read() -> Upload:
            upload = read_upload(files, earlier)
            if upload.source is not None:
                _prepare(upload.source)
            return upload

        self._errand.start("Reading the files…", read, self._received)

    def open_example(self, name: str) -> None:
        self._errand.start("Opening…", lambda: _prepare(example(name)), self._open)

    def run(self) -> None:
        self._follow()
        draft, study = self.draft, self.store.study
        self._errand.start(
            "Checking the study…", lambda: _prepare(_described(draft, study)), self._open_own
        )

    def download(self, suffix: str) -> None:
        self._follow()
        draft, edited, study, result = self.draft, self.edited, self.store.study, self.store.result
        if suffix != ".toml" and (reason := self._no_result()):
            self._refuse(reason)
            return

        def make() -> tuple[str, bytes]:
            if suffix != ".toml" and result is not None:
                return download_name(study, suffix), result_file(
                    self.store.with_questions(result), suffix
                )
            wanted = _described(draft, study) if edited else study
            return download_name(wanted, suffix), wanted.to_toml().encode()

        self._errand.start("", make, lambda file: self.transfer.download(*file))

    def _follow(self) -> None:
        """A new subject replaces the draft; a change in the sidebar leaves its edits alone."""
        old, self._running = self._running, Draft.of(self.store.study)
        if self._settings is not self.store.settings:
            part = self.store.part or OwnPart()
            self._settings, self.draft = self.store.settings, part.draft or self._running
            self._upload = part.upload
        else:
            self.draft = self.draft.following(old, self._running)

    def _received(self, upload: Upload) -> None:
        self._upload = Upload(files=upload.files, missing=upload.missing)
        if upload.source is not None:
            self._open_own(upload.source)
        if upload.mesh is not None:
            self._edit(self.draft.on_mesh(*upload.mesh))
        if upload.matrix is not None:
            self._edit(self.draft.with_pasted(upload.matrix))
            self._say("The matrix is now the mean material. Check its unit and notation.")
        if upload.mesh is not None:
            self._say(
                "Check the mesh unit, choose the material, add supports and loads, and press Run."
            )
        if upload.missing:
            self._say(f"The study needs the file '{upload.missing}'. Upload it next.", "warning")
            self._keep()

    def _open_own(self, source: Study | Result) -> None:
        self._open(source, OwnPart(source, upload=self._upload))

    def _keep(self) -> None:
        """Make the draft and the files outlast a reload."""
        if self.store.part or self._upload.files or not self.draft.built_in:
            part = self.store.part or OwnPart()
            self.store.part = replace(part, draft=self.draft, upload=self._upload)

    def _open(self, source: Study | Result, part: OwnPart | None = None) -> None:
        self.store.open(source, part)
        if self.on_run is not None:
            self.on_run()

    def _enter(self, key: str, text: str) -> None:
        draft = self.draft
        self._edit(draft.with_pasted(text) if key == "stiffness" else draft.entered(**{key: text}))

    def _edit(self, draft: Draft) -> None:
        self.draft = draft
        with pn.io.hold():
            self._say("")
            self._keep()
            self._show()

    def _show(self) -> None:
        draft = self.draft
        self.form.show(draft)
        self.conditions.show(draft)
        self.regions.show(draft)
        self._regions.visible = bool(draft.regions or draft.mesh.partial_cell_sets)
        self._name.object = markup.heading(examples.STUDIES.get(draft.name, draft.name))
        self._facts.object = _facts(draft)
        self._offer()

    def _no_result(self) -> str:
        """Why there is no result to download, if there is none."""
        if self.edited:
            return "These changes have not been run."
        if self.store.invalid:
            return "A setting in the sidebar is not valid."
        return "There is no result yet." if self.store.stale else ""

    def _offer(self, *events: Any) -> None:
        reason = self._no_result()
        for suffix, download in self.downloads.items():
            download.disabled = bool(reason) and suffix != ".toml"
        if not reason:
            done = self.result.status == "done"
            reason = "The result is up to date." if done else "The result is unfinished."
        self._state.object = markup.paragraph(f"{_runs_as(self.draft)} {reason}")

    def _refuse(self, text: str) -> None:
        self._say(text, "error")

    def _say(self, text: str, kind: str = "") -> None:
        role = "alert" if kind else "note"
        shortened = text if len(text) <= 900 else f"{text[:900]}…"
        content = f'<div role="{role}">{markup.notes([shortened], kind)}</div>' if text else ""
        self.message.param.update(object=content, visible=bool(text))


def _prepare(source: Study | Result) -> Study | Result:
    check_runnable(with_levels_that_fit(study_of(source), job_memory())[0])
    return source


def _described(draft: Draft, current: Study) -> Study:
    """The draft's study. Its faults are told in the words of the form."""
    try:
        return draft.study(current)
    except InputError as error:
        raise InputError(in_page_words(str(error))) from None


def _runs_as(draft: Draft) -> str:
    entries = draft.entries
    material = f"{entries['way'].capitalize()} material"
    if entries["way"] == "preset":
        material = PRESETS[entries["preset"]].label if entries["preset"] else "No material yet"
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
