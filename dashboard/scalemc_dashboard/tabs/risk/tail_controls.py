"""The far tail's button, the box for its target, and its downloads."""

from functools import partial
from typing import Any

from scalemc import InputError, Study
from scalemc.plots.short_report.writing import report
from scalemc_dashboard import markup
from scalemc_dashboard.session.computations import FAR_TAIL
from scalemc_dashboard.session.run_store import RunStore
from scalemc_dashboard.session.typed_text import read, spell
from scalemc_dashboard.tabs.part.downloads import download_name, written
from scalemc_dashboard.widgets import controls
from scalemc_dashboard.widgets.cards import html, toolbar
from scalemc_dashboard.widgets.saving import Saver
from scalemc_dashboard.wording import in_page_words

START, FIND_LOAD = "Go into the far tail", "Find the allowable load"
_INVITATION = "The far tail has the chances that are too small for the histogram, down to 1e-12."
_NO_INPUTS = (
    "The far tail has to choose the model's inputs, and this model draws its own. Write it as a "
    "scalemc.Simulator with a distribution for each input, or as a scalemc.Integrand."
)
_NO_MODEL = (
    "The far tail needs new samples, and this is a stored result without its model. Start the "
    "dashboard with --model module:name."
)


class TailControls:
    def __init__(self, store: RunStore) -> None:
        self._store, self._target, self._fault = store, store.target, ""
        self.button = controls.button(START, self._start, main=True, key="far-tail")
        self.target = controls.text_box("", key="target", width=6.5, value=_spelled(store.target))
        self.target.param.watch(self._typed, "value")
        label = html(markup.paragraph("Target chance"), sizing_mode=None)
        self._box = toolbar(label, self.target, margin=0, sizing_mode=None)
        self.downloads = {
            suffix: controls.button(text, partial(self.download, suffix), key=f"tail-{suffix[1:]}")
            for suffix, text in {".html": "Short report", ".nc": "Result (.nc)"}.items()
        }
        self.saver, self.note = Saver(margin=0), html(sizing_mode=None)
        items = self.button, self._box, *self.downloads.values(), self.note, self.saver
        self.layout = toolbar(*items, margin=(0, 0, 12, 0))

    def show(self) -> None:
        store, tail = self._store, self._store.far_tail
        if self._target != store.target:
            self._target, self._fault = store.target, ""
            self.target.value = _spelled(store.target)
        obstacle, is_busy = self._obstacle(), store.is_busy_with(FAR_TAIL.name)
        has_answer = tail is not None and tail.chance is not None
        is_done = bool(tail and tail.chance and tail.chance.status == "done")
        lacks_load = bool(tail and is_done and tail.lacks_load(store.target))
        self.button.param.update(
            label=FIND_LOAD if is_done else START,
            visible=not obstacle and (lacks_load or not is_done),
            disabled=is_busy or store.stale or store.invalid or store.unrun,
        )
        self._box.visible = not obstacle
        for button in self.downloads.values():
            button.visible = has_answer
        text = obstacle or _INVITATION * (not has_answer)
        if is_busy:
            text = "Seeking the allowable load…" if is_done else "Seeking the likeliest failures…"
        error = self._fault or in_page_words(store.tasks.error(FAR_TAIL.name))
        note = markup.alert(error) or markup.paragraph(text)
        self.note.param.update(object=note, visible=bool(error or text))

    def download(self, suffix: str) -> None:
        """Hand the browser the short report, or the result file."""
        store, target = self._store, self._store.target
        if not (store.far_tail and store.shown):
            return
        tail = store.far_tail.in_unit(store.shown.unit)
        if (risk := tail.chance) is None:
            return
        self._forget_fault()
        ending = f"-reliability{suffix}"
        name = download_name(risk.study, ending) if risk.study else f"model{ending}"
        write = risk.save if suffix == ".nc" else partial(report, risk, target=target)
        send = partial(self.saver.download, name)
        work = partial(written, write, suffix)
        store.perform(f"far tail{suffix}", work, send, self._refuse, solves=suffix != ".nc")

    def _obstacle(self) -> str:
        """Why the subject has no far tail, if it has none."""
        study = self._store.study
        if isinstance(study, Study):
            return ""
        if study.model is None:
            return _NO_INPUTS if study.is_of_table else _NO_MODEL
        return _NO_INPUTS if study.model.input_count(0) is None else ""

    def _start(self) -> None:
        self._forget_fault()
        self._store.start_far_tail()

    def _typed(self, event: Any) -> None:
        try:
            target = read(self._store.param.target, event.new)
        except InputError as error:
            self._refuse(f"{error} The target stays at {_spelled(self._store.target)}.")
        else:
            self._fault, self._store.target = "", target
            self.show()

    def _forget_fault(self) -> None:
        """Drop the last message, and put the target that holds back in its box."""
        self._fault, self.target.value = "", _spelled(self._store.target)
        self.show()

    def _refuse(self, reason: str) -> None:
        self._fault = in_page_words(reason)
        self.show()


def _spelled(target: float) -> str:
    return spell(target).replace("e-0", "e-")
