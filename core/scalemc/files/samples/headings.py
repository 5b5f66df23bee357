"""What the columns of a table of samples hold, going by their headings."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from scalemc._support.words import listed
from scalemc.errors import InputError
from scalemc.estimation.outputs import UNNAMED
from scalemc.files.text import HALF_WIDTH

_UNIT = re.compile(r"(.*\S)\s*(?:\((.*)\)|\[(.*)\])")
_GAP = r"(?:[\s_.:/-]+|(?<=[a-z0-9])(?=[A-Z]))"
"""What parts two words: a sign such as a space or an underscore, or a change to a capital."""
_SIDE = r"(?P<side>(?i:fine|coarse))"
_SIDES = [
    re.compile(rf"(?P<name>){_SIDE}"),
    re.compile(rf"(?P<name>.+?){_GAP}{_SIDE}"),
    re.compile(rf"{_SIDE}{_GAP}(?P<name>.+)"),
]
_LEVEL, _SECONDS, _COST = ("level", "levels"), ("seconds",), ("cost", "costs")
_BOOKKEEPING = re.compile(
    r"(sample|job|task|run|row|random|rng)? ?(id|no|nr|number|index|seed)?|unnamed \d+|[inx]"
    r"|(note|comment|remark)s?|host(name)?|date|timestamp"
)
"""The headings of columns that plainly hold no output, and that are left out without a word."""
_FIRST_NAME = "output"
"""The name of the columns fine and coarse, if other outputs have names."""


@dataclass(frozen=True)
class Heading:
    """A heading such as "Stress fine (MPa)", taken apart."""

    key: str
    """The name in lower case, with one space between its words."""
    side: str
    """Either "fine" or "coarse", or empty if the heading says neither."""
    unit: str
    name: str = field(compare=False)
    written: str = field(compare=False)

    @classmethod
    def of(cls, cell: str) -> "Heading":
        written = " ".join(cell.translate(HALF_WIDTH).split()).lstrip("#% ")
        name, side, unit = written[:200], "", ""
        if found := _UNIT.fullmatch(name):
            name, unit = found[1].rstrip("_"), (found[2] or found[3] or "").strip()
        if unit.casefold() in ("fine", "coarse"):
            side, unit = unit.casefold(), ""
        elif found := next(filter(None, (form.fullmatch(name) for form in _SIDES)), None):
            name, side = found["name"], found["side"].casefold()
        key = re.sub(r"[\s_:]+", " ", name).strip().casefold()
        return cls(key, side, "" if unit == "-" else unit, name, written)


class OutputColumns(NamedTuple):
    fine: int
    coarse: int | None
    unit: str


class ColumnRoles(NamedTuple):
    """The positions of the columns, by what they hold."""

    level: int
    outputs: dict[str, OutputColumns]
    seconds: list[int]
    """One column, or one for the fine solve and one for the coarse, or none."""
    costs: list[int]
    others: list[int]
    """The columns that are neither fine nor coarse, apart from plain bookkeeping."""


def is_header(cells: Sequence[str]) -> bool:
    headings = list(map(Heading.of, cells))
    return any(map(_is_level, headings)) and any(own.side for own in headings)


def no_header(name: str, cells: Sequence[str]) -> InputError:
    """Return the error for a table whose likeliest header, `cells`, lacks a needed heading."""
    found = ", ".join(f"'{own.written[:30]}'" for own in map(Heading.of, cells[:8]))
    return InputError(
        f"{name} needs a row of headings with level, fine and coarse, and optionally seconds. "
        f"The nearest that it has is: {found or 'nothing'}. Add or rename the headings."
    )


def level_column(headings: Sequence[Heading]) -> int:
    return next(column for column, heading in enumerate(headings) if _is_level(heading))


def _is_level(heading: Heading) -> bool:
    return heading.key in _LEVEL and not heading.side


def roles_of(headings: Sequence[Heading], name: str) -> ColumnRoles:
    """Pair the fine columns with the coarse ones. `name` is what messages call the table."""
    columns = _by_heading(headings, name)
    outputs: dict[str, OutputColumns] = {}
    for (key, side), column in columns.items():
        heading, coarse = headings[column], columns.get((key, "coarse"))
        if key in (*_LEVEL, *_SECONDS, *_COST):
            continue
        has_fine = (key, "fine") in columns
        if side == "fine" or (key and not side and coarse is not None and not has_fine):
            unit = _shared_unit(heading, heading if coarse is None else headings[coarse], name)
            outputs[heading.name] = OutputColumns(column, coarse, unit)
        elif side == "coarse" and not has_fine and not (key and (key, "") in columns):
            raise missing_column(heading, name)
    if not outputs:  # Only the level, the time or the cost is said to be fine or coarse.
        raise no_header(name, [heading.written for heading in headings])
    used = {column for own in outputs.values() for column in (own.fine, own.coarse)}
    others = [
        column
        for (key, _), column in columns.items()
        if column not in used and key not in (*_LEVEL, *_SECONDS, *_COST)
        if not _BOOKKEEPING.fullmatch(key)
    ]
    seconds, costs = (_effort(columns, keys) for keys in (_SECONDS, _COST))
    return ColumnRoles(level_column(headings), outputs, seconds, costs, others)


def with_names(outputs: dict[str, OutputColumns]) -> dict[str, OutputColumns]:
    """Put the columns fine and coarse first, and give them a name if there are other outputs."""
    if UNNAMED not in outputs or len(outputs) == 1:
        return outputs
    first = _FIRST_NAME
    while first in outputs:
        first += "_"
    return {first: outputs[UNNAMED]} | {name: own for name, own in outputs.items() if name}


def missing_column(heading: Heading, name: str) -> InputError:
    other = "coarse" if heading.side == "fine" else "fine"
    partner = f"{heading.name}_{other}" if heading.name else other
    return InputError(
        f"{name} has the column '{heading.written}', but not its partner '{partner}'. Each output "
        "needs its value on the row's level, and on the level below from the same random input."
    )


def _by_heading(headings: Sequence[Heading], name: str) -> dict[tuple[str, str], int]:
    """Return the position of each key and side, and refuse a heading that is needed twice."""
    columns: dict[tuple[str, str], int] = {}
    for column, heading in enumerate(headings):
        key = next((keys[0] for keys in (_LEVEL, _COST) if heading.key in keys), heading.key)
        first = columns.setdefault((key, heading.side), column)
        if first != column and (heading.side or key in (*_LEVEL, *_SECONDS, *_COST)):
            raise InputError(
                f"{name}: the columns {first + 1} and {column + 1}, '{headings[first].written}' "
                f"and '{heading.written}', mean the same. Remove one, or name their outputs, as in "
                "stress_fine and stress_coarse."
            )
    return columns


def _effort(columns: dict[tuple[str, str], int], keys: Sequence[str]) -> list[int]:
    """Return the column of a whole sample's time or cost, or else those of its two solves."""
    if (keys[0], "") in columns:
        return [columns[keys[0], ""]]
    return [column for (key, _), column in columns.items() if key in keys]


def _shared_unit(fine: Heading, coarse: Heading, name: str) -> str:
    if fine.unit and coarse.unit and fine.unit != coarse.unit:
        both = listed([f"'{fine.written}'", f"'{coarse.written}'"], "and")
        raise InputError(f"{name}: the columns {both} differ in unit. Convert one of them.")
    return fine.unit or coarse.unit
