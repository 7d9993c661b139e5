"""The columns that a table's header names as its coordinates."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from mft.errors import InputError
from mft.io.tables.axis_names import possible_axis, stated_order
from mft.io.tables.names import meaning_of, plainest
from mft.io.tables.positions import degrees_in, pair_in
from mft.io.tables.table import Column, Table, shown

PLANE = ("x", "y")
GLOBE = ("longitude", "latitude")
SAMPLE_CELLS = 50
# "velocity_x" and "velocity_y" are a pair too, but no place.
VECTOR = re.compile(r"vel|speed|grad|force|flux|normal|disp|stress|size|scale|offset|err|^[a-z]$")
# A degree is about 100 km, so places on Earth are given to more decimals than this.
COARSE_DECIMALS = 2
# The unit in a heading such as "Longitude (°W)" or "Latitude (degrees south)".
WEST_OR_SOUTH = re.compile(r"[(\[](?:[°º]|deg(?:rees?)?)?[\s._]*(?:W|west|S|south)[)\]]", re.IGNORECASE)


@dataclass(frozen=True)
class Axes:
    """`x` and `y` hold numbers. `sources` are the table's own columns that they were read from."""

    x: Column
    y: Column
    sources: tuple[Column, ...]
    in_degrees: bool
    doubt: str = ""


def find_axes(table: Table, prefer_degrees: bool = False) -> Axes | None:
    """By names that are known, else by two names that differ only in the axis, else in a column of pairs."""
    systems = (GLOBE, PLANE) if prefer_degrees else (PLANE, GLOBE)
    # A table of triangles may say where their centres are, and is still no table of points.
    has_triangles = sum(column.is_whole for column in table.having("corner")) >= 3
    has_triangles |= sum(bool(column.corner) for column in table.having("y", "latitude")) >= 3
    known = [
        c for c in table.columns if not (c.corner or (has_triangles and meaning_of(c.name).by_convention))
    ]
    for roles in systems:
        xs, ys = (plainest([column for column in known if column.role == role]) for role in roles)
        if xs and ys:
            return _only_pair(xs, ys, table)
    if has_triangles:
        return None
    for roles in (GLOBE, PLANE):
        if partners := _partners(table, roles):
            return _only_pair([x for x, _ in partners], [y for _, y in partners], table)
    paired = [column for column in table.columns if holds_pairs(column)]
    if len(paired) > 1:
        raise InputError(
            f"{table.source}: any of {shown(paired)} could be the place. Set coordinates to one."
        )
    return axes_in_pairs(paired[0]) if paired else None


def axes_of(x: Column, y: Column) -> Axes:
    if axis_of(x) != "longitude":
        return Axes(x, y, (x, y), in_degrees=False)
    return Axes(_signed(_with_angles(x, "EW")), _signed(_with_angles(y, "NS")), (x, y), in_degrees=True)


def _signed(column: Column) -> Column:
    """Degrees to the west or the south are negative, unless the file has made them so already."""
    if WEST_OR_SOUTH.search(column.name) and not (column.values < 0).any():
        return replace(column, values=-column.values)
    return column


def axis_of(column: Column) -> str:
    """The axis that a column's name suggests, if any."""
    if column.role in PLANE + GLOBE:
        return column.role
    guess = possible_axis(column.name)
    return "" if guess is None else guess.role


def holds_pairs(column: Column) -> bool:
    cells = [cell for cell in (column.cells or ())[:SAMPLE_CELLS] if cell.strip()]
    return 2 * sum(pair_in(cell) is not None for cell in cells) > len(cells)


def halves_of(column: Column) -> list[Column]:
    """The first and the second numbers of a column of pairs."""
    cells = column.cells or ()
    pairs = np.array([pair_in(cell) or (np.nan, np.nan) for cell in cells])
    return [Column(f"{column.label} {half + 1}", column.place, pairs[:, half], cells) for half in (0, 1)]


def axes_in_pairs(column: Column) -> Axes:
    """In the order that the heading states. Otherwise latitude comes first, as maps and portals write it."""
    first, second = halves_of(column)
    order = stated_order(column.name)
    doubt = ""
    if order is None:
        order, is_sure = _usual_order(first, second, column)
        other_way = (second, first) if order[0] in ("x", "longitude") else (first, second)
        doubt = (not is_sure) * (
            f"{column.shown} was read as {order[0]}, then {order[1]}. To settle it, head the column "
            f'"lat, lon", "lon, lat" or "x, y". To swap them, set coordinates to [{other_way[0].shown}, '
            f"{other_way[1].shown}]."
        )
    x, y = (first, second) if order[0] in ("x", "longitude") else (second, first)
    return Axes(x, y, (column,), "longitude" in order, doubt)


def _usual_order(first: Column, second: Column, column: Column) -> tuple[tuple[str, str], bool]:
    """The order of the numbers, and whether it is beyond reasonable doubt."""
    pairs = np.column_stack([first.values, second.values])
    pairs = pairs[np.isfinite(pairs[:, 0])]
    sizes = np.median(np.abs(pairs), axis=0)
    if sizes.max() > 180 or sizes.min() > 90:
        return PLANE, False
    is_fine = bool((pairs != pairs.round(COARSE_DECIMALS)).any())
    if sizes.max() > 90:
        return (GLOBE if sizes[0] > 90 else GLOBE[::-1]), is_fine
    # Square brackets come from GeoJSON, which has longitude first.
    if any(cell.startswith("[") for cell in column.texts[:SAMPLE_CELLS]):
        return GLOBE, False
    return GLOBE[::-1], is_fine


def _partners(table: Table, roles: tuple[str, str]) -> list[tuple[Column, Column]]:
    """Columns such as "home_lon" and "home_lat"."""
    by_rest: dict[str, dict[str, Column]] = defaultdict(dict)
    for column in table.columns:
        guess = possible_axis(column.name)
        if guess is not None and (roles == GLOBE or (column.is_numeric and not VECTOR.search(guess.rest))):
            by_rest[guess.rest][guess.role] = column
    return [(found[roles[0]], found[roles[1]]) for found in by_rest.values() if set(roles) <= set(found)]


def _only_pair(xs: list[Column], ys: list[Column], table: Table) -> Axes:
    if len(xs + ys) > 2:
        raise InputError(
            f"{table.source}: any of {shown(xs + ys)} could be the x and the y. Set coordinates to two."
        )
    return axes_of(xs[0], ys[0])


def _with_angles(column: Column, hemispheres: str) -> Column:
    """The column with numbers for cells such as 50°00′07″N."""
    if column.cells is None:
        return column
    values = column.values.copy()
    for row in np.flatnonzero(np.isnan(values)).tolist():
        values[row] = degrees_in(column.cells[row], hemispheres)
    return column if np.array_equal(values, column.values, equal_nan=True) else replace(column, values=values)
