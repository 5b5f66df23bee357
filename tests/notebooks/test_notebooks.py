"""Every notebook runs cleanly from top to bottom, and is stored without what it printed.

The notebooks of the releases run too, wherever their code differs from today's.
"""

import nbformat
import pytest
from nbclient import NotebookClient

from released_cases import RELEASES, REPOSITORY
from scalemc.lanes import COMPILING

QUICKEST = "02-why-normalise"
NOTEBOOKS = sorted(REPOSITORY.glob("notebooks/*.ipynb"))


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def code_of(path):
    return [cell.source for cell in code_cells(nbformat.read(path, as_version=4))]


def released_and_since_changed():
    present = [code_of(path) for path in NOTEBOOKS]
    released = [path for folder in RELEASES.values() for path in sorted(folder.glob("notebooks/*"))]
    return [path for path in released if code_of(path) not in present]


def name_of(path):
    return path.stem if path in NOTEBOOKS else f"released-{path.parents[1].name}-{path.stem}"


def test_there_are_notebooks():
    assert NOTEBOOKS
    assert [len(list(folder.glob("notebooks/*"))) for folder in RELEASES.values()] == [8, 12]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=name_of)
def test_is_stored_clean_with_the_plain_kernel(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    assert notebook.metadata.kernelspec.name == "python3"
    assert not any(cell.outputs or cell.execution_count for cell in code_cells(notebook))


@pytest.mark.parametrize(
    "path",
    [
        pytest.param(path, marks=() if path.stem == QUICKEST else pytest.mark.long)
        for path in NOTEBOOKS + released_and_since_changed()
    ],
    ids=name_of,
)
def test_runs_without_errors_or_warnings(path, tmp_path, monkeypatch):
    for name in ("IPYTHONDIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR"):
        monkeypatch.setenv(name, str(tmp_path / name))
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(notebook, timeout=280, resources={"metadata": {"path": tmp_path}}).execute()

    outputs = [output for cell in code_cells(notebook) for output in cell.outputs]
    # An object that fails to display itself leaves an error without failing its cell.
    assert [output.evalue for output in outputs if output.output_type == "error"] == []
    stderr = "".join(output.text for output in outputs if output.get("name") == "stderr")
    assert stderr.replace(COMPILING, "").strip() == ""
    assert len(nbformat.writes(notebook).encode()) < 15_000_000
