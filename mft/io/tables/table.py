"""A table that remembers where each row came from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mft.arrays import Floats, Ints
from mft.errors import InputError
from mft.io.files import suggestion
from mft.io.findings import listed, quoted
from mft.io.options import ColumnKey
from mft.io.tables.names import is_serial, meaning_of, plainest
from mft.limits import MAX_MAGNITUDE


@dataclass(frozen=True, eq=False)
class Column:
    """`values` is NaN where a cell is no number. `cells` is kept only for such a cell, or a code."""

    name: str
    place: int
    values: Floats
    cells: Sequence[str] | None = None

    @property
    def label(self) -> str:
        return self.name or f"column {self.place}"

    @property
    def shown(self) -> str:
        return quoted(self.name) if self.name else self.label

    @property
    def role(self) -> str:
        return meaning_of(self.name).role

    @property
    def corner(self) -> str:
        return meaning_of(self.name).corner

    @cached_property
    def is_numeric(self) -> bool:
        """A few bad cells do not make it text: they are reported if the column is used."""
        filled = len(self.values) if self.cells is None else sum(map(bool, map(str.strip, self.cells)))
        return 2 * int(np.isfinite(self.values).sum()) >= max(filled, 1)

    @cached_property
    def is_whole(self) -> bool:
        finite = self.values[np.isfinite(self.values)]
        return self.is_numeric and bool((finite == np.round(finite)).all())

    @cached_property
    def counts_rows(self) -> bool:
        """Whether it runs 0, 1, 2, … or 1, 2, 3, …"""
        return self.values[0] in (0, 1) and bool((np.diff(self.values) == 1).all())

    @property
    def texts(self) -> list[str]:
        if self.cells is None:
            return [f"{value:.15g}" for value in self.values.tolist()]
        return [cell.strip() for cell in self.cells]

    def answers_to(self, key: ColumnKey) -> bool:
        wanted = str(key).strip().casefold()
        by_name = isinstance(key, str) and wanted == self.name.casefold()
        return by_name or wanted in (str(self.place), f"column {self.place}")


@dataclass(frozen=True, eq=False)
class Table:
    """`rows` holds the number that the user's editor shows for each row, and `row_word` what it counts.

    `crs` is the coordinate system that the file declares, if any.
    """

    source: str
    columns: list[Column]
    rows: Ints
    row_word: str = "line"
    has_numbered_header: bool = False
    crs: str | None = None

    @classmethod
    def of_matrix(cls, source: str, matrix: NDArray[Any], names: Sequence[str] = ()) -> "Table":
        columns = [
            Column(names[place] if names else "", place + 1, values.astype(float))
            for place, values in enumerate(matrix.T)
        ]
        return cls(source, columns, np.arange(1, len(matrix) + 1), "row")

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def is_plain_matrix(self) -> bool:
        return all(not column.name and column.cells is None for column in self.columns)

    def transposed(self) -> "Table":
        matrix = np.array([column.values for column in self.columns])
        return replace(Table.of_matrix(self.source, matrix), row_word="column")

    def renamed(self, names: Sequence[str]) -> "Table":
        columns = [replace(column, name=name) for column, name in zip(self.columns, names, strict=True)]
        return replace(self, columns=columns)

    def only_rows(self, rows: slice) -> "Table":
        columns = [replace(c, values=c.values[rows], cells=c.cells and c.cells[rows]) for c in self.columns]
        return replace(self, columns=columns, rows=self.rows[rows])

    def without_first_row(self) -> "Table":
        return self.only_rows(slice(1, None))

    def having(self, *roles: str) -> list[Column]:
        """The columns with any of these roles, in the order of their corners."""
        return sorted((c for c in self.columns if c.role in roles), key=lambda column: column.corner)

    def id_columns(self) -> list[Column]:
        """The likeliest first. The author's own ids come before a program's row numbers."""
        ids = self.having("id")
        if len(ids) < 2:
            return ids
        own = [c for c in ids if not is_serial(c.name) and len(set(c.texts) - {""}) == len(self)]
        return plainest(own) + plainest(ids) if any(is_serial(c.name) for c in ids) else plainest(ids)

    def column(self, key: ColumnKey, option: str) -> Column:
        found = [column for column in self.columns if column.answers_to(key)]
        if not found:
            labels = [column.label for column in self.columns]
            mend = suggestion(str(key), labels) or f" It has {listed([c.shown for c in self.columns])}."
            raise InputError(f"{option}: {self.source} has no column {quoted(str(key))}.{mend}")
        return max(found, key=lambda column: column.name == key)

    def place_of(self, rows: Ints | Sequence[int]) -> str:
        """The file and some of its rows, as in "a.csv, lines 3 and 7"."""
        numbers = np.unique(self.rows[np.asarray(rows)]).tolist()
        return f"{self.source}, {self.row_word}{'s' * (len(numbers) > 1)} {listed(numbers)}"

    def numbers(self, columns: Sequence[Column], needed: Ints | None = None) -> Floats:
        """(rows, columns) numbers, or an InputError that names the `needed` rows that have no finite one."""
        for column in columns:
            bad = np.flatnonzero(~(np.abs(column.values) <= MAX_MAGNITUDE))
            bad = bad if needed is None else np.intersect1d(bad, needed)
            if len(bad):
                cell = column.texts[bad[0]]
                fault = f"holds {quoted(cell)}" if cell else "is empty"
                mend = (
                    f"Keep it below {MAX_MAGNITUDE:g}"
                    if np.isfinite(column.values[bad[0]])
                    else "Use a finite number"
                )
                raise InputError(f"{self.place_of(bad)}: {column.shown} {fault}. {mend}.")
        return np.column_stack([column.values for column in columns])

    def non_negative(self, columns: Sequence[Column], what: str) -> Floats:
        numbers = self.numbers(columns)
        if len(rows := np.flatnonzero((numbers < 0).any(axis=1))):
            least = numbers[rows[0]].min()
            raise InputError(
                f"{self.place_of(rows)}: the {what} is negative ({least:g}). Use 0 or a positive number."
            )
        return numbers


def shown(columns: Sequence[Column]) -> str:
    if len(columns) > 1 and not any(column.name for column in columns):
        return f"columns {listed([column.place for column in columns])}"
    return listed([column.shown for column in columns])
