"""What `make lint` cannot say about the layout: cycles of modules, names, and what is loaded."""

import ast
import graphlib
import subprocess
import sys
from collections import Counter

import grimp

from released_cases import REPOSITORY

SOURCE = [path for top in ("core", "dashboard") for path in (REPOSITORY / top).rglob("*.py")]


def repeated(names):
    return [name for name, count in Counter(names).items() if count > 1]


def test_no_modules_import_each_other():
    graph = grimp.build_graph("scalemc", "scalemc_dashboard", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    order = list(graphlib.TopologicalSorter(imports).static_order())  # It raises on a cycle.
    assert len(order) == len(SOURCE)


def test_no_two_public_classes_share_a_name():
    trees = [ast.parse(path.read_text(encoding="utf-8")) for path in SOURCE]
    classes = [node.name for tree in trees for node in tree.body if isinstance(node, ast.ClassDef)]
    assert "Result" in classes
    assert repeated(name for name in classes if not name.startswith("_")) == []


def test_the_command_loads_no_display_library_and_none_for_result_files():
    code = "import sys, scalemc.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "scalemc.cli" in loaded
    assert not {"panel", "holoviews", "bokeh", "xarray", "h5py"} & set(loaded)
