"""Runs a notebook, or writes the course, once for the site and the tests together.

What a run made is kept in build/executed until its code, the library or a package changes.
"""

import hashlib
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Callable
from copy import deepcopy
from functools import cache
from importlib.metadata import distributions
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbformat import NotebookNode

REPOSITORY = Path(__file__).resolve().parents[2]
CACHE = REPOSITORY / "build/executed"
CELL_SECONDS = 280


def code_cells(notebook: NotebookNode) -> list[NotebookNode]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def executed(name: str, notebook: NotebookNode) -> tuple[NotebookNode, Path]:
    """A copy of a notebook with its outputs, and the folder with the files that it wrote.

    Only its code is run and kept, so a change of its prose costs no new run.
    """
    sources = [cell.source for cell in code_cells(notebook)]
    folder = kept(name, repr(sources), lambda folder: _execute(sources, folder))
    notebook, ran = deepcopy(notebook), nbformat.read(folder / "outputs.ipynb", as_version=4)
    for cell, done in zip(code_cells(notebook), ran.cells, strict=True):
        cell.outputs, cell.execution_count = done.outputs, done.execution_count
    notebook.metadata.update(ran.metadata)
    return notebook, folder


def course() -> Path:
    """The file of the femur's course."""
    command = [sys.executable, "-m", "scalemc_dashboard", "--course", "course.html"]
    folder = kept("course", "", lambda folder: subprocess.run(command, cwd=folder, check=True))
    return folder / "course.html"


def kept(name: str, code: str, make: Callable[[Path], object]) -> Path:
    """The folder that `make` has filled, now or earlier. Nothing is kept of a failure."""
    folder = CACHE / name / hashlib.sha256(_environment() + code.encode()).hexdigest()[:16]
    if not folder.exists():
        shutil.rmtree(folder.parent, ignore_errors=True)
        unfinished = folder.with_name("unfinished")
        unfinished.mkdir(parents=True)
        make(unfinished)
        unfinished.rename(folder)
    return folder


@cache
def _environment() -> bytes:
    """A digest of all that an output depends on, apart from the code that asks for it."""
    installed = distributions(path=[sysconfig.get_path("purelib")])  # sys.path varies by caller.
    packages = sorted(f"{package.name} {package.version}" for package in installed)
    digest = hashlib.sha256(repr([sys.version, packages]).encode() + Path(__file__).read_bytes())
    for top in ("core", "dashboard"):
        for path in sorted((REPOSITORY / top).rglob("*")):
            if path.is_file() and "__pycache__" not in path.parts:
                digest.update(path.relative_to(REPOSITORY).as_posix().encode() + path.read_bytes())
    return digest.digest()


def _execute(sources: list[str], folder: Path) -> None:
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)))
    client = NotebookClient(
        notebook, timeout=CELL_SECONDS, resources={"metadata": {"path": folder}}
    )
    # A reader's own kernels and start-up files must not take part.
    with tempfile.TemporaryDirectory() as settings:
        manager = client.create_kernel_manager()
        manager.kernel_spec_manager.kernel_dirs = []
        if os.name == "posix":  # A kernel that listens on a port warns that it is not encrypted.
            manager.connection_file, manager.transport = f"{settings}/kernel.json", "ipc"
        client.execute(env=os.environ | {"IPYTHONDIR": settings}, cleanup_kc=True)
    nbformat.write(notebook, folder / "outputs.ipynb")
