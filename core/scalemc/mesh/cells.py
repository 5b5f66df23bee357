"""The kinds of cell. Whatever depends on a cell's shape or size is read from its type."""

from dataclasses import dataclass


@dataclass(frozen=True)
class CellType:
    name: str
    """As meshio and VTK call it."""
    corners: int
    sides: tuple[tuple[int, int], ...]
    """Pairs of corners, directed so that the cell lies to their left."""
    children: tuple[tuple[int, ...], ...]
    """The cells that refinement makes of one. Their nodes are numbered through the parent's
    corners, then the midpoints of its sides, and then its centre."""
    inner_edges: int
    """How many edges refinement adds inside one cell."""

    @property
    def has_centre(self) -> bool:
        """Whether refinement adds a node in the middle of the cell."""
        return max(map(max, self.children)) == self.corners + len(self.sides)


TRIANGLE = CellType(
    "triangle",
    corners=3,
    sides=((0, 1), (1, 2), (2, 0)),
    children=((0, 3, 5), (1, 4, 3), (2, 5, 4), (3, 4, 5)),
    inner_edges=3,
)
QUAD = CellType(
    "quad",
    corners=4,
    sides=((0, 1), (1, 2), (2, 3), (3, 0)),
    children=((0, 4, 8, 7), (1, 5, 8, 4), (2, 6, 8, 5), (3, 7, 8, 6)),
    inner_edges=4,
)
