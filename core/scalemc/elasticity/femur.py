"""A frontal section of a proximal femur in centimetres: shaft along x = 0, head to the right.

One layer of cells lines the outline. It wraps a core of three blocks: the shaft, which forks into
the neck and the greater trochanter. Points are complex numbers x + iy until the mesh is made.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import spsolve

from scalemc._support.arrays import Indices
from scalemc.mesh.mesh import Mesh

Points = NDArray[np.complex128]

_HEAD_CENTRE, _HEAD_RADIUS = 3.4 + 19.95j, 1.75
_HEAD_DEGREES = np.linspace(-97, 158, 16)
_CAP_DEGREES = (35, 145)  # the part of the head that bears the load

# The outline runs counter-clockwise: the cut, the medial side, the head, the lateral side.
# fmt: off
_MEDIAL = [
    # shaft
    (1.18, 0.0), (1.17, 1.40), (1.16, 2.80), (1.15, 4.20), (1.14, 5.60), (1.14, 7.00),
    (1.14, 8.40), (1.14, 9.80), (1.15, 11.20), (1.18, 12.60), (1.28, 13.90),
    # lesser trochanter
    (1.52, 14.75), (1.94, 15.30), (2.00, 15.78), (1.76, 16.28),
    # calcar and underside of the neck
    (1.82, 16.96), (2.15, 17.58), (2.65, 18.04),
]
_LATERAL = [
    # top of the neck, down to the saddle
    (1.53, 19.95), (1.15, 19.47), (0.66, 19.35),
    # greater trochanter: inner face, tip, outer face, vastus ridge
    (0.22, 19.58), (-0.04, 20.06), (-0.36, 20.30), (-0.78, 20.24), (-1.18, 19.94),
    (-1.50, 19.52), (-1.73, 19.02), (-1.85, 18.50), (-1.84, 17.98),
    # flare of the metaphysis
    (-1.69, 17.48), (-1.50, 16.92), (-1.37, 16.22), (-1.29, 15.48), (-1.24, 14.70), (-1.20, 13.80),
    # shaft
    (-1.17, 12.55), (-1.15, 11.20), (-1.14, 9.80), (-1.14, 8.40), (-1.14, 7.00),
    (-1.14, 5.60), (-1.15, 4.20), (-1.16, 2.80), (-1.17, 1.40), (-1.18, 0.0),
]
# fmt: on

# Blocks of the core, as cells (along, across). The two branches share the width of the shaft.
_SHAFT, _NECK, _TROCHANTER = (15, 5), (9, 3), (4, 2)
_STRAIGHT_ROWS = 12  # rows of nodes, from the cut up, that cross the shaft in a straight line

_SWEEPS = 200
_ANGLE_WEIGHT = 8.0  # how much right angles count against equal sides
_LEAST_AREA = 0.01  # cm²; a folded corner counts as this thin, so the descent unfolds it


def femur_mesh() -> Mesh:
    """171 quadrilaterals with the edge sets "bottom" (the cut) and "top" (the head's cap)."""
    head = _HEAD_CENTRE + _HEAD_RADIUS * np.exp(1j * np.radians(_HEAD_DEGREES))
    outline = np.r_[np.dot(_MEDIAL, [1, 1j]), head, np.dot(_LATERAL, [1, 1j])]
    lateral, medial = outline[::-1][:_STRAIGHT_ROWS], outline[:_STRAIGHT_ROWS]
    rows = np.linspace(lateral, medial, _SHAFT[1] + 3, axis=1)[:, 1:-1]
    quads, bottom = _topology(len(outline))
    points = _smoothed(np.r_[outline, rows.ravel()], quads)

    low, high = _CAP_DEGREES
    top = len(_MEDIAL) + np.flatnonzero((low <= _HEAD_DEGREES) & (high >= _HEAD_DEGREES))
    return Mesh(
        points=np.c_[points.real, points.imag],
        quads=quads,
        edge_sets={"bottom": np.c_[bottom[:-1], bottom[1:]], "top": np.c_[top[:-1], top[1:]]},
    )


def _topology(outline_count: int) -> tuple[Indices, Indices]:
    """The cells, and the nodes of the cut. The outline is numbered first, then the shaft."""
    shaft = outline_count + _grid(*_SHAFT)
    neck = _branch(shaft[-1, _TROCHANTER[1] :], _NECK[0], shaft.max() + 1)
    trochanter = _branch(shaft[-1, : _TROCHANTER[1] + 1], _TROCHANTER[0], neck.max() + 1)
    rim = np.r_[shaft[:-1, -1], _rim(neck), _rim(trochanter)[1:], shaft[-2::-1, 0]]
    lining = np.c_[rim, np.arange(outline_count)]
    quads = np.concatenate([_cells(block) for block in (shaft, neck, trochanter, lining)])
    return quads, np.r_[outline_count - 1, shaft[0], 0]


def _grid(along: int, across: int) -> Indices:
    return np.arange((along + 1) * (across + 1)).reshape(along + 1, across + 1)


def _branch(root: Indices, rows: int, first_node: int) -> Indices:
    """A block that grows from the nodes `root`, its new nodes numbered from `first_node`."""
    return np.vstack([root, first_node + _grid(rows - 1, len(root) - 1)])


def _rim(block: Indices) -> Indices:
    """The nodes up a block's right side, across its end and down its left side."""
    return np.concatenate([block[:-1, -1], block[-1, ::-1], block[-2::-1, 0]])


def _cells(block: Indices) -> Indices:
    corners = [block[:-1, :-1], block[:-1, 1:], block[1:, 1:], block[1:, :-1]]
    return np.stack(corners, axis=-1).reshape(-1, 4)


def _smoothed(given: Points, quads: Indices) -> Points:
    """Every node: the first ones as given, the others placed so that cells are nearly square.

    A corner with sides a and b has the distortion (|a|² + |b|² + w|a||b|) / (a × b): least for a
    square and unbounded as the corner flattens. The free nodes start at the mean of their
    neighbours and descend the sum of squared distortions.
    """
    fixed, count = len(given), quads.max() + 1
    node, after, before = (np.roll(quads, shift, axis=1).ravel() for shift in (0, -1, 1))
    links = sparse.coo_array((np.ones(len(node)), (node, after)), shape=(count, count))
    laplacian = csgraph.laplacian(links + links.T).tocsr()[fixed:]
    start = spsolve(laplacian[:, fixed:].astype(complex), -laplacian[:, :fixed] @ given)
    points: Points = np.concatenate([given, start])

    members = np.r_[after, before, node]
    gather = sparse.csr_array((np.ones(len(members)), (members, np.arange(len(members)))))[fixed:]
    for _ in range(_SWEEPS):
        a, b = points[after] - points[node], points[before] - points[node]
        area = np.maximum((a.conj() * b).imag, _LEAST_AREA)
        ratio = abs(b) / abs(a)
        squares = abs(a) ** 2 + abs(b) ** 2
        distortion = (squares + _ANGLE_WEIGHT * abs(a * b)) / area
        weight = distortion / area
        along_a = weight * ((2 + _ANGLE_WEIGHT * ratio) * a + 1j * distortion * b)
        along_b = weight * ((2 + _ANGLE_WEIGHT / ratio) * b - 1j * distortion * a)
        gradient = gather @ np.concatenate([along_a, along_b, -along_a - along_b])
        stiffness = gather @ np.tile(weight * distortion * squares / area, 3)
        points[fixed:] -= gradient / stiffness / 2
    return points
