"""Example studies, with their meshes, and example models.

`FOLDER` holds a study file and a mesh for each name in `STUDIES`. The models are `option.call`
and `diffusion.pressure`.

>>> sorted(path.name for path in scalemc.examples.FOLDER.glob("bracket.*"))
['bracket.geo', 'bracket.msh', 'bracket.toml']
"""

from scalemc.study.built_in import FOLDER, STUDIES

__all__ = ["FOLDER", "STUDIES"]
