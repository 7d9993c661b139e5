"""Which reader takes which file. Formats that keep their data in other files are left out.

meshio does the reading wherever it can. The module of each format says what it adds to meshio, and why.
"""

import contextlib
import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from mft.errors import InputError
from mft.io.files import File
from mft.io.findings import Findings
from mft.io.meshers import pre_passes
from mft.io.meshers.abaqus import read_abaqus
from mft.io.meshers.comsol import is_sectionwise, read_mphtxt, read_sectionwise
from mft.io.meshers.gmsh import read_gmsh
from mft.io.meshers.nastran import read_nastran
from mft.io.meshers.ply import read_ply
from mft.io.meshers.raw_mesh import RawMesh
from mft.io.meshers.through_meshio import forbid_other_files, read_with_meshio
from mft.io.meshers.vtk_legacy import read_vtk
from mft.io.meshers.vtk_xml import read_vtk_xml
from mft.io.text import MARKS, decode


class Format(NamedTuple):
    """`name` is for messages. A `signature` at the start of a file counts for more than its suffix."""

    name: str
    read: Callable[[bytes], RawMesh]
    suffixes: tuple[str, ...] = ()
    signatures: tuple[bytes, ...] = ()


FORMATS = (
    Format("a gmsh mesh", read_gmsh, (".msh",), (b"$MeshFormat",)),
    Format("a VTK mesh", read_vtk, (".vtk",), (b"# vtk DataFile",)),
    Format("a VTK mesh", read_vtk_xml, (".vtu", ".vtp")),
    Format("a COMSOL mesh", read_mphtxt, (".mphtxt",), (b"# Created by COMSOL",)),
    Format("an Abaqus mesh", read_abaqus, (".inp",)),
    Format("a Nastran mesh", read_nastran, (".bdf", ".nas")),
    Format("a PLY mesh", read_ply, (".ply",)),
    Format("an OBJ mesh", pre_passes.read_obj, (".obj",)),
    Format("an OFF mesh", pre_passes.read_off, (".off",)),
    Format("an STL mesh", partial(read_with_meshio, "stl"), (".stl",)),
    Format("a Medit mesh", pre_passes.read_medit, (".mesh",)),
    Format("a Medit mesh", partial(read_with_meshio, "medit", suffix=".meshb"), (".meshb",)),
    Format("an SU2 mesh", pre_passes.read_su2, (".su2",)),
    Format("a Tecplot mesh", pre_passes.read_tecplot, (".tec",)),
    Format("a Netgen mesh", pre_passes.read_netgen, (".vol",)),
    Format("an AVS mesh", pre_passes.read_avs, (".avs",)),
    Format("a Kratos mesh", pre_passes.read_mdpa, (".mdpa",)),
)
FLUENT = Format("a Fluent mesh", pre_passes.read_fluent)
SECTIONWISE = Format("COMSOL's sectionwise export", read_sectionwise)
# Enough for any signature, and for the line that says whether a file is binary.
HEAD_BYTES = 400
BINARY_HEADER = re.compile(rb"(?im)^(binary\s*$|format binary)")


def format_of(file: File) -> Format | None:
    head = _as_plain_text(File(file.name, file.data[:HEAD_BYTES])).lstrip()
    if head.startswith(b"(") and file.suffix == ".msh":
        return FLUENT
    if head.startswith(b"%") and is_sectionwise(_as_plain_text(file)):
        return SECTIONWISE
    signed = (known for known in FORMATS if head.startswith(known.signatures))
    named = (known for known in FORMATS if file.suffix in known.suffixes)
    return next(signed, None) or next(named, None)


def read_raw_mesh(file: File, known: Format) -> RawMesh:
    """Call this through `run_isolated` only."""
    data = _as_plain_text(file)
    forbid_other_files()
    try:
        return known.read(data)
    except InputError as error:
        raise InputError(f"{file.name}: {error}") from None
    except (Exception, SystemExit):
        raise InputError(
            f"{file.name}: it cannot be read as {known.name}. Either it uses a part of the format that mft "
            "does not read, or it is damaged. Export it again, if possible as .msh or .vtu."
        ) from None


def _as_plain_text(file: File) -> bytes:
    """Text as UTF-8 with plain line feeds. A binary file is left as it is."""
    is_marked = file.data.startswith(tuple(MARKS))
    if is_marked or not (b"\0" in file.data or BINARY_HEADER.search(file.data, 0, HEAD_BYTES)):
        with contextlib.suppress(InputError):
            return decode(file, Findings()).strip().encode() + b"\n"
    return file.data
