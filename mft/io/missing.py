"""Values that stand for "not known", in tables of districts and in rasters."""

import re
from dataclasses import replace

import numpy as np

from mft.arrays import Bools, Floats
from mft.io.findings import Findings, listed
from mft.io.tables.table import Column, Table

# What statistical offices, R, pandas and spreadsheets write in place of a number.
MISSING_TEXT = re.compile(
    r"|[-–—.*:/?x]{1,5}|\(x\)|#?n[./]?\s?[adv]\.?|<na>|nan|null|none|nil|missing|unknown|suppressed|k\.?\s?a\.?",
    re.IGNORECASE,
)
# The US Census Bureau repeats a digit nine times. Others write nines, with a last digit for the reason.
CENSUS_SENTINELS = [-digit * 111_111_111 for digit in range(1, 10)]
NINES = [reason - 10**digits for digits in range(3, 11) for reason in range(1, 6)]
SENTINELS = [*CENSUS_SENTINELS, *NINES, -99, -(2**15), -(2**31)]
# Rasters use the lowest 32-bit float, −3.4e38.
LOWEST_REAL_VALUE = -1e30
# Programs fill a raster with the greatest number of its type, or with nines. Or else with over 1e19.
FILL_VALUES = [2**8 - 1, 2**15 - 1, 2**16 - 1, 2**31 - 1, 2**31, 2**32 - 1, 2**32, 9_999, 99_999, 999_999]
GREATEST_REAL_VALUE = 1e19


def is_sentinel(values: Floats) -> Bools:
    found = values < 0
    negative = values[found]
    found[found] = np.isin(negative, SENTINELS) | (negative < LOWEST_REAL_VALUE)
    return found


def likely_fill(values: Floats) -> float | None:
    """The greatest value, if it is a usual one for no data, is repeated, and is over twice any other."""
    top = float(values.max())
    if top not in FILL_VALUES and top < GREATEST_REAL_VALUE:
        return None
    is_top = values == top
    return top if is_top.sum() > 1 and 0 < 2 * values.max(where=~is_top, initial=0) < top else None


def sentinel_words(values: Floats) -> str:
    """As in "-666666666, a census sentinel for a missing value"."""
    distinct = np.unique(values)
    kind = "census sentinel" if np.isin(distinct, CENSUS_SENTINELS).any() else "sentinel"
    return f"{listed([f'{value:.10g}' for value in distinct], 'or')}, a {kind} for a missing value"


def with_missing_as_zero(column: Column, table: Table, has_area: Bools, findings: Findings) -> Column:
    """Other text, such as a number with a slip in it, stays for `Table.numbers` to refuse."""
    is_blank = np.isnan(column.values)
    texts = column.texts if is_blank.any() else []
    is_blank[is_blank] = [MISSING_TEXT.fullmatch(texts[row]) is not None for row in np.flatnonzero(is_blank)]
    is_coded = is_sentinel(column.values)
    if len(rows := np.flatnonzero(is_blank & has_area)):
        findings.warnings.append(
            f"{table.place_of(rows)}: {column.shown} is missing, so there is no mass. Fill it in, or write 0."
        )
    if len(rows := np.flatnonzero(is_coded & has_area)):
        findings.warnings.append(
            f"{table.place_of(rows)}: {column.shown} holds {sentinel_words(column.values[rows])}, so there "
            "is no mass. Fill it in, or write 0."
        )
    return replace(column, values=np.where(is_blank | is_coded, 0.0, column.values))
