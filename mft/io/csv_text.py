"""CSV that keeps every digit, and keeps users' text as text in a spreadsheet."""

import csv
import io
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

# A spreadsheet runs a cell that starts with one of these, in its plain or its full-width form.
FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def as_text(text: str) -> str:
    """`text`, behind an apostrophe if a spreadsheet would take it for a formula."""
    risky = text.startswith(("\t", "\r", "\n")) or text.lstrip().startswith(FORMULA_STARTS)
    return f"'{text}" if risky else text


def csv_bytes(columns: Mapping[str, Iterable[Any]]) -> bytes:
    """A table with a header, from columns of equal length. None and NaN become empty cells."""
    header = [_text_cell(name) for name in columns]
    rows = zip(*map(_cells, columns.values()), strict=True)
    text = "\n".join([",".join(header), *map(",".join, rows), ""])
    # Excel needs the byte-order mark to see UTF-8, and other readers are happier without it.
    return text.encode("ascii" if text.isascii() else "utf-8-sig", errors="replace")


def _cells(column: Iterable[Any]) -> Iterable[str]:
    if isinstance(column, np.ndarray) and column.dtype.kind in "iuf" and not np.isnan(column).any():
        return map(repr, column.tolist())
    return map(_cell, column)


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return _text_cell(value)
    return "" if value is None or value != value else str(value)


def _text_cell(text: str) -> str:
    # Where the list separator is a semicolon, a spreadsheet starts a new cell after each one.
    pieces = (";".join(map(as_text, piece.split(";"))) for piece in as_text(text).split("\t"))
    buffer = io.StringIO()
    csv.writer(buffer).writerow(["\t".join(pieces)])
    return buffer.getvalue().removesuffix("\r\n")
