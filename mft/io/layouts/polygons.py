"""Polygons, from a layer of a map or a column of WKT."""

import re

import numpy as np
import shapely

from mft.errors import InputError
from mft.geometry.earth import DEGREES
from mft.io.districts.mending import mended
from mft.io.districts.names import row_names
from mft.io.districts.shapes import Shapes, polygons_in
from mft.io.file_limits import require_count
from mft.io.findings import quoted
from mft.io.layouts.draft import Draft, Reading, by_row
from mft.io.tables.cells import WKT
from mft.io.tables.features import FeatureTable
from mft.io.tables.table import Column, Table
from mft.limits import MAX_MAGNITUDE

DEEPEST_NESTING = 20


def shapes_of(table: Table, wanted: str = "POLYGON") -> tuple[Shapes, list[Column], bool] | None:
    """A geometry or None for each row, the column that held them, and whether they are in degrees.

    A table may have outlines and their centres. The column that holds the `wanted` kind is taken.
    """
    if isinstance(table, FeatureTable):
        return np.array(table.shapes, dtype=object), [], table.crs == DEGREES

    def rank(column: Column) -> tuple[bool, bool]:
        has_wanted = any(wanted in cell[:40].upper() for cell in (column.cells or ())[:20])
        return not has_wanted, column.role != "geometry"

    for column in sorted(table.columns, key=rank):
        if column.cells is not None and any(map(WKT.match, column.cells[:20])):
            texts = np.array([re.sub(r"(?i)^SRID=\d+;", "", text) for text in column.texts], dtype=object)
            with np.errstate(all="ignore"):
                shapes = shapely.from_wkt(np.where([*map(_is_safe, texts)], texts, ""), on_invalid="fix")
            if len(bad := np.flatnonzero(shapely.is_missing(shapes) & (texts != ""))):
                raise InputError(
                    f"{table.place_of(bad)}: {quoted(texts[bad[0]])} is not valid WKT. It may be cut short."
                )
            return shapes, [column], table.crs == DEGREES
    return None


def _is_safe(text: str) -> bool:
    """GEOS reads collections by recursion, and shapely fails on any curve that was not made straight."""
    capitals = text.upper()
    is_curved = any(word in capitals for word in ("CURVE", "SURFACE", "CIRCULAR"))
    return capitals.count("COLLECTION") < DEEPEST_NESTING and not is_curved


def polygon_draft(table: Table, shapes: Shapes, used: list[Column], reading: Reading) -> Draft:
    options = reading.options
    findings = reading.findings
    require_count(len(table), reading.limits.features, "features", table.source)
    polygons, rows = polygons_in(shapes)
    if len(others := np.setdiff1d(np.arange(len(table)), rows)):
        findings.warnings.append(f"{table.place_of(others)}: left out, as there is no polygon.")
    points = shapely.get_coordinates(polygons)
    if not (np.abs(points) <= MAX_MAGNITUDE).all():
        raise InputError(f"{table.source}: a coordinate is not a finite number below {MAX_MAGNITUDE:g}.")
    require_count(len(points) - 3 * len(polygons), reading.limits.triangles, "triangles", table.source)
    polygons = shapely.set_coordinates(polygons, reading.in_plane(points, table))
    try:
        tiles = mended(polygons, rows, table, options.mend, findings)
    except shapely.GEOSException as error:
        raise InputError(
            f"{table.source}: a polygon cannot be cut into triangles ({error}). Simplify it."
        ) from None
    chosen = None if options.names is None else table.column(options.names, "names")
    spare = by_row(table, used + ([] if chosen is None else [chosen]), tiles.rows)
    return Draft(
        vertices=tiles.corners.reshape(-1, 2),
        triangles=np.arange(3 * len(tiles.corners)).reshape(-1, 3),
        table=table,
        rows=tiles.rows,
        spares=[spare],
        faults=tiles.faults,
        faulty_outlines=tiles.faulty_outlines,
        as_written=False,
        names=row_names(table, spare.columns, chosen, findings),
        hosts=tiles.hosts,
    )
