"""Panel's widgets in the page's look. Widths are in units of the font size."""

import json
from collections.abc import Callable, Mapping
from typing import Any

import panel as pn
import param

_HINTED = """
:host { color: var(--ink); }
:host::after { content: var(--hint, none); display: block; margin-top: .15em; font-size: .88em;
               line-height: 1.3; color: var(--muted); }
"""
_BUTTON = """
.bk-btn { height: auto; padding: .4em .8em; line-height: 1.4; border-radius: 6px;
  color: var(--text, var(--accent)) !important; background: var(--fill, none) !important;
  border: 1px solid var(--line) !important; box-shadow: none !important; }
.bk-btn:hover { --fill: var(--tint); }
.bk-btn { outline: 0 !important; }
.bk-btn:focus-visible { outline: 2px solid var(--accent) !important; outline-offset: -2px; }
.bk-btn[disabled] { opacity: .45; }
:host(.main) .bk-btn { --text: white; --fill: #0072B2; }
"""
_GROUP = """
:host::before { content: var(--label, none); display: block; margin-bottom: .15em; }
.bk-btn-group { height: auto; }
.bk-btn-group > .bk-btn { flex: 1 1 auto; padding: .35em var(--pad, .7em); --text: var(--muted); }
.bk-btn-group > .bk-btn.bk-active { --text: var(--accent); --fill: var(--tint); font-weight: 600; }
"""
_FIELD = """
.bk-input-group { height: auto; }
.bk-input, select.bk-input { color: var(--ink); background-color: var(--paper); font-size: 1em;
  border: 1px solid var(--line); border-radius: 6px; min-height: 2.3em; padding: .2em .6em; }
select.bk-input:not([multiple]) { appearance: auto; background-image: none; }
.bk-input[disabled] { color: var(--muted); background-color: var(--line); }
textarea.bk-input { font-family: monospace; white-space: pre; height: auto !important; }
.bk-input-container { height: auto; }
"""
_CHIPS = """
.bk-input-group { height: auto; }
.choices, .choices * { font-size: 1em !important; }
.choices .choices__inner { min-height: 2.3em; padding: .15em .3em 0 !important;
  box-sizing: border-box; background: var(--paper); border: 1px solid var(--line);
  border-radius: 6px; }
.choices .choices__input { min-width: 5em !important; margin: 0; padding: .3em; color: var(--ink);
                           background: none; }
.choices .choices__list--multiple .choices__item { margin: 0 .2em .15em 0; padding: .2em .5em;
  font-weight: 400; word-break: normal; background: #0072B2; border: 0; border-radius: 4px; }
.choices .choices__list--dropdown { z-index: 6; color: var(--ink); background: var(--paper);
                                    border-color: var(--line); }
.choices .choices__list--dropdown .choices__item { padding: .3em .6em !important; }
.choices .choices__list--dropdown .is-highlighted { background: var(--tint) !important; }
"""
_SLIDER = """
.bk-input-group { height: auto; }
.bk-input-group .noUi-target { margin: .5em 8px; width: calc(100% - 16px); height: 4px;
  border: 0; box-shadow: none; background: var(--line); }
.noUi-connect { background: var(--accent) !important; }
.bk-input-group .noUi-horizontal .noUi-handle { width: 16px; height: 16px; top: -6px; right: -8px;
  border: 0; border-radius: 50%; box-shadow: none; background: var(--accent); }
.noUi-handle:focus-visible { outline: 5px solid var(--tint); }
.noUi-touch-area { scale: 2; }
"""
_SWITCH = """
.bk-btn-group > .bk-btn { display: flex; align-items: center; gap: .5em; padding-left: 0;
                          --text: var(--ink); --fill: none; --line: transparent; }
.bk-btn::before { content: ""; width: 2.4em; height: 1.35em; border-radius: 1em;
  background: radial-gradient(closest-side, white 72%, #FFF0 78%) left / 1.35em no-repeat #8C8C8C; }
.bk-btn.bk-active::before { background-color: #0072B2; background-position: right; }
"""
_FOLD = """
.bk-btn-group { height: auto; }
.bk-btn-group > .bk-btn { display: flex; align-items: center; gap: .5em; padding: .2em 0;
  font-size: 1.12em; font-weight: 600; --text: var(--ink); --fill: none; --line: transparent; }
.bk-btn::before { content: ""; border: .35em solid transparent; border-right: 0;
                  border-left: .5em solid var(--accent); }
.bk-btn.bk-active::before { rotate: 90deg; }
"""
_NOT_RELEASED = -1e300
FORGET_MILLISECONDS = 200
"""How long a slider's last release is kept, so as not to hold up the answer to the next move."""
# A handle that is dragged back to its last release cannot wait, since it may be let go at once.
_FORGET_RELEASE = f"""
if (source.properties.value_throttled.is_unset) return
const forget = () => source.value_throttled = {_NOT_RELEASED}
const isAtRelease = () => source.value === source.value_throttled
const isHeld = () => cb_context.index.find_one(source)?.shadow_el.querySelector(".noUi-active")
if (isAtRelease() && isHeld()) forget()
else setTimeout(() => isAtRelease() || forget(), {FORGET_MILLISECONDS})
"""


def button(label: str, action: Callable[[], object], main: bool = False, **options: Any) -> Any:
    """A button that calls `action`. A view's `main` button is filled with colour."""
    look = _look([_BUTTON], **options)
    look["css_classes"] += ["main"] if main else []
    return pn.widgets.Button(label=label, on_click=lambda event: action(), **look)


def button_group(choices: Mapping[str, Any], label: str = "", **options: Any) -> Any:
    look = _look([_BUTTON, _GROUP], **options)
    look["styles"] |= {"--label": _css_text(label)} if label else {}
    return pn.widgets.RadioButtonGroup(options=dict(choices), **look)


def choice(label: str, choices: Any, **options: Any) -> Any:
    return pn.widgets.Select(label=label, options=choices, **_look([_FIELD], **options))


def several_choices(label: str, **options: Any) -> Any:
    return pn.widgets.MultiChoice(label=label, placeholder="Add…", **_look([_CHIPS], **options))


def text_box(label: str, **options: Any) -> Any:
    return pn.widgets.TextInput(label=label, **_look([_FIELD], **options))


def matrix_box(label: str, **options: Any) -> Any:
    return pn.widgets.TextAreaInput(
        label=label, max_length=20_000, resizable=False, **_look([_FIELD], **options)
    )


def slider(label: str, **options: Any) -> Any:
    return pn.widgets.FloatSlider(label=label, tooltips=False, **_look([_SLIDER], **options))


def on_release(widget: Any, action: Callable[[float], object]) -> None:
    """Call `action` with a slider's value at each release, even at an unchanged place.

    Bokeh reports a release only as a change of `value_throttled`. So the browser sets that to a
    value off the scale once the slider has left it, by hand or because the page moves it.
    """
    widget.jscallback(value=_FORGET_RELEASE)
    widget.param.watch(
        lambda event: event.new > _NOT_RELEASED and action(event.new),
        "value_throttled",
        onlychanged=False,
    )


def switch(label: str, **options: Any) -> Any:
    return pn.widgets.Toggle(label=label, **_look([_BUTTON, _SWITCH], **options))


def fold(label: str, **options: Any) -> Any:
    """A heading that is pressed to show what lies under it."""
    return pn.widgets.Toggle(label=label, **_look([_BUTTON, _FOLD], **options))


def tied(widget: Any, owner: param.Parameterized, name: str) -> Any:
    """`widget`, kept equal to a parameter of `owner`."""
    widget.value = getattr(owner, name)
    widget.param.watch(lambda event: setattr(owner, name, event.new), "value")
    owner.param.watch(lambda event: setattr(widget, "value", event.new), name)
    return widget


def buttons_for(owner: param.Parameterized, name: str) -> Any:
    """A group of buttons for a selector of `owner`."""
    return tied(button_group(owner.param[name].get_range(), key=name), owner, name)


def set_hint(widget: Any, hint: str) -> None:
    widget.styles = widget.styles | {"--hint": _css_text(hint)}


def _look(
    sheets: list[str], key: str = "", hint: str = "", width: float | None = None, **options: Any
) -> dict[str, Any]:
    """The options that give a widget the page's look.

    `hint` is a line of help, drawn by CSS because a component of its own would double the cost.
    """
    styles = {"--hint": _css_text(hint)} if hint else {}
    if width:
        styles["width"] = f"{width}em"
    return {
        "stylesheets": [_HINTED + "".join(sheets)],
        "styles": styles,
        "css_classes": [f"control-{key}"] if key else [],
        "margin": 0,
        "width": None,
    } | options


def _css_text(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
