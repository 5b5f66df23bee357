"""The reference page of the commands, from their declarations for Cyclopts."""

import inspect
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple, get_args, get_origin

from cyclopts import App, Argument

import scalemc.cli
import scalemc_dashboard.cli
from key_page import values_of
from prose import definition, in_code, item, marked_up, paragraph
from scalemc._support.words import listed
from scalemc.examples import STUDIES
from scalemc.study.sections.options import Options

_INTRODUCTION = """This page lists the commands `scalemc` and `scalemc-dashboard`, with their
arguments, options and exit codes. Every command prints its own part with `--help`, and
`scalemc --version` prints the version."""
_ON_STUDIES = f"""The argument `STUDY` is a [study file](study-file.md), a result file, or the name
of an example: {listed(in_code(STUDIES))}."""
_ON_SHARED = """Several commands take these options, and each command above names those that it
takes. An option that is also a key of the [study file](study-file.md#estimate) overrides the
study's value. The key, and the keyword in Python, have `_` in place of `-`. A misspelt option is
refused with the nearest valid name. The keys that `--json` prints are listed in
[JSON output](json.md)."""
_EXIT_CODES = {
    0: "The command succeeded.",
    1: "A run failed, or its result could not be saved.",
    2: "An argument, an option or a file could not be used.",
    130: "The command was interrupted, by Ctrl-C or by the signal SIGTERM.",
}
_ON_ENCODING = """Output to a file or a pipe is encoded as UTF-8. A terminal keeps its own encoding,
and Greek letters that it lacks are spelled out."""
_PLACEHOLDERS = {int: "INTEGER", float: "NUMBER", str: "TEXT", Path: "FILE"}


class Entry(NamedTuple):
    """An argument or an option, as the page shows it."""

    name: str
    term: str
    facts: str
    meaning: str

    @property
    def is_option(self) -> bool:
        return self.name.startswith("--")

    def __str__(self) -> str:
        return definition(self.term, self.facts, self.meaning)


def commands() -> dict[str, App]:
    main = scalemc.cli.app
    found = {f"scalemc {name}": main[name] for name in main if not name.startswith("-")}
    return found | {"scalemc-dashboard": scalemc_dashboard.cli.app}


def entries_of(command: App) -> list[Entry]:
    arguments = command.assemble_argument_collection(parse_docstring=True)
    return [_entry(argument) for argument in arguments if argument.show]


def _entry(argument: Argument) -> Entry:
    key, default = argument.field_info.name, argument.field_info.default
    values = values_of(Options, key) if key in Options.model_fields else ()
    meaning = marked_up(argument.parameter.help or "", values)
    if argument.is_positional_only():
        facts = "required" if argument.required else "optional"
        return Entry(argument.name, f"`{argument.name}`", facts, meaning)
    if (kind := _value_type(argument.hint)) is bool:
        return Entry(argument.name, ", ".join(in_code(argument.names)), "", meaning)
    facts = "" if default is None else f"default `{default}`"
    if list in map(get_origin, get_args(argument.hint)) and "repeated" not in meaning:
        facts = "can be repeated"
    return Entry(argument.name, f"`{argument.name} {_PLACEHOLDERS[kind]}`", facts, meaning)


def _value_type(hint: Any) -> type:
    """The type of one value, within any list or union with None."""
    return _value_type(get_args(hint)[0]) if get_origin(hint) else hint


def _command(name: str, command: App, shared: list[Entry]) -> list[str]:
    entries = entries_of(command)
    arguments = [
        entry.name if entry.facts == "required" else f"[{entry.name}]"
        for entry in entries
        if not entry.is_option
    ]
    usage = f"```text\n{' '.join([name, *arguments, '[OPTIONS]'])}\n```"
    own = "\n".join(str(entry) for entry in entries if entry not in shared)
    found = [f"## `{name}`", usage, *map(paragraph, _description(command)), own]
    if names := in_code(entry.name for entry in entries if entry in shared):
        options = "options" if len(names) > 1 else "option"
        text = f"It also takes the [shared {options}](#shared-options) {listed(names, 'and')}."
        found.append(paragraph(text))
    return found


def _description(command: App) -> list[str]:
    text = inspect.cleandoc(command.help).partition("\n\nParameters\n")[0]
    return marked_up(text).split("\n\n")


def blocks() -> list[str]:
    every = commands()
    uses = Counter(entry for command in every.values() for entry in entries_of(command))
    shared = [entry for entry, count in uses.items() if count > 1 and entry.is_option]
    contents = [
        item(f"[`{name}`](#{name.replace(' ', '-')}): {_description(command)[0]}")
        for name, command in every.items()
    ]
    return [
        "# Command line",
        paragraph(_INTRODUCTION),
        "\n".join(contents),
        paragraph(_ON_STUDIES),
        *(block for name, command in every.items() for block in _command(name, command, shared)),
        "## Shared options",
        paragraph(_ON_SHARED),
        "\n".join(map(str, sorted(shared))),
        "## Exit codes",
        "\n".join(item(f"**{code}**: {meaning}") for code, meaning in _EXIT_CODES.items()),
        "## Text encoding",
        paragraph(_ON_ENCODING),
    ]
