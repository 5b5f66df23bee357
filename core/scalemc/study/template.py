"""A commented study file to start from."""

import json
import re

import numpy as np

from scalemc.elasticity.quantities import QUANTITIES
from scalemc.material.presets import PRESETS
from scalemc.mesh.mesh import Mesh
from scalemc.mesh.selection import select_set
from scalemc.study.radius import proposed_radius

_TEXT = """\
# A scalemc study. Check the unit, material, support and load, then: scalemc run study.toml

[geometry]
mesh = {mesh}  # relative to this file
unit = "{unit}"  # of coordinates, thickness, boxes and correlation length: m, cm, mm, um, in
thickness = 1.0
plane = "stress"  # or "strain"
order = 1  # or 2 for quadratic elements
outline = "straight"  # or "smooth", so that holes and fillets stay round under refinement

[material]
# Give one of:
#   preset = {presets}
#   E and nu
#   E1, E2, G12, and nu12 or nu21 (for plane strain also E3, nu13 and nu23)
#   stiffness = a 3x3 or 6x6 matrix, or the name of a file with one
unit = "GPa"
E = 70.0
nu = 0.33
angle = 0.0  # degrees from x to material axis 1
dispersion = 0.1  # relative scatter of the stiffness matrix
correlation_length = {length}  # or [along x, along y], or inf for one matrix in the whole body
kernel = "gaussian"  # or "exponential", "matern"

# Supports and loads act on a set, on = "name", or in a box = [xmin, ymin, xmax, ymax].
# {extent}
# Its sets: {sets}
[[support]]
{support}
fix = "xy"  # or "x", "y"

[[load]]
{load}
force = [0, -1000]  # N in total; or pressure = 10 or traction = [10, 0], in MPa
scatter = 0.0  # the coefficient of variation of its size

[estimate]
quantity = "displacement"  # or one of:
#   {quantities}
# averaging_radius = {radius}  # with it, a stress or a strain converges at corners too
distribution = false  # true adds quantiles, probabilities and the peak
method = "auto"  # whatever is quickest; "mlmc" is the plain multilevel method
nmse = 2e-4  # the accuracy of 1/nmse plain samples
levels = {levels}  # how often the mesh is refined
"""


def study_template(mesh: Mesh, name: str, unit: str = "mm") -> str:
    """Holds one end of the body and loads the other, unless set names suggest better places."""
    low, high = mesh.points.min(axis=0), mesh.points.max(axis=0)
    support = _named(mesh, "fix|clamp|support|dirichlet|bolt|bottom") or _end(mesh, far=False)
    load = _named(mesh, "load|force|traction|neumann|shelf|top")
    return _TEXT.format(
        mesh=_quoted(name),
        unit=unit,
        presets=", ".join(map(_quoted, PRESETS)),
        quantities=", ".join(_quoted(name) for name in QUANTITIES if name != "displacement"),
        length=float(f"{np.sqrt(mesh.area) / 2:.2g}"),
        extent=f"The mesh spans x {low[0]:.6g} to {high[0]:.6g}, y {low[1]:.6g} to {high[1]:.6g}.",
        sets=", ".join(map(_quoted, mesh.set_names)) or "none",
        support=support,
        load=load if load and load != support else _end(mesh, far=True),
        radius=proposed_radius(mesh),
        levels=mesh.quick_level(3),
    )


def _quoted(text: str) -> str:
    """JSON's escapes are valid in TOML, and ASCII survives any console's code page."""
    return json.dumps(text, ensure_ascii=max(map(ord, text), default=0) < 0x10000)


def _named(mesh: Mesh, pattern: str) -> str | None:
    for name in mesh.set_names:
        if re.search(pattern, name, re.IGNORECASE) and len(select_set(mesh, name).edges):
            return f"on = {_quoted(name)}"
    return None


def _end(mesh: Mesh, far: bool) -> str:
    """The thinnest slice off one end of the body's longer side that holds a boundary edge."""
    box = np.array([mesh.points.min(axis=0), mesh.points.max(axis=0)])
    axis = int(np.argmax(box[1] - box[0]))
    ends = mesh.points[mesh.boundary, axis]
    if far:
        box[0, axis] = ends.min(axis=1).max()
    else:
        box[1, axis] = ends.max(axis=1).min()
    return f"box = {[float(f'{value:.12g}') for value in box.ravel()]}"
