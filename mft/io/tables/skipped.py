"""What to say of the lines above and below the rows of a text table."""

import re
from dataclasses import dataclass

import numpy as np

from mft.io.findings import Findings, listed, quoted
from mft.io.missing import MISSING_TEXT
from mft.io.tables.cells import every_cell_of, is_comment, is_value, split_line
from mft.io.tables.preamble import TOTALS, RowShape

# How a remark starts, as a name does not: "Source: census", "* provisional", "(12 rows)" or "Notes".
REMARK = re.compile(r"[*©(†=_`-]|.*:(?:\s|$)|(?:sources?|notes?|quellen?|fuente|copyright|end)\b", re.I)
# The cells of a second header, which gives the columns' units or types.
UNIT = re.compile(
    r"[(\[].*|.*[°%/²].*|(?:in )?(?:k?m2?|[cm]m|ft|met[er]{2}s?|deg.*|float.*|double|int.*|num.*)", re.I
)
# A longer text is a sentence, unless the rows have cells as long.
NAME_LENGTH = 40


@dataclass(frozen=True)
class Lines:
    """The `texts` of the lines that are not empty, and the `numbers` that an editor shows for them."""

    source: str
    texts: list[str]
    numbers: list[int]
    separator: str

    def cells(self, index: int) -> list[str]:
        return [cell.strip() for cell in split_line(self.texts[index], self.separator)]

    def shown(self, indices: list[int]) -> str:
        return f"line{'s' * (len(indices) > 1)} {listed([self.numbers[index] for index in indices])}"


def report_skipped(
    lines: Lines, body: list[int], names: list[str], shape: RowShape, findings: Findings
) -> None:
    """`body` has the indices of the lines that were read as rows, and `names` the header, if any."""
    source = lines.source
    first_row = lines.cells(body[0])
    width = len(first_row)
    if not names and first_row == [str(len(body) - 1), str(width)]:
        findings.warnings.append(
            f"{source}, {lines.shown(body[:1])}: it was read as data. If it is a count line, remove it."
        )
    outside = [*range(body[0]), *range(body[-1] + 1, len(lines.texts))]
    rows = {index: lines.cells(index) for index in outside if not is_comment(lines.texts[index])}
    skipped = [index for index, row in rows.items() if not (names and row and row[0] in names[:1])]
    if skipped:
        findings.notes.append(f"{source}: skipped {lines.shown(skipped)}, as a title, a count or a footer.")
    for index in skipped:
        place = f"{source}, {lines.shown([index])}"
        if not names and len(rows[index]) == width > 1 and 0 < sum(map(is_value, rows[index])) < width:
            findings.warnings.append(f"{place}: it was skipped as a title. If it is data, mend its cells.")
        count = rows[index][0] if len(rows[index]) == 1 else ""
        if index == body[0] - 1 and count.isdecimal() and len(count) < 12 and int(count) != len(body):
            findings.warnings.append(f"{place}: it may announce {count} rows, but {len(body):,} follow.")
    _report_bare_names(lines, body, names, shape, findings)


def _report_bare_names(
    lines: Lines, body: list[int], names: list[str], shape: RowShape, findings: Findings
) -> None:
    """Rows at either end that have a name and no numbers look like titles and footers, but may be data."""
    # An empty line sets a title or a footer apart, unless the rows are as far from each other.
    spacing = np.diff(np.take(lines.numbers, body)).max(initial=1)
    longest = max(NAME_LENGTH, *map(len, lines.cells(body[0]) + lines.cells(body[-1])))
    header = next((index for index in reversed(range(body[0])) if lines.cells(index) == names), body[0])
    found = {}
    for edge, step in ((body[0], -1), (body[-1], 1)):
        index = edge + step
        while 0 <= index < len(lines.texts) and not is_comment(lines.texts[index]):
            name = _bare_name(lines.cells(index), shape, is_below_header=header < index < body[0])
            is_near = abs(lines.numbers[index] - lines.numbers[index - step]) <= spacing
            # With no header above it, only its empty cells tell a first row from a title.
            is_title = step < 0 and not names
            is_title &= len(every_cell_of(lines.texts[index], lines.separator)) < shape.width
            if not 0 < len(name) <= longest or not is_near or is_title or index == header:
                break
            found[index] = name
            index += step
    if found:
        findings.warnings.append(
            f"{lines.source}, {lines.shown(sorted(found))}: left out, as {quoted(found[min(found)])} has no "
            "numbers beside it. If it is data, fill them in. If not, remove the line or start it with #."
        )


def _bare_name(row: list[str], shape: RowShape, is_below_header: bool) -> str:
    """The first text of a row that lacks the values of the others, unless it is a remark or gives units."""
    texts = {place: cell for place, cell in enumerate(row) if not MISSING_TEXT.fullmatch(cell)}
    # A title or a footer may have words in any cell. Below the header, they stand for unknown values.
    words = [texts.pop(place) for place in shape.value_places if place in texts]
    if words and (not is_below_header or any(map(UNIT.fullmatch, words))):
        return ""
    text = next(iter(texts.values()), "")
    return "" if REMARK.match(text) or TOTALS.fullmatch(text) else text
