"""What each district is called."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from mft.arrays import Floats, Ints
from mft.geometry.districts import Districts
from mft.io.findings import Findings
from mft.io.tables.cells import WKT
from mft.io.tables.names import is_serial
from mft.io.tables.table import Column, Table

# "NAMELSAD", "BEZ_NAME", "nom_quartier", "BU_NAAM" and the like.
NAME_WORD = re.compile(r"name|label|naam|navn|namn|nimi|nazwa|nazev|(?<![a-z])nom(?:e|bre)?(?![a-z])", re.I)
# "GEOID20", "bydel_nr", "TRACTCE", "taz" and the like.
ID_WORD = re.compile(
    r"(?:.*[\W_])?(?:id|no|nr|num|number|code|key)|geoid\d*|.*fips|tract(?:ce)?\d*|zcta\w*|zip(?:code)?|plz"
    r"|taz|zone|ward|district|precinct",
    re.IGNORECASE,
)
# Dates, links and long codes tell rows apart too, but nobody calls a district by them.
NOT_A_NAME = re.compile(r"\d{4}[-/]\d\d[-/]\d\d|https?:|[{\[<]|[0-9a-f]{8}-|.{61}", re.IGNORECASE)
AMOUNTS = ("density", "mass", "weight", "geometry")


def row_names(
    table: Table, columns: Sequence[Column], chosen: Column | None, findings: Findings
) -> list[str]:
    """From the `chosen` column, or else a column of names, or else one of ids, or else the row's number."""
    labels = [column for column in columns if column.role not in AMOUNTS and _tells_rows_apart(column)]
    texts = [c for c in labels if not c.is_numeric and not any(map(_is_no_name, c.texts[:20]))]
    ids = [c for c in labels if c.role == "id" or ID_WORD.fullmatch(c.name)]
    ids.sort(key=lambda column: is_serial(column.name))
    candidates = [
        *([] if chosen is None else [chosen]),
        *(column for column in labels if column.role == "name"),
        *(column for column in texts if NAME_WORD.search(column.name)),
        *(column for column in texts if column not in ids),
        *ids,
    ]
    names = [f"{table.row_word} {number}" for number in table.rows]
    # A row without a name falls back on its id.
    for column in ids[:1] + candidates[:1]:
        names = [_tidy(text) or name for text, name in zip(column.texts, names, strict=True)]
    if candidates:
        findings.notes.append(f"{table.source}: the districts' names are {candidates[0].shown}.")
    return names


def _is_no_name(text: str) -> bool:
    return bool(NOT_A_NAME.match(text) or WKT.match(text))


def _tidy(text: str) -> str:
    """On one line, without the padding and the control characters that exports leave."""
    return " ".join(re.sub(r"[\x00-\x1f\x7f]", " ", unicodedata.normalize("NFC", text)).split())


def _tells_rows_apart(column: Column) -> bool:
    """The name of the county, which every tract repeats, does not."""
    return 2 * len(set(column.texts) - {""}) > len(column.values)


def districts_of(names: Sequence[str], rows: Ints) -> Districts:
    """The rows that have triangles, in their order. `rows` gives the row of each triangle."""
    present, of_triangle = np.unique(rows, return_inverse=True)
    return Districts([names[row] for row in present], of_triangle)


def report_repeated_totals(table: Table, names: Sequence[str], totals: Floats, findings: Findings) -> None:
    """A GIS that splits a district into its islands gives each the total of the whole."""
    # A column in which most names are repeated was not taken for the `names`.
    for labels in [names, *(column.texts for column in table.having("name"))]:
        namesakes = defaultdict(list)
        for row, label in enumerate(labels):
            namesakes[label].append(row)
        for label, rows in namesakes.items():
            total = totals[rows[0]]
            if label and len(rows) > 1 and total > 0 and (totals[rows] == total).all():
                findings.warnings.append(
                    f"{table.place_of(rows)}: they have one name and one total ({total:.10g}), which was "
                    "counted for each. If they are the parts of one district, merge them into one feature."
                )
                return
