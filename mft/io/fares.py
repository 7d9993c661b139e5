"""Tables of fares between stations."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mft.arrays import Floats
from mft.errors import InputError
from mft.io.file_limits import FileLimits
from mft.io.files import File
from mft.io.findings import Findings
from mft.io.options import ReadOptions
from mft.io.tables.reading import read_table


@dataclass(frozen=True, eq=False)
class FareTable:
    """Square `fares`, and the stations' `names` if the table gives them."""

    source: str
    fares: Floats
    names: list[str]

    def between(self, count: int, names: Sequence[str] | None) -> Floats:
        """The fares in the order of some stations, matched by name where both have the same names."""
        if len(self.fares) != count:
            raise InputError(
                f"{self.source}: it has fares for {len(self.fares)} stations, but there are {count}. "
                "Give a row and a column for each."
            )
        order = _places(names or (), self.names)
        return self.fares if order is None else self.fares[np.ix_(order, order)]


def fares_from(file: File, limits: FileLimits) -> FareTable:
    """A square table, with or without the stations' names or numbers along its top and side."""
    table = read_table(file, ReadOptions(), limits, Findings())
    corner, *top = (column.values[0] for column in table.columns)
    if not table.columns[-1].name and np.isnan(corner) and top == list(range(1, len(table))):
        table = table.without_first_row()
    sides = [column for column in table.columns if not column.is_numeric][:1]
    if not sides and len(table.columns) == len(table) + 1 and table.columns[0].counts_rows:
        sides = table.columns[:1]
    columns = [column for column in table.columns if column not in sides]
    if len(columns) != len(table):
        raise InputError(
            f"{file.name}: it has {len(table)} rows and {len(columns)} columns of fares. "
            "Give a row and a column for each station."
        )
    fares, headings = table.non_negative(columns, "fare"), [column.name for column in columns]
    names = sides[0].texts if sides else headings
    order = _places(names, headings)
    return FareTable(file.name, fares if order is None else fares[:, order], names)


def _places(wanted: Sequence[str], given: Sequence[str]) -> list[int] | None:
    """Where each wanted name stands among those given, if they are the same distinct names."""
    places = {name.casefold(): place for place, name in enumerate(given)}
    folded = [name.casefold() for name in wanted]
    return (
        [places[name] for name in folded]
        if len(places) == len(given) and sorted(folded) == sorted(places)
        else None
    )
