"""Whether the supports hold every piece of a plane body."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from scalemc._support.arrays import Floats, Indices
from scalemc.elasticity.problem import Problem
from scalemc.errors import InputError
from scalemc.mesh.mesh import Mesh

_MOST_PIECES = 500


def check_supported(problem: Problem, unit: float = 1.0) -> None:
    """Raise if a rigid motion is left. `unit` divides the coordinates in the message.

    Cells that share edges form a rigid piece with three motions. Supports and the hinges where
    pieces share a node are linear conditions on those, and a null vector is a free motion.
    """
    mesh = problem.mesh
    piece, node = _pieces(mesh)
    count = int(piece.max()) + 1
    if count > _MOST_PIECES:
        raise InputError(
            f"The mesh falls into {count} pieces that share no edge. Merge its coincident nodes."
        )
    x, y = ((mesh.points - mesh.points.mean(axis=0)) / np.ptp(mesh.points, axis=0).max())[node].T
    one, zero = np.ones_like(x), np.zeros_like(x)
    values = np.column_stack([one, zero, -y, zero, one, x]).ravel()
    columns = np.repeat(3 * piece, 6) + np.tile([0, 1, 2], 2 * len(node))
    motion = sparse.csr_array((values, (np.arange(len(values)) // 3, columns)))
    hinges = np.flatnonzero(np.repeat(np.diff(node) == 0, 2))
    conditions = sparse.vstack(
        [motion[np.flatnonzero(problem.fixed[node])], motion[hinges] - motion[hinges + 2]]
    )
    strengths, motions = np.linalg.eigh((conditions.T @ conditions).toarray())
    free = motions[:, strengths <= 1e-13 * max(strengths[-1], 1)].reshape(count, 3, -1)
    if not free.size:
        return

    loose = int(np.argmax((free**2).sum(axis=(1, 2))))
    what = "The body"
    if count > 1:
        centre = mesh.points[node[piece == loose]].mean(axis=0) / unit
        what = (
            f"The mesh has {count} pieces that share no edge, and the loose piece around "
            f"({centre[0]:.4g}, {centre[1]:.4g})"
        )
    join = ", or merge the nodes where the pieces touch" if count > 1 else ""
    raise InputError(
        f"{what} is free to {_describe(free[loose])}. Add a support that stops this, such as "
        f'an edge with fix = "xy"{join}.'
    )


def _pieces(mesh: Mesh) -> tuple[Indices, Indices]:
    """Every (piece, node) pair once, sorted by node."""
    sides = np.concatenate(
        [np.full(len(cells), len(kind.sides)) for kind, cells in mesh.cells.items()]
    )
    cell = np.repeat(np.arange(mesh.cell_count), sides)
    _, edge = np.unique(mesh.edge_keys(mesh.sides), return_inverse=True)
    touches = sparse.csr_array((np.ones(len(cell)), (cell, edge)))
    count, piece_of_cell = connected_components(touches @ touches.T, directed=False)
    node, piece = np.divmod(np.unique(mesh.sides[:, 0] * count + piece_of_cell[cell]), count)
    return piece, node


def _describe(free: Floats) -> str:
    """Name the motions spanned by the columns of `free`, in the order x, y, rotation."""
    basis, sizes, _ = np.linalg.svd(free, full_matrices=False)
    reach = (basis[:, sizes > 1e-6] ** 2).sum(axis=1)
    words = [f"move along {axis}" for axis, r in zip("xy", reach, strict=False) if r > 1 - 1e-9]
    if reach[2] > 1e-9:
        words.append("turn")
    return " and ".join(words) or "move"
