"""Tables of one-dimensional densities."""

from typing import Any

import numpy as np

from mft.errors import InputError
from mft.io.file_limits import LOCAL_LIMITS, FileLimits, require_count
from mft.io.files import File, PathLike, located, open_file
from mft.io.findings import Findings, listed, warn
from mft.io.options import SPELLING_OPTIONS, UNIFORM, ReadOptions, read_options
from mft.io.tables.reading import read_table
from mft.io.tables.table import Column, Table, shown
from mft.measures.interval import IntervalMeasure

INTERVAL_OPTIONS = ("density", "coordinates", *SPELLING_OPTIONS)
# Even steps may differ by this factor, once the knots are rounded.
UNEVEN = 1.1


def read_interval_measure(path: PathLike | File, **options: Any) -> IntervalMeasure:
    """Read a density on an interval: a column of knots, and a column of the density at each.

    Parameters
    ----------
    path : str or Path
    **options
        `coordinates` is a list with the column of knots, and `density` the column of densities, or
        "uniform". The options for spelling are those of `read_measure`.

    Returns
    -------
    IntervalMeasure

    Examples
    --------
    >>> import mft, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "ages.csv")
    ...     _ = path.write_text("age,men,women\\n20,1,3\\n60,1,1\\n")
    ...     women = mft.read_interval_measure(path, coordinates=["age"], density="women")
    >>> women.cdf([40]).round(6).tolist()
    [0.625]
    """
    findings = Findings()
    measure = interval_from(
        open_file(path, LOCAL_LIMITS), read_options(options, INTERVAL_OPTIONS), LOCAL_LIMITS, findings
    )
    warn(findings.warnings)
    return measure


def interval_from(
    file: File, options: ReadOptions, limits: FileLimits, findings: Findings
) -> IntervalMeasure:
    table = read_table(file, options, limits, findings)
    if len(table) == 2 < len(table.columns) and table.is_plain_matrix and not table.columns[0].counts_rows:
        table = table.transposed()
    require_count(len(table), limits.triangles, "knots", table.source)
    knot_column, value_column = _columns(table, options, findings)
    knots = table.numbers([knot_column])[:, 0]
    density = (
        np.ones(len(table)) if value_column is None else table.non_negative([value_column], "density")[:, 0]
    )
    order = np.argsort(knots, kind="stable")
    if (np.diff(order) < 0).any():
        findings.repairs.append(f"{table.source}: sorted the rows by their knots.")
    repeats = np.flatnonzero(np.diff(knots[order]) == 0)
    if len(jumps := repeats[np.diff(density[order])[repeats] != 0]):
        raise InputError(
            f"{table.place_of(order[jumps[0] : jumps[0] + 2])}: the same knot has two densities. "
            "For a jump, move one knot a little."
        )
    if len(repeats):
        findings.repairs.append(f"{table.place_of(order[repeats + 1])}: removed, as a repeat.")
    order = np.delete(order, repeats)
    steps = np.diff(knots[order])
    is_counted = value_column is not None and value_column.role == "mass" and options.density is None
    if is_counted and len(steps) and steps.max() > UNEVEN * steps.min():
        findings.warnings.append(
            f"{table.source}: its knots are unevenly spaced, and its counts were taken as densities. If each "
            "is a band's total, divide it by the band's width. If not, set density to that column."
        )
    with located(table.source):
        measure = IntervalMeasure(knots[order], density[order])
    how = (
        "uniform"
        if value_column is None
        else f"{value_column.shown}, affine between them and scaled to mass 1"
    )
    findings.notes.append(f"{table.source}: the knots are {knot_column.shown}, and the density is {how}.")
    findings.settle_text_doubts(text_matters=False)
    return measure


def _columns(table: Table, options: ReadOptions, findings: Findings) -> tuple[Column, Column | None]:
    free = [
        c
        for c in table.columns
        if c.role == "density" or (c.is_numeric and c.role not in ("id", "marker", "name"))
    ]
    if len(free) > 2 and free[0].counts_rows and not free[0].name:
        free = free[1:]
    if options.coordinates is not None:
        knots = table.column(options.coordinates[0], "coordinates")
    else:
        named = [column for column in free if column.role in ("knot", "x") and not column.corner]
        found = named or [column for column in free if column.role not in ("density", "mass")]
        if not found:
            raise InputError(f"{table.source}: found no knots among {shown(table.columns)}. Set coordinates.")
        knots = found[0]
    others = [column for column in free if column is not knots]
    findings.offers = [("density", (column.label,)) for column in others]
    if options.density is not None:
        key = options.density if isinstance(options.density, str | int) else options.density[0]
        return knots, None if key == UNIFORM else table.column(key, "density")
    choices = [column for column in others if column.role == "density"] or others
    if len(choices) != 1:
        could = (
            f"the density could be {listed([c.shown for c in choices], 'or')}"
            if choices
            else "it has one column"
        )
        raise InputError(
            f'{table.source}: {could}. Give knots and densities, or set density to a column or "{UNIFORM}".'
        )
    return knots, choices[0]
