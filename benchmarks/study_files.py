"""Writing a study with another mesh to files, so that a timed run reads them as a user's would."""

import sys
from dataclasses import replace
from pathlib import Path

import meshio

from scalemc import Mesh, Study

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import solids


def saved(study: Study, mesh: Mesh, folder: Path) -> str:
    """The path of the study file. A plane mesh loses its sets, so its study has to use boxes."""
    path = folder / ("mesh.inp" if mesh.is_solid else "mesh.vtu")
    if mesh.is_solid:
        path.write_text(solids.abaqus(mesh))
    else:
        points = [[x, y, 0] for x, y in mesh.points]
        meshio.write_points_cells(path, points, [(k.name, c) for k, c in mesh.cells.items()])
    geometry = study.geometry.model_copy(update={"mesh": path.name})
    (folder / "study.toml").write_text(replace(study, geometry=geometry).to_toml())
    return str(folder / "study.toml")
