"""Meshes written in every format: by meshio where it can, and as plain text here."""

import contextlib
import io
import tempfile
from pathlib import Path

import h5py
import meshio
import numpy as np

ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")


def rows(table, separator=" "):
    return "".join(separator.join(map(repr, row)) + "\n" for row in table)


def gmsh2(points, elements, names=()):
    """Elements are (type, physical tag, entity, nodes from 1...); names (dimension, tag, name)."""
    named = "".join(f'{dimension} {tag} "{name}"\n' for dimension, tag, name in names)
    nodes = rows([n, *[*map(float, p), 0.0][:3]] for n, p in enumerate(points, 1))
    cells = rows([n, e[0], 2, *e[1:]] for n, e in enumerate(elements, 1))
    return (
        f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n{len(names)}\n{named}"
        f"$EndPhysicalNames\n$Nodes\n{len(points)}\n{nodes}$EndNodes\n"
        f"$Elements\n{len(elements)}\n{cells}$EndElements\n"
    ).encode()


def gmsh4(points, blocks, order=None):
    """Each kind of element is an entity, and the lines are the group "1"."""

    def put(*parts):
        if order is None:
            return rows([[v for _, values in parts for v in np.ravel(values).tolist()]]).encode()
        return b"".join(np.asarray(values).astype(order + kind).tobytes() for kind, values in parts)

    def section(name, body):
        return b"$%b\n%b\n$End%b\n" % (name, body, name)

    lines = int("line" in blocks)
    entities = put(("u8", [0, lines, 1, 0]))
    if lines:
        entities += put(("i4", 5), ("f8", [0] * 6), ("u8", 1), ("i4", 1), ("u8", 0))
    entities += put(("i4", 5), ("f8", [0] * 6), ("u8", [0, 0]))
    count, labels = len(points), 10**9 + 7 * np.arange(len(points))
    nodes = put(("u8", [1, count, labels[0], labels[-1]]), ("i4", [2, 5, 0]), ("u8", count))
    nodes += put(("u8", labels), ("f8", points))
    total = sum(map(len, blocks.values()))
    elements = put(("u8", [len(blocks), total, 1, total]))
    for cells in blocks.values():
        width = cells.shape[1]
        elements += put(("i4", [min(width - 1, 2), 5, width - 1]), ("u8", len(cells)))
        elements += put(("u8", np.c_[np.arange(len(cells)) + 1, labels[cells]]))
    header = b"4.1 0 8" if order is None else b"4.1 1 8\n" + put(("i4", 1))
    parts = {b"MeshFormat": header, b"Entities": entities, b"Nodes": nodes, b"Elements": elements}
    return b"".join(section(name, body) for name, body in parts.items())


def abaqus(points, blocks):
    text = "*Heading\n** Généré, Abaqus/CAE\n*Part, name=P\n*Node\n"
    text += rows(([n, *p] for n, p in enumerate(points.tolist(), 1)), ", ")
    for first, (kind, cells) in enumerate(blocks.items()):
        options = {"line": "T2D2, elset=1", "triangle": "CPE3", "quad": "CPS4R"}[kind]
        labels = 1000 * first + np.arange(len(cells))
        text += f"*Element, type={options}\n" + rows((np.c_[labels, cells] + 1).tolist(), ", ")
    text += "*End Part\n*Assembly\n*Instance, name=I, part=P\n*End Instance\n*End Assembly\n"
    return text.encode()


def nastran(points, blocks):
    text = "BEGIN BULK\n"
    for n, (x, y, z) in enumerate(points.tolist(), 1):
        text += f"GRID,{n},,{x:.17e},{y:.17e},{z:.17e}\n"
    for kind, cells in blocks.items():
        card, group = {"line": ("CROD", 1), "triangle": ("CTRIA3", 2), "quad": ("CQUAD4", 2)}[kind]
        for n, cell in enumerate(cells + 1, 1):
            text += "".join(f"{value:<8}" for value in (card, n, group, *cell)) + "\n"
    return (text + "ENDDATA\n").encode()


def by_meshio(file_format, keys, **options):
    def write(points, blocks):
        tags = [np.full(len(cells), 1 if kind == "line" else 2) for kind, cells in blocks.items()]
        mesh = meshio.Mesh(points, list(blocks.items()), cell_data=dict.fromkeys(keys, tags))
        with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stderr(io.StringIO()):
            path = Path(folder, "mesh")
            meshio.write(path, mesh, file_format, **options)
            return path.read_bytes()

    return write


_GMSH, _VTK = ("gmsh:physical", "gmsh:geometrical"), ("MaterialIDs",)
TEXT = {
    "2.2.msh": by_meshio("gmsh22", _GMSH, binary=False),
    "4.1.msh": gmsh4,
    "parts.inp": abaqus,
    "free.bdf": nastran,
    "medit.mesh": by_meshio("medit", ("medit:ref",)),
    "4.2.vtk": by_meshio("vtk42", _VTK, binary=False),
    "5.1.vtk": by_meshio("vtk", _VTK, binary=False),
    "text.vtu": by_meshio("vtu", _VTK, binary=False),
    "base64.vtu": by_meshio("vtu", _VTK, compression=None),
    "zlib.vtu": by_meshio("vtu", _VTK, compression="zlib", header_type="UInt64"),
    "lzma.vtu": by_meshio("vtu", _VTK, compression="lzma"),
}
WRITERS = TEXT | {
    "binary-2.2.msh": by_meshio("gmsh22", _GMSH, binary=True),
    "little-endian.msh": lambda points, blocks: gmsh4(points, blocks, "<"),
    "big-endian.msh": lambda points, blocks: gmsh4(points, blocks, ">"),
    "binary-4.2.vtk": by_meshio("vtk42", _VTK, binary=True),
    "binary-5.1.vtk": by_meshio("vtk", _VTK, binary=True),
}


def written(name, mesh):
    """The mesh as the file `name`, with its left side as the set "1"."""
    blocks = {"line": mesh.edge_sets["left"], "triangle": mesh.triangles, "quad": mesh.quads}
    points = np.c_[mesh.points, np.zeros(mesh.node_count)]
    return WRITERS[name](points, {kind: cells for kind, cells in blocks.items() if len(cells)})


FENICS = """<?xml version="1.0"?>
<!DOCTYPE Xdmf SYSTEM "Xdmf.dtd" []>
<Xdmf Version="3.0" xmlns:xi="https://www.w3.org/2001/XInclude"><Domain>
  <Grid Name="mesh" GridType="Uniform">
    <Topology TopologyType="Quadrilateral" NumberOfElements="2" NodesPerElement="4">
      <DataItem Dimensions="2 4" NumberType="Int" Format="HDF">a.h5:/Mesh/topology</DataItem>
    </Topology>
    <Geometry GeometryType="XY">
      <DataItem Dimensions="6 2" Format="HDF">a.h5:/Mesh/geometry</DataItem>
    </Geometry>
  </Grid>
  <Grid Name="facets" GridType="Uniform">
    <xi:include xpointer="xpointer(/Xdmf/Domain/Grid/Geometry)" />
    <Topology TopologyType="PolyLine" NumberOfElements="2" NodesPerElement="2">
      <DataItem Dimensions="2 2" NumberType="Int" Format="XML">0 3 2 5</DataItem>
    </Topology>
    <Attribute Name="facets" AttributeType="Scalar" Center="Cell">
      <DataItem Dimensions="2 1" Format="HDF">a.h5:/Tags/Values</DataItem>
    </Attribute>
  </Grid>
  <Grid Name="cells" GridType="Uniform">
    <Geometry Reference="XML">/Xdmf/Domain/Grid/Geometry</Geometry>
    <Topology TopologyType="Quadrilateral" NumberOfElements="1">
      <DataItem Dimensions="1 4" NumberType="Int" Format="XML">1 2 5 4</DataItem>
    </Topology>
    <Attribute Name="cells" Center="Cell"><DataItem Dimensions="1 1">30</DataItem></Attribute>
  </Grid>
</Domain></Xdmf>"""


def edited(data, edit):
    """An HDF5 file after `edit` has changed it."""
    buffer = io.BytesIO(data)
    with h5py.File(buffer, "a" if data else "w") as file:
        edit(file)
    return buffer.getvalue()


def fenics_arrays(file):
    file["Mesh/topology"], file["Mesh/geometry"] = (
        [[0, 1, 4, 3], [1, 2, 5, 4]],
        np.array([[x, y] for y in (0.0, 1.0) for x in (0, 1, 2)]),
    )
    file["Tags/Values"] = np.array([[10], [20]], dtype=np.uint64)
