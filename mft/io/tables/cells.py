"""Lines of text to cells, and which separator does that best."""

import csv
import re
from collections.abc import Iterable, Sequence

from mft.io.tables.numbers import is_number
from mft.io.tables.positions import is_position, pair_after_address

# In order of preference, where two explain a file equally well.
SEPARATORS = ("\t", ";", ",", "|", " ")
COMMENT_MARKS = ("#", "%", "//", "!")
# A spreadsheet's error, such as #DIV/0! or #N/A, its row of hashes, and a column that is headed "#".
NOT_A_COMMENT = re.compile(r"#(?:[A-Z/0]{3,8}[!?]|N/?[AVD]\b|N\.A\.|#*\"?[,;][^,;])")
WKT = re.compile(
    r"\s*(?:SRID=\d+;)?(?:(?:MULTI)?(?:POLYGON|POINT|LINESTRING)|GEOMETRYCOLLECTION)\b[ ZM]*[(E]", re.I
)
BARE_WKT = re.compile(r"(?<![^,;\t| ])(?<!\d;)(?:SRID=\d+;)?(?:MULTI)?POLYGON[ ZM]*\([-+\d\s.,()e]*\)", re.I)
QUOTED_CELL = re.compile(r'(?<![^,;\t| ])"[^"]*(?:""[^"]*)*"')
OPEN_QUOTE = re.compile(r'(?<![^,;\t| ])"')
LONGEST_SAMPLE = 20_000

# The outline of a country fills one cell with megabytes.
csv.field_size_limit(max(csv.field_size_limit(), 2**31 - 1))


def is_comment(line: str) -> bool:
    bare = line.lstrip(' \t"')
    return bare.startswith(COMMENT_MARKS) and not NOT_A_COMMENT.match(bare)


def is_value(cell: str) -> bool:
    return is_number(cell) or WKT.match(cell) is not None or is_position(pair_after_address(cell) or cell)


def logical_lines(text: str) -> list[str]:
    """The lines, with each quoted cell kept on the line where it starts. Line numbers stay as they were."""
    lines = text.split("\n")
    if '"' in text:
        odd = [number for number, line in enumerate(lines) if line.count('"') % 2 and not is_comment(line)]
        while len(odd) > 1:
            end, start = odd.pop(), odd[-1]
            if OPEN_QUOTE.search(QUOTED_CELL.sub("", lines[start])):
                lines[start : end + 1] = [" ".join(lines[start : end + 1])] + [""] * (end - start)
                odd.pop()
    if "(" in text:
        lines = [line if '"' in line else BARE_WKT.sub(r'"\g<0>"', line) for line in lines]
    return lines


def split_line(line: str, separator: str) -> list[str]:
    """The cells of a line, without the empty ones at its end."""
    cells = every_cell_of(line, separator)
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


def every_cell_of(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = re.sub(r"\s+", " ", line.strip()) if '"' in line else line.partition(" #")[0]
    if '"' in line:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return line.split(None if separator == " " else separator)


def best_separator(lines: Sequence[str]) -> str:
    """The one that leaves the most text in cells that are values."""

    def explained(separator: str) -> float:
        texts = (line[:LONGEST_SAMPLE] for line in lines)
        rows = [split_line(_without_words(text) if separator == " " else text, separator) for text in texts]
        # "1,5" alone on a line is two cells rather than one.
        return sum(_value_length(row) * (1 if len(row) > 1 else 0.3) for row in rows)

    return max(SEPARATORS, key=explained)


def _without_words(line: str) -> str:
    """The 12 in "District 12" is no evidence for spaces, where another mark sets the cells apart."""
    for mark in "\t;|":
        if mark in line and any(map(is_value, cells := split_line(line, mark))):
            return " ".join(cell for cell in cells if not _has_word(cell))
    return line


def _has_word(cell: str) -> bool:
    return any(any(map(str.isalpha, part)) and not is_value(part) for part in cell.split())


def _value_length(cells: Iterable[str]) -> int:
    # What passes for an address may be the rest of the line, under the wrong separator.
    values = (pair_after_address(cell) or cell for cell in cells if is_value(cell))
    return sum(len("".join(value.split()).replace(",", "")) for value in values)
