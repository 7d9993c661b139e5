"""A layer of a map as a table: a row for each feature, with a column for each property."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mft.io.findings import Findings, quoted
from mft.io.options import ReadOptions
from mft.io.tables.codes import CODE
from mft.io.tables.decimals import is_used, readings_of
from mft.io.tables.names import meaning_of
from mft.io.tables.numbers import AMBIGUOUS, OTHER_MARK, shown_decimal, to_numbers
from mft.io.tables.table import Column, Table

# A writer who groups thousands would have grouped this.
UNGROUPED = re.compile(r"[-+]?\d{4,}")


@dataclass(frozen=True, eq=False)
class FeatureTable(Table):
    """`shapes` has a shapely geometry, or None, for each row."""

    shapes: list[Any] = field(default_factory=list)


def feature_table(
    source: str,
    shapes: list[Any],
    properties: Mapping[str, Sequence[Any]],
    crs: str | None,
    options: ReadOptions,
    findings: Findings,
) -> FeatureTable:
    """Each of `properties` has a number, a text or None for each shape."""
    columns = [
        _column(name.strip(), place, values, source, options, findings)
        for place, (name, values) in enumerate(properties.items(), start=1)
    ]
    return FeatureTable(source, columns, np.arange(1, len(shapes) + 1), "feature", crs=crs, shapes=shapes)


def _column(
    name: str, place: int, values: Sequence[Any], source: str, options: ReadOptions, findings: Findings
) -> Column:
    cells = ["" if value is None else str(value) for value in values]
    texts = {row: value.strip() for row, value in enumerate(values) if isinstance(value, str)}
    decimal = options.decimal or shown_decimal(texts.values())
    unclear = [] if decimal else [row for row, text in texts.items() if AMBIGUOUS.fullmatch(text)]
    if unclear:
        decimal = _likely_decimal(name, texts[unclear[0]], cells)
    numbers = to_numbers(cells, decimal or ".")
    for row, value in enumerate(values):
        if isinstance(value, float):
            numbers[row] = value
    # Codes such as "007" keep their text.
    keeps_text = texts or not np.isfinite(numbers).all() or CODE.fullmatch(cells[int(numbers.argmax())])
    column = Column(name, place, numbers, cells if keeps_text else None)
    # If all are in the same doubt, their shares are the same either way.
    if unclear and np.count_nonzero(np.nan_to_num(numbers)) > len(unclear) and is_used(column, options):
        text = texts[unclear[0]]
        readings = readings_of(text)
        taken, other = readings if decimal in text else readings[::-1]
        findings.warnings.append(
            f"{source}, feature {unclear[0] + 1}: {quoted(text)} in {column.shown} was read as {taken}, but "
            f'may be {other}. Set decimal to "{decimal}" for the first, or to "{OTHER_MARK[decimal]}" for '
            "the second."
        )
    return column


def _likely_decimal(name: str, example: str, cells: Sequence[str]) -> str:
    """For a column whose only marks are like that of "1.500". People come in whole numbers."""
    mark = "," if "," in example else "."
    if any(UNGROUPED.fullmatch(cell.strip()) for cell in cells):
        return mark
    others_are_whole = any(cell.strip().isdecimal() and cell.strip().strip("0") for cell in cells)
    is_count = meaning_of(name).role != "density" and others_are_whole
    return OTHER_MARK[mark] if is_count else "."
