"""Which decimal mark each column of a text table uses."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from mft.arrays import Floats
from mft.errors import InputError
from mft.io.findings import Findings, quoted
from mft.io.options import ReadOptions
from mft.io.tables.numbers import AMBIGUOUS, shown_decimal, to_numbers
from mft.io.tables.table import Column, Table

HUNDREDS = re.compile(r"[1-9]\d\d")
TENS_OR_HUNDREDS = re.compile(r"[1-9]\d\d?")
TO_SETTLE = 'To settle it, set decimal to "." or ",".'


def parse_numbers(
    cells: Sequence[Sequence[str]], separator: str, given: str | None, table: Table, findings: Findings
) -> Floats:
    # Counts such as 1.500 may stand beside coordinates such as 52.5125 and 52.512, which keep their own mark.
    shown = [
        given if given and given in "".join(column) else shown_decimal(column) or given or ""
        for column in cells
    ]
    in_file = set(shown) - {""}
    marks = [
        mark or (min(in_file) if len(in_file) == 1 else _guess_decimal(column, separator, table, findings))
        for mark, column in zip(shown, cells, strict=True)
    ]
    if "," in marks:
        findings.notes.append(f"{table.source}: numbers have a decimal comma.")
    return np.array([to_numbers(column, mark) for column, mark in zip(cells, marks, strict=True)]).T


def _guess_decimal(cells: Sequence[str], separator: str, table: Table, findings: Findings) -> str:
    row = next((row for row, cell in enumerate(cells) if AMBIGUOUS.fullmatch(cell.strip())), None)
    if row is None:
        return "."
    cell = cells[row].strip()
    mark = "," if "," in cell else "."
    doubt = _doubt(cell, row, table)
    if mark == "," and separator != ";":
        raise InputError(f'{doubt}. Set decimal to "," for the first, or to "." for the second.')
    # Counts such as 500 and 1.500 look the same in a file with any separator.
    may_be_counts = any(HUNDREDS.fullmatch(other.strip()) for other in cells)
    if (separator == ";" or may_be_counts) and not all(mark in other for other in cells):
        findings.warnings.append(f"{doubt}. The first was taken. {TO_SETTLE}")
    return mark


def readings_of(cell: str) -> list[str]:
    """Of a number such as 1,250: with its mark as a decimal mark, and as a mark of thousands."""
    return [cell.replace(",", "."), re.sub("[.,]", "", cell)]


def _doubt(cell: str, row: int, table: Table) -> str:
    return f"{table.place_of([row])}: {quoted(cell)} may be {' or '.join(readings_of(cell))}"


def with_marks_checked(
    table: Table, every_cell: Callable[[], Sequence[Sequence[str]]], options: ReadOptions, findings: Findings
) -> Table:
    """One column's mark is no proof of another's. The headings show where that matters."""
    if options.decimal:
        return table
    columns = list(table.columns)
    axes = table.having("x", "y", "longitude", "latitude")
    for index, column in enumerate(columns):
        sizes = np.abs(column.values[np.isfinite(column.values) & (column.values != 0)])
        if not len(sizes):
            continue
        # The numbers alone clear most columns, which spares splitting the text.
        if is_used(column, options) and sizes.max() < 1000 and not column.is_whole:
            if np.array_equal(sizes, sizes.round(3)) and (sizes == sizes.round()).any():
                _report_counts(every_cell()[index], table, findings)
        elif column in axes and sizes.min() >= 1000 and _show_no_mark(axes, every_cell):
            columns[index] = _checked_axis(column, every_cell()[index], table, findings)
    return replace(table, columns=columns)


def _show_no_mark(columns: Sequence[Column], every_cell: Callable[[], Sequence[Sequence[str]]]) -> bool:
    are_whole = all(column.is_whole for column in columns)
    return are_whole and not any(shown_decimal(every_cell()[column.place - 1]) for column in columns)


def is_used(column: Column, options: ReadOptions) -> bool:
    """Whether it holds the masses or the densities, as far as is known yet."""
    chosen = options.density if options.mass is None else options.mass
    if chosen is None:
        return column.role in ("density", "mass", "weight")
    return any(map(column.answers_to, [chosen] if isinstance(chosen, str | int) else chosen))


def _report_counts(cells: Sequence[str], table: Table, findings: Findings) -> None:
    """For amounts such as 12.345 and 987, where the first was read as twelve and a bit."""
    texts = [] if shown_decimal(cells) else [cell.strip() for cell in cells]
    unclear = [row for row, text in enumerate(texts) if AMBIGUOUS.fullmatch(text)]
    # Whoever writes 2 without decimals does not write one and a half as 1.500.
    is_padded = any(texts[row].endswith("0") for row in unclear)
    is_mixed = any(TENS_OR_HUNDREDS.fullmatch(t) or (is_padded and t.isdecimal() and t != "0") for t in texts)
    if unclear and is_mixed:
        message = f"{_doubt(texts[unclear[0]], unclear[0], table)}. The first was taken. {TO_SETTLE}"
        findings.warnings += [] if message in findings.warnings else [message]


def _checked_axis(column: Column, cells: Sequence[str], table: Table, findings: Findings) -> Column:
    """For coordinates such as 12.345, which a list such as "1,2" in another column has made thousands."""
    rows = np.flatnonzero(np.abs(column.values) > 0).tolist()
    if not all(AMBIGUOUS.fullmatch(cells[row].strip()) for row in rows):
        return column
    cell = cells[rows[0]].strip()
    if column.role in ("longitude", "latitude"):
        return replace(column, values=to_numbers(cells, "," if "," in cell else "."))
    findings.warnings.append(f"{_doubt(cell, rows[0], table)}. The second was taken. {TO_SETTLE}")
    return column
