"""Which columns of a table of points are the id, the x and the y."""

from dataclasses import dataclass

import numpy as np

from mft.arrays import Floats
from mft.errors import InputError
from mft.io.findings import Findings
from mft.io.options import ReadOptions
from mft.io.tables.table import Column, Table, shown

X_ROLES, Y_ROLES = ("x", "longitude"), ("y", "latitude")
# Columns with these roles are never taken for coordinates by their position.
NOT_COORDINATES = ("id", "element", "marker", "name", "density", "mass", "weight", "geometry")
# Up to this many points may well have the x coordinates 1, 2, 3, …
FEW_ROWS = 30


@dataclass(frozen=True)
class PointColumns:
    x: Column
    y: Column
    id: Column | None
    # The first of three columns runs 1, 2, 3, but might be x all the same.
    id_in_doubt: bool = False

    @property
    def used(self) -> list[Column]:
        return [self.x, self.y] + ([] if self.id is None else [self.id])

    @property
    def in_degrees(self) -> bool:
        return self.x.role == "longitude"

    def read(self, table: Table, findings: Findings) -> Floats:
        ids = "" if self.id is None or self.id.role else f", and {self.id.shown} numbers the rows"
        findings.notes.append(f"{table.source}: x is {self.x.shown} and y is {self.y.shown}{ids}.")
        if self.id_in_doubt:
            findings.warnings.append(
                f"{table.source}: column 1 counts the rows, so x and y were taken from columns 2 and 3. "
                "To settle it, add a header, or set coordinates."
            )
        return table.numbers([self.x, self.y])


def named_axes(table: Table) -> tuple[Column, Column] | None:
    """The x and the y, if the header names them. Plain x and y come before longitude and latitude."""
    for roles in zip(X_ROLES, Y_ROLES, strict=True):
        xs, ys = ([column for column in table.having(role) if not column.corner] for role in roles)
        if xs and ys and len(xs + ys) > 2:
            raise InputError(
                f"{table.source}: any of {shown(xs + ys)} could be the x and the y. Set coordinates to two."
            )
        if xs and ys:
            return xs[0], ys[0]
    return None


def point_columns(table: Table, options: ReadOptions, references: Floats | None = None) -> PointColumns:
    """By the user's choice, else by name, else by position. `references` are the triangles' indices."""
    axes = named_axes(table) if options.coordinates is None else None
    if options.coordinates is not None:
        if len(options.coordinates) != 2:
            raise InputError(f"coordinates: {table.source} is a table of points. Give two columns, x and y.")
        axes = (
            table.column(options.coordinates[0], "coordinates"),
            table.column(options.coordinates[1], "coordinates"),
        )
    ids = next((column for column in table.having("id") if column not in (axes or ())), None)
    free = [column for column in table.columns if column.is_numeric and column.role not in NOT_COORDINATES]
    first = table.columns[0]
    could_be_ids = ids is None and first in free and first not in (axes or ()) and len(free) > 2
    if could_be_ids and _holds_ids(first, references) and (axes or _spans_plane(free[1:3])):
        ids, free = first, free[1:]
    if axes is None and len(free) < 2:
        raise InputError(
            f"{table.source}: found no columns for x and y among {shown(table.columns)}. "
            "Name them x and y, or set coordinates."
        )
    if axes is None and not any(column.corner for column in free[:2]) and free[1].role in X_ROLES:
        axes = free[1], free[0]
    x, y = axes or sorted(
        free[:2], key=lambda column: column.corner if all(c.corner for c in free[:2]) else ""
    )
    is_guess = ids is first and not first.name and axes is None and len(free) == 2
    return PointColumns(x, y, ids, is_guess and len(table) <= (FEW_ROWS if references is None else 3))


def _holds_ids(column: Column, references: Floats | None) -> bool:
    if column.role in X_ROLES + Y_ROLES or len(column.values) < 2:
        return False
    if column.counts_rows:
        return True
    is_key = column.is_whole and len(np.unique(column.values)) == len(column.values)
    return is_key and references is not None and np.isin(references, column.values).mean() > 0.9


def _spans_plane(columns: list[Column]) -> bool:
    return all(np.ptp(column.values) != 0 for column in columns)
