"""What figures cost: the bytes in a notebook, and the time of a fine mesh.

make bench-figures ARGS="sizes large"
"""

import sys
import tempfile
import time
from pathlib import Path

import holoviews as hv
import nbformat
import numpy as np
from bokeh.embed import json_item
from large import meshes, sheet, solids
from nbclient import NotebookClient

import scalemc
from scalemc import plots

CALLS = [
    "plots.field(result)",
    "plots.convergence(result)",
    "plots.distribution(result)",
    "plots.body(result)",
    "plots.material(result)",
    "plots.anisotropy(result)",
    "result.study",
    "plots.field(solid)",
    "plots.field(solid, cut=('y', 0))",
]
SET_UP = """
import scalemc
from scalemc import plots
result = scalemc.run(scalemc.Study.femur(), nmse=1e-3, distribution=True)
solid = scalemc.run(scalemc.Study.example("femur3d"), nmse=1e-2)
plots.samples(result)
"""


def sizes() -> None:
    notebook = nbformat.v4.new_notebook(
        cells=list(map(nbformat.v4.new_code_cell, [SET_UP, *CALLS]))
    )
    NotebookClient(notebook, timeout=300, kernel_name="python3").execute()
    print("| cell | adds (MB) |\n| --- | --- |")
    for name, cell in zip(
        ["the first figure, with the scripts", *CALLS], notebook.cells, strict=True
    ):
        print(
            f"| {name} | {len(nbformat.writes(nbformat.v4.new_notebook(cells=[cell]))) / 1e6:.2f} |"
        )


def large() -> None:
    """A run to the usual target, and then the figure of its variance: made and drawn, or saved."""
    material = {"preset": "cortical-bone", "dispersion": 0.1, "correlation_length": 35.0}
    cube = solids.cantilever(solids.cube((26, 26, 26), "tetrahedra").scaled(100), material=material)
    cases = {
        "quadrilaterals": (sheet(meshes.square(317, 317).scaled(100)), {}),
        "triangles": (sheet(meshes.square(224, 224, "triangles").scaled(100)), {}),
        "tetrahedra, the surface": (cube.updated(method="auto"), {}),
        "tetrahedra, a section": (cube.updated(method="auto"), {"cut": ("y", 50.0)}),
    }
    print("| mesh | cells | run (s) | for a notebook, over the run | as PDF, over the run |")
    print("| --- | --- | --- | --- | --- |")
    results: dict[int, scalemc.Result] = {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "figure.pdf")
        plots.save(plots.field(scalemc.screen(scalemc.Study.femur(levels=1))), path)  # The imports.
        for name, (study, options) in cases.items():
            if id(study.mesh) not in results:
                results[id(study.mesh)] = scalemc.run(study)
            result, began = results[id(study.mesh)], time.perf_counter()
            json_item(hv.render(plots.field(result, "variance", **options), backend="bokeh"))
            shown = time.perf_counter()
            plots.save(plots.field(result, "variance", **options), path)
            shares = np.array([shown - began, time.perf_counter() - shown]) / result.seconds
            cells = f"{study.mesh.cell_count:,} | {result.seconds:.1f}"
            print(f"| {name} | {cells} | {shares[0]:.3f} | {shares[1]:.3f} |", flush=True)


if __name__ == "__main__":
    PARTS = {"sizes": sizes, "large": large}
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
        print()
