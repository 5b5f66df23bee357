"""From a raw mesh to a plane mesh of sound, counter-clockwise cells."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from scalemc._support.arrays import Floats, Indices, Mask
from scalemc.errors import InputError
from scalemc.files.meshes.elements import Elements, label, tabulate
from scalemc.files.meshes.mid_sides import with_mid_sides
from scalemc.files.meshes.raw_mesh import RawMesh, joined
from scalemc.files.meshes.sets import with_sets
from scalemc.mesh.conformity import misfit_notes
from scalemc.mesh.mesh import Mesh, signed_areas

_FLAT = 1e-6
"""Thickness over width of a flat body. Coordinates are often stored in single precision."""
_SLIVER = 1e-10
"""Area over the squared longest side of a cell without area."""

Refusal = Callable[[int, str], InputError]


def clean(raw_mesh: RawMesh) -> Mesh:
    elements = tabulate(raw_mesh)
    kept = _distinct_cells(raw_mesh, elements)
    used = np.unique(elements.corners[kept])
    _note_other_nodes(raw_mesh, elements, used)
    in_plane = np.delete(
        elements.points, _normal_axis(raw_mesh, elements.points[used], used), axis=1
    )
    points = in_plane[used]
    renumbered = np.full(len(elements.points), -1)
    renumbered[used] = np.arange(len(used))
    cells = renumbered[elements.corners[kept]]

    def refusal(cell: int, fault: str) -> InputError:
        x, y = points[np.unique(cells[cell])].mean(axis=0)
        name = label(raw_mesh, kept[cell])
        return InputError(f"In {raw_mesh.name}, cell {name} near ({x:.6g}, {y:.6g}) {fault}")

    mesh = _oriented(raw_mesh, points, cells, refusal)
    mesh = with_mid_sides(raw_mesh, elements, in_plane, renumbered, mesh)
    _note_seams(raw_mesh, mesh)
    raw_mesh.notes += misfit_notes(mesh)
    mesh = with_sets(raw_mesh, elements, renumbered, mesh)
    return replace(mesh, notes=tuple(dict.fromkeys(raw_mesh.notes)))


def _distinct_cells(raw_mesh: RawMesh, elements: Elements) -> Indices:
    cells = np.flatnonzero(elements.dimensions == 2)
    corners = elements.corners[cells]
    # Keyed by its sides, a cell equals its reverse, and differs from a bow-tie on its nodes.
    following = np.roll(corners, -1, axis=1)
    keys = np.minimum(corners, following) * len(elements.points) + np.maximum(corners, following)
    keys = np.sort(np.where(corners == following, -1, keys), axis=1)
    order = np.lexsort(keys.T)
    fresh = np.r_[True, np.diff(keys[order], axis=0).any(axis=1)]
    kept = cells[np.sort(order[fresh])]
    if len(kept) > raw_mesh.max_cells:
        raise raw_mesh.too_large(f"{len(kept):,} cells")
    if len(kept) < len(cells) and not raw_mesh.repeats_cells:
        raw_mesh.notes.append(f"Cells that repeat another count once: {len(cells) - len(kept):,}.")
    return kept


def _note_other_nodes(raw_mesh: RawMesh, elements: Elements, used: Indices) -> None:
    unused = ~elements.secondary
    unused[used] = False
    if raw_mesh.open_end and np.delete(unused, elements.corners.ravel()).any():
        raise InputError(f"{raw_mesh.name} seems truncated: {raw_mesh.open_end}.")
    if unused.any():
        raw_mesh.notes.append(f"Nodes that belong to no cell are left out: {unused.sum():,}.")


def _normal_axis(raw_mesh: RawMesh, points: Floats, used: Indices) -> int:
    wrong = ~(np.abs(points) < 1e150).all(axis=1)
    if wrong.any():
        node = raw_mesh.node_name(int(joined(raw_mesh.node_labels)[used[wrong][0]]))
        raise raw_mesh.damaged(f"node {node} has the coordinates {points[wrong][0].tolist()}")
    spans = np.ptp(points, axis=0)
    noise = 8 * np.finfo(float).eps * np.abs(points).max(axis=0)
    flat = spans <= _FLAT * spans.max() + noise
    if not flat.any():
        x, y, z = spans
        raise InputError(
            f"{raw_mesh.name} is a 3D surface: its cells span {x:.4g} in x, {y:.4g} in y and "
            f"{z:.4g} in z. Only plane bodies can be solved. Place the mesh in the x-y plane."
        )
    normal = 2 if spans[2] <= spans.min() else int(np.argmin(spans))
    if normal != 2:
        kept = ("y and z", "x and z")[normal]
        raw_mesh.notes.append(
            f"The mesh lies in a plane of constant {'xyz'[normal]}: its {kept} are read as x and y."
        )
    return normal


def _oriented(raw_mesh: RawMesh, points: Floats, cells: Indices, refusal: Refusal) -> Mesh:
    repeats = cells == np.roll(cells, 1, axis=1)
    three = repeats.any(axis=1)
    # A triangle's repeated corner goes last, where it adds no area and no side.
    cells = np.take_along_axis(cells, np.argsort(repeats, axis=1, kind="stable"), axis=1)
    cells[three, 3] = cells[three, 2]
    clockwise = _checked_areas(points[cells], repeats.sum(axis=1) > 1, refusal) < 0
    cells[clockwise & three] = cells[clockwise & three][:, [0, 2, 1, 1]]
    cells[clockwise & ~three] = cells[clockwise & ~three][:, [0, 3, 2, 1]]
    _check_folds(cells, clockwise, refusal)
    if clockwise.any() and not clockwise.all():
        raw_mesh.notes.append(
            f"Cells listed clockwise are turned round: {clockwise.sum():,} of {len(cells):,}."
        )
    return Mesh(points, np.ascontiguousarray(cells[three, :3]), cells[~three])


def _checked_areas(corners: Floats, collapsed: Mask, refusal: Refusal) -> Floats:
    corners = np.ldexp(corners, -np.frexp(np.abs(corners).max())[1])
    sides = np.roll(corners, -1, axis=1) - corners
    before = np.roll(sides, 1, axis=1)
    turns = before[..., 0] * sides[..., 1] - before[..., 1] * sides[..., 0]
    longest = np.linalg.norm(sides, axis=-1).max(axis=1)
    rounding = 4 * np.finfo(float).eps * np.abs(corners).max(axis=(1, 2))
    least = (longest * (_SLIVER * longest + rounding))[:, None]
    left, right = (turns > least).sum(axis=1), (turns < -least).sum(axis=1)
    areas = signed_areas(corners)
    faults = {
        "is inverted: two of its sides cross, as in a bow-tie. List its nodes in order round the "
        "cell, or mesh that place again.": (left == 2) & (right == 2),
        "has zero area: its corners lie on one line. Merge coincident nodes and remove the cell, "
        "or mesh that place again.": collapsed | (np.abs(areas) <= least[:, 0]),
        "is not convex, so it is inverted at one corner. Move that corner outwards, split the "
        "cell in two triangles, or mesh that place again.": (left > 0) & (right > 0),
    }
    for fault, found in faults.items():
        if found.any():
            others = f" Cells with this fault: {found.sum():,}." if found.sum() > 1 else ""
            raise refusal(int(found.argmax()), fault + others)
    return areas


def _check_folds(cells: Indices, clockwise: Mask, refusal: Refusal) -> None:
    """Counter-clockwise cells that run along an edge in one direction lie on top of each other."""
    following = np.roll(cells, -1, axis=1)
    keys = cells * (cells.max() + 1) + following
    _, inverse, counts = np.unique(keys.ravel(), return_inverse=True, return_counts=True)
    clashes = ((counts[inverse].reshape(-1, 4) > 1) & (cells != following)).sum(axis=1)
    if clashes.any():
        unusual = clockwise != (clockwise.mean() > 0.5)
        raise refusal(
            int(np.argmax(clashes * (1 + 4 * unusual))),
            "is inverted: it is folded over its neighbours. Move its nodes back so that no cells "
            "overlap, or mesh that place again.",
        )


def _note_seams(raw_mesh: RawMesh, mesh: Mesh) -> None:
    rim = mesh.points[np.unique(mesh.boundary)]
    grid = np.rint((rim - rim.min(axis=0)) / (1e-9 * np.ptp(rim, axis=0).max()))
    _, first, counts = np.unique(grid, axis=0, return_index=True, return_counts=True)
    if (counts > 1).any():
        x, y = rim[first[counts > 1][0]]
        raw_mesh.notes.append(
            f"Places where separate nodes coincide: {(counts > 1).sum():,}, one at ({x:.6g}, "
            f"{y:.6g}). The cells there are not joined; merge the nodes unless it is a crack."
        )
