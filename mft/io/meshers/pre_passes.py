"""Formats that meshio reads once a few lines are dropped or rewritten."""

import re
from dataclasses import replace

import numpy as np

from mft.errors import InputError
from mft.io.meshers.raw_mesh import CUT_SHORT, SOLID, RawMesh, by_node_tags, joined, places_of, unsupported
from mft.io.meshers.through_meshio import read_with_meshio

MEDIT_SOLIDS = (b"Tetrahedra", b"Prisms", b"Pyramids", b"Hexahedra", b"Hexaedra")
MEDIT_KEPT = (b"Dimension", b"Vertices", b"Edges", b"Triangles", b"Quadrilaterals")
NETGEN_KEPT = (b"dimension", b"points", b"surfaceelements", b"volumeelements")


def _without_comments(data: bytes) -> bytes:
    return re.sub(rb"#.*", b"", data)


def read_obj(data: bytes) -> RawMesh:
    """meshio wants a normal for each vertex, and misreads indices that count back from the latest vertex."""
    lines = []
    vertex_count = 0
    for line in _without_comments(data).replace(b"\\\n", b" ").splitlines():
        keyword, *words = line.split() or [b""]
        if keyword == b"v":
            vertex_count += 1
            # A weight or a colour may follow.
            lines.append(b" ".join([keyword, *words, b"0"][:4]))
        elif keyword == b"f":
            indices = [int(word.partition(b"/")[0]) for word in words]
            lines.append(b"f " + b" ".join(b"%d" % (k if k >= 0 else vertex_count + 1 + k) for k in indices))
        elif keyword == b"g":
            lines.append(keyword)
        elif keyword == b"surf":
            raise unsupported("free-form surfaces", "Export it as polygons")
    return read_with_meshio("obj", b"\n".join(lines))


def read_off(data: bytes) -> RawMesh:
    """Rewritten as OBJ. meshio's OFF has only triangles, no colours, and the counts on the second line."""
    text = _without_comments(data).lstrip()
    # Letters before OFF announce colours or normals, which follow the coordinates.
    text = re.sub(rb"\A(?:ST)?C?N?OFF\s*", b"", text)
    if text.startswith(b"BINARY"):
        raise unsupported("binary OFF", "Export it as text")
    counts, *rows = (line.split() for line in text.splitlines() if line.strip())
    vertex_count, face_count = map(int, counts[:2])
    if len(rows) < vertex_count + face_count:
        raise InputError(CUT_SHORT)
    lines = [b" ".join([b"v", *row, b"0"][:4]) for row in rows[:vertex_count]]
    for size, *words in rows[vertex_count : vertex_count + face_count]:
        if len(words) < int(size):
            raise InputError(CUT_SHORT)
        if int(size) >= 3:
            lines.append(b"f " + b" ".join(b"%d" % (int(word) + 1) for word in words[: int(size)]))
    return replace(read_with_meshio("obj", b"\n".join(lines)), cell_values={})


def read_medit(data: bytes) -> RawMesh:
    """meshio stops at any section that it does not know, and rounds version 1 to single precision."""
    if data.lstrip().startswith(b"MFEM"):
        raise unsupported("MFEM's own format", "Export it as .vtk or .msh")
    _, *parts = re.split(rb"(?<!\S)([A-Z][A-Za-z]{2}\w*)", _without_comments(data))
    lines = [b"MeshVersionFormatted 2"]
    for keyword, body in zip(parts[::2], parts[1::2], strict=True):
        count, *rows = body.split(None, 1) or [b"0"]
        if count == b"0":
            continue
        if keyword.startswith(MEDIT_SOLIDS):
            raise InputError(SOLID)
        if re.fullmatch(rb"(Triangles|Quadrilaterals)[PQ]\d", keyword):
            raise unsupported("Medit's curved elements", "Mesh it with order 1, or export it as .msh")
        if keyword in MEDIT_KEPT:
            lines += [keyword, count, *rows]
    return read_with_meshio("medit", b"\n".join([*lines, b"End\n"]), ".mesh")


def read_netgen(data: bytes) -> RawMesh:
    """meshio stops at the sections that newer versions of Netgen add."""
    mesh_text = _without_comments(data).partition(b"endmesh")[0]
    _, *parts = re.split(rb"(?m)^([a-z]\w*)[ \t]*$", mesh_text)
    sections = zip(parts[::2], parts[1::2], strict=True)
    kept = [name + b"\n" + body.strip() for name, body in sections if name.startswith(NETGEN_KEPT)]
    return read_with_meshio("netgen", b"\n".join([b"mesh3d", *kept, b"endmesh\n"]), ".vol")


def read_tecplot(data: bytes) -> RawMesh:
    """meshio reads the first zone alone."""
    header, *texts = re.split(rb"(?im)^(?=[ \t]*ZONE\b)", data)
    if not texts:
        raise ValueError("no zone")
    if re.search(rb"(?i)VARSHARELIST|CONNECTIVITYSHAREZONE|\bD *= *\(", data):
        raise unsupported("zones that share their data", "Export it without sharing")
    if not all(re.search(rb"(?i)= *FE", text) for text in texts):
        raise unsupported("ordered zones", "Export it as finite-element zones")
    zones = [read_with_meshio("tecplot", header + text) for text in texts]
    # Zones on the very same points and cells are steps in time.
    distinct: dict[bytes, RawMesh] = {}
    for zone in zones:
        distinct.setdefault(zone.points.tobytes() + zone.cells[0].nodes.tobytes(), zone)
    mesh = joined(list(distinct.values()))
    if len(distinct) < len(zones):
        mesh.notes.append("some of its zones repeat a mesh, and the first of them is used.")
    return mesh


def read_avs(data: bytes) -> RawMesh:
    """meshio fails on the values of cells, if these are of more than one kind."""
    header, *lines = (
        line for line in data.splitlines() if line.strip() and not line.lstrip().startswith(b"#")
    )
    node_count, cell_count, node_columns, cell_columns = map(int, header.split()[:4])
    mesh = read_with_meshio(
        "avsucd", b"\n".join([b"%d %d %d 0 0" % (node_count, cell_count, node_columns), *lines])
    )
    if not cell_columns:
        return mesh
    start = node_count + cell_count
    tags = np.array([int(line.split()[0]) for line in lines[node_count:start]])
    # A section of values has a line of the arrays' widths, a line to name each array, and then the rows.
    if node_columns:
        start += 1 + int(lines[start].split()[0]) + node_count
    widths = [int(word) for word in lines[start].split()[1:]]
    labels = lines[start + 1 :][: len(widths)]
    rows = np.loadtxt(lines[start + 1 + len(widths) :][:cell_count], ndmin=2)
    places = places_of(tags, rows[:, 0])
    if (places < 0).any():
        raise InputError(CUT_SHORT)
    for label, width, column in zip(labels, widths, np.cumsum(widths), strict=True):
        if width == 1:
            name = label.partition(b",")[0].strip().decode().replace(" ", "_")
            mesh.cell_values[name] = rows[places, column]
    return mesh


def read_su2(data: bytes) -> RawMesh:
    """meshio would put every zone's cells on the last zone's points."""
    zones = re.split(rb"(?m)^(?=[ \t]*NDIME)", data)
    return joined([read_with_meshio("su2", zone) for zone in (zones[1:] if len(zones) > 2 else [data])])


def read_mdpa(data: bytes) -> RawMesh:
    """meshio takes the nodes for 1, 2, 3 whatever their tags, and an Element2D3N for a curved line."""
    text = re.sub(rb"//.*", b"", data)
    text = re.sub(rb"(Begin Elements) +\w*2D([36])N\w*", rb"\1 Triangle2D\2", text)
    text = re.sub(rb"(Begin Elements) +\w*2D([489])N\w*", rb"\1 Quadrilateral2D\2", text)
    blocks = re.findall(rb"(?s)Begin Nodes(.*?)End Nodes", text)
    rows = [line for block in blocks for line in block.splitlines() if line.strip()]
    elements = text[text.index(b"Begin Elements") :].replace(b"Begin Nodes", b"")
    mesh = read_with_meshio("mdpa", b"\n".join([b"Begin Nodes", *rows, b"End Nodes", elements]))
    tags = np.array([int(row.split()[0]) for row in rows])
    return replace(
        mesh, cells=by_node_tags([block._replace(nodes=block.nodes + 1) for block in mesh.cells], tags)
    )


def read_fluent(data: bytes) -> RawMesh:
    mesh = read_with_meshio("ansys", data)
    if all(block.kind == "line" for block in mesh.cells):
        raise unsupported("Fluent's way of giving cells by their sides", "Export it as .bdf, .inp or .vtk")
    return mesh
