"""Where the rows of a text table start and end, and what its columns are called."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from mft.io.tables.cells import (
    LONGEST_SAMPLE,
    SEPARATORS,
    WKT,
    every_cell_of,
    is_comment,
    is_value,
    split_line,
)
from mft.io.tables.names import meaning_of
from mft.io.tables.numbers import is_number
from mft.io.tables.positions import pair_after_address
from mft.io.tables.words import UNITS

LONGEST_PREAMBLE = 200
# A number with a slip in it, or one that is missing.
BAD_NUMBER = re.compile(r"\s*(?:[-+.]?\d.*|[-+]?(?:nan?|n/a|inf|infinity|null|none)|#.*|-|)\s*", re.I)
YEAR = re.compile(r"\s*(?:19|20)\d\d\s*")
TOTALS = re.compile(r"\W*(?:grand )?(?:totals?|sum|summe|gesamt)\W*", re.I)


@dataclass(frozen=True)
class RowShape:
    """How many cells a typical row has, and which of them are values."""

    width: int
    value_places: list[int]

    @classmethod
    def of(cls, rows: Sequence[list[str]]) -> "RowShape | None":
        marks = [[is_value(cell) for cell in row] for row in reversed(rows)]
        marks = [row for row in marks if any(row)]
        if not marks:
            return None
        width = Counter(map(len, marks)).most_common(1)[0][0]
        typical = [row for row in marks if len(row) == width]
        shares = [sum(column) / len(typical) for column in zip(*typical, strict=True)]
        return cls(width, [place for place, share in enumerate(shares) if share >= min(0.5, max(shares))])

    def fits(self, row: list[str]) -> bool:
        """Whether this is a row of data, if a faulty one, rather than a title or a header."""
        cells = [row[place] for place in self.value_places if place < len(row)]
        values = sum(map(is_value, cells))
        if len(row) == 1 < self.width or not values:
            return False
        return 2 * values > len(self.value_places) or all(
            is_value(cell) or BAD_NUMBER.fullmatch(cell) for cell in cells
        )

    def holds_data(self, row: list[str], separator: str) -> bool:
        """Whether it has values where other rows do, however many of its other cells are blank or filled."""
        # Between spaces, the numbers in a sentence could stand anywhere.
        cells = [row[place] for place in self.value_places if place < len(row) and separator != " "]
        return sum(map(is_value, cells)) >= min(2, len(self.value_places)) or any(map(WKT.match, cells))

    def is_header_with_years(self, row: list[str]) -> bool:
        """As in "lon, lat, 2000, 2010, 2020", which has numbers in most of its cells."""
        cells = [row[place] for place in self.value_places if place < len(row)]
        are_years = all(YEAR.fullmatch(cell) for cell in row if is_value(cell))
        return are_years and _known_count(row) >= 2 and _known_count(cells) >= 1


def header_separator(first_lines: Sequence[str], sample: Sequence[str]) -> str | None:
    """The mark that splits a line into known names, and most rows of the `sample` into as many cells.

    That is surer than counting numbers, of which an address or a telephone number has many between spaces.
    """
    values = {}
    for mark in SEPARATORS[:-1]:
        lines = (every_cell_of(line[:LONGEST_SAMPLE], mark) for line in first_lines)
        widths = {len(row) for row in lines if not any(map(is_value, row)) and _known_count(row) >= 2}
        rows = [every_cell_of(line, mark) for line in sample] if widths else []
        counts = [sum(map(is_value, row)) for row in rows if len(row) in widths]
        if 2 * sum(map(bool, counts)) >= len(sample) > 0:
            values[mark] = sum(counts)
    # Where a tab follows each comma, both fit.
    return max(values, key=values.__getitem__, default=None)


def first_data_row(lines: Sequence[str], separator: str, shape: RowShape) -> int:
    """The index of the first row of data. A title with a number in it may come before a known header."""
    fitting: list[int] = []
    after_header = after_known_header = False
    for index, line in enumerate(lines[:LONGEST_PREAMBLE]):
        if is_comment(line):
            continue
        row = split_line(line, separator)
        values = sum(map(is_value, row))
        # Below a header, even a row with bad cells is data, so that it is reported and not skipped.
        is_whole_row = values and len(row) >= max(shape.width, 2)
        is_data = shape.fits(row) or (after_header and is_whole_row)
        # A lone number may count the rows. A lone place is a row whose other cells are blank.
        is_lone_place = after_header and len(row) == 1 and not is_number(row[0])
        is_data = is_data or ((after_known_header or is_lone_place) and shape.holds_data(row, separator))
        if is_data and (after_known_header or not shape.is_header_with_years(row)):
            fitting.append(index)
            if len(fitting) == 3:
                break
        elif _known_count(row) >= 2 and not (after_known_header and fitting):
            fitting, after_header, after_known_header = [], True, True
        elif len(row) >= shape.width and not values and (separator != " " or _known_count(row)):
            after_header = True
    return fitting[0] if fitting else len(lines)


def is_count_line(rows: Sequence[list[str]], rows_after: int, shape: RowShape) -> bool:
    """Whether the first of `rows` gives the size of the table, as in "191 2"."""
    first = [cell.strip() for cell in rows[0]]
    if len(first) < 2 or str(rows_after) not in first[:2] or not all(map(str.isdigit, first)):
        return False
    if len(first) != shape.width:
        return True
    others_have_fractions = not any(cell.strip().isdigit() for row in rows[1:] for cell in row)
    return first == [str(rows_after), str(shape.width)] and others_have_fractions


def is_numbered_header(rows: Sequence[list[str]]) -> bool:
    """Whether the first of `rows` is the 0, 1, 2, … that pandas writes for columns without names."""
    first = [cell.strip() for cell in rows[0]]
    names = first if first[0] else first[1:]
    if len(rows) < 2 or names != [str(place) for place in range(len(names))]:
        return False
    others = [cell.strip() for row in rows[1:] for cell in row]
    if not first[0]:
        return all(row[0].strip() for row in rows[1:])
    is_decimal = not any(cell.lstrip("-").isdigit() for cell in others)
    return is_decimal and (len(names) > 2 or any(cell.endswith((".0", ",0")) for cell in others))


def is_footer(row: list[str], shape: RowShape, separator: str) -> bool:
    cells = [cell for cell in row if cell.strip()]
    if cells and TOTALS.fullmatch(cells[0]):
        return not all(place < len(row) and is_value(row[place]) for place in shape.value_places)
    could_be_data = len(row) == shape.width > 1 or all(map(BAD_NUMBER.fullmatch, row))
    could_be_data = could_be_data or shape.holds_data(row, separator)
    first_cells = cells[:2] if len(row) < shape.width else cells[:1]
    # A remark such as "Measured from (52.5, 13.4)" reads as an address.
    return not could_be_data and not any(is_value(c) and not pair_after_address(c) for c in first_cells)


def find_header(preamble: Sequence[str], separator: str, width: int) -> tuple[int, list[str]] | None:
    """The line that names the columns, and its names. They may be more or fewer than `width`."""
    found = []
    for index, line in enumerate(preamble):
        # NumPy writes its header as a comment, with whatever separator the user typed.
        bare = line.strip().lstrip("#%/!") if is_comment(line) else line
        for mark in (separator, *SEPARATORS):
            cells = split_line(UNITS.sub("", bare) if mark == " " else bare, mark)
            names = _spread_plurals([cell.strip() for cell in cells], width)
            if rank := _header_rank(names, width, mark, line, as_data=mark == separator and bare is line):
                found.append((rank, _known_count(names), index, names))
    return max(found, key=lambda entry: entry[:3])[2:] if found else None


def _header_rank(names: list[str], width: int, mark: str, line: str, as_data: bool) -> int:
    """How surely a line is the header: 0 for not at all. `as_data` says that it is written as rows are."""
    known, count = _known_count(names), len(names)
    if not as_data:
        return 2 if known and count == width else 0
    is_mostly_known = known >= 2 and 2 * known > count
    if is_mostly_known or (known and (count == width or (count > width > 1 and mark != " "))):
        return 3
    # R quotes its names, and writes none for the column of row names.
    fits = count == width or (count == width - 1 and line.lstrip().startswith('"'))
    return int(fits and not any(map(is_value, names)))


def _known_count(names: Sequence[str]) -> int:
    return sum(bool(meaning_of(name.strip()).role) for name in names)


def _spread_plurals(names: list[str], width: int) -> list[str]:
    """In "Id Vertices Edges", each plural stands for three columns."""
    singulars = {"vertices": "vertex", "nodes": "node", "corners": "corner", "edges": "edge"}
    spread = []
    for name in names:
        one = singulars.get(name.casefold())
        spread += [f"{one}{corner}" for corner in (1, 2, 3)] if one else [name]
    return spread if len(spread) == width else names
