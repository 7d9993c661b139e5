"""Which layout some tables are in."""

from dataclasses import replace

import numpy as np
import shapely

from mft.errors import InputError
from mft.io.districts.shapes import polygons_in, simple_parts
from mft.io.findings import listed
from mft.io.layouts.corners import corner_draft, long_draft
from mft.io.layouts.draft import Draft, Reading
from mft.io.layouts.indexed import could_list_triangles, indexed_draft
from mft.io.layouts.numbering import corner_choices
from mft.io.layouts.points import points_draft
from mft.io.layouts.polygons import polygon_draft, shapes_of
from mft.io.options import ReadOptions
from mft.io.tables.table import Column, Table


def draft_of(tables: list[Table], reading: Reading) -> Draft:
    draft = _draft_by_layout(tables, reading)
    if reading.options.names is None or draft.names is not None:
        return draft
    # Triangles with the same name form a district.
    column = draft.table.column(reading.options.names, "names")
    spares = [replace(spare, columns=[c for c in spare.columns if c is not column]) for spare in draft.spares]
    return replace(draft, spares=spares, names=column.texts)


def _draft_by_layout(tables: list[Table], reading: Reading) -> Draft:
    tables = _with_loose_columns_attached(tables, reading)
    if len(tables) > 2:
        raise InputError(
            f"{listed([table.source for table in tables])}: a mesh has one table or two, and these are "
            f"{len(tables)}. Leave out the others, or set tables to the sheets or variables to use."
        )
    if len(tables) == 2:
        return indexed_draft(tables[0], tables[1], reading)
    table = tables[0]
    if (found := shapes_of(table)) is not None:
        if len(polygons_in(found[0])[0]):
            return polygon_draft(table, *found[:2], reading)
        table = as_point_table(table)
    draft = corner_draft(table, reading) or long_draft(table, reading)
    if draft is None and reading.options.coordinates is None and _lists_triangles_only(table):
        raise InputError(
            f"{table.source}: it seems to list triangles by the numbers of their vertices. "
            "Add the table of vertices. If it lists points, name its columns x and y."
        )
    return draft or points_draft(table, reading)


def as_point_table(table: Table) -> Table:
    """A table whose points are in a geometry column, with columns for their coordinates instead."""
    if (found := shapes_of(table, "POINT")) is None:
        return table
    shapes, used, in_degrees = found
    points, rows = simple_parts(shapes, shapely.GeometryType.POINT)
    is_blank = (shapely.is_missing(shapes) | shapely.is_empty(shapes)) & (len(points) > 0)
    if len(odd := np.flatnonzero((np.bincount(rows, minlength=len(table)) != 1) & ~is_blank)):
        raise InputError(
            f"{table.place_of(odd)}: the geometry is not one point. Give points only, or polygons only."
        )
    names = ("longitude", "latitude") if in_degrees else ("x", "y")
    kept = [c for c in table.columns if c not in used and c.role not in ("x", "y", "longitude", "latitude")]
    places = np.full((2, len(table)), np.nan)
    places[:, rows] = shapely.get_coordinates(points).T
    axes = []
    for axis, values in enumerate(places):
        cells = np.where(is_blank, "", values.astype(str)).tolist() if is_blank.any() else None
        axes.append(Column(names[axis], len(table.columns) + axis + 1, values, cells))
    return Table(table.source, kept + axes, table.rows, table.row_word, crs=table.crs)


def _with_loose_columns_attached(tables: list[Table], reading: Reading) -> list[Table]:
    """A lone column of numbers belongs to the table of the same length, or else starts one."""
    loose = [table for table in tables if len(table.columns) == 1 and table.columns[0].is_numeric]
    wide = [table for table in tables if table not in loose]
    for table in loose:
        # MATLAB's p has its two rows before it is turned upright.
        wide = [t.transposed() if len(t) == 2 < len(t.columns) == len(table) else t for t in wide]
        hosts = [host for host in wide if len(host) == len(table)]
        if len(hosts) > 1:
            raise InputError(
                f"{table.source}: it is as long as both other tables. Put it in one, as a column."
            )
        if not hosts:
            wide.append(table)
            continue
        column = replace(table.columns[0], place=len(hosts[0].columns) + 1)
        wide[wide.index(hosts[0])] = replace(hosts[0], columns=[*hosts[0].columns, column])
        reading.findings.notes.append(f"{table.source}: joined to {hosts[0].source} as {column.shown}.")
    return wide


def _lists_triangles_only(table: Table) -> bool:
    if not could_list_triangles(table) or table.having("density", "mass"):
        return False
    corners = corner_choices(table, ReadOptions())[0][:3]
    indices = np.sort(np.column_stack([column.values for column in corners]), axis=1)
    return bool((indices >= 0).all() and np.diff(indices, axis=1).all(axis=1).mean() > 0.9)
