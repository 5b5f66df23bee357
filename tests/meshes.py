"""Small meshes made from arrays."""

from dataclasses import replace

import numpy as np

from scalemc import Mesh

KINDS = ("quads", "triangles", "mixed")


def square(nx, ny, kind="quads", distortion=0.0):
    """The unit square, with inner nodes moved by up to `distortion` of a cell."""
    index = np.arange((nx + 1) * (ny + 1)).reshape(nx + 1, ny + 1)
    grid = np.stack(np.divmod(index, ny + 1), axis=-1).astype(float)
    grid[1:-1, 1:-1] += distortion * np.random.default_rng(0).uniform(-1, 1, (nx - 1, ny - 1, 2))
    corners = index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]
    cells = np.stack(corners, axis=-1).reshape(-1, 4)
    split = np.arange(len(cells)) % 3 == 0 if kind == "mixed" else kind == "triangles"
    split = np.broadcast_to(split, len(cells))
    sides = {"left": index[0], "right": index[-1], "bottom": index[:, 0], "top": index[:, -1]}
    return Mesh(
        points=grid.reshape(-1, 2) / [nx, ny],
        triangles=np.concatenate([cells[split][:, [0, 1, 2]], cells[split][:, [0, 2, 3]]]),
        quads=cells[~split],
        edge_sets={name: np.c_[nodes[:-1], nodes[1:]] for name, nodes in sides.items()},
    )


def rectangle(nx=5, ny=3, kind="quads", distortion=0.0):
    """100 long and 30 high."""
    mesh = square(nx, ny, kind, distortion)
    return replace(mesh, points=mesh.points * [100.0, 30.0])


def cook(kind="quads"):
    """Cook's tapered panel in 4 × 4 cells."""
    mesh = square(4, 4, kind)
    s, t = mesh.points.T
    return replace(mesh, points=np.c_[48 * s, 44 * s + t * (44 - 28 * s)])


def quarter_ring(n):
    """Radii 1 and 2: "left" is the bore, "bottom" lies on the x axis and "top" on the y axis."""
    mesh = square(n, n)
    radius, angle = 1 + mesh.points[:, 0], np.pi / 2 * mesh.points[:, 1]
    return replace(mesh, points=np.c_[radius * np.cos(angle), radius * np.sin(angle)])


def two_pieces():
    """Two rectangles that do not touch. "left" and "right" take in both, "first" only one."""
    lower, upper = rectangle(4, 2, "mixed", 0.2), rectangle(3, 3, "quads", 0.2)
    shift = lower.node_count
    sets = {name: np.r_[e, upper.edge_sets[name] + shift] for name, e in lower.edge_sets.items()}
    return Mesh(
        points=np.r_[lower.points, upper.points + np.array([0, 50])],
        triangles=lower.triangles,
        quads=np.r_[lower.quads, upper.quads + shift],
        edge_sets={**sets, "first": lower.edge_sets["left"]},
    )
