"""A visitor's choices, and the one way in which they change."""

import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property, partial, wraps
from typing import Any, ClassVar, TypeVar, cast

import panel as pn
import param
from param.parameterized import batch_call_watchers

from scalemc import InputError, Study
from scalemc_dashboard.session.bindings import DisplayBinding, SettingsBinding
from scalemc_dashboard.session.choices import Choices, Refusal
from scalemc_dashboard.session.computations import Aspect, changed_aspects
from scalemc_dashboard.session.model_study import ModelStudy
from scalemc_dashboard.session.typed_text import read

Changes = dict[str, Any]
"""New values of a store's parameters, by their names."""
_Method = TypeVar("_Method", bound=Callable[..., Any])


def one_at_a_time(method: _Method) -> _Method:
    """Run a store's method under its lock, since any thread of a notebook may change the store."""

    @wraps(method)
    def locked(store: "ChoiceStore", *arguments: Any, **options: Any) -> Any:
        with store.lock:
            return method(store, *arguments, **options)

    return cast(_Method, locked)


class ChoiceStore(param.Parameterized):
    """The holder of a visitor's choices. `choose` changes them and all that follows at once."""

    choices: Choices = param.Parameter(doc="All that the visitor has chosen.")
    study: Study | ModelStudy = param.Parameter(doc="What the last valid settings describe.")
    invalid: bool = param.Boolean(False, doc="True while the sidebar describes no valid study.")
    unrun: bool = param.Boolean(False, doc="True while there are changes that wait for Run.")
    message: str = param.String(doc="Why the last input or run was refused.")

    linked: ClassVar[tuple[str, ...]] = ()
    """The names of the store's own parameters that are display choices, and so are in the link."""

    def __init__(self, choices: Choices) -> None:
        super().__init__(choices=choices, study=choices.study)
        self.lock = threading.RLock()
        self._bindings: list[DisplayBinding | SettingsBinding] = []
        self._notice, self._notice_awaits_result = "", False
        self.bind(self, self.linked)

    @cached_property
    def settings(self) -> Any:
        """The values of the sidebar, as parameters that a program or a widget can set."""
        self._bindings.append(binding := SettingsBinding(self.choices, self.change))
        return binding.owner

    @property
    def display_parameters(self) -> dict[str, param.Parameter]:
        """The parameter of each display choice, by name, which gives its default and its bounds."""
        bindings = [binding for binding in self._bindings if isinstance(binding, DisplayBinding)]
        return {name: binding.owner.param[name] for binding in bindings for name in binding.names}

    def bind(self, owner: param.Parameterized, names: Sequence[str]) -> None:
        """Make some parameters of `owner` choices of display, which the link then carries."""
        if names:
            self._bindings.append(binding := DisplayBinding(owner, names))
            binding.show(self.choices)
            owner.param.watch(partial(self._display_was_set, binding), list(names))

    @one_at_a_time
    def choose(self, choices: Choices, notice: str | None = None) -> None:
        """Replace the present choices, and update every parameter that depends on them.

        `notice` is a message to show about this step. Without one, the previous message stays for
        as long as only display choices change.
        """
        old = self.choices
        is_same_sidebar = (old.sidebar, old.refusal) == (choices.sidebar, choices.refusal)
        if notice is not None or not is_same_sidebar:
            self._notice, self._notice_awaits_result = notice or "", False
        changed = changed_aspects(old, choices)
        changes = self._consequences(choices, changed)
        changes |= {"invalid": choices.refusal is not None, "unrun": choices.pending is not None}
        if choices.study is not self.study:
            changes["study"] = choices.study
        # No watcher is called until every parameter has its new value. The store's come first.
        with pn.io.hold():
            with ExitStack() as stack:
                others = [binding.owner for binding in self._bindings if binding.owner is not self]
                for owner in (*others, self):
                    stack.enter_context(batch_call_watchers(owner))
                self.param.update(choices=choices, **changes)
                self.message = self._message()
                for binding in self._bindings:
                    binding.show(choices)
            self._start_what_is_missing()

    @one_at_a_time
    def change(self, values: Mapping[str, Any], keeps_notice: bool = False) -> None:
        """Change some settings of the sidebar. If they describe no valid study, show the reason.

        `keeps_notice` keeps the present message. It is for a change that the page makes by itself,
        before the visitor has seen that message.
        """
        choices = self.choices
        settings, output = choices.edited(values)
        try:
            study = settings.study
            if not choices.pending:  # Pending changes are checked when they are run.
                self.check(study)
        except InputError as error:
            self.choose(replace(choices, refusal=Refusal(str(error), settings)))
        else:
            notice = self._notice if keeps_notice else None
            self.choose(choices.with_sidebar(settings, output), notice)

    def enter(self, name: str, text: str) -> None:
        """Set one setting from typed text. Invalid text becomes a `Refusal`, with the reason."""
        sidebar = self.choices.sidebar
        try:
            value = read(self.choices.controls.parameters[name], text)
        except InputError as error:
            self.choose(replace(self.choices, refusal=Refusal(str(error), sidebar, {name: text})))
        else:
            self.change({name: value})

    def tell(self, notice: str, until_result: bool = False) -> None:
        """Show a message until the settings next change or, if so asked, a result arrives."""
        self._notice, self._notice_awaits_result = notice, until_result
        self.message = self._message()

    def check(self, study: Any) -> None:
        """Raise InputError, before any work, for a study that cannot be run."""

    def _message(self) -> str:
        """The message on the page, derived from the present state so that it is never stale."""
        refusal = self.choices.refusal
        return refusal.reason if refusal else self._notice

    def _consequences(self, choices: Choices, changed: Aspect) -> Changes:
        """The store's parameters that change when `choices` replace the present choices."""
        return {}

    def _start_what_is_missing(self) -> None:
        """Start the work that the present choices call for."""

    def _display_was_set(self, binding: DisplayBinding, *events: Any) -> None:
        choices, names = self.choices, [event.name for event in events]
        if "output" in names and binding.owner.output != choices.display.get("output", ""):
            choices = choices.showing(binding.owner.output)
        display = binding.read(choices.display, names)
        if display != self.choices.display:
            self.choose(self.choices.with_display(display))
