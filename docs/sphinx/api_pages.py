"""A Sphinx extension that sets autodoc up for the API pages, and tidies what it shows."""

import inspect
import re
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.config import Config

from scalemc.study.study import STUDY_OPTIONS

_SETTINGS = {
    "autodoc_typehints": "none",  # The docstrings give the types in a reader's words.
    "default_role": "literal",
    "napoleon_custom_sections": [("Attributes", "params_style")],
    "napoleon_google_docstring": False,
    "napoleon_use_param": False,  # It would repeat a description that several names share.
    "toc_object_entries_show_parents": "hide",
}
_PUBLIC_MODULES = ("scalemc", "scalemc.plots", "scalemc_dashboard")
_CLASS = r"[A-Z][a-z]{2,}\w*"
_NAME = re.compile(rf"scalemc\.[\w.]+|{_CLASS}(?:\.\w+)?")
_QUOTED = re.compile(r'`([^`]+)`|("[\w-]*(?: \w+){0,2}")')
"""Code in backticks, or a Python string that is too short to be the title of a paper."""
_TYPED = re.compile(r"^(\S.* : )(.*)", re.M)
_STUDY_FILE = ":doc:`study file </reference/study-file>`"
_ALL_KEYS = (
    f"Every key of the sections ``[estimate]`` and ``[material]`` of a {_STUDY_FILE} is a keyword, "
    "such as ``nmse``, ``levels`` or ``dispersion``. The keyword ``unit`` is that of the results."
)
_SOME_KEYS = f"These keys of the section ``[estimate]`` of a {_STUDY_FILE} are keywords: {{}}."


def _configure(app: Sphinx, config: Config) -> None:
    for name, value in _SETTINGS.items():
        config[name] = value


def _study_keys(subject: Any) -> list[str]:
    """The keywords that a function has been given by the decorator `takes`."""
    function = subject.__init__ if inspect.isclass(subject) else subject
    if "Other Parameters\n" not in (function.__doc__ or ""):
        return []
    parameters = inspect.signature(subject).parameters
    return [name for name in parameters if name in STUDY_OPTIONS]


def _plain_signature(
    app: Sphinx, what: str, name: str, subject: Any, options: Any, shown: str | None, returned: Any
) -> tuple[str, None] | None:
    """Leave out study keys, defaults that are objects, and the fields of a returned object."""
    if not shown or not callable(subject):
        return None
    if inspect.isclass(subject) and "Parameters\n" not in (subject.__doc__ or ""):
        return "", None
    hidden = {"self", *_study_keys(subject)}
    parameters = [
        own.replace(annotation=own.empty, default=_plain(own.default))
        for own in inspect.signature(subject).parameters.values()
        if own.name not in hidden
    ]
    return str(inspect.Signature(parameters)).replace("Ellipsis", "..."), None


def _plain(default: Any) -> Any:
    is_literal = isinstance(default, str | int | float | tuple | None)
    return default if is_literal or default is inspect.Parameter.empty else ...


def _link(name: str) -> str:
    return f":py:obj:`{name} <{'' if name.startswith('scalemc.') else '.'}{name}>`"


def _marked_up(docstring: str) -> str:
    """Link the names of the package, and set strings as code, which keeps their straight quotes."""

    def quoted(found: re.Match[str]) -> str:
        code = found[1] or found[2]
        return _link(code) if _NAME.fullmatch(code) else f"``{code}``"

    def typed(found: re.Match[str]) -> str:
        return found[1] + re.sub(rf"(?<![\w.]){_CLASS}", lambda name: f"`{name[0]}`", found[2])

    prose, heading, examples = docstring.partition("\nExamples\n")
    return _QUOTED.sub(quoted, _TYPED.sub(typed, prose)) + heading + examples


def _link_names_and_keys(
    app: Sphinx, what: str, name: str, subject: Any, options: Any, lines: list[str]
) -> None:
    """Replace the study keys' own descriptions, which stand once in the manual, by a link."""
    text = _marked_up("\n".join(lines))
    if what in ("function", "method") and (keys := _study_keys(subject)):
        head, _, rest = text.partition("Other Parameters\n----------------\n")
        others, gap, examples = rest.partition("\n\n")
        kept = [own for own in re.split(r"\n(?=\S)", others) if own.split("\n")[0] not in keys]
        listing = "\n".join(["Other Parameters", "-" * 16, *kept]) if kept else ""
        named = ", ".join(f"``{key}``" for key in keys)
        note = _ALL_KEYS if len(keys) == len(STUDY_OPTIONS) else _SOME_KEYS.format(named)
        text = f"{head}{listing}\n\nNotes\n-----\n{note}{gap}{examples}"
    lines[:] = text.split("\n")


def _hide_internal_modules(app: Sphinx, page: nodes.document) -> None:
    for signature in page.findall(addnodes.desc_signature):
        if signature.get("module") not in _PUBLIC_MODULES:
            for prefix in list(signature.findall(addnodes.desc_addname)):
                signature.remove(prefix)


def setup(app: Sphinx) -> dict[str, bool]:
    app.setup_extension("sphinx.ext.autodoc")
    app.setup_extension("sphinx.ext.napoleon")
    app.connect("config-inited", _configure)
    app.connect("autodoc-process-signature", _plain_signature)
    app.connect("autodoc-process-docstring", _link_names_and_keys, priority=400)  # Before napoleon.
    app.connect("doctree-read", _hide_internal_modules)
    return {"parallel_read_safe": True}
