"""Whether the supports hold every piece of a body."""

import itertools

import numpy as np
from scipy import sparse

from scalemc._support.arrays import Floats
from scalemc._support.words import listed
from scalemc.elasticity.problem import Problem
from scalemc.errors import InputError
from scalemc.material.layout import Layout
from scalemc.mesh.mesh import spelled_point

_MOST_PIECES = 500


def check_supported(problem: Problem, unit: float = 1.0) -> None:
    """Raise if a rigid motion is left. `unit` divides the coordinates in the message.

    Cells that share facets form a rigid piece with three motions, or six in a solid. Supports and
    the hinges where pieces share a node are linear conditions on those, and a null vector is free.
    """
    mesh, count = problem.mesh, int(problem.mesh.pieces.max()) + 1
    if count > _MOST_PIECES:
        raise InputError(
            f"The mesh falls into {count} pieces that share no {mesh.facet_name}. Merge its "
            "coincident nodes."
        )
    apart = Layout(mesh, mesh.pieces, problem.layout.factors)
    order = np.argsort(apart.site_nodes, kind="stable")
    piece, node, dimension = apart.site_regions[order], apart.site_nodes[order], mesh.dimension
    scaled = (mesh.points - mesh.points.mean(axis=0)) / np.ptp(mesh.points, axis=0).max()
    blocks = _rigid_motions(scaled[node])
    size = blocks.shape[-1]
    shape = dimension * len(node), size * count
    motion = sparse.bsr_array((blocks, piece, np.arange(len(node) + 1)), shape=shape).tocsr()
    hinges = np.flatnonzero(np.repeat(np.diff(node) == 0, dimension))
    conditions = sparse.vstack(
        [motion[np.flatnonzero(problem.fixed[node])], motion[hinges] - motion[hinges + dimension]]
    )
    strengths, motions = np.linalg.eigh((conditions.T @ conditions).toarray())
    free = motions[:, strengths <= 1e-13 * max(strengths[-1], 1)].reshape(count, size, -1)
    if not free.size:
        return

    loose = int(np.argmax((free**2).sum(axis=(1, 2))))
    what, join = "The body", ""
    if count > 1:
        centre = spelled_point(mesh.points[node[piece == loose]].mean(axis=0) / unit, 4)
        what = (
            f"The mesh has {count} pieces that share no {mesh.facet_name}, and the loose piece "
            f"around {centre}"
        )
        join = ", or merge the nodes where the pieces touch"
    facet = "a face" if mesh.is_solid else "an edge"
    raise InputError(
        f"{what} is free to {_describe(free[loose], mesh.axes)}. Add a support that stops this, "
        f'such as {facet} with fix = "{mesh.axes}"{join}.'
    )


def _rigid_motions(points: Floats) -> Floats:
    """As (points, axes, motions): a shift along each axis, and then a turn in each plane."""
    count, dimension = points.shape
    planes = list(itertools.combinations(range(dimension), 2))
    motions = np.tile(np.eye(dimension, dimension + len(planes)), (count, 1, 1))
    for column, (first, second) in enumerate(planes, dimension):
        motions[:, first, column], motions[:, second, column] = -points[:, second], points[:, first]
    return motions


def _describe(free: Floats, axes: str) -> str:
    """Name the motions spanned by the columns of `free`, in the order of `_rigid_motions`."""
    basis, sizes, _ = np.linalg.svd(free, full_matrices=False)
    shifts, turns = np.split((basis[:, sizes > 1e-6] ** 2).sum(axis=1), [len(axes)])
    words = [f"move along {axis}" for axis, r in zip(axes, shifts, strict=True) if r > 1 - 1e-9]
    about = [axis for axis, reach in zip("zyx", turns, strict=False) if reach > 1e-9]
    if about:
        words.append(f"turn about {about[0]}" if len(turns) > len(about) == 1 else "turn")
    return listed(words or ["move"], "and")
