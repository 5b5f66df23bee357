"""A plane mesh of triangles and quadrilaterals, and its uniform refinement."""

import hashlib
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from scalemc._support.arrays import Floats, Indices
from scalemc.errors import InputError

_QUICK_NODES = 20_000


@dataclass(frozen=True, eq=False)
class Mesh:
    """Nodes, counter-clockwise cells, and named sets of edges or nodes."""

    points: Floats
    triangles: Indices = field(default_factory=lambda: np.empty((0, 3), dtype=np.int64))
    quads: Indices = field(default_factory=lambda: np.empty((0, 4), dtype=np.int64))
    edge_sets: dict[str, Indices] = field(default_factory=dict)
    node_sets: dict[str, Indices] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    """What a user should know about how the mesh was read."""

    @property
    def node_count(self) -> int:
        return len(self.points)

    @property
    def cell_count(self) -> int:
        return len(self.triangles) + len(self.quads)

    @property
    def cell_groups(self) -> list[Indices]:
        """The triangles and the quadrilaterals, leaving out a kind that is absent."""
        return [cells for cells in (self.triangles, self.quads) if len(cells)]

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
        for cells in self.cell_groups:
            np.add.at(areas, cells, signed_areas(self.points[cells])[:, None] / cells.shape[1])
        return areas

    @cached_property
    def sides(self) -> Indices:
        """Every side of every cell, directed so that its cell lies to the left."""
        return np.concatenate([_sides(cells).reshape(-1, 2) for cells in self.cell_groups])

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
        """Which nodes share a cell, each node with itself too: the stiffness matrix's pattern."""
        groups = self.cell_groups
        rows = np.concatenate([np.repeat(c, c.shape[1], axis=1).ravel() for c in groups])
        columns = np.concatenate([np.tile(c, c.shape[1]).ravel() for c in groups])
        shape = (self.node_count, self.node_count)
        return sparse.csr_array((np.ones(len(rows), dtype=bool), (rows, columns)), shape=shape)

    @cached_property
    def fingerprint(self) -> str:
        """Equal for meshes with the same nodes, cells and sets."""
        digest = hashlib.sha256(self.points.astype(np.float64).tobytes())
        sets = sorted(self.edge_sets.items()) + sorted(self.node_sets.items())
        for name, indices in [("triangles", self.triangles), ("quads", self.quads), *sets]:
            digest.update(name.encode() + indices.astype(np.int64).tobytes())
        return digest.hexdigest()

    def check(self) -> None:
        """Refuse arrays that are no mesh. The kernels trust every index in one."""
        if self.points.ndim != 2 or self.points.shape[1] != 2 or not np.isfinite(self.points).all():
            raise InputError("A mesh's points must be finite numbers of shape (nodes, 2).")
        if not self.cell_count:
            raise InputError("The mesh has no triangles or quadrilaterals.")
        used = np.unique(np.concatenate([cells.ravel() for cells in self.cell_groups]))
        if not np.array_equal(used, np.arange(self.node_count)):
            raise InputError("The cells must use every node from 0 to the last, and no other.")
        for cells in self.cell_groups:
            corners = self.points[cells]
            fans = np.stack([np.roll(corners, shift, axis=1) for shift in (1, 0, -1)], axis=2)
            if (areas := signed_areas(fans.reshape(-1, 3, 2))).min() < -1e-9 * areas.max() or (
                signed_areas(corners).min() <= 0
            ):
                x, y = corners[np.argmin(areas) // cells.shape[1]].mean(axis=0)
                raise InputError(
                    f"The cell at ({x:.6g}, {y:.6g}) is inverted, not convex or of zero area. "
                    "Every cell must be convex, with its corners in counter-clockwise order."
                )
        known = self.edge_keys(self.edges)
        for name, members in [*self.edge_sets.items(), *self.node_sets.items()]:
            real = members.ndim == 1 or np.isin(self.edge_keys(members), known).all()
            if not (real and np.isin(members, used).all()):
                raise InputError(f"The set '{name}' holds a node or edge that is not in the mesh.")

    def edge_keys(self, edges: Indices) -> Indices:
        """One integer per edge, the same for both of its directions."""
        return edges.min(axis=-1).astype(np.int64) * self.node_count + edges.max(axis=-1)

    def lengths(self, edges: Indices) -> Floats:
        return np.linalg.norm(self.points[edges[:, 1]] - self.points[edges[:, 0]], axis=1)

    def scaled(self, factor: float) -> "Mesh":
        return replace(self, points=self.points * factor)

    def refined(self) -> "Mesh":
        """Split every cell in four. Old nodes keep their numbers, so levels share a prefix."""
        corner, middle = self.triangles, self._midpoints(_sides(self.triangles))
        triangles = [np.c_[corner[:, i], middle[:, i], middle[:, i - 1]] for i in range(3)]
        triangles.append(middle)

        corner, middle = self.quads, self._midpoints(_sides(self.quads))
        centre = self.node_count + len(self.edges) + np.arange(len(corner))
        quads = [np.c_[corner[:, i], middle[:, i], centre, middle[:, i - 1]] for i in range(4)]

        new_points = [self.points[nodes].mean(axis=1) for nodes in (self.edges, self.quads)]
        return Mesh(
            points=np.concatenate([self.points, *new_points]),
            triangles=np.stack(triangles, axis=1).reshape(-1, 3),
            quads=np.stack(quads, axis=1).reshape(-1, 4),
            edge_sets={name: self.halved(edges) for name, edges in self.edge_sets.items()},
            node_sets=self.node_sets,
        )

    def halved(self, edges: Indices) -> Indices:
        """The edges of the refined mesh that make up `edges`, in the same direction."""
        middle = self._midpoints(edges)
        return np.c_[edges[:, 0], middle, middle, edges[:, 1]].reshape(-1, 2)

    def size_at(self, level: int) -> tuple[int, int]:
        """Nodes and cells after `level` refinements, without making them."""
        nodes, edges = self.node_count, len(self.edges)
        triangles, quads = len(self.triangles), len(self.quads)
        for _ in range(level):
            nodes, edges = nodes + edges + quads, 2 * edges + 3 * triangles + 4 * quads
            triangles, quads = 4 * triangles, 4 * quads
        return nodes, triangles + quads

    def quick_level(self, finest: int) -> int:
        """The finest level up to `finest` that is solved or drawn in a moment; 0 if none is."""
        return max((n for n in range(finest + 1) if self.size_at(n)[0] <= _QUICK_NODES), default=0)

    def _midpoints(self, edges: Indices) -> Indices:
        return self.node_count + np.searchsorted(self.edge_keys(self.edges), self.edge_keys(edges))


def signed_areas(corners: Floats) -> Floats:
    """Areas of polygons given as (cells, corners, 2); negative for clockwise ones."""
    x, y = np.moveaxis(corners - corners[:, :1], -1, 0)
    return (x * np.roll(y, -1, axis=1) - y * np.roll(x, -1, axis=1)).sum(axis=1) / 2


def _sides(cells: Indices) -> Indices:
    return np.stack([cells, np.roll(cells, -1, axis=1)], axis=-1)
