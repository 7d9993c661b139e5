"""A grid of values in a text file or a sheet, with any titles and labels around it."""

import csv
import re
from collections import Counter
from dataclasses import replace

import numpy as np

from mft.arrays import Floats
from mft.errors import InputError
from mft.io.file_limits import FileLimits
from mft.io.findings import Findings, counted, quoted
from mft.io.options import SEPARATORS, ReadOptions
from mft.io.rasters.cells import decimal_mark, is_pixel, pixel_values, spread
from mft.io.rasters.draft import RasterDraft, require_pixels
from mft.io.tables.cells import best_separator, is_comment
from mft.io.tables.names import meaning_of
from mft.io.tables.numbers import is_number, to_numbers

# V1, X2, col_3, or a spreadsheet's letters: a name that says only where its column stands.
PLACEHOLDER = re.compile(r"\s*(?:\D{0,10}\d+|[A-Z]{1,3})\s*")
SAMPLE_LINES = 20
SAMPLE_CELLS = 50
# Coordinates along a margin may be rounded by this share of their step.
UNEVENNESS = 0.02


class NoGrid(InputError):
    """The file is a table of something else, or no table at all."""


def text_grid(
    text: str, source: str, least_width: int, options: ReadOptions, limits: FileLimits, findings: Findings
) -> RasterDraft:
    lines = {number: line for number, line in enumerate(text.split("\n"), 1) if line.strip()}
    sample = spread([line for line in lines.values() if not is_comment(line)], SAMPLE_LINES)
    declared = re.match(r'"?sep=([,;\t| ])', text, re.IGNORECASE)
    chosen = options.separator or (declared and declared[1]) or best_separator([s[:2_000] for s in sample])
    separator = SEPARATORS.get(chosen, chosen)
    width = _usual_width([_cells(line, separator) for line in sample])
    body = {number: lines[number] for number in _body(lines, separator, width)}
    if not body or width < least_width:
        raise NoGrid(f"{source}: it has no grid of numbers. Check that it is the right file.")
    # A row and a column may be labels.
    require_pixels(len(body) - 1, width - 1, limits, source)
    above = [lines[number] for number in range(1, min(body)) if number in lines]
    has_names = _has_placeholders(above, separator, width, source, options)
    values = _values(body, separator, width, source, options, findings)
    filled = _without_empty_lines(values)
    if filled.shape != values.shape:
        (findings.notes if options.bounds is None else findings.warnings).append(
            f"{source}: left out its empty rows and columns. If they are pixels, fill them with 0."
        )
    draft = _without_margins(filled, has_names, source, options, findings)
    corner = _cells(body[min(body)], separator)[0].strip()
    return draft if draft.transform is None else _with_axes_as_named(draft, corner, findings)


def _with_axes_as_named(draft: RasterDraft, corner: str, findings: Findings) -> RasterDraft:
    """pandas and xarray write the name of the first column in the corner, and that may be x."""
    assert draft.transform is not None
    roles = [meaning_of(part.strip()).role for part in re.split(r"[/\\]", corner)]
    if roles[0] not in ("x", "longitude"):
        findings.notes.append(
            f"{draft.source}: its first row gives each pixel's x, and its first column the y."
        )
        return draft
    # In "x/y", people put either first.
    is_turned = len(roles) == 1
    side, top = "xy" if is_turned else "yx"
    findings.warnings.append(
        f"{draft.source}: its corner says {quoted(corner)}. Its first column was taken for {side}, and its "
        f"first row for {top}. To settle it, put x along the top, and leave the corner empty."
    )
    return replace(draft, transform=draft.transform[::-1]) if is_turned else draft


def _usual_width(rows: list[list[str]]) -> int:
    with_numbers = [row for row in rows if any(map(is_number, row[:SAMPLE_CELLS]))]
    widths = Counter(map(len, with_numbers or rows))
    return max(widths, key=lambda width: (widths[width], width), default=0)


def _values(
    body: dict[int, str], separator: str, width: int, source: str, options: ReadOptions, findings: Findings
) -> Floats:
    """`body` has the lines by their numbers. Names in the first column become NaN."""
    sample = [_cells(line, separator)[1:] for line in spread(list(body.values()))]
    decimal = decimal_mark(sample, options, source, findings)
    values = np.empty((len(body), width))
    firsts = {}
    for row, (number, line) in enumerate(body.items()):
        cells = _cells(line, separator)
        place = f"{source}, line {number}"
        if len(cells) < width or any(cell.strip() for cell in cells[width:]):
            raise InputError(f"{place}: found {counted(len(cells), 'cell')}, where other rows have {width}.")
        firsts[place] = cells[0]
        values[row] = pixel_values(["0", *cells[1:width]], decimal, place)
    values[:, 0] = to_numbers(list(firsts.values()), decimal)
    # Above a column of coordinates there may be a word such as "y/x".
    names = [place for place in list(firsts)[_is_margin(values[0, 1:]) :] if not is_pixel(firsts[place])]
    if names and 2 * len(names) <= len(firsts):
        pixel_values([firsts[names[0]]], decimal, names[0])
    if names and not options.grid:
        raise NoGrid(f"{source}: its rows have names. If it is a grid of values, set grid to true.")
    return values


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        return line.replace('"', " ").split()
    if '"' in line:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return line.split(separator)


def _body(lines: dict[int, str], separator: str, width: int) -> list[int]:
    """The numbers of the lines from the first row of values to the last."""

    def is_row(line: str) -> bool:
        cells = _cells(line, separator)
        filled = [cell for cell in cells[:SAMPLE_CELLS] if cell.strip()]
        is_title = len(filled) == 1 and not is_pixel(filled[0])
        return 2 * len(cells) > width and not is_title and 2 * sum(map(is_pixel, filled)) >= len(filled)

    numbers = [number for number, line in lines.items() if not is_comment(line)]
    first = next((number for number in numbers if is_row(lines[number])), 0)
    last = next((number for number in reversed(numbers) if is_row(lines[number])), -1)
    return [number for number in numbers if first <= number <= last]


def _has_placeholders(
    above: list[str], separator: str, width: int, source: str, options: ReadOptions
) -> bool:
    """Whether a header stands above the values. One with real names makes the file a table."""
    for line in above[-5:]:
        names = [name for name in _cells(line.lstrip("#%/! "), separator) if name.strip()]
        if len(names) >= max(width - 1, 2):
            roles = {meaning_of(name.strip()).role for name in names}
            is_table = "y" in roles or "latitude" in roles or not all(map(PLACEHOLDER.fullmatch, names[1:]))
            if is_table and not (options.grid or is_comment(line)):
                raise NoGrid(
                    f"{source}: its columns have names. If it is a grid of values, set grid to true."
                )
            if not is_comment(line):
                return True
    return False


def _without_empty_lines(values: Floats) -> Floats:
    """Spreadsheets add empty rows and columns. Where values are missing elsewhere too, these are pixels."""
    is_known = ~np.isnan(values)
    filled = values[is_known.any(axis=1)][:, is_known.any(axis=0)]
    return values if np.isnan(filled.ravel()[1:]).any() or not filled.size else filled


def _is_margin(labels: Floats) -> bool:
    """Whether they run in even steps."""
    steps = np.diff(labels)
    return len(steps) > 1 and bool((np.abs(steps - steps.mean()) < UNEVENNESS * abs(steps.mean())).all())


def _counts(labels: Floats) -> bool:
    return len(labels) > 1 and labels[0] in (0, 1) and bool((np.diff(labels) == 1).all())


def _without_margins(
    values: Floats, has_names: bool, source: str, options: ReadOptions, findings: Findings
) -> RasterDraft:
    """The first row and the first column may number the others, or give their coordinates."""
    xs = values[0, 1:]
    ys = values[1:, 0]
    if options.header is False:
        return RasterDraft(source, values)
    if np.isnan(values[0, 0]) and not has_names and _is_margin(xs) and _is_margin(ys):
        if _counts(xs) and _counts(ys):
            findings.notes.append(f"{source}: its first row and its first column number the others.")
            return RasterDraft(source, values[1:, 1:])
        width = np.diff(xs).mean()
        height = np.diff(ys).mean()
        transform = np.array([[width, 0, xs[0] - width / 2], [0, height, ys[0] - height / 2]])
        return RasterDraft(source, values[1:, 1:], transform)
    if not has_names and (options.header or _numbers_others(values, "row", source, findings)):
        values = values[1:]
    is_labelled = has_names and _counts(values[:, 0])
    if is_labelled or _numbers_others(values.T, "column", source, findings):
        values = values[:, 1:]
    return RasterDraft(source, values)


def _numbers_others(values: Floats, word: str, source: str, findings: Findings) -> bool:
    """Whether the first row is the 0, 1, 2, … that pandas writes. A ramp starts that way too."""
    if len(values) < 3 or not _counts(values[0]) or _is_margin(values[1]) or not np.ptp(values[1]):
        return False
    is_sure = (np.nan_to_num(values[1:], posinf=0, neginf=0) % 1).any()
    (findings.notes if is_sure else findings.warnings).append(
        f"{source}: its first {word} counts up in ones, and was left out as labels. "
        "If it holds values, set header to false."
    )
    return True
