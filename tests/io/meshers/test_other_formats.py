import struct
from pathlib import PureWindowsPath

import meshio
import numpy as np
import pytest

import mft
from mft.io.meshers.through_meshio import SCRATCH_STEM, is_scratch_file
from tests.io.house import DENSITY, STEPPED, STEPS, TRIANGLES, UNIFORM, VERTICES, assert_house, text

POINTS = np.column_stack([VERTICES, np.zeros(5)])
TAGS = np.array([30, 10, 20, 50, 40])


def rows(*blocks):
    return text(*blocks, separator=" ")


def prefixed(prefix, lines):
    return "".join(f"{prefix}{line}\n" for line in lines.splitlines())


def zone(points, cell, kind):
    return f"ZONE N={len(points)}, E=1, F=FEPOINT, ET={kind}\n{rows(VERTICES[points])}{cell}\n"


def su2_zone(points, cell):
    return f"NDIME= 2\nNELEM= 1\n{cell}\nNPOIN= {len(points)}\n{rows(VERTICES[points])}NMARK= 0\n"


def mphtxt(version, elements, lowest=0):
    head = "# Created by COMSOL Multiphysics\n0 1\n1 # tags\n5 mesh1\n1\n3 obj\n0 0 1\n4 Mesh # class\n"
    points = f"2 # sdim\n5\n{lowest}\n{rows(VERTICES)}"
    return f"{head}{version} # version\n{points}{len(elements)}\n{''.join(elements)}"


WALL = "*Node\n1, 0., 0.\n2, 2.5, 0.\n3, 2.5, 1.\n4, 0., 1.\n*Element, type=CPE4R\n1, 1, 2, 3, 4\n"
# The roof on its side: it is shifted up by 1, then turned a quarter about its first corner.
ROOF = "*Node\n1, 0, 0\n2, 0, -2.5\n3, 1.25, -1\n*Element, type=DC2D3\n1, 1, 2, 3\n"
ASSEMBLY = f"""*Heading\n** Job name: house\n*Part, name=Wall\n{WALL}*End Part
*Part, name="A roof"\n{ROOF}*End Part
*Part, name=Unused\n{WALL}*End Part
*Assembly, name=Assembly\n*Instance, name=Wall-1, part=Wall\n*End Instance
*Instance, name=Roof-1, part="A roof"\n0., 1., 0.\n0., 1., 0., 0., 1., 1., 90.\n*End Instance
*Node\n1, 9., 9., 0.
*Nset, nset=Set-1, instance=Wall-1, generate\n1, 4, 1\n*End Assembly\n*Node Output\nU\n"""
ABAQUS_NODES = "*NODE\n" + text(TAGS, VERTICES)
GRIDS = "".join(f"GRID,{tag},,{x},{y}\n" for tag, (x, y) in zip(TAGS, VERTICES, strict=True))
HOUSES = {
    "normals.obj": prefixed("v ", rows(POINTS))
    + "vn 0 0 1\nvt 0 0\nf 1//1 2//1 3//1 4//1\nf 4/1/1 3/1/1 5/1/1\n",
    "backwards.obj": "v 0 0 0\nv 2.5 0 0\nv 2.5 1 0 1\nv 0 1 0\nf -4 -3 \\\n-2 -1\n"
    "v 1 2.25 0 # top\nf -2 -3 -1\n",
    "colours.off": f"COFF\n# house\n5  2 0\n{rows(POINTS, np.ones((5, 4)))}4 0 1 2 3 255 0 0\n3 3 2 4\n",
    "assembly.inp": ASSEMBLY,
    "two-lists.inp": f"*node\n{text(TAGS[:2], VERTICES[:2])}*node\n** more\n{text(TAGS[2:], POINTS[2:])}"
    f"*element,\n type=cpe3h\n{text([1, 2, 3], TAGS[TRIANGLES])}*element, type=T2D2\n4, 30, 10\n",
    "angles.bdf": f"SOL 101\nCEND\nBEGIN BULK\n{GRIDS}cquad4,1,1,30,10,20,50,45.,0.1\n"
    "CTRIA3\t2\t\t50\t20\t40 $ roof\nENDDATA\n",
    "freefem.mesh": f"MeshVersionFormatted 1\nDimension 2\nVertices 5\n{rows(VERTICES, np.ones(5))}"
    f"Triangles\n3\n{rows(TRIANGLES + 1, np.ones(3))}RequiredEdges\n1\n1\nEnd\n",
    "zones.tec": 'VARIABLES = "X", "Y"\n'
    + zone([0, 1, 2, 3], "1 2 3 4", "QUADRILATERAL")
    + 2 * zone([3, 2, 4], "1 2 3", "TRIANGLE"),
    "zones.su2": f"NZONE= 2\nIZONE= 1\n{su2_zone([0, 1, 2, 3], '9 0 1 2 3')}"
    f"IZONE= 2\n{su2_zone([3, 2, 4], '5 0 1 2')}",
    "tags.mdpa": f"Begin Nodes\n{rows([3, 1, 2, 5, 4], POINTS)}End Nodes\nBegin Elements Element2D3N\n"
    f"{rows([1, 2, 3], [0, 0, 0], TAGS[TRIANGLES] // 10)}End Elements\n",
    "quad.mphtxt": mphtxt(
        4, ["3 edg\n2\n1\n0 1\n1\n0\n", "4 quad\n4\n1\n0 1 3 2\n1\n1\n", "3 tri\n3\n1\n3 2 4\n0\n"]
    ),
    "old.mphtxt": mphtxt(2, [f"3 tri\n3\n3\n{rows(TRIANGLES + 1)}3\n0\n3\n1\n1\n1\n0\n"], lowest=1),
}


@pytest.mark.parametrize("name", HOUSES)
def test_each_spelling_gives_the_house(check, name):
    report = check(name, HOUSES[name])
    assert_house(report.require_measure(), UNIFORM)
    assert not report.warnings


@pytest.mark.filterwarnings("ignore:overflow")
@pytest.mark.parametrize("name", ["a.meshb", "a.stl", "a.avs", "a.vol", "a.tec", "a.bdf", "a.mdpa"])
def test_what_meshio_writes(read, tmp_path, name):
    meshio.Mesh(POINTS, [("triangle", TRIANGLES)]).write(tmp_path / name)
    assert_house(read(name, (tmp_path / name).read_bytes(), density="uniform"), UNIFORM)


def test_avs_values_on_cells_of_several_kinds(write):
    nodes = "1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n5 3 0 0\n"
    cells = "7 1 line 1 2\n9 1 quad 1 2 3 4\n8 1 tri 2 5 3\n"
    on_nodes = "1 1\nheat, K\n1 5\n2 5\n3 5\n4 5\n5 6\n"
    on_cells = "2 2 1\nflow, m/s\ndensity, none\n8 4 5 3\n7 6 7 9\n9 8 2 1\n"
    path = write("a.avs", f"# A square and a triangle\n5 3 1 3 0\n{nodes}{cells}{on_nodes}{on_cells}")
    # Both have the area 1.
    expected = np.average([[1 / 2, 1 / 2], [5 / 3, 1 / 3]], axis=0, weights=[1, 3])
    assert mft.read_measure(path, density="density").mean == pytest.approx(expected)


def test_a_comsol_mesh_and_its_domains(write):
    selection = "0 0 1\n9 Selection\n0\n4 roof\n5 mesh1\n2\n1\n9\n"
    path = write("a.txt", mphtxt(4, [f"3 tri\n3\n3\n{rows(TRIANGLES)}3\n{rows(2 * STEPS)}"]) + selection)
    assert_house(mft.read_measure(path, density="subdomain"), STEPPED)


def test_comsols_sectionwise_export(read):
    head = "% Model:  house.mph\n% Dimension:  2\n% Nodes:  5\n% Elements:  3\n% Coordinates\n"
    body = (
        f"{rows(VERTICES)}% Elements (triangles)\n{rows(TRIANGLES + 1)}% Data (rho (kg/m^2))\n{rows(DENSITY)}"
    )
    assert_house(read("a.txt", head + body))


def ply(encoding, vertex_values, faces, face_values):
    order = {"binary_little_endian": "<", "binary_big_endian": ">"}.get(encoding)
    header = (
        f"ply\nformat {encoding} 1.0\nelement vertex 5\nproperty float x\nproperty float y\n"
        f"property uchar shade\nelement face {len(faces)}\nproperty list uchar ushort vertex_index\n"
        "property double heat\nelement edge 1\nproperty short vertex1\nproperty short vertex2\nend_header\n"
    )
    records = [("ffB", *point, value) for point, value in zip(VERTICES, vertex_values, strict=True)]
    records += [(f"B{len(f)}Hd", len(f), *f, value) for f, value in zip(faces, face_values, strict=True)]
    records.append(("hh", 0, 1))
    if order:
        return header.encode() + b"".join(struct.pack(order + kinds, *row) for kinds, *row in records)
    return header + "".join(" ".join(map(str, row)) + "\n" for _, *row in records)


@pytest.mark.parametrize("encoding", ["ascii", "binary_little_endian", "binary_big_endian"])
def test_ply_with_bytes_above_127_and_values_on_mixed_faces(read, encoding):
    shades = (36 * DENSITY).astype(int)
    assert shades.max() > 127
    assert_house(read("a.ply", ply(encoding, shades, TRIANGLES, STEPS), density="shade"))
    # The second face has four corners, of which two are the same.
    faces = [[0, 1, 2], [0, 2, 3, 3], [3, 2, 4]]
    assert_house(read("a.ply", ply(encoding, shades, faces, STEPS), density="heat"), STEPPED)


def test_vtk_keeps_the_cell_values_of_polygons(read):
    grid = f"# vtk DataFile Version 2.0\n\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 5 float\n{rows(POINTS)}"
    cells = f"CELLS 3 12\n{rows([3] * 3, TRIANGLES)}CELL_TYPES 3\n7 5 7\n"
    assert_house(read("a.vtk", f"{grid}{cells}CELL_DATA 3\nSCALARS density float\n{rows(STEPS)}"), STEPPED)


def test_a_regular_vtk_grid(read):
    grid = "# vtk DataFile Version 5.1\n\nASCII\nDATASET STRUCTURED_POINTS\nDIMENSIONS 3 2 1\nSPACING 1 1 1\n"
    values = "ORIGIN 0 0 0\nCELL_DATA 2\nSCALARS density unsigned_char\nLOOKUP_TABLE default\n50 150\n"
    assert read("a.vtk", grid + values).mean == pytest.approx([1.25, 0.5])


@pytest.mark.parametrize("teeth", [3, 40])
def test_a_face_that_no_corner_sees_whole(read, teeth):
    """A comb: a back of height 1, and teeth of 1 × 2."""
    top = [(2 * k + dx, y) for k in range(teeth) for dx, y in [(0, 1), (0, 3), (1, 3), (1, 1)]]
    outline = np.array([(0, 0), (2 * teeth - 1, 0), *top[-2:0:-1]])
    face = "f " + rows([np.arange(len(outline)) + 1])
    assert read("a.obj", prefixed("v ", rows(outline)) + face).mesh.area == pytest.approx(4 * teeth - 1)


def test_medit_version_1_keeps_its_digits(read):
    far = HOUSES["freefem.mesh"].replace(
        rows(VERTICES, np.ones(5)), text(VERTICES + 5e7, np.ones(5), separator=" ", style="{}")
    )
    assert np.array_equal(read("a.mesh", far).mesh.vertices, VERTICES + 5e7)


UNREAD = {
    "v1.msh": ("$NOD\n1\n1 0 0 0\n$ENDNOD\n", "version 1 of the MSH"),
    "v3.msh": ("$MeshFormat\n3 0 8\n$EndMeshFormat\n", "version 3 of the MSH"),
    "fluent.msh": (
        "(2 2)\n(10 (1 1 2 1 2)(\n0 0\n1 0\n))\n(13 (2 1 1 3 2)(\n1 2 1 0\n))\n",
        "by their sides",
    ),
    "lz4.vtu": ('<VTKFile type="UnstructuredGrid" compressor="vtkLZ4DataCompressor"></VTKFile>', "LZ4"),
    "generated.inp": (ABAQUS_NODES + "*NGEN\n10, 20\n", "*NGEN"),
    "user.inp": (ABAQUS_NODES + "*ELEMENT, TYPE=U1\n1, 10, 20, 30\n", '"U1"'),
    "polar.bdf": ("CORD2C,7\nGRID,1,7,1.,90.,0.\n", "local coordinate systems"),
    "ordered.tec": ('VARIABLES = "X", "Y"\nZONE I=2, J=1, F=POINT\n0 0\n1 0\n', "ordered zones"),
    "mfem.mesh": ("MFEM mesh v1.0\n", "MFEM"),
    "geometry.mphtxt": ("0 1\n1\n5 geom1\n1\n3 obj\n0 0 1\n5 Geom2\n", "a geometry, not a mesh"),
    "solid.inp": (ABAQUS_NODES + "*ELEMENT, TYPE=DC3D4\n1, 10, 20, 30, 40\n", "a solid"),
    "solid.mphtxt": (mphtxt(4, ["3 tet\n4\n1\n0 1 2 3\n0\n"]), "a solid"),
    "included.bdf": ("BEGIN BULK\nINCLUDE 'grid.bdf'\n" + GRIDS, "includes a file"),
}


@pytest.mark.parametrize("name", UNREAD)
def test_a_good_file_that_is_not_read_is_not_blamed(check, name):
    content, cause = UNREAD[name]
    (fault,) = check(name, content).faults
    assert cause in fault
    assert "cut short" not in fault
    assert "damaged" not in fault


def test_nastran_without_its_last_line_gets_a_warning(check):
    assert "no ENDDATA" in check("a.bdf", HOUSES["angles.bdf"].removesuffix("ENDDATA\n")).warnings[0]


def test_a_node_that_is_not_listed_is_named(check):
    assert "node 11" in check("a.inp", ABAQUS_NODES + "*ELEMENT, TYPE=CPS3\n1, 10, 20, 11\n").faults[0]


def test_meshio_may_open_its_one_file_however_windows_spells_it():
    path = PureWindowsPath(f"{SCRATCH_STEM}.meshb")
    assert is_scratch_file(str(path))
    assert is_scratch_file(path.as_posix())
    assert not any(map(is_scratch_file, ["other.inp", "mesh./../other", r"mesh.a\..\other", "/mesh"]))
