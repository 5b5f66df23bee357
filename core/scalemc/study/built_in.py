"""The bodies that come with scalemc, which a study file names in place of a mesh file."""

from pathlib import Path

from scalemc import units
from scalemc.files.meshes import read_mesh
from scalemc.mesh.mesh import Mesh
from scalemc.study.sections.geometry import Geometry

FOLDER = Path(__file__).parents[1] / "examples"
STUDIES = {
    "femur": "Femur",
    "plate": "Composite plate with a hole",
    "bracket": "Bracket",
    "round-plate": "Plate with a round hole",
    "round-bracket": "Bracket with round holes",
    "femur3d": "Femur in 3D",
}
"""The title of each example study, by name. Each has a NAME.toml and a NAME.msh in `FOLDER`."""
_MESH_UNITS = dict.fromkeys(STUDIES, "mm") | {"femur": "cm"}


def body(geometry: Geometry) -> tuple[Mesh, Geometry]:
    """The built-in mesh that `geometry` names, in its unit, and `geometry` with that unit set."""
    name = geometry.mesh.casefold()
    mesh, unit = read_mesh(FOLDER / f"{name}.msh"), _MESH_UNITS[name]
    geometry = Geometry.parse({"unit": unit} | geometry.to_dict() | {"mesh": name}, "[geometry]")
    return mesh.scaled(units.LENGTHS[unit] / units.LENGTHS[geometry.unit]), geometry
