"""Tables of sites with masses."""

from dataclasses import dataclass
from typing import Any

from mft.arrays import Floats
from mft.geometry.earth import Georeference
from mft.io.file_limits import LOCAL_LIMITS, FileLimits
from mft.io.files import File, PathLike, open_file
from mft.io.findings import Findings, warn
from mft.io.options import ReadOptions, read_options
from mft.io.point_table import POINT_OPTIONS, PointTable, point_table
from mft.io.tables.names import is_serial, is_station_number, meaning_of
from mft.io.tables.table import Column


@dataclass(frozen=True, eq=False)
class Sites:
    """Named points with masses, from `read_sites`. What the file does not give is None.

    Attributes
    ----------
    points : (n, 2) array
    masses : (n,) array or None
        As the file gives them, and not scaled.
    names, ids : tuple of n str, or None
    georeference : Georeference or None
    notes, warnings : tuple of str
        What the reader inferred, and what it could not settle.

    Examples
    --------
    >>> import mft, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "wells.csv")
    ...     _ = path.write_text("x,y\\n0,1\\n2,3\\n")
    ...     wells = mft.read_sites(path)
    >>> wells.points.tolist(), wells.masses
    ([[0.0, 1.0], [2.0, 3.0]], None)
    """

    points: Floats
    masses: Floats | None
    names: tuple[str, ...] | None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    ids: tuple[str, ...] | None = None
    georeference: Georeference | None = None


def read_sites(path: PathLike | File, **options: Any) -> Sites:
    """Read points, with any masses and names, from a table or from a layer of points such as GeoJSON.

    Parameters
    ----------
    path : str or Path
    **options
        Those of `read_points`, and `names` for the column of names. For `project`, pass the `projection` of
        the mesh's report, so that both share an origin.

    Returns
    -------
    Sites

    Examples
    --------
    >>> import pathlib, tempfile, mft
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "schools.csv")
    ...     _ = path.write_text("name,x,y,capacity\\nNorth,0,1,300\\nSouth,0,-1,100\\n")
    ...     schools = mft.read_sites(path)
    >>> schools.names, schools.masses.tolist()
    (('North', 'South'), [300.0, 100.0])
    """
    chosen = read_options(options, (*POINT_OPTIONS, "names"))
    sites = sites_from(open_file(path, LOCAL_LIMITS), chosen, LOCAL_LIMITS, Findings())
    warn(sites.warnings)
    return sites


def sites_from(
    file: File, options: ReadOptions, limits: FileLimits, findings: Findings, things: str = "sites"
) -> Sites:
    """`things` is "sites" or "stations", and names the limit that applies."""
    found = point_table(file, options, limits, findings, things)
    column = found.mass_column(options, findings)
    masses = None if column is None else found.masses(column, findings)
    names = found.names(options.names)
    findings.settle_text_doubts(text_matters=not "".join(names or ()).isascii())
    ids = _station_ids(found) if things == "stations" else found.id
    return Sites(
        found.points,
        masses,
        names,
        tuple(findings.notes),
        tuple(findings.warnings),
        ids=None if ids is None else found.texts(ids),
        georeference=found.georeference,
    )


def _station_ids(found: PointTable) -> Column | None:
    """Small numbers under a heading such as station_no are ids. Else links would take them for rows."""
    heading = "" if found.id is None else found.id.name
    if (meaning_of(heading).role == "id" and not is_serial(heading)) or is_station_number(heading):
        return found.id
    count = len(found.rows)
    for column in found.spare:
        is_key = is_station_number(column.name) and len(set(found.texts(column))) == count
        if is_key and column.is_whole and (column.values <= count).any():
            return column
    return found.id
