"""What tables of sites, stations and weighted points have in common: places, names and masses."""

from dataclasses import dataclass

import numpy as np

from mft.arrays import Floats, Ints
from mft.errors import InputError
from mft.geometry.earth import DEGREES, Georeference
from mft.io.file_limits import FileLimits, require_count
from mft.io.files import File
from mft.io.findings import Findings, listed, quoted
from mft.io.layouts.coordinates import PointColumns, point_columns
from mft.io.layouts.detect import as_point_table
from mft.io.layouts.values import LABELS, report_larger_total
from mft.io.missing import MISSING_TEXT, with_missing_as_zero
from mft.io.options import SPELLING_OPTIONS, ColumnKey, ReadOptions
from mft.io.projection import placed_by_options
from mft.io.tables.names import plainest
from mft.io.tables.reading import read_table
from mft.io.tables.table import Column, Table

POINT_OPTIONS = ("mass", "coordinates", "project", "crs", "centre", *SPELLING_OPTIONS)
EQUAL = "equal"
# GTFS's location types for entrances, nodes inside a station, and parts of a platform.
NOT_STOPS = (2, 3, 4)
# On Earth, a point at (0, 0) is suspect if all others are this many degrees, or other units, away.
FAR_FROM_ZERO = 3


@dataclass(frozen=True, eq=False)
class PointTable:
    """The (n, 2) `points` in some `rows` of a table, and the `spare` columns that say more about them."""

    table: Table
    rows: Ints
    points: Floats
    georeference: Georeference | None
    spare: list[Column]
    id: Column | None

    def texts(self, column: Column) -> tuple[str, ...]:
        every = column.texts
        return tuple(every[row] for row in self.rows)

    def names(self, chosen: ColumnKey | None) -> tuple[str, ...] | None:
        """From the chosen column, else one that is headed as names, else the likeliest column of text."""
        if chosen is not None:
            return self.texts(self.table.column(chosen, "names"))
        texts = [c for c in self.spare if not c.is_numeric and c.role not in ("mass", "weight")]
        texts.sort(key=lambda column: ("name" not in column.name.casefold(), column.role == "marker"))
        headed = plainest([column for column in self.spare if column.role == "name"])
        named = next((column for column in headed + texts if any(column.texts)), None)
        if named is None and self.id is not None and not self.id.is_numeric:
            named = self.id
        return None if named is None else self.texts(named)

    def mass_column(self, options: ReadOptions, findings: Findings) -> Column | None:
        """None stands for equal masses."""
        headed = [
            c for c in self.spare if c.role in ("mass", "weight", "density") or c.name.casefold() == "m"
        ]
        others = [
            c
            for c in self.spare
            if c not in headed and c.is_numeric and c.role not in LABELS and c.values.any()
        ]
        findings.offers = [("mass", (column.label,)) for column in headed + others]
        if options.mass is not None:
            return None if options.mass == EQUAL else self.table.column(options.mass, "mass")
        likeliest = plainest(headed)
        if len(likeliest) > 1:
            choices = listed([column.shown for column in likeliest], "or")
            raise InputError(f"{self.table.source}: the mass could be {choices}. Set mass to one.")
        if others and not headed:
            findings.warnings.append(
                f"{self.table.source}: the masses are equal, as no column is named mass. It could be "
                f"{listed([column.shown for column in others], 'or')}. To use it, set mass to "
                f'{quoted(others[0].label)}; to leave it out, to "{EQUAL}".'
            )
        if likeliest:
            report_larger_total(likeliest[0], headed, self.table.source, findings)
        return likeliest[0] if likeliest else None

    def masses(self, column: Column, findings: Findings, missing_is_zero: bool = False) -> Floats:
        table = self.table
        if missing_is_zero:
            column = with_missing_as_zero(column, table, np.isin(np.arange(len(table)), self.rows), findings)
        masses = table.numbers([column], self.rows)[self.rows, 0]
        if (masses < 0).any():
            raise InputError(
                f"{table.place_of(self.rows[masses < 0])}: the mass is negative ({masses.min():.10g}). "
                "Use 0 or a positive number."
            )
        if not masses.any():
            raise InputError(
                f"{table.source}: every mass in {column.shown} is 0. Give at least one positive mass."
            )
        findings.notes.append(
            f"{table.source}: the masses are {column.shown}, and sum to {masses.sum():.6g}."
        )
        return masses


def point_table(
    file: File, options: ReadOptions, limits: FileLimits, findings: Findings, things: str
) -> PointTable:
    """`things` is "sites", "stations" or "points", and names the limit that applies.

    Of points, a row without a place is left out with a warning. Each site or station needs one.
    """
    table = as_point_table(read_table(file, options, limits, findings))
    return places_in(table, options, limits, findings, things)[0]


def places_in(
    table: Table, options: ReadOptions, limits: FileLimits, findings: Findings, things: str
) -> tuple[PointTable, PointColumns]:
    rows = _rows_of_stops(table, findings)
    require_count(len(rows), getattr(limits, things), things, table.source)
    columns = point_columns(table, options)
    if things == "points":
        rows = _rows_with_places(table, columns, rows, findings)
    points = columns.read(table, findings, rows)
    crs = table.crs
    is_undeclared = not (crs or options.crs or options.centre)
    if is_undeclared and columns.in_degrees and _are_degrees(points, table, rows, options, findings):
        crs = DEGREES
    # Without a "crs" member, GeoJSON may hold any plane.
    is_on_earth = options.project or options.crs or (crs and (columns.in_degrees or crs != DEGREES))
    is_any_plane = table.crs == DEGREES and options.project is False
    if is_on_earth and not (options.centre or is_any_plane):
        _report_zeros(points, table, rows, columns.in_degrees, findings)
    points, georeference = placed_by_options(points, crs, options, table.source, findings)
    spare = [column for column in table.columns if column not in columns.used]
    return PointTable(table, rows, points, georeference, spare, columns.id), columns


def _rows_of_stops(table: Table, findings: Findings) -> Ints:
    """All rows, but for those of a GTFS stops.txt that are no stops."""
    by_name = {column.name.casefold(): column for column in table.columns}
    if not {"location_type", "stop_lat"} <= set(by_name):
        return np.arange(len(table))
    is_other = np.isin(by_name["location_type"].values, NOT_STOPS)
    if is_other.all():
        raise InputError(f"{table.source}: it lists no stops, which have a location_type of 0 or 1.")
    if is_other.any():
        findings.notes.append(
            f"{table.place_of(np.flatnonzero(is_other))}: left out, as location_type marks an entrance or a "
            "node inside a station, and not a stop."
        )
    return np.flatnonzero(~is_other)


def _rows_with_places(table: Table, columns: PointColumns, rows: Ints, findings: Findings) -> Ints:
    blank = np.intersect1d(rows, np.intersect1d(_blank_rows(columns.x), _blank_rows(columns.y)))
    if not 0 < len(blank) < len(rows):
        return rows
    findings.warnings.append(
        f"{table.place_of(blank)}: left out {len(blank):,} of {len(rows):,} rows, with no coordinates."
    )
    return np.setdiff1d(rows, blank)


def _blank_rows(column: Column) -> Ints:
    missing = np.flatnonzero(np.isnan(column.values))
    if column.cells is None:
        return missing
    blank = [row for row in missing.tolist() if MISSING_TEXT.fullmatch(column.cells[row].strip())]
    return np.array(blank, dtype=np.intp)


def _are_degrees(points: Floats, table: Table, rows: Ints, options: ReadOptions, findings: Findings) -> bool:
    """Whether columns that are headed longitude and latitude can be that."""
    is_off_earth = (np.abs(points) > [360, 90]).any(axis=1)
    if is_off_earth.any():
        longitude, latitude = points[is_off_earth][0]
        message = (
            f"{table.place_of(rows[is_off_earth])}: longitude {longitude:g} and latitude {latitude:g} is not "
            "on Earth. Mend the row. For swapped columns set coordinates, and for metres set crs."
        )
        if options.project:
            raise InputError(message)
        if options.project is None:
            findings.warnings.append(message)
        return False
    return True


def _report_zeros(points: Floats, table: Table, rows: Ints, in_degrees: bool, findings: Findings) -> None:
    is_zero = ~points.any(axis=1)
    if is_zero.any() and np.abs(points[~is_zero]).max(axis=1).min(initial=np.inf) > FAR_FROM_ZERO:
        axes = "the longitude and latitude" if in_degrees else "x and y"
        findings.warnings.append(
            f"{table.place_of(rows[is_zero])}: {axes} are 0, which often stands for an "
            "unknown place. If so, remove the row."
        )
