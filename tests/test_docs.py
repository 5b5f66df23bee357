"""The examples in the docs run: those of today, and those of the releases that differ from them."""

import json
import shlex
import shutil
import subprocess
import sys

import pytest

import meshes
import scalemc
import studies
from released_cases import RELEASES, code_blocks
from scalemc import examples

PRESENT = code_blocks()
PRESENT.pop("architecture.md", None)  # Its examples are source files: see test_extending.py.
PAGES = dict(PRESENT)
for release, folder in RELEASES.items():
    for name, blocks in json.loads((folder / "docs.json").read_text(encoding="utf-8")).items():
        if blocks not in PAGES.values() and name != "architecture.md":
            PAGES[f"released-{release}-{name}"] = blocks
NEEDS_A_CLUSTER = ("dask_jobqueue", "--scheduler")
DECAY = "def sampler(level, n, rng):\n    x = rng.random(n)\n    return x, x if level else None\n"


@pytest.fixture
def reader(tmp_path):
    """A folder with the files that the docs suppose their reader to have."""
    shutil.copy(examples.FOLDER / "bracket.msh", tmp_path)
    (tmp_path / "bracket.inp").write_text(studies.abaqus(meshes.cook()), encoding="utf-8")
    (tmp_path / "path/to").mkdir(parents=True)
    (tmp_path / "path/to/decay.py").write_text(DECAY)
    studies.write_panel(tmp_path)
    scalemc.run(scalemc.Study.load(tmp_path / "study.toml"), out=tmp_path / "result.nc")
    return tmp_path


def blocks_of(page, language):
    return [text for kind, text in PAGES[page] if kind == language]


def runs_here(text):
    return not any(word in text for word in NEEDS_A_CLUSTER)


def commands_of(page):
    lines = "".join(blocks_of(page, "sh")).splitlines()
    return [line for line in lines if line.startswith("scalemc ") and runs_here(line)]


@pytest.mark.long
@pytest.mark.parametrize("page", [page for page in PAGES if blocks_of(page, "python")])
def test_the_python_of_a_page_runs_from_top_to_bottom(page, reader):
    upload = "data = open('bracket.inp', 'rb').read()"
    script = "\n".join([upload, *filter(runs_here, blocks_of(page, "python"))])
    (reader / "page.py").write_text(script, encoding="utf-8")
    done = subprocess.run([sys.executable, "page.py"], cwd=reader, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.long
@pytest.mark.parametrize("page", [page for page in PAGES if commands_of(page)])
def test_the_commands_of_a_page_run_in_their_order(page, reader, command, monkeypatch):
    monkeypatch.chdir(reader)
    monkeypatch.setattr(sys, "path", list(sys.path))
    (reader / "result.nc").unlink()
    for line in commands_of(page):
        words, _, target = " ".join(shlex.split(line, comments=True)[1:]).partition(" > ")
        shown = command(words).out
        assert shown or words.startswith("export")
        if target:
            (reader / target).write_text(shown, encoding="utf-8")


@pytest.mark.parametrize("page", [page for page in PAGES if blocks_of(page, "toml")])
def test_the_study_files_of_a_page_can_be_solved(page, reader):
    for text in blocks_of(page, "toml"):
        (reader / "study.toml").write_text(text, encoding="utf-8")
        assert scalemc.solve(scalemc.Study.load(reader / "study.toml")).value.max() > 0
