"""A plane mesh of triangles and quadrilaterals, and its uniform refinement."""

import hashlib
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from scalemc._support.arrays import Floats, Indices
from scalemc._support.pickling import fields_only
from scalemc.errors import InputError
from scalemc.mesh.cells import QUAD, TRIANGLE, CellType

_ATTRIBUTES = {TRIANGLE: "triangles", QUAD: "quads"}
"""Where a mesh keeps the cells of each type."""
_QUICK_NODES = 20_000
_ROUNDING = 1e-12
"""Nodes that are no further apart than this share of the body's size are the same nodes."""


@dataclass(frozen=True, eq=False)
class Mesh:
    """Nodes, counter-clockwise cells, and named sets of edges or nodes.

    The cells must use every node. A study refuses a mesh that breaks these rules.

    >>> square = scalemc.Mesh(
    ...     points=np.array([[0.0, 0.0], [2.0, 0.0], [2.0, 2.0], [0.0, 2.0]]),
    ...     quads=np.array([[0, 1, 2, 3]]),
    ...     edge_sets={"left": np.array([[3, 0]])},
    ... )
    >>> square.node_count, square.cell_count, square.area, square.set_names
    (4, 1, 4.0, ['left'])
    """

    points: Floats
    triangles: Indices = field(default_factory=lambda: np.empty((0, 3), dtype=np.int64))
    quads: Indices = field(default_factory=lambda: np.empty((0, 4), dtype=np.int64))
    edge_sets: dict[str, Indices] = field(default_factory=dict)
    node_sets: dict[str, Indices] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    """What a user should know about how the mesh was read."""
    mid_side_offsets: Floats | None = None
    """Of a second-order mesh: for each of `edges`, from its middle to its mid-side node."""

    __getstate__ = fields_only

    @property
    def node_count(self) -> int:
        return len(self.points)

    @property
    def cell_count(self) -> int:
        return sum(len(cells) for cells in self.cells.values())

    @property
    def cells(self) -> dict[CellType, Indices]:
        """The corners of the cells by their type, leaving out the types that are absent."""
        by_type = {kind: getattr(self, name) for kind, name in _ATTRIBUTES.items()}
        return {kind: cells for kind, cells in by_type.items() if len(cells)}

    @property
    def dimension(self) -> int:
        return int(self.points.shape[1])

    @property
    def axes(self) -> str:
        """The letters of the coordinates."""
        return "xyz"[: self.dimension]

    @property
    def set_names(self) -> list[str]:
        return list({**self.edge_sets, **self.node_sets})

    @property
    def area(self) -> float:
        return float(self.node_areas.sum())

    @property
    def cell_size(self) -> float:
        """The mean length of an edge."""
        return float(self.lengths(self.edges).mean())

    @cached_property
    def node_areas(self) -> Floats:
        """Each cell's area shared equally among its corners: quadrature weights on the nodes."""
        areas = np.zeros(self.node_count)
        for cells in self.cells.values():
            np.add.at(areas, cells, signed_areas(self.points[cells])[:, None] / cells.shape[1])
        return areas

    @cached_property
    def sides(self) -> Indices:
        """Every side of every cell, directed so that its cell lies to the left."""
        return np.concatenate(
            [cells[:, kind.sides].reshape(-1, 2) for kind, cells in self.cells.items()]
        )

    @cached_property
    def edges(self) -> Indices:
        """Every edge once, as (lower node, higher node), sorted."""
        return np.column_stack(np.divmod(np.unique(self.edge_keys(self.sides)), self.node_count))

    @cached_property
    def boundary(self) -> Indices:
        """The edges with one cell only, directed so that the body lies to the left."""
        _, first, count = np.unique(
            self.edge_keys(self.sides), return_index=True, return_counts=True
        )
        return self.sides[first[count == 1]]

    @cached_property
    def neighbours(self) -> sparse.csr_array:
        """Which nodes share a cell, each node with itself too."""
        return sharing_a_cell(self.cells.values(), self.node_count)

    @cached_property
    def fingerprint(self) -> str:
        """A key for caches: equal for meshes whose nodes, cells and sets are exactly equal."""
        digest = hashlib.sha256(self.points.astype(np.float64).tobytes())
        sets = sorted(self.edge_sets.items()) + sorted(self.node_sets.items())
        for name, indices in [("triangles", self.triangles), ("quads", self.quads), *sets]:
            digest.update(name.encode() + indices.astype(np.int64).tobytes())
        if self.mid_side_offsets is not None:
            digest.update(self.mid_side_offsets.tobytes())
        return digest.hexdigest()

    def matches(self, other: "Mesh") -> bool:
        """Whether both have the same cells and sets, and the same corners up to rounding."""
        if self.points.shape != other.points.shape or self._topology != other._topology:
            return False
        gap = np.abs(self.points - other.points).max()
        return bool(gap <= _ROUNDING * np.ptp(self.points, axis=0).max())

    @property
    def _topology(self) -> tuple[object, ...]:
        """The cells and the sets. The order of a set's members has no effect, and is left out."""
        return (
            {kind: cells.astype(np.int64).tobytes() for kind, cells in self.cells.items()},
            {name: sorted(self.edge_keys(edges)) for name, edges in self.edge_sets.items()},
            {name: sorted(nodes) for name, nodes in self.node_sets.items()},
        )

    def check(self) -> None:
        """Refuse arrays that are no mesh. The kernels trust every index in one."""
        if self.points.ndim != 2 or self.points.shape[1] != 2 or not np.isfinite(self.points).all():
            raise InputError("A mesh's points must be finite numbers of shape (nodes, 2).")
        if not self.cell_count:
            raise InputError("The mesh has no triangles or quadrilaterals.")
        used = np.unique(np.concatenate([cells.ravel() for cells in self.cells.values()]))
        if not np.array_equal(used, np.arange(self.node_count)):
            raise InputError("The cells must use every node from 0 to the last, and no other.")
        for cells in self.cells.values():
            corners = self.points[cells]
            fans = np.stack([np.roll(corners, shift, axis=1) for shift in (1, 0, -1)], axis=2)
            areas = signed_areas(fans.reshape(-1, 3, 2))
            if areas.min() < -1e-9 * areas.max() or signed_areas(corners).min() <= 0:
                x, y = corners[np.argmin(areas) // cells.shape[1]].mean(axis=0)
                raise InputError(
                    f"The cell at ({x:.6g}, {y:.6g}) is inverted, not convex or of zero area. "
                    "Every cell must be convex, with its corners in counter-clockwise order."
                )
        offsets = self.mid_side_offsets
        if offsets is not None and (
            offsets.shape != self.edges.shape or not np.isfinite(offsets).all()
        ):
            raise InputError("mid_side_offsets must be finite numbers of shape (edges, 2).")
        known = self.edge_keys(self.edges)
        for name, members in [*self.edge_sets.items(), *self.node_sets.items()]:
            real = members.ndim == 1 or np.isin(self.edge_keys(members), known).all()
            if not (real and np.isin(members, used).all()):
                raise InputError(f"The set '{name}' holds a node or edge that is not in the mesh.")

    def edge_keys(self, edges: Indices) -> Indices:
        """One integer per edge, the same for both of its directions."""
        return edges.min(axis=-1).astype(np.int64) * self.node_count + edges.max(axis=-1)

    def edge_numbers(self, edges: Indices) -> Indices:
        """Where these edges stand in `edges`."""
        return np.searchsorted(self.edge_keys(self.edges), self.edge_keys(edges))

    def lengths(self, edges: Indices) -> Floats:
        return np.linalg.norm(self.points[edges[:, 1]] - self.points[edges[:, 0]], axis=1)

    def spacing(self, count: float) -> float:
        """The distance between `count` points that fill the body on a regular grid."""
        return float((self.area / count) ** (1 / self.dimension))

    def coordinates(self, node: int) -> str:
        """A node's place as it is written in messages and tables."""
        return f"({', '.join(f'{value:.4g}' for value in self.points[node])})"

    def side_lengths(self, kind: CellType) -> Floats:
        """Of the cells of one type, as (cells, sides)."""
        sides = self.cells[kind][:, kind.sides]
        return self.lengths(sides.reshape(-1, 2)).reshape(sides.shape[:2])

    def scaled(self, factor: float) -> "Mesh":
        offsets = None if self.mid_side_offsets is None else self.mid_side_offsets * factor
        return replace(self, points=self.points * factor, mid_side_offsets=offsets)

    def refined(self) -> "Mesh":
        """The mesh of the next level, with every cell split into children with straight sides.

        >>> mesh = scalemc.Study.femur().mesh
        >>> mesh.cell_count, mesh.refined().cell_count
        (171, 684)
        """
        children = {
            _ATTRIBUTES[kind]: nodes[:, kind.children].reshape(-1, kind.corners)
            for kind, nodes in self.cells_in_refined().items()
        }
        return Mesh(
            points=np.concatenate([self.points[parents].mean(axis=1) for parents in self._parents]),
            edge_sets={name: self.halved(edges) for name, edges in self.edge_sets.items()},
            node_sets=self.node_sets,
            notes=(),
            mid_side_offsets=None,
            **children,
        )

    def cells_in_refined(self) -> dict[CellType, Indices]:
        """The nodes of `refined()` in each cell: its corners, its midpoints and any centre."""
        count, found = self.node_count + len(self.edges), {}
        for kind, cells in self.cells.items():
            found[kind] = np.hstack([cells, self.midpoints(cells[:, kind.sides])])
            if kind.has_centre:
                found[kind] = np.c_[found[kind], count + np.arange(len(cells))]
                count += len(cells)
        return found

    def to_refined(self) -> sparse.csr_array:
        """The matrix that interpolates nodal values to the nodes of `refined()`."""
        counts = np.concatenate([np.full(len(group), group.shape[1]) for group in self._parents])
        columns = np.concatenate([group.ravel() for group in self._parents])
        return sparse.csr_array((np.repeat(1 / counts, counts), columns, np.r_[0, counts.cumsum()]))

    @property
    def _parents(self) -> list[Indices]:
        """The nodes of `refined()` in groups, each with the nodes that it lies midway between."""
        centred = [cells for kind, cells in self.cells.items() if kind.has_centre]
        return [np.arange(self.node_count)[:, None], self.edges, *centred]

    @property
    def nodes_in_refined(self) -> Indices:
        """The numbers that this mesh's nodes have in `refined()`, which lists them first."""
        return np.arange(self.node_count)

    def halved(self, edges: Indices) -> Indices:
        """The edges of the refined mesh that make up `edges`, in the same direction."""
        middle = self.midpoints(edges)
        return np.c_[edges[:, 0], middle, middle, edges[:, 1]].reshape(-1, 2)

    def size_at(self, level: int) -> tuple[int, int]:
        """Nodes and cells after `level` refinements, without making them."""
        nodes, edges = self.node_count, len(self.edges)
        counts = {kind: len(cells) for kind, cells in self.cells.items()}
        for _ in range(level):
            nodes += edges + sum(count for kind, count in counts.items() if kind.has_centre)
            edges = 2 * edges + sum(kind.inner_edges * count for kind, count in counts.items())
            counts = {kind: len(kind.children) * count for kind, count in counts.items()}
        return nodes, sum(counts.values())

    def quick_level(self, finest: int, order: int = 1) -> int:
        """The finest level up to `finest` that is solved or drawn in a moment; 0 if none is."""
        quick = (n for n in range(finest + 1) if self.size_at(n + order - 1)[0] <= _QUICK_NODES)
        return max(quick, default=0)

    def midpoints(self, edges: Indices) -> Indices:
        """The nodes of `refined()` that halve these edges."""
        return self.node_count + self.edge_numbers(edges)


def signed_areas(corners: Floats) -> Floats:
    """Areas of polygons given as (cells, corners, 2); negative for clockwise ones."""
    x, y = np.moveaxis(corners - corners[:, :1], -1, 0)
    return (x * np.roll(y, -1, axis=1) - y * np.roll(x, -1, axis=1)).sum(axis=1) / 2


def sharing_a_cell(groups: Collection[Indices], node_count: int) -> sparse.csr_array:
    """The pattern of a stiffness matrix, from the nodes of each cell."""
    rows = np.concatenate([np.repeat(c, c.shape[1], axis=1).ravel() for c in groups])
    columns = np.concatenate([np.tile(c, c.shape[1]).ravel() for c in groups])
    shape = (node_count, node_count)
    return sparse.csr_array((np.ones(len(rows), dtype=bool), (rows, columns)), shape=shape)
