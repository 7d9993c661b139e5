"""Which columns of a table of points are the id, the x and the y."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mft.arrays import Floats, Ints
from mft.errors import InputError
from mft.io.findings import Findings, quoted
from mft.io.layouts.axes import Axes, axes_in_pairs, axes_of, axis_of, find_axes, halves_of, holds_pairs
from mft.io.options import ColumnKey, ReadOptions
from mft.io.tables.table import Column, Table, shown

X_ROLES, Y_ROLES = ("x", "longitude"), ("y", "latitude")
# Columns with these roles are never taken for coordinates by their position.
NOT_COORDINATES = ("id", "element", "marker", "name", "density", "mass", "weight", "geometry")
# Up to this many points may well have the x coordinates 1, 2, 3, …
FEW_ROWS = 30
# No name, or one that a program made up and that says only where the column stands.
PLACEHOLDER = re.compile(r"(?:(?:v|x|var|col|column|field|unnamed:)?[ _]?\d+)?", re.I)


@dataclass(frozen=True)
class PointColumns:
    axes: Axes
    id: Column | None
    # The first of three columns runs 1, 2, 3, but might be x all the same.
    id_in_doubt: bool = False

    @property
    def x(self) -> Column:
        return self.axes.x

    @property
    def y(self) -> Column:
        return self.axes.y

    @property
    def used(self) -> list[Column]:
        return [*self.axes.sources] + ([] if self.id is None else [self.id])

    @property
    def in_degrees(self) -> bool:
        return self.axes.in_degrees

    def read(self, table: Table, findings: Findings, rows: Ints | None = None) -> Floats:
        """The (n, 2) points of all rows, or of those given."""
        ids = "" if self.id is None or self.id.role else f", and {self.id.shown} numbers the rows"
        findings.notes.append(f"{table.source}: x is {self.x.shown} and y is {self.y.shown}{ids}.")
        if self.axes.doubt:
            findings.warnings.append(f"{table.source}: {self.axes.doubt}")
        if self.id_in_doubt:
            findings.warnings.append(
                f"{table.source}: column 1 counts the rows, so x and y were taken from columns 2 and 3. "
                "To settle it, add a header, or set coordinates."
            )
        points = table.numbers([self.x, self.y], rows)
        return points if rows is None else points[rows]


def named_axes(table: Table) -> tuple[Column, Column] | None:
    """The x and the y, if the header names them. Plain x and y come before longitude and latitude."""
    axes = find_axes(table)
    return None if axes is None else (axes.x, axes.y)


def point_columns(table: Table, options: ReadOptions, references: Floats | None = None) -> PointColumns:
    """By the user's choice, else by name, else by position. `references` are the triangles' indices."""
    if options.coordinates is None:
        is_declared = options.crs or options.centre or table.crs
        axes = find_axes(table, prefer_degrees=bool(options.project) and not is_declared)
    else:
        axes = _chosen_axes(table, options.coordinates)
    taken = () if axes is None else axes.sources
    ids = next((column for column in table.id_columns() if column not in taken), None)
    free = [column for column in table.columns if column.is_numeric and column.role not in NOT_COORDINATES]
    first = table.columns[0]
    could_be_ids = ids is None and first in free and first not in taken and len(free) > 2
    if could_be_ids and _holds_ids(first, references) and (axes or _spans_plane(free[1:3])):
        ids = first
        free = free[1:]
    if axes is not None:
        return PointColumns(axes, ids)
    if len(free) < 2:
        raise InputError(
            f"{table.source}: found no columns for x and y among {shown(table.columns)}. "
            "Name them x and y, or set coordinates."
        )
    is_guess = ids is first and not first.name and len(free) == 2
    is_short = len(table) <= (FEW_ROWS if references is None else 3)
    return PointColumns(_axes_by_position(free[0], free[1]), ids, is_guess and is_short)


def _chosen_axes(table: Table, keys: Sequence[ColumnKey]) -> Axes:
    if len(keys) == 1 and holds_pairs(column := table.column(keys[0], "coordinates")):
        return axes_in_pairs(column)
    if len(keys) != 2:
        raise InputError(f"coordinates: {table.source} is a table of points. Give two columns, x and y.")
    halves = {half.name: (half, c) for c in table.columns if holds_pairs(c) for half in halves_of(c)}
    if keys[0] in halves and keys[1] in halves:
        (x, source), (y, _) = (halves[str(key)] for key in keys)
        return Axes(x, y, (source,), in_degrees=False)
    axes = axes_of(table.column(keys[0], "coordinates"), table.column(keys[1], "coordinates"))
    if (axis_of(axes.x), axis_of(axes.y)) == ("latitude", "longitude"):
        doubt = f"x is the latitude, as coordinates asks. For a map, give {axes.y.shown} first."
        return replace(axes, doubt=doubt)
    return axes


def _axes_by_position(x: Column, y: Column) -> Axes:
    # R numbers the columns that have no names: V1 and V2, or X1 and X2.
    if x.corner and y.corner:
        x, y = sorted([x, y], key=lambda column: column.corner)
    elif not (x.corner or y.corner) and (y.role in X_ROLES or x.role in Y_ROLES):
        x, y = y, x
    if all(PLACEHOLDER.fullmatch(column.name) for column in (x, y)):
        return axes_of(x, y)
    doubt = (
        f"no columns are named x and y, or longitude and latitude, so x was taken from {x.shown} and y from "
        f"{y.shown}. If that is right, set coordinates to [{quoted(x.label)}, {quoted(y.label)}]."
    )
    return replace(axes_of(x, y), doubt=doubt)


def _holds_ids(column: Column, references: Floats | None) -> bool:
    if column.role in X_ROLES + Y_ROLES or len(column.values) < 2:
        return False
    if column.counts_rows:
        return True
    is_key = column.is_whole and len(np.unique(column.values)) == len(column.values)
    return is_key and references is not None and np.isin(references, column.values).mean() > 0.9


def _spans_plane(columns: list[Column]) -> bool:
    return all(np.ptp(column.values) != 0 for column in columns)
