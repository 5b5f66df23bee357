"""The rows of a table as checked samples of each level."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from scalemc._support.arrays import Floats, Indices, Mask
from scalemc._support.words import counted, listed
from scalemc.errors import InputError
from scalemc.estimation.statistics.moments import MIN_SAMPLES
from scalemc.files.samples.headings import (
    ColumnRoles,
    OutputColumns,
    missing_column,
    roles_of,
    with_names,
)
from scalemc.files.samples.numbers import read_numbers
from scalemc.files.samples.repeats import repeats
from scalemc.files.samples.table import Table

Numbers = dict[int, Floats]
"""The numbers of a table, by the position of their column."""

_LARGEST_VALUE = 1e60
"""The errors need fourth powers, which must not overflow."""
_TOTAL = re.compile(r"(?i)((grand |sub)?totals?|sum|mean|average):?")
_FOOT = 10
"""So many rows at the end of a table are searched for totals."""
_SKIP = (
    "To leave out the samples that failed, which biases the result, use skip_failures=True or "
    "--skip-failures."
)


class StoredLevel(NamedTuple):
    number: int
    """The level's number in the table."""
    outputs: dict[str, list[Floats]]
    """By output, the fine values, and then the coarse ones unless the level is the coarsest."""
    failed: int
    seconds: float | None
    """The mean time of one sample, if the table gives it."""
    cost: float | None


class StoredSamples(NamedTuple):
    levels: list[StoredLevel]
    units: dict[str, str]
    notes: list[str]
    """Warnings about the table."""


def by_level(table: Table, skip_failures: bool = False) -> StoredSamples:
    """Sort a table's rows into levels, or raise an InputError that names the row at fault."""
    _refuse_totals(table)
    roles = roles_of(table.headings, table.name)
    paired = [own for output in roles.outputs.values() for own in _columns(output)]
    numbers = read_numbers(table, [*paired, *roles.seconds, *roles.costs, roles.level])
    every = _rows_by_level(table, roles.level, numbers[roles.level])
    if len(every) == 1:
        roles = _with_lone_outputs(table, roles, numbers)
    outputs = with_names(roles.outputs)
    notes = list(_coarsest_level(table, roles, numbers, every))
    is_good = _usable(table, roles, numbers, every, skip_failures)
    rows = {level: own[is_good[own]] for level, own in every.items()}
    for level, own in rows.items():
        _check_count(table, level, len(own), every[level])

    seconds = _mean_effort(table, roles.seconds, numbers, rows, notes)
    costs = _mean_effort(table, roles.costs, numbers, rows, notes)
    levels = []
    for index, (level, own) in enumerate(rows.items()):
        values = {
            name: [numbers[column][own] for column in _columns(output)[: 2 if index else 1]]
            for name, output in outputs.items()
        }
        failed = len(every[level]) - len(own)
        levels.append(StoredLevel(level, values, failed, seconds.get(level), costs.get(level)))
    notes += [*_repeated_rows(table, levels, rows), *_unused_columns(table, roles)]
    return StoredSamples(levels, {name: own.unit for name, own in outputs.items()}, notes)


def _refuse_totals(table: Table) -> None:
    """A sum or a mean at the foot of a table can have a valid level, and pass for a sample."""
    for column, cells in enumerate(table.columns):
        if _TOTAL.fullmatch(table.cell(0, column)):
            continue
        for row in range(len(cells))[-_FOOT:]:
            if _TOTAL.fullmatch(label := table.cell(row, column)):
                raise InputError(
                    f"{table.place(row)} is labelled '{label}', so it seems to sum up the other "
                    "rows. Remove it, since every row must be one sample."
                )


def _columns(output: OutputColumns) -> list[int]:
    return [output.fine] if output.coarse is None else [output.fine, output.coarse]


def _rows_by_level(table: Table, column: int, levels: Floats) -> dict[int, Indices]:
    """Return the positions of each level's rows, from the coarsest level up."""
    is_whole = np.isfinite(levels) & (levels >= 0) & (levels == np.floor(levels))
    if not is_whole.all():
        row = int(np.argmin(is_whole))
        raise InputError(
            f"{table.place(row)}: the level must be a whole number, 0 or more, not "
            f"'{table.cell(row, column)}'. Give every row its level, from 0 for the coarsest."
        )
    present, first = np.unique(levels, return_index=True)
    for (below, _), (level, row) in pairwise(zip(present, first, strict=True)):
        if level > below + 1:
            raise InputError(
                f"{table.place(row)} is of level {level:.0f}, but no row is of level "
                f"{level - 1:.0f}. The corrections add up only if no level is missing. Add the "
                "samples that are missing, or number the levels 0, 1, 2 and so on."
            )
    return {int(level): np.flatnonzero(levels == level) for level in present}


def _with_lone_outputs(table: Table, roles: ColumnRoles, numbers: Numbers) -> ColumnRoles:
    """Take every further column of numbers as an output, since one level needs no partners."""
    outputs, others = dict(roles.outputs), []
    for column in roles.others:
        heading = table.headings[column]
        try:
            numbers |= read_numbers(table, [column])
        except InputError:
            others.append(column)
            continue
        if np.isfinite(numbers[column]).any() and heading.name not in outputs:
            outputs[heading.name] = OutputColumns(column, None, heading.unit)
        else:
            others.append(column)
    return roles._replace(outputs=outputs, others=others)


def _coarsest_level(
    table: Table, roles: ColumnRoles, numbers: Numbers, rows: dict[int, Indices]
) -> Iterator[str]:
    """Check that the table starts on a level without a partner, and yield any warnings."""
    level, own = next(iter(rows.items()))
    has_partner = np.zeros(len(own), dtype=bool)
    for output in roles.outputs.values():
        if output.coarse is not None:
            fine, coarse = numbers[output.fine][own], numbers[output.coarse][own]
            has_partner |= np.isfinite(coarse) & (coarse != 0) & ((coarse != fine) | bool(level))
    place = table.place(own[np.argmax(has_partner)])
    if level and has_partner.any():
        raise InputError(
            f"{place} is of level {level} and has a coarse value, but no row is of level "
            f"{level - 1}. Add the samples that are missing. If level {level} is the coarsest, "
            "leave its coarse cells empty."
        )
    if has_partner.any():
        yield (
            f"{place} has a coarse value on level 0, which has no level below it. Such values are "
            "not used."
        )
    if level:
        yield (
            f"The table starts on level {level}, which the result and its warnings call level 0. "
            f"Add {level} to each of their levels to get the table's."
        )


def _usable(
    table: Table,
    roles: ColumnRoles,
    numbers: Numbers,
    rows: dict[int, Indices],
    skip_failures: bool,
) -> Mask:
    """Return which rows have every value that they need. Any other is refused, or skipped."""
    needs_partner = numbers[roles.level] > min(rows)
    lacking: dict[int, Mask] = {}
    for output in roles.outputs.values():
        if output.coarse is None and len(rows) > 1:
            raise missing_column(table.headings[output.fine], table.name)
        for column in _columns(output):
            is_unusable = ~(np.abs(numbers[column]) < _LARGEST_VALUE)
            lacking[column] = is_unusable & (needs_partner | (column == output.fine))
    is_bad: Mask = np.any(list(lacking.values()), axis=0)
    if skip_failures or not is_bad.any():
        return ~is_bad
    row, others = int(np.argmax(is_bad)), int(is_bad.sum()) - 1
    column = next(column for column, own in lacking.items() if own[row])
    heading, cell = table.headings[column], table.cell(row, column)
    found = f"'{heading.written}' is " + (f"'{cell}'" if cell else "empty")
    if heading.side == "coarse":
        level = int(numbers[roles.level][row])
        found = (
            f"the coarse partner is missing, as {found}. A sample of level {level} needs the "
            f"output of level {level - 1} for the same random input"
        )
    else:
        found = f"the sample has no usable value, as {found}"
    more = f" The same kind of fault is in {counted(others, 'more row')}." if others else ""
    raise InputError(f"{table.place(row)}: {found}.{more} Compute what is missing. {_SKIP}")


def _check_count(table: Table, level: int, count: int, rows: Indices) -> None:
    if count < MIN_SAMPLES:
        failed = f", beside {len(rows) - count:,} that failed" if len(rows) > count else ""
        raise InputError(
            f"{table.place(rows[0])} is of level {level}, which has {counted(count, 'sample')}"
            f"{failed}. The errors need at least {MIN_SAMPLES} on each level, and are reliable "
            "from about 50. Add samples, or remove this level and any finer ones."
        )


def _mean_effort(
    table: Table,
    columns: Sequence[int],
    numbers: Numbers,
    rows: dict[int, Indices],
    notes: list[str],
) -> dict[int, float]:
    """Return the mean time or cost of each level's samples, or nothing unless all levels have one.

    Empty cells are left out of the mean. Columns for the fine and the coarse solve are added.
    """
    means = dict.fromkeys(rows if columns else (), 0.0)
    for column in columns:
        values = numbers[column]
        if (is_negative := values < 0).any():
            row = int(np.argmax(is_negative))
            raise InputError(
                f"{table.place(row)}: '{table.headings[column].written}' is "
                f"{table.cell(row, column)}, but cannot be negative. Correct it, or leave it empty."
            )
        for level, own in rows.items():
            if len(known := values[own][np.isfinite(values[own])]):
                means[level] += float(known.mean())
    if unknown := [level for level, mean in means.items() if not mean]:
        notes.append(
            f"The column '{table.headings[columns[0]].written}' is not used, because it is empty "
            f"or 0 in every row of the table's level {unknown[0]}."
        )
        return {}
    return means


def _repeated_rows(
    table: Table, levels: Sequence[StoredLevel], rows: dict[int, Indices]
) -> Iterator[str]:
    """Warn of the first level whose samples repeat, and of the first that shares another's."""
    names = list(levels[0].outputs)

    def found(level: StoredLevel, below: StoredLevel | None) -> tuple[Indices, Indices]:
        """Return the rows that repeat an earlier one in every output, and those earlier rows."""
        positions = rows[level.number]
        values = np.array([level.outputs[name][0] for name in names])
        if below:
            positions = np.r_[rows[below.number], positions]
            values = np.array([np.r_[below.outputs[n][0], level.outputs[n][1]] for n in names])
        for own in values:
            later, earlier = repeats(own)
            is_same = (values[:, later] == values[:, earlier]).all(axis=0)
            if below:
                count = len(rows[below.number])
                is_same &= (earlier < count) & (later >= count)
            if is_same.any():
                return positions[later[is_same]], positions[earlier[is_same]]
        return positions[:0], positions[:0]

    within = [found(level, None) for level in levels]
    later, earlier = map(np.concatenate, zip(*within, strict=True))
    if len(later):
        yield (
            f"{table.place(later[0])} repeats the values of row {table.rows[earlier[0]]}. All such "
            f"repeats, {len(later):,} in all, are counted as independent samples, which makes the "
            "errors too small. Unless the output takes only certain values, remove them, and give "
            "each job a seed of its own."
        )
        return
    for below, level in pairwise(levels):
        later, earlier = found(level, below)
        if len(later):
            yield (
                f"{table.place(later[0])} has as its coarse value the fine value of row "
                f"{table.rows[earlier[0]]}, so the levels seem to share their random inputs. The "
                "errors hold only for independent levels: give each level seeds of its own."
            )
            return


def _unused_columns(table: Table, roles: ColumnRoles) -> Iterator[str]:
    if roles.others:
        names = listed((f"'{table.headings[own].written}'" for own in roles.others), "and")
        example = table.headings[roles.others[0]].name
        subject = f"columns {names} are" if len(roles.others) > 1 else f"column {names} is"
        yield (
            f"The {subject} not used. An output needs two columns of numbers, such as "
            f"'{example}_fine' and '{example}_coarse', and a sample's time has the heading seconds."
        )
