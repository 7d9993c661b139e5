"""Tables of timed links: from, to, minutes, and a line if there are several."""

import re
from collections.abc import Sequence

import numpy as np

from mft.arrays import Bools, Floats, Ints
from mft.errors import InputError
from mft.io.file_limits import FileLimits, require_count
from mft.io.files import File
from mft.io.findings import Findings, counted, listed, quoted
from mft.io.options import ReadOptions
from mft.io.railways.labels import StationLabels
from mft.io.railways.pair_list import MINUTES_IN, TIME_HEADINGS, PairList, pair_list
from mft.io.railways.sheet import read_sheet
from mft.io.tables.words import folded, words_of
from mft.problems.rail_lines import COLOUR, MAX_LINKS, RailLines

LINE_HEADINGS = "(?:line|route|linie|ligne|linea|linha|lijn|service)s?(?:name|shortname|no|number)?"
LINE_ID_HEADINGS = "(?:line|route)(?:id|code)"
COLOUR_HEADINGS = "(?:line|route)?(?:colou?r|farbe|couleur)"
DWELL_HEADINGS = f"dwell(?:time)?(?:in)?(?:{'|'.join(MINUTES_IN)})?"
ONE_WAY_HEADINGS = "(?:is)?(?:oneway|directed|unidirectional)"
TWO_WAY_HEADINGS = "(?:is)?(?:twoway|bothways|bidirectional)"
CLOCK = re.compile(r"(?:(\d{1,3}):)?(\d{1,3}):([0-5]\d)")
ANSWERS = {True: ("1", "true", "yes", "y"), False: ("0", "false", "no", "n")}


def links_from(
    file: File,
    stations: StationLabels,
    options: ReadOptions,
    limits: FileLimits,
    findings: Findings,
    line_names: Sequence[str] | None = None,
) -> RailLines:
    """Each link also runs back, unless its line lists the way back or the link is marked one_way.

    With `line_names`, the column of lines holds their numbers, counted from 1.
    """
    sheet = read_sheet(file, options, limits, findings)
    pairs = pair_list(sheet)
    if pairs is None or not (pairs.rows or line_names is not None):
        raise InputError(
            f"{file.name}: found no links. Give rows under the headings from, to, minutes and, if there are "
            "several, line. If this is a table of fares, give it as fares."
        )
    require_count(len(pairs.rows), MAX_LINKS, "links", file.name)
    minutes = _minutes(pairs, findings)
    links = pairs.stations(stations, findings)
    line, names = _lines(pairs, line_names, findings)
    pattern = _whole_numbers(pairs, "pattern", findings)
    boarding = _answers(pairs, "boarding|pickup", True)
    alighting = _answers(pairs, "alighting|dropoff", True)
    dwell = _dwells(pairs, findings)
    is_two_way = _answers(pairs, TWO_WAY_HEADINGS, True) & ~_answers(pairs, ONE_WAY_HEADINGS, False)
    back = _without_way_back(links, line, pattern) & is_two_way
    require_count(len(links) + back.sum(), MAX_LINKS, "links, counting both ways", file.name)
    findings.settle_text_doubts(text_matters=not "".join(names).isascii())
    findings.notes.append(
        f"{file.name}: {counted(len(links), 'link')} on {counted(len(names), 'line')}, of which "
        f"{back.sum():,} also run back in the same time."
    )
    if line_names is None and len(unserved := np.setdiff1d(np.arange(stations.count), links)):
        findings.warnings.append(
            f"{file.name}: no link reaches {listed([stations.shown(station) for station in unserved])}, so "
            "no one rides from there. Add the links, or remove the stations."
        )
    return RailLines(
        np.vstack([links, links[back, ::-1]]),
        np.r_[minutes, minutes[back]],
        np.r_[line, line[back]],
        names=names,
        colours=_colours(pairs, line, len(names)),
        pattern=np.r_[pattern, pattern[back]],
        dwell=np.r_[dwell, dwell[back]],
        boarding=np.r_[boarding, alighting[back]],
        alighting=np.r_[alighting, boarding[back]],
    )


def _without_way_back(links: Ints, line: Ints, pattern: Ints) -> Bools:
    keys = np.column_stack([links, line, pattern]).tolist()
    listed_links = set(map(tuple, keys))
    return np.array([(end, start, *train) not in listed_links for start, end, *train in keys], dtype=bool)


def _minutes_in_unit(heading: str) -> float | None:
    """Of the unit that a heading ends in, if it does."""
    words = words_of(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)) or [""]
    # Words may be run together, as in "DWELLSEC". A lone s there makes a plural.
    units = (
        size for unit, size in MINUTES_IN.items() if re.fullmatch(rf"(?:.+(?=..))?(?:{unit})", words[-1])
    )
    return next(units, None)


def _dwells(pairs: PairList, findings: Findings) -> Floats:
    """In minutes."""
    place = pairs.column(DWELL_HEADINGS)
    unit = None if place is None else _minutes_in_unit(pairs.headings[place])
    return (unit or 1.0) * np.nan_to_num(_amounts(pairs, DWELL_HEADINGS, findings))


def _minutes(pairs: PairList, findings: Findings) -> Floats:
    sheet = pairs.sheet
    place = 2 if pairs.headings == ["from", "to", ""] else pairs.column(TIME_HEADINGS)
    if place is None:
        raise InputError(
            f"{sheet.source}: found no running times among {listed([*map(quoted, pairs.headings)])}. Head "
            "their column minutes or seconds. If this is a list of fares, give it as fares."
        )
    unit = _minutes_in_unit(pairs.headings[place])
    if unit is None:
        findings.notes.append(f"{sheet.source}: the running times were taken to be minutes.")
    cells = pairs.cells(place)
    clocks = [CLOCK.fullmatch(cell) for cell in cells]
    plain = ["" if clock else cell for cell, clock in zip(cells, clocks, strict=True)]
    minutes = (unit or 1.0) * sheet.amounts(plain, pairs.rows, "running time", findings)
    for index, clock in enumerate(clocks):
        if clock and clock[1] is None and unit != 1:
            raise InputError(
                f"{sheet.place_of(pairs.rows[index])}: {quoted(clock[0])} may be hours and minutes, or "
                "minutes and seconds. Write it as h:mm:ss, or head the column minutes."
            )
        if clock:
            minutes[index] = 60 * int(clock[1] or 0) + int(clock[2]) + int(clock[3]) / 60
    if len(blank := np.flatnonzero(np.isnan(minutes))):
        raise InputError(f"{sheet.place_of(pairs.rows[blank[0]])}: the link has no running time. Give one.")
    return minutes


def _lines(pairs: PairList, given: Sequence[str] | None, findings: Findings) -> tuple[Ints, Sequence[str]]:
    """The index of each link's line, and the lines' names."""
    if given is not None:
        numbers = _whole_numbers(pairs, LINE_HEADINGS, findings)
        if len(bad := np.flatnonzero((numbers < 1) | (numbers > len(given)))):
            raise InputError(
                f"{pairs.sheet.place_of(pairs.rows[bad[0]])}: with line_names, a line is a number from 1 to "
                f"{len(given)}."
            )
        return numbers - 1, given
    places = (pairs.column(pattern) for pattern in (LINE_HEADINGS, LINE_ID_HEADINGS, COLOUR_HEADINGS))
    place = next((place for place in places if place is not None), None)
    if place is None:
        if unread := [pairs.headings[other] for other in pairs.others if _may_name_lines(pairs.cells(other))]:
            findings.warnings.append(
                f"{pairs.sheet.source}: no column is headed line, so a change of trains costs no wait. If "
                f"{quoted(unread[0])} names the lines, head it line."
            )
        return np.zeros(len(pairs.rows), dtype=np.intp), [""]
    cells = pairs.cells(place)
    if any(cells) and not all(cells):
        raise InputError(
            f"{pairs.sheet.place_of(pairs.rows[cells.index('')])}: the link has no line. Name it in every "
            "row."
        )
    # A slip in the spelling would split a line in two. Other marks count: 7 and <7> are different lines.
    keys = [" ".join(folded(cell).split()).rstrip(".") for cell in cells]
    names: dict[str, str] = {}
    for key, cell in zip(keys, cells, strict=True):
        names.setdefault(key, cell)
    indices = {key: index for index, key in enumerate(names)}
    return np.array([indices[key] for key in keys]), list(names.values())


def _may_name_lines(cells: list[str]) -> bool:
    """Text that repeats, and is not a yes or a no."""
    distinct = {cell.casefold() for cell in cells} - {"", *ANSWERS[True], *ANSWERS[False]}
    return 1 < len(distinct) < len(cells) and all(any(map(str.isalpha, cell)) for cell in distinct)


def _colours(pairs: PairList, line: Ints, count: int) -> list[str]:
    colours = [""] * count
    if (place := pairs.column(COLOUR_HEADINGS)) is not None:
        for index, cell in zip(line.tolist(), pairs.cells(place), strict=True):
            colours[index] = colours[index] or hex_colour(cell)
    return colours


def hex_colour(text: str) -> str:
    """ "#rrggbb", or nothing for any other way to write a colour."""
    colour = "#" + text.removeprefix("#").lower()
    return colour if COLOUR.fullmatch(colour) else ""


def _amounts(pairs: PairList, heading: str, findings: Findings) -> Floats:
    if (place := pairs.column(heading)) is None:
        return np.zeros(len(pairs.rows))
    return pairs.sheet.amounts(pairs.cells(place), pairs.rows, pairs.headings[place], findings)


def _whole_numbers(pairs: PairList, heading: str, findings: Findings) -> Ints:
    numbers = np.nan_to_num(_amounts(pairs, heading, findings))
    if len(bad := np.flatnonzero((numbers != np.round(numbers)) | (numbers > MAX_LINKS))):
        raise InputError(
            f"{pairs.sheet.place_of(pairs.rows[bad[0]])}: found {numbers[bad[0]]:g}. Number the lines and "
            f"patterns with whole numbers below {MAX_LINKS:,}."
        )
    return numbers.astype(np.intp)


def _answers(pairs: PairList, heading: str, default: bool) -> Bools:
    if (place := pairs.column(heading)) is None:
        return np.full(len(pairs.rows), default)
    known = {"": default} | {word: answer for answer, words in ANSWERS.items() for word in words}
    for row in pairs.rows:
        if row.cell(place).casefold() not in known:
            raise InputError(
                f"{pairs.sheet.place_of(row)}: {quoted(pairs.headings[place])} holds "
                f"{quoted(row.cell(place))}. Write yes or no."
            )
    return np.array([known[cell.casefold()] for cell in pairs.cells(place)], dtype=bool)
