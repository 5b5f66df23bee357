"""Small solid meshes made from arrays, and studies on them with known answers."""

from dataclasses import replace

import numpy as np

import meshes
from scalemc import Mesh, Study

KINDS = ("tetrahedra", "wedges", "hexahedra", "mixed")
BONE = {"unit": "GPa", "E1": 12.0, "E2": 13.4, "E3": 20.0, "G12": 4.53, "G13": 5.61, "G23": 6.23}
BONE |= {"nu12": 0.376, "nu13": 0.222, "nu23": 0.235}
_ROOT = np.random.default_rng(0).uniform(-1, 1, (6, 6))
TRICLINIC = _ROOT @ _ROOT.T + np.diag([14.0, 18, 22, 5, 6, 7])
_SIX_TETRAHEDRA = [[0, a, b, 6] for a, b in ((1, 2), (2, 3), (3, 7), (7, 4), (4, 5), (5, 1))]


def cube(counts, kind="hexahedra", distortion=0.0):
    """The unit cube, with the face sets x0, x1, y0, … and inner nodes moved at random."""
    nx, ny, nz = counts
    base = meshes.square(nx, ny, {"wedges": "triangles", "mixed": "mixed"}.get(kind, "quads"))
    count = base.node_count
    heights = np.arange(nz + 1).repeat(count) / nz
    points = np.c_[np.tile(base.points, (nz + 1, 1)), heights]
    is_inner = ((points > 0) & (points < 1)).all(axis=1, keepdims=True)
    points += is_inner * distortion * np.random.default_rng(0).uniform(-1, 1, points.shape) / counts
    wedges, hexahedra = (
        np.vstack([np.c_[cells, cells + count] + count * layer for layer in range(nz)])
        for cells in (base.triangles, base.quads)
    )
    mesh = Mesh(points, wedges=wedges, hexahedra=hexahedra)
    if kind == "tetrahedra":
        mesh = Mesh(points, tetrahedra=hexahedra[:, _SIX_TETRAHEDRA].reshape(-1, 4))
    faces = {
        f"{axis}{end}": mesh.boundary[(points[mesh.boundary, i] == end).all(axis=1)]
        for i, axis in enumerate("xyz")
        for end in (0, 1)
    }
    return replace(mesh, face_sets=faces)


def mapped(mesh, function, order=1):
    """The mesh with every node moved by `function`, which with order 2 curves its edges too."""
    points, offsets = function(*mesh.points.T), None
    if order == 2:
        offsets = function(*mesh.points[mesh.edges].mean(axis=1).T) - points[mesh.edges].mean(
            axis=1
        )
    return replace(mesh, points=points, mid_side_offsets=offsets)


def box(kind="hexahedra", counts=(4, 2, 2), distortion=0.0):
    """100 by 30 by 20, with its cells in the sets near and far, and in low and high."""
    mesh = cube(counts, kind, distortion)
    x, y, _ = mesh.cell_centres.T
    halves = {"near": x < 0.5, "far": x > 0.5, "low": y < 0.5, "high": y > 0.5}
    cells = {name: np.flatnonzero(is_in) for name, is_in in halves.items()}
    return replace(mesh, points=mesh.points * [100, 30, 20], cell_sets=cells)


def node(x, y, z):
    return {"box": [x, y, z] * 2}


def block(mesh=None, material=BONE, **sections):
    """On rollers at x = 0, held just enough otherwise, and pulled by 10 MPa."""
    tables = {
        "material": material,
        "support": [
            {"on": "x0", "fix": "x"},
            node(0, 0, 0) | {"fix": "yz"},
            node(0, 30, 0) | {"fix": "z"},
        ],
        "load": [{"on": "x1", "traction": [10, 0, 0]}],
    }
    return Study.from_dict(tables | sections, mesh or box())


def cantilever(mesh=None, **sections):
    """Of random bone, clamped at x = 0 and pushed aslant at the other end."""
    tables = {
        "geometry": {"unit": "mm"},
        "material": BONE | {"dispersion": 0.2, "correlation_length": 60.0, "terms": 10},
        "support": [{"on": "x0"}],
        "load": [{"on": "x1", "force": [300, 100, -200]}],
    }
    return Study.from_dict(tables | sections, mesh or box())


def abaqus(mesh, moduli=None):
    """The text of a first-order mesh. With `moduli`, each cell has its own set and section."""
    lines = [
        "*Node",
        *(", ".join(map(repr, [n, *p])) for n, p in enumerate(mesh.points.tolist(), 1)),
    ]
    for kind, numbers in mesh.by_type(np.arange(mesh.cell_count)).items():
        rows = (np.c_[numbers, mesh.cells[kind]] + 1).tolist()
        lines += [f"*Element, type=C3D{kind.corners}", *(", ".join(map(str, row)) for row in rows)]
    for name, cells in mesh.cell_sets.items():
        lines += [f"*Elset, elset={name}", ", ".join(map(str, cells + 1))]
    for name, faces in mesh.face_sets.items():
        lines += [f"*Nset, nset={name}", ", ".join(map(str, np.unique(faces) + 1))]
    for n, modulus in enumerate([] if moduli is None else moduli.tolist(), 1):
        lines += [
            f"*Elset, elset=Set_{n}",
            str(n),
            f"*Solid Section, elset=Set_{n}, material=Mat_{n}",
        ]
        lines += ["1.,", f"*Material, name=Mat_{n}", "*Elastic", f"{modulus!r}, 0.3"]
    return "\n".join(lines) + "\n"
