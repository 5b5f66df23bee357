"""What each layer may import."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import scalemc

CORE = Path(scalemc.__file__).parent
DISPLAY = ("panel", "panel_material_ui", "holoviews", "bokeh", "scalemc_dashboard")
ABOVE = ("skfem", "scalemc.elasticity", "scalemc.study", "scalemc.api", "scalemc.result")


def imports(folder):
    """Every dotted name imported anywhere in the folder's source."""
    for path in folder.rglob("*.py"):
        package = path.relative_to(CORE.parent).parts[:-1]
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = package[: len(package) + 1 - node.level] if node.level else ()
                yield from (
                    ".".join(filter(None, [*base, node.module, a.name])) for a in node.names
                )


def inside(names, packages):
    return {name for name in names for package in packages if f"{name}.".startswith(f"{package}.")}


@pytest.mark.parametrize(
    ("folder", "forbidden"),
    [(".", DISPLAY), ("estimation", (*ABOVE, "scalemc.material")), ("material", ABOVE)],
    ids=["core", "estimation", "material"],
)
def test_no_import_from_a_layer_above(folder, forbidden):
    names = set(imports(CORE / folder))
    assert "numpy" in names
    assert not inside(names, forbidden)


def test_the_command_loads_no_display_library():
    code = "import sys, scalemc.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "scalemc.cli" in loaded
    assert not inside(loaded, DISPLAY)
