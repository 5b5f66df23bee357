"""How a mesh describes itself: in a line of text, and in a notebook as a table with a picture."""

from abc import ABC, abstractmethod

from scalemc._support.arrays import Floats, Indices
from scalemc._support.overview import overview
from scalemc._support.words import counted, listed
from scalemc.errors import InputError
from scalemc.mesh.drawing.thumbnail import thumbnail
from scalemc.mesh.topology import Topology


class DisplayedMesh(Topology, ABC):
    """The part of `Mesh` that describes it."""

    points: Floats
    edge_sets: dict[str, Indices]
    face_sets: dict[str, Indices]
    node_sets: dict[str, Indices]
    cell_sets: dict[str, Indices]
    cell_arrays: dict[str, Floats]
    notes: tuple[str, ...]
    mid_side_offsets: Floats | None

    @abstractmethod
    def check(self) -> None:
        """Raise InputError unless the arrays form a valid mesh."""

    @property
    def spans(self) -> str:
        """The bounding box in words, such as "x from 0 to 4, y from 0 to 1"."""
        ends = zip("xyz", self.points.min(axis=0), self.points.max(axis=0), strict=False)
        return ", ".join(f"{axis} from {low:.6g} to {high:.6g}" for axis, low, high in ends)

    @property
    def contents(self) -> str:
        """The numbers of cells and nodes in words, such as "2 triangles and 4 nodes"."""
        cells = [f"{len(own):,} {kind.plural}" for kind, own in self.cells.items()]
        return listed([*cells, counted(self.node_count, "node")], "and")

    def __repr__(self) -> str:
        return f"<Mesh of {self.contents}>"

    def _repr_html_(self) -> str:
        title = f"Mesh of {self.contents}"
        try:
            self.check()
        except InputError as error:
            return overview(title, [("not valid", [str(error)])], "")
        groups = {"edge": self.edge_sets, "face": self.face_sets}
        groups |= {"node": self.node_sets, "cell": self.cell_sets}
        rows = [
            ("extent", self.spans.split(", ")),
            ("order", [] if self.mid_side_offsets is None else ["quadratic"]),
            *(
                (f"sets of {kind}s", [f"{name} ({len(own):,})" for name, own in sets.items()])
                for kind, sets in groups.items()
            ),
            ("cell arrays", list(self.cell_arrays)),
            ("warnings", list(self.notes)),
        ]
        return overview(title, rows, thumbnail(self, self.points))
