"""Makes the mesh of the example femur3d: a core of tetrahedra in one layer of wedges.

The bone is our own drawing, as a blend of tapered rods. Lengths are in millimetres, z runs up the
shaft, and the head points along x.
"""

import numpy as np
from scipy.spatial import Delaunay

from scalemc import Mesh, examples
from scalemc._support.arrays import Floats, Indices
from scalemc.mesh.cells import TETRAHEDRON
from scalemc.mesh.shape_functions import signed_volumes

SPACING = 4.4
RODS = {
    "shaft": ((0, 0, -40, 13.5), (0, 0, 85, 14.5)),
    "metaphysis": ((0, 0, 85, 12), (2, 0, 132, 19)),
    "greater trochanter": ((-8, 1, 146, 16), (-8, 4, 168, 8.5)),
    "lesser trochanter": ((6, 5, 112, 9), (15, 10, 117, 7)),
    "neck": ((6, 0, 134, 16), (32, -4, 158, 11.5)),
    "head": ((45, -6, 170, 22), (46, -6, 171, 22)),
}
"""Each has the centre and the radius of its two ends."""
BLEND = 3.5
LOADED_FROM = np.cos(np.radians(32))
"""The head is loaded where its normal is this close to the hip's force."""
TOWARDS_HIP = np.array([0.28, 0, 0.96])


def outside(points: Floats) -> Floats:
    """About the distance from the bone's surface, and negative within it."""
    distances = []
    for start, end in np.array(list(RODS.values()), dtype=float):
        axis = end - start
        share = ((points - start[:3]) @ axis[:3] / (axis[:3] @ axis[:3])).clip(0, 1)
        nearest = start + share[:, None] * axis
        distances.append(np.linalg.norm(points - nearest[:, :3], axis=1) - nearest[:, 3])
    return -BLEND * np.logaddexp.reduce(-np.array(distances) / BLEND, axis=0)


def outside_core(points: Floats) -> Floats:
    """The shell is 5.5 thick in the shaft, and 1.5 over the head."""
    return outside(points) + np.interp(points[:, 2], [55, 110, 160], [5.5, 2.2, 1.5])


def onto(surface, points: Floats) -> Floats:
    """By Newton's method along the surface's normal. Points on the cut stay on it."""
    for _ in range(12):
        slope = np.column_stack([surface(points + h) - surface(points - h) for h in np.eye(3)]) / 2
        slope[points[:, 2] == 0, 2] = 0
        points = points - slope * (surface(points) / (slope**2).sum(axis=1).clip(0.2))[:, None]
    return points


def spread(chosen: Floats, candidates: Floats, gap: float) -> Floats:
    """`chosen`, and always the furthest of `candidates`, until none is `gap` from them all."""
    points, distances = list(chosen), np.full(len(candidates), np.inf)
    for point in points:
        distances = np.minimum(distances, np.linalg.norm(candidates - point, axis=1))
        if point is points[-1] and distances.max() > gap:
            points.append(candidates[distances.argmax()])
    return np.array(points)


def core() -> Mesh:
    angles = np.linspace(0, 2 * np.pi, round(2 * np.pi * 8.2 / SPACING), endpoint=False)
    rim = onto(outside_core, 8 * np.c_[np.cos(angles), np.sin(angles), 0 * angles])
    cloud = np.random.default_rng(0).uniform([-35, -35, 0], [75, 30, 200], (500_000, 3))
    depths = outside_core(cloud)
    skin = onto(outside_core, cloud[np.abs(depths) < 1.2])
    points = spread(np.vstack([rim, [0, 0, 0]]), skin[skin[:, 2] > 2], 0.8 * SPACING)
    on_skin = len(points)
    points = spread(points, cloud[(depths < -3.5) & (cloud[:, 2] > 3)], 1.1 * SPACING)
    cells = Delaunay(points).simplices.astype(np.int64)
    volumes = signed_volumes(TETRAHEDRON, points[cells])
    cells[volumes < 0] = cells[volumes < 0][:, TETRAHEDRON.mirrored]
    # Cells with every corner on the skin fill a hollow, or lie flat against it.
    is_skin = (cells < on_skin).all(axis=1) & (outside_core(points[cells].mean(axis=1)) > -0.9)
    return Mesh(points, tetrahedra=cells[~is_skin & (np.abs(volumes) > 1e-6)])


def femur() -> tuple[Floats, dict[str, list[Indices]]]:
    """The nodes, and the elements of each group."""
    inner = core()
    faces = inner.boundary[:, :3]
    is_cut = (inner.points[faces, 2] == 0).all(axis=1)
    skin = np.unique(faces[~is_cut])
    points = np.vstack([inner.points, onto(outside, inner.points[skin])]).round(3)
    wedges = np.hstack([faces[~is_cut], inner.node_count + np.searchsorted(skin, faces[~is_cut])])
    whole = Mesh(points, tetrahedra=inner.tetrahedra, wedges=wedges)
    whole.check()
    outer = whole.boundary
    bottom, normals = outer[(points[outer, 2] == 0).all(axis=1)], whole.normals(outer)
    faces_hip = normals @ TOWARDS_HIP > LOADED_FROM * np.linalg.norm(normals, axis=1)
    is_triangle = bottom[:, 2] == bottom[:, 3]
    return points, {
        "bottom": [bottom[is_triangle, :3], bottom[~is_triangle]],
        "head": [outer[faces_hip & (points[outer, 2].min(axis=1) > 184), :3]],
        "core": [inner.tetrahedra],
        "shell": [wedges],
    }


def main() -> None:
    points, groups = femur()
    types, names, elements = {(2, 3): 2, (2, 4): 3, (3, 4): 4, (3, 6): 6}, [], []
    for tag, (name, blocks) in enumerate(groups.items(), 1):
        dimension = 3 if name in ("core", "shell") else 2
        names.append(f'{dimension} {tag} "{name}"')
        for nodes in (row for block in blocks for row in (block + 1).tolist()):
            row = [len(elements) + 1, types[dimension, len(nodes)], 2, tag, tag, *nodes]
            elements.append(" ".join(map(str, row)))
    nodes = [f"{label} {x:g} {y:g} {z:g}" for label, (x, y, z) in enumerate(points, 1)]
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat"]
    for section, rows in {"PhysicalNames": names, "Nodes": nodes, "Elements": elements}.items():
        lines += [f"${section}", str(len(rows)), *rows, f"$End{section}"]
    (examples.FOLDER / "femur3d.msh").write_text("\n".join(lines) + "\n", encoding="ascii")


if __name__ == "__main__":
    main()
