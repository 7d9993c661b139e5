"""Tables with any number of columns, such as a survey or a list of products, for a custom problem."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mft.arrays import Floats, Ints
from mft.errors import InputError
from mft.geometry.earth import Georeference
from mft.io.file_limits import FileLimits, require_count
from mft.io.files import File
from mft.io.findings import Findings, listed, quoted
from mft.io.layouts.axes import find_axes
from mft.io.layouts.detect import as_point_table
from mft.io.missing import is_sentinel, sentinel_words
from mft.io.options import ReadOptions
from mft.io.point_table import EQUAL, PointTable, places_in
from mft.io.tables.names import is_serial, plainest
from mft.io.tables.reading import read_table
from mft.io.tables.table import Column, Table, shown
from mft.problems.custom.spaces import name_in_formula

# Other headings that suit a mass in the plane, such as size, are as likely to be traits in a survey.
WEIGHTS = ("weight", "weights")
PROJECTED = ("x_km", "y_km")


@dataclass(frozen=True, eq=False)
class Attributes:
    """The (n,) or (n, d) `points` of some rows, and the names of their `columns`. The rest is in `source`."""

    source: PointTable
    points: Floats
    columns: list[str] | None
    masses: Floats | None

    @property
    def georeference(self) -> Georeference | None:
        return self.source.georeference

    def labels(self) -> list[tuple[str, ...]]:
        """The ways in which another table may name the rows: by their names, or by their ids."""
        names = self.source.names(None)
        ids = [] if self.source.id is None else [self.source.texts(self.source.id)]
        return [*([names] if names else []), *ids]

    def spare_columns(self) -> Iterator[tuple[str, tuple[str, ...]]]:
        """The headings and cells of the columns of text or whole numbers, such as the numbers of zones."""
        for column in self.source.spare:
            if column.is_whole or not column.is_numeric:
                yield column.name, self.source.texts(column)


@dataclass(frozen=True)
class Wanted:
    """The `names` that formulas use, and the coordinates' `letter`. `columns` is the user's choice."""

    letter: str
    names: Collection[str]
    columns: Any = None

    def is_named(self, column: Column) -> bool:
        return bool(column.name) and name_in_formula(column.name) in self.names

    @property
    def last_place(self) -> int:
        """The highest k of any x1, x2, … that the formulas use."""
        matches = (re.fullmatch(rf"{self.letter}([0-9]{{0,3}})", name) for name in self.names)
        return max((int(match[1] or 1) for match in matches if match), default=0)


def read_attributes(
    file: File, options: ReadOptions, wanted: Wanted, limits: FileLimits, findings: Findings
) -> Attributes:
    """A place, if the headings show one, gives the first two coordinates. Other columns of numbers follow."""
    table = as_point_table(read_table(file, options, limits, findings))
    require_count(len(table), limits.points, "points", table.source)
    chosen = None if wanted.columns is None else _chosen_columns(table, wanted.columns)
    source, axes = _with_place(
        table, options, None if chosen is None else [*chosen.values()], limits, findings
    )
    mass = _mass_column(source, options, wanted, chosen, findings) if wanted.letter == "x" else None
    if chosen is None:
        columns = _usable_columns(source, mass, wanted, len(axes), findings)
        names = [*axes, *(column.name for column in columns)]
    else:
        columns = [*chosen.values()][len(axes) :]
        names = list(chosen)
    numbers = [table.numbers([column], source.rows)[source.rows] for column in columns]
    # Where only a table of costs tells the rows apart, their numbers do.
    points: Any = np.hstack([source.points, *numbers]) if names else source.rows[:, None] + 1.0
    for column in filter(wanted.is_named, columns):
        if len(rows := source.rows[is_sentinel(column.values[source.rows])]):
            words = sentinel_words(column.values[rows])
            findings.warnings.append(f"{table.place_of(rows)}: {column.shown} holds {words}. Mend the row.")
    masses = None if mass is None else source.masses(mass, findings, missing_is_zero=True)
    findings.settle_text_doubts(text_matters=False)
    return Attributes(
        source, points if points.shape[1] > 1 else points[:, 0], _headings(names, wanted.letter), masses
    )


def _chosen_columns(table: Table, given: Any) -> dict[str, Column]:
    keys = list(given.values()) if isinstance(given, Mapping) else given
    if not isinstance(keys, list) or not keys or not all(type(key) in (str, int) for key in keys):
        raise InputError(
            'columns: expected a list of columns, or new names for them, as in {income = "HINCP"}.'
        )
    columns = [table.column(key, "columns") for key in keys]
    names = list(given) if isinstance(given, Mapping) else [column.label for column in columns]
    if len(set(names)) < len(names):
        raise InputError("columns: one is listed twice. List each once.")
    return dict(zip(names, columns, strict=True))


def _with_place(
    table: Table, options: ReadOptions, chosen: list[Column] | None, limits: FileLimits, findings: Findings
) -> tuple[PointTable, list[str]]:
    """The table with the points of its place, and the names of their two axes, if it has a place."""
    is_declared = bool(options.crs or options.centre)
    if chosen is None:
        has_place = is_declared or options.coordinates is not None or find_axes(table) is not None
    else:
        if options.coordinates is not None:
            raise InputError("coordinates: it does not go with columns, whose first two are the place.")
        roles = [column.role for column in chosen[:2] if not column.corner]
        if roles == ["latitude", "longitude"] and options.project:
            raise InputError("columns: to project a place, list its longitude first, and then its latitude.")
        has_place = len(chosen) > 1 and (is_declared or roles in (["x", "y"], ["longitude", "latitude"]))
        options = replace(options, coordinates=[column.place for column in chosen[:2]])
    if not has_place:
        first = table.columns[0]
        is_index = not first.name and first.counts_rows and any(column.name for column in table.columns)
        ids = [first] if is_index else table.id_columns()
        rows = np.arange(len(table))
        return PointTable(
            table, rows, np.empty((len(rows), 0)), None, table.columns, next(iter(ids), None)
        ), []
    source, columns = places_in(table, options, limits, findings, "points")
    is_projected = (
        source.georeference is not None and source.georeference.centre is not None and not options.centre
    )
    source = replace(source, spare=[column for column in table.columns if column not in columns.axes.sources])
    return source, list(PROJECTED if is_projected else (columns.x.name, columns.y.name))


def _mass_column(
    source: PointTable,
    options: ReadOptions,
    wanted: Wanted,
    chosen: Mapping[str, Column] | None,
    findings: Findings,
) -> Column | None:
    table = source.table
    if options.mass is not None:
        return None if options.mass == EQUAL else table.column(options.mass, "mass")
    spare = [column for column in source.spare if column not in (chosen or {}).values()]
    headed = plainest([each for each in spare if each.role == "mass" or each.name.casefold() in WEIGHTS])
    if len(headed) > 1:
        choices = listed([column.shown for column in headed], "or")
        raise InputError(f"{table.source}: the mass could be {choices}. Set mass to one.")
    if headed and wanted.is_named(headed[0]):
        raise InputError(
            f"{table.source}: the cost uses {headed[0].shown}, which is also headed as a mass. Set mass to "
            f'{headed[0].shown} if it is both, or else to another column or "{EQUAL}".'
        )
    unused = [column for column in spare if column.is_numeric and not wanted.is_named(column)]
    suspects = [column for column in unused if column.role in ("weight", "density")]
    if (
        chosen is None
        and table.is_plain_matrix
        and len(table.columns) > max(wanted.last_place, 1 if wanted.names else 2)
    ):
        suspects = table.columns[-1:]
    if suspects and not headed:
        findings.warnings.append(
            f"{table.source}: the masses are equal, as no column is named mass. It could be "
            f"{shown(suspects)}. To use it, set mass to {quoted(suspects[0].label)}; to leave it out, to "
            f'"{EQUAL}".'
        )
    return next(iter(headed), None)


def _usable_columns(
    source: PointTable, mass: Column | None, wanted: Wanted, taken: int, findings: Findings
) -> list[Column]:
    """Those that a formula names, by heading or by place, and any others that hold a number in every row."""
    columns: list[Column] = []
    for column in source.spare:
        is_trait = column.is_numeric and column is not mass and column is not source.id
        is_trait &= not (is_serial(column.name) and (column.counts_rows or column.name == "row name"))
        is_placed = taken + len(columns) < wanted.last_place
        if wanted.is_named(column) or (is_trait and (is_placed or _is_complete(column, source.rows))):
            columns.append(column)
    if columns:
        findings.notes.append(f"{source.table.source}: the traits are {shown(columns)}.")
    return columns


def _is_complete(column: Column, rows: Ints) -> bool:
    return bool(np.isfinite(column.values[rows]).all())


def _headings(names: list[str], letter: str) -> list[str] | None:
    """None where the columns go by their places anyway. Repeated headings stay ambiguous in a formula."""
    places = [f"{letter}{k + 1}" for k in range(len(names))]
    headings: list[str] = []
    for name, place in zip(names, places, strict=True):
        heading = place if not name or name.isdecimal() else name
        while heading in headings:
            heading += "_"
        headings.append(heading)
    return None if headings in (places, [letter]) else headings
