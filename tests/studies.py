"""Studies with known answers."""

import numpy as np

import meshes
from scalemc import Mesh, Study

BONE = {"unit": "GPa", "E1": 12.0, "E2": 20.0, "G12": 5.61, "nu21": 0.371}
BONE_STIFFNESS = np.array([[13.08023, 4.85276, 0], [4.85276, 21.80038, 0], [0, 0, 5.61]])
STEEL = {"unit": "GPa", "E": 210.0, "nu": 0.3}
TRICLINIC = np.array([[14, 5, 1.2], [5, 22, -0.8], [1.2, -0.8, 6]])


def bar(mesh=None, material=BONE, **sections):
    """On rollers along the left edge, pinned at the origin, and pulled by 10 MPa."""
    tables = {
        "material": material,
        "support": [{"on": "left", "fix": "x"}, {"box": [0, 0, 0, 0], "fix": "y"}],
        "load": [{"on": "right", "traction": [10, 0]}],
    }
    return Study.from_dict(tables | sections, mesh or meshes.rectangle())


def cantilever(mesh, **sections):
    """Of random bone, clamped on the left and sheared by 500 N on the right."""
    tables = {
        "geometry": {"unit": "mm", "thickness": 2.0},
        "material": {**BONE, "dispersion": 0.2, "correlation_length": 25.0},
        "support": [{"on": "left"}],
        "load": [{"on": "right", "force": [0, 500]}],
    }
    return Study.from_dict(tables | sections, mesh)


def l_shape():
    mesh = meshes.square(6, 6)
    cells = mesh.quads[~(mesh.points[mesh.quads].mean(axis=1) > 0.5).all(axis=1)]
    used, cells = np.unique(cells, return_inverse=True)
    body = Mesh(60 * mesh.points[used], quads=cells.reshape(-1, 4))
    places = {
        "support": [{"box": [0, 60, 30, 60]}],
        "load": [{"box": [60, 0, 60, 30], "force": [0, -100]}],
    }
    return cantilever(body, **places)


def quarter(mesh, material, load, unit="mm", **geometry):
    """Symmetric about both axes."""
    supports = [{"on": "bottom", "fix": "y"}, {"on": "top", "fix": "x"}]
    tables = {
        "geometry": {"unit": unit, **geometry},
        "material": material,
        "support": supports,
        "load": [load],
    }
    return Study.from_dict(tables, mesh)


def value_at(solution, point):
    return solution.value[np.argmin(np.linalg.norm(solution.nodes - point, axis=1))]


def changed(study, scatter=None, **geometry):
    """The study with other keys in [geometry], or with this scatter on every load."""
    tables = study.to_dict()
    tables["geometry"] |= geometry
    if scatter is not None:
        tables["load"] = [load | {"scatter": scatter} for load in tables["load"]]
    return Study.from_dict(tables, study.mesh)


def random_cook_panel():
    return cantilever(
        meshes.cook(),
        support=[{"box": [0, 0, 0, 44]}],
        load=[{"box": [48, 44, 48, 60], "force": [0, 500]}],
        estimate={"levels": 2, "nmse": 2e-4},
    )


PANEL = """\
# Cook's panel – Träger à 25 °C
[geometry]
mesh = "panel.inp"
unit = "mm"
thickness = 2.0

[material]
unit = "GPa"
E1 = 12.0
E2 = 20.0
G12 = 5.61
nu21 = 0.371
dispersion = 0.2
correlation_length = 25.0

[[support]]
on = "Träger"

[[load]]
box = [48, 44, 48, 60]
force = [0, 500]

[estimate]
levels = 1
nmse = 2e-3
"""


def abaqus(mesh, scale=1.0):
    """The text of a mesh of quadrilaterals, whose left edge is the node set "Träger"."""
    nodes = [f"{i}, {x!r}, {y!r}" for i, (x, y) in enumerate((mesh.points * scale).tolist(), 1)]
    cells = [", ".join(map(str, [i, *cell])) for i, cell in enumerate(mesh.quads + 1, 1)]
    left = ", ".join(map(str, np.unique(mesh.edge_sets["left"]) + 1))
    return "\n".join(
        ["*Node", *nodes, "*Element, type=CPS4", *cells, "*Nset, nset=Träger", left, ""]
    )


def write_panel(folder):
    (folder / "panel.inp").write_text(abaqus(meshes.cook()), encoding="utf-8")
    (folder / "study.toml").write_text(PANEL, encoding="utf-8")
