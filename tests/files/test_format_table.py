"""The table in docs/reference/result-format.md names what result files hold, and nothing else."""

import json
import re
from pathlib import Path
from typing import NamedTuple

import h5netcdf
import pytest

import scalemc
import solids
from scalemc.results.kinds import load_any
from scalemc.results.netcdf.storage import FORMAT_VERSION, RELIABILITY, RESULT

FIXTURES = Path(__file__).parent / "formats"
PAGE = (Path(__file__).parents[2] / "docs/reference/result-format.md").read_text(encoding="utf-8")
REWRITTEN = "1-study 2-model 2-risk 3-risk 3-solid 4-size 6-outputs 7-multiples 8-subset"
"""Fixtures that have each feature between them. Saving them again is quicker than running anew."""
NUMBER = r"-?[\d.]+(e[-+]\d+)?"
TAG = r"(output\d+_)?(peak_)?"
PLACEHOLDERS = {
    "L": r"\d+",
    "K": r"\d+",
    "P": NUMBER,
    "T": NUMBER,
    "limit": "(_lower|_upper)?",
    "prefix": r"(\w+__)?",
    "tag": TAG,
    "sums": rf"moments_(control_)?(level|plain)\d+_(earlier_)?{TAG}(weighted_)?",
    "term": "(fine|correction|controlled)",
    "part": "(values|controls|control_moments|peaks)",
    "variable": "[^:]+",
}


class Entry(NamedTuple):
    """A name in the table, and the heading of its part, which says what kind of file has it."""

    name: str
    heading: str
    pattern: str

    def describes(self, kind, name):
        is_of_kind = "both kinds" in self.heading or f"`{kind}`" in self.heading
        return is_of_kind and re.fullmatch(self.pattern, name)


class Contents(NamedTuple):
    kind: str
    groups: list
    names: set
    run_keys: set


def entries():
    found, heading = [], ""
    for cell in re.findall(r"^\| (.*?) \|", PAGE, re.M):
        if cell.startswith("**"):
            heading = cell
            continue
        fields = "|".join(own.pattern for own in found if own.heading.startswith("**Fields"))
        meanings = {f"<{key}>": own for key, own in PLACEHOLDERS.items()}
        meanings["<field>"] = f"({fields})"
        for name in re.findall("`(.*?)`", cell):
            parts = re.split(r"(<\w+>)", name)
            pattern = "".join(meanings.get(part, re.escape(part)) for part in parts)
            found.append(Entry(name, heading, pattern))
    return found


def contents(path):
    with h5netcdf.File(path) as file:
        names = {f":{key}" for key in file.attrs}
        for name, variable in file.variables.items():
            names |= {name, *(f"{name}:{key}" for key in variable.attrs)}
        run_keys = set(json.loads(file.attrs["run"]))
        return Contents(file.attrs["kind"], list(file.groups), names, run_keys)


def runs_unlike_the_fixtures():
    """Tetrahedra, an output at a point, a least peak, a table, and the allowable load."""
    tip = {"name": "tip", "quantity": "uz", "at": [100, 0, 0]}
    study = solids.cantilever(solids.box("tetrahedra"), output=[tip])
    yield scalemc.run(study, samples=[32], distribution=True, peak="least", thresholds=[-1])
    yield scalemc.from_samples({"level": [0] * 4, "fine": [1.0, 2.0, 4.0, 8.0]})
    strength = {"criterion": "von_mises", "limit": 100}
    study = solids.cantilever(solids.box("tetrahedra"), strength=[strength])
    yield scalemc.reliability(study, probability=1e-2, relative_error=0.2, averaging_radius=15)


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """What today's writer makes of some fixtures, and of runs with what no fixture has."""
    path, found = tmp_path_factory.mktemp("format") / "written.nc", []
    loaded = [load_any(FIXTURES / f"{name}.nc") for name in REWRITTEN.split()]
    for result in (*loaded, *runs_unlike_the_fixtures()):
        result.save(path)
        found.append(contents(path))
    return found


@pytest.fixture(scope="module")
def files(written):
    stored = [contents(path) for path in FIXTURES.glob(f"{FORMAT_VERSION}-*.nc")]
    assert {file.kind for file in stored} == {RESULT, RELIABILITY}
    return [*stored, *written]


def names_in(files):
    return {(file.kind, name) for file in files for name in file.names}


def test_the_table_has_every_variable_and_attribute_of_a_file(files):
    table = entries()
    assert {own for own in names_in(files) if not any(e.describes(*own) for e in table)} == set()


def test_the_table_names_nothing_that_is_not_written(written):
    names = names_in(written)
    assert [e.name for e in entries() if not any(e.describes(*own) for own in names)] == []


def test_files_are_of_the_format_that_the_page_states_and_have_no_groups(files):
    assert f"describes format {FORMAT_VERSION} " in PAGE
    assert [group for file in files for group in file.groups] == []


def test_the_page_has_every_key_of_the_attribute_run(files):
    section = PAGE.partition("### The attribute run")[2].partition("\n## ")[0]
    assert {key for file in files for key in file.run_keys if f"`{key}`" not in section} == set()
