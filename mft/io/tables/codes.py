"""Ids that look like numbers, and would not survive as numbers."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from mft.io.tables.cells import split_line
from mft.io.tables.table import Column, Table

# 007; more digits than a float keeps; 12E3; and 1.10, which is not the id 1.1.
CODE = re.compile(r"\s*(?:0\d+(?:\.\d+)?|\d{16,}|\d+[eEdD]\d+|\d+\.\d*[1-9]0+)\s*")
LABEL_ROLES = ("id", "name", "marker")
SAMPLE_ROWS = 1_000


def with_codes_as_written(
    table: Table, lines: Sequence[str], separator: str, every_cell: Callable[[], Sequence[Sequence[str]]]
) -> Table:
    """Columns of codes keep their cells. `lines` has the text of each row, and `every_cell` splits them."""
    labels = [column for column in table.columns if _may_be_labels(column)]
    if not labels:
        return table
    # If any cell is padded with zeros, the least is. If any is too long, the greatest is.
    extremes = [int(find(column.values)) for column in labels for find in (np.argmin, np.argmax)]
    rows = [*range(0, len(lines), len(lines) // SAMPLE_ROWS + 1), *extremes]
    sample = [split_line(lines[row], separator) for row in rows]
    coded = [column for column in labels if any(CODE.fullmatch(row[column.place - 1]) for row in sample)]
    columns = [replace(c, cells=every_cell()[c.place - 1]) if c in coded else c for c in table.columns]
    return replace(table, columns=columns)


def _may_be_labels(column: Column) -> bool:
    if not column.name or column.cells is not None:
        return False
    return column.role in LABEL_ROLES or (not column.role and column.is_whole)
