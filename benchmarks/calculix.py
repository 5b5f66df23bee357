"""Displacements beside those of CalculiX, on the same Abaqus file.

    make bench-calculix ARGS=beam.inp

The solid is of steel, clamped at its lowest x, and pressed by 1 MPa on its highest z. The file may
hold only nodes, elements and sets. Without one, it takes boxes of linear elements. It needs the
program `ccx`, which is in calculix-ccx on Debian.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import meshio
import numpy as np
from scipy.spatial import KDTree

import scalemc
from scalemc._support.arrays import Floats

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import solids

YOUNG, POISSON = 210_000.0, 0.3
FACES = {
    "tetra": [(0, 1, 2), (0, 3, 1), (1, 3, 2), (2, 3, 0)],
    "wedge": [(0, 1, 2), (3, 4, 5), (0, 1, 4, 3), (1, 2, 5, 4), (2, 0, 3, 5)],
    "hexahedron": [
        *[(0, 1, 2, 3), (4, 5, 6, 7), (0, 1, 5, 4)],
        *[(1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7)],
    ],
}
"""The corners of an element's faces P1, P2 and so on."""


def deck(points: Floats, blocks: list[meshio.CellBlock]) -> str:
    """From meshio's reading of the file, so that nothing of ours takes part."""
    x, _, z = points.T
    lines, pressed, label = ["*NODE, NSET=EVERY"], [], 0
    lines += [f"{n}, {a:.12g}, {b:.12g}, {c:.12g}" for n, (a, b, c) in enumerate(points, 1)]
    for block in blocks:
        lines.append(f"*ELEMENT, TYPE=C3D{block.data.shape[1]}, ELSET=BODY")
        for nodes in block.data:
            label += 1
            numbers = [str(number) for number in (label, *(nodes + 1))]
            lines.append(
                ",\n".join(", ".join(part) for part in (numbers[:16], numbers[16:]) if part)
            )
            for face, corners in enumerate(FACES[block.type.rstrip("0123456789")], 1):
                if np.allclose(z[nodes[list(corners)]], z.max()):
                    pressed.append(f"{label}, P{face}, 1.")
    lines += ["*MATERIAL, NAME=STEEL", "*ELASTIC", f"{YOUNG}, {POISSON}"]
    lines += ["*SOLID SECTION, ELSET=BODY, MATERIAL=STEEL", "*BOUNDARY"]
    lines += [f"{node + 1}, 1, 3" for node in np.flatnonzero(np.isclose(x, x.min()))]
    lines += ["*STEP", "*STATIC", "*DLOAD", *pressed, "*NODE PRINT, NSET=EVERY", "U", "*END STEP"]
    return "\n".join(lines) + "\n"


def by_calculix(path: Path, folder: Path) -> tuple[Floats, Floats]:
    """The nodes and their displacements."""
    mesh = meshio.read(path)
    (folder / "job.inp").write_text(deck(mesh.points, mesh.cells))
    subprocess.run(["ccx", "job"], cwd=folder, check=True, capture_output=True)
    return mesh.points, np.loadtxt(folder / "job.dat", skiprows=2)[:, 1:]


def by_scalemc(path: Path) -> scalemc.Solution:
    mesh = scalemc.read_mesh(path)
    low, high = mesh.points.min(axis=0).tolist(), mesh.points.max(axis=0).tolist()
    tables = {
        "geometry": {"unit": "mm"},
        "material": {"unit": "MPa", "E": YOUNG, "nu": POISSON},
        "support": [{"box": [*low, low[0], *high[1:]]}],
        "load": [{"box": [*low[:2], high[2], *high], "pressure": 1.0}],
    }
    return scalemc.solve(scalemc.Study.from_dict(tables, mesh))


def main(*names: str) -> None:
    print("| mesh | unknowns | largest displacement (mm) | largest difference, over that |")
    print("| --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as temporary:
        folder, paths = Path(temporary), [Path(name) for name in names]
        for kind in [] if names else ["tetrahedra", "hexahedra"]:
            paths.append(folder / f"{kind}.inp")
            paths[-1].write_text(solids.abaqus(solids.box(kind, (10, 4, 4), distortion=0.2)))
        for path in paths:
            (points, theirs), ours = by_calculix(path, folder), by_scalemc(path)
            difference = np.abs(ours.displacement - theirs[KDTree(points).query(ours.nodes)[1]])
            largest = np.abs(theirs).max()
            cells = path.stem, f"{ours.unknowns:,}", f"{largest:.6g}"
            print("|", " | ".join(cells), f"| {difference.max() / largest:.0e} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
