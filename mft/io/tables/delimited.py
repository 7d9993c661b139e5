"""Text tables, however they are separated, titled and spelt."""

import contextlib
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import zip_longest

import numpy as np

from mft.arrays import Floats, Ints
from mft.errors import InputError
from mft.io.file_limits import FileLimits, require_count
from mft.io.findings import Findings, counted
from mft.io.options import SEPARATORS, ReadOptions
from mft.io.tables import preamble
from mft.io.tables.cells import best_separator, is_comment, logical_lines, split_line
from mft.io.tables.codes import with_codes_as_written
from mft.io.tables.decimals import parse_numbers, with_marks_checked
from mft.io.tables.headings import with_names
from mft.io.tables.preamble import LONGEST_PREAMBLE, RowShape
from mft.io.tables.skipped import Lines, report_skipped
from mft.io.tables.table import Column, Table
from mft.limits import MAX_TABLE_COLUMNS

SAMPLE_ROWS = 30
SAMPLE_CELLS = 250
# A header among this many first lines settles the separator.
HEADER_LINES = 10
# MATLAB keeps a vertex or a triangle in each column, of up to this many rows.
TRANSPOSED_ROWS = 7
SEPARATOR_NAMES = {mark: name for name, mark in SEPARATORS.items()}


class NoTable(InputError):
    """Text without a row of numbers."""


def parse_table(
    text: str, source: str, options: ReadOptions, limits: FileLimits, findings: Findings
) -> Table:
    if text.count("\n") > 2 * limits.rows + LONGEST_PREAMBLE:
        require_count(text.count("\n"), limits.rows, "lines", source)
    every_line = logical_lines(text)
    declared = re.match(r'"?sep=([,;\t| ])', every_line[0], re.I)
    numbers = [
        number
        for number, line in enumerate(every_line, start=1)
        if line.strip(' \t\u00a0\f,;|"') and not (declared and number == 1)
    ]
    lines = [every_line[number - 1] for number in numbers]
    plain = [
        line
        for line in lines[:LONGEST_PREAMBLE] + lines[LONGEST_PREAMBLE:][-SAMPLE_ROWS:]
        if not is_comment(line)
    ]
    sample = plain[-2 * SAMPLE_ROWS :]
    chosen = options.separator or (declared and declared[1])
    chosen = chosen or preamble.header_separator(plain[:HEADER_LINES], sample) or best_separator(sample)
    separator = SEPARATORS.get(chosen, chosen)
    shape = RowShape.of([split_line(line, separator)[:SAMPLE_CELLS] for line in sample])
    names, body = _names_and_body(lines, separator, shape, options.header) if shape else ([], [])
    if shape is None or not body:
        raise NoTable(
            f"{source}: it has no rows of numbers. Check that it is the right file. "
            "If it gives vertices by name, number them instead."
        )
    require_count(len(body), limits.rows, "rows", source)
    rows = np.array(numbers)[body]
    table = _parse_body([lines[index] for index in body], rows, names, source, separator, options, findings)
    if _ends_with_totals(table):
        table, body = table.only_rows(slice(-1)), body[:-1]
    if len(table.columns) > 1:
        header = "a header" if names else "no header"
        findings.notes.append(
            f"{source}: {counted(len(table), 'row')}, {SEPARATOR_NAMES[separator]}-separated, with {header}."
        )
    report_skipped(Lines(source, lines, numbers, separator), body, names, shape, findings)
    return table


def _ends_with_totals(table: Table) -> bool:
    """The sums are checked, as a site may well be called Total."""
    has_label = any(column.cells and preamble.TOTALS.fullmatch(column.cells[-1]) for column in table.columns)
    sums = (np.isclose(column.values[:-1].sum(), column.values[-1], atol=0) for column in table.columns)
    return has_label and len(table) > 2 and any(sums)


def _names_and_body(
    lines: list[str], separator: str, shape: RowShape, header: bool | None
) -> tuple[list[str], list[int]]:
    """The names of the columns, if any, and the indices of the lines that hold data."""
    start = preamble.first_data_row(lines, separator, shape)
    has_text_first = 0 not in shape.value_places and separator != " "

    def is_data(line: str) -> bool:
        # A name may start with a comment mark, as in "#1 school".
        return not is_comment(line) or (has_text_first and shape.fits(split_line(line, separator)))

    while start and is_comment(lines[start - 1]) and is_data(lines[start - 1]):
        start -= 1
    body = [index for index in range(start, len(lines)) if lines[index][0].isdigit() or is_data(lines[index])]
    while body and preamble.is_footer(split_line(lines[body[-1]], separator), shape, separator):
        body.pop()
    if not body:
        return [], []
    first_rows = [split_line(lines[index], separator)[:SAMPLE_CELLS] for index in body[:SAMPLE_ROWS]]
    if preamble.is_count_line(first_rows, len(body) - 1, shape):
        body, first_rows = body[1:], first_rows[1:]
    if header is False:
        return [], body
    if found := preamble.find_header(lines[:start], separator, shape.width):
        # Files that were joined end to end repeat their header.
        return found[1], [index for index in body if lines[index] != lines[found[0]]]
    if header or preamble.is_numbered_header(first_rows):
        return [name.strip() for name in first_rows[0]], body[1:]
    return [], body


def _parse_body(
    lines: list[str],
    rows: Ints,
    names: list[str],
    source: str,
    separator: str,
    options: ReadOptions,
    findings: Findings,
) -> Table:
    blank = Table(source, [], rows)
    matrix = _plain_matrix(lines, separator, options)
    cells: Sequence[Sequence[str]] = ()
    if matrix is None:
        split = [split_line(line, separator) for line in lines]
        _require_even_rows(np.array([len(row) for row in split]), len(names), separator, blank)
        cells = list(zip_longest(*split, fillvalue=""))
        matrix = parse_numbers(cells, separator, options.decimal, blank, findings)
    if not names and len(lines) <= TRANSPOSED_ROWS and matrix.shape[1] > 2 * TRANSPOSED_ROWS:
        findings.notes.append(f"{source}: it is far wider than long, so each column was read as a row.")
        return replace(Table.of_matrix(source, matrix.T), row_word="column")
    require_count(matrix.shape[1], MAX_TABLE_COLUMNS, "columns", source)
    columns = [
        Column("", place + 1, values, None if not cells or np.isfinite(values).all() else cells[place])
        for place, values in enumerate(matrix.T)
    ]
    table = with_names(replace(blank, columns=columns), names, separator)

    @cache
    def every_cell() -> Sequence[Sequence[str]]:
        """Column by column. Plain numbers are split only if need be, as that is slow."""
        return cells or list(zip_longest(*(split_line(line, separator) for line in lines), fillvalue=""))

    table = with_marks_checked(table, every_cell, options, findings)
    return with_codes_as_written(table, lines, separator, every_cell)


def _plain_matrix(lines: list[str], separator: str, options: ReadOptions) -> Floats | None:
    """The quick way, for plain numbers. A semicolon hints that 1.234 may not be plain."""
    if separator != ";" and options.decimal != ",":
        with contextlib.suppress(ValueError):
            return np.loadtxt(
                lines, delimiter=None if separator == " " else separator, comments=None, ndmin=2
            )
    return None


def _require_even_rows(widths: Ints, named: int, separator: str, table: Table) -> None:
    usual = int(np.bincount(widths).argmax())
    # Between spaces an empty cell cannot be seen, so a short row would shift its values.
    odd = np.flatnonzero(widths != usual if separator == " " else widths > max(usual, named))
    if len(odd):
        hint = " A number with a decimal comma needs quotes here." if separator == "," else ""
        raise InputError(
            f"{table.place_of(odd)}: found {counted(widths[odd[0]], 'cell')}, where other rows have {usual}. "
            f"Give every row the same columns, and each table a file of its own.{hint}"
        )
