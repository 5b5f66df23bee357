"""Every notebook runs cleanly from top to bottom, and is stored without what it printed.

The notebooks of the releases run too, once for each code that differs from today's. A run is
shared with `make docs`, and is repeated when the notebook's code, the library or a package changes.
"""

import re

import nbformat
import pytest

import sources
from executions import code_cells, executed
from released_cases import RELEASES, REPOSITORY
from scalemc.lanes import COMPILING

QUICKEST = "07-your-own-model"
PAPERS_STUDY = REPOSITORY / "notebooks/04-the-papers-study.ipynb"
PAPERS_FIGURES = {
    "body",
    "material",
    "convergence-mean",
    "convergence-variance",
    "samples",
    "cost",
    "achieved",
    "error-mean",
    "error-variance",
    "fields-mean",
    "fields-variance",
}
NOTEBOOKS = sorted(REPOSITORY.glob("notebooks/*.ipynb"))


def code_of(path):
    return tuple(cell.source for cell in code_cells(nbformat.read(path, as_version=4)))


def released_and_since_changed():
    """One released notebook for each code that none of today's has."""
    present = {code_of(path) for path in NOTEBOOKS}
    released = [path for folder in RELEASES.values() for path in sorted(folder.glob("notebooks/*"))]
    by_code = {code_of(path): path for path in released}
    return [path for code, path in by_code.items() if code not in present]


def name_of(path):
    return path.stem if path in NOTEBOOKS else f"released-{path.parents[1].name}-{path.stem}"


def assert_has_the_papers_figures(folder):
    assert {file.stem for file in folder.glob("*.pdf")} == PAPERS_FIGURES
    for file in folder.glob("*.pdf"):
        content = file.read_bytes()
        assert content.startswith(b"%PDF") and len(content) > 5_000, file.name


def assert_ran_cleanly(notebook):
    assert all(cell.execution_count for cell in code_cells(notebook))
    outputs = [output for cell in code_cells(notebook) for output in cell.outputs]
    # An object that fails to display itself leaves an error without failing its cell.
    assert [output.evalue for output in outputs if output.output_type == "error"] == []
    stderr = "".join(output.text for output in outputs if output.get("name") == "stderr")
    assert stderr.replace(COMPILING, "").strip() == ""
    assert len(nbformat.writes(notebook).encode()) < 15_000_000


def test_there_are_notebooks():
    assert PAPERS_STUDY in NOTEBOOKS
    assert QUICKEST in map(name_of, NOTEBOOKS)
    assert [len(list(folder.glob("notebooks/*"))) for folder in RELEASES.values()] == [8, 12]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=name_of)
def test_links_lead_to_files(path):
    cells = nbformat.read(path, as_version=4).cells
    text = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    links = re.findall(r"\]\(([\w./-]+\.(?:md|ipynb))[)#]", text)
    assert links
    assert [link for link in links if not (path.parent / link).exists()] == []


@pytest.mark.parametrize("path", NOTEBOOKS, ids=name_of)
def test_is_stored_clean_with_the_plain_kernel(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    assert notebook.metadata.kernelspec.name == "python3"
    assert not any(cell.outputs or cell.execution_count for cell in code_cells(notebook))


@pytest.mark.parametrize(
    "path",
    [
        pytest.param(path, marks=() if name_of(path) == QUICKEST else pytest.mark.long)
        for path in NOTEBOOKS + released_and_since_changed()
    ],
    ids=name_of,
)
def test_runs_without_errors_or_warnings(path):
    notebook, folder = executed(name_of(path), nbformat.read(path, as_version=4))
    assert_ran_cleanly(notebook)
    if path == PAPERS_STUDY:
        assert_has_the_papers_figures(folder / "figures")


@pytest.mark.long
def test_the_gallery_runs_and_each_example_gives_a_picture():
    notebook, _ = executed("gallery", sources.notebooks()[sources.GALLERY])
    assert_ran_cleanly(notebook)
    examples = [cell for cell in code_cells(notebook)[1:] if "plots." in cell.source]
    assert examples
    for cell in examples:
        (shown,) = (output.data for output in cell.outputs if "data" in output)
        assert "image/png" in shown or "<iframe" in shown["text/html"], cell.source
