"""The files of a small part, as a visitor would upload them."""

import meshes

MARKUP = "<img src=x onerror=window.ran=1> $$a$$ :material/home:"
MATRIX = "Stiffness in GPa\n14  5  1.2\n22 −0.8\n6"
STUDY = b"""
[geometry]
mesh = "models/Beam.msh"
[material]
stiffness = "c.txt"
[[support]]
on = "left"
[[load]]
on = "right"
force = [0, 100]
[estimate]
levels = 1
nmse = 0.01
workers = 64
solver = "reference"
"""


def beam(nx=10, ny=3, right="right"):
    """A Gmsh file of a 100 × 30 rectangle, with a set on each end."""
    mesh = meshes.rectangle(nx, ny)
    nodes = [f"{i} {x} {y} 0" for i, (x, y) in enumerate(mesh.points, 1)]
    groups = [(1, 1, mesh.edge_sets["left"]), (1, 2, mesh.edge_sets["right"]), (3, 0, mesh.quads)]
    rows = [
        f"{kind} 2 {tag} {tag} {' '.join(map(str, cell + 1))}"
        for kind, tag, cells in groups
        for cell in cells
    ]
    sections = {
        "MeshFormat": ["2.2 0 8"],
        "PhysicalNames": [2, '1 1 "left"', f'1 2 "{right}"'],
        "Nodes": [len(nodes), *nodes],
        "Elements": [len(rows), *(f"{i} {row}" for i, row in enumerate(rows, 1))],
    }
    lines = [line for name, body in sections.items() for line in (f"${name}", *body, f"$End{name}")]
    return "".join(f"{line}\n" for line in lines).encode()


def files():
    return {"study.toml": STUDY, "beam.msh": beam(), "c.txt": MATRIX.encode()}
