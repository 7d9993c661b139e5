"""Fitting the names of a header to the columns below it."""

from dataclasses import replace

import numpy as np

from mft.errors import InputError
from mft.io.findings import counted
from mft.io.tables.names import meaning_of
from mft.io.tables.table import Column, Table


def with_names(table: Table, names: list[str], separator: str) -> Table:
    width, first = len(table.columns), table.columns[0]
    if not names:
        return table
    if len(names) == width - 1 and names[0] and meaning_of(names[0]).role != "id":
        # R writes no name for its column of row names.
        is_key = (first.is_whole or not first.is_numeric) and len(set(first.texts)) == len(table)
        names = ["", *names] if is_key and (first.counts_rows or separator != ",") else names
    if len(names) < width and (separator == " " or (separator == "," and _may_be_split_decimals(table))):
        raise InputError(
            f"{table.source}: the header names {counted(len(names), 'column')}, but the rows have {width}. "
            "Name every column. If numbers have a decimal comma, quote them, or separate with semicolons."
        )
    if len(names) > width and separator == " ":
        raise InputError(
            f"{table.source}: the header has {len(names)} names, but the rows have {width} cells. "
            "Put names with spaces in quotes, or set header to false."
        )
    empty = [
        Column("", place + 1, np.full(len(table), np.nan), [""] * len(table))
        for place in range(width, len(names))
    ]
    table = replace(table, columns=table.columns + empty)
    names = [" ".join(name.split()).strip("'") for name in names] + [""] * (width - len(names))
    if not names[0] and any(names):
        names[0] = "row name"
    # "x, y, x, y, x, y" numbers its corners by position.
    folded = [name.casefold() for name in names]
    numbered = [
        f"{name}{folded[: place + 1].count(folded[place])}"
        if name and folded.count(folded[place]) == 3
        else name
        for place, name in enumerate(names)
    ]
    start = int(names[0] == "row name")
    if names[start:] == [str(place) for place in range(len(names) - start)]:
        return replace(table.renamed(names[:start] + [""] * (len(names) - start)), has_numbered_header=True)
    return table.renamed(numbered)


def _may_be_split_decimals(table: Table) -> bool:
    """Unquoted decimal commas leave nothing but whole numbers."""
    return all(column.is_whole or not column.is_numeric for column in table.columns)
