"""Numbers as people and programs write them: 1.5, "1,5", 1 234,5, 1,234.5, 1.5D+03, −2 and 12%."""

import contextlib
import re
from collections.abc import Iterable, Sequence

import numpy as np

from mft.arrays import Floats

_SPACES = " \u00a0\u202f\u2009'’"
_NUMBER = re.compile(
    rf"""'?(?P<sign>[-+−–]?)(?=[.,]?\d)
    (?P<whole>[1-9]\d{{0,2}}(?P<group>[.,{_SPACES}])(?:\d{{2,3}}(?P=group))*\d{{3}}|\d*)
    (?:(?P<mark>[.,])(?P<fraction>\d+)|\.)?
    (?:[eEdD](?P<exponent>[-+−]?\d+))?
    (?P<percent>\s?%)?""",
    re.VERBOSE | re.ASCII,
)
# One thousand and something, or one and a bit.
AMBIGUOUS = re.compile(r"[-+−–]?[1-9]\d{0,2}[.,]\d{3}")
OTHER_MARK = {".": ",", ",": "."}
LONGEST_NUMBER = 400


def is_number(cell: str) -> bool:
    return _match(cell) is not None


def _match(cell: str) -> re.Match[str] | None:
    match = _NUMBER.fullmatch(cell.strip()) if len(cell) <= LONGEST_NUMBER else None
    return None if match is None or (match["mark"] and match["mark"] == match["group"]) else match


def _parts(match: re.Match[str], decimal: str) -> tuple[str, str, str]:
    """The digits before the decimal mark, the mark that the cell shows or implies, and the digits after."""
    whole, group = match["whole"], match["group"]
    if match["mark"] or group not in OTHER_MARK:
        return whole, match["mark"] or "", match["fraction"] or ""
    if whole.count(group) == 1 and (group == decimal or match["exponent"]):
        before, _, after = whole.partition(group)
        return before, group, after
    return whole, OTHER_MARK[group], ""


def to_number(cell: str, decimal: str) -> float:
    """NaN if the cell is no number. `decimal` settles only a cell that could be read both ways."""
    if (match := _match(cell)) is None:
        return np.nan
    whole, _, fraction = _parts(match, decimal)
    exponent = int((match["exponent"] or "0").replace("−", "-")) - 2 * bool(match["percent"])
    value = float(f"0{''.join(filter(str.isdigit, whole))}.{fraction}e{exponent}")
    return value if match["sign"] in "+" else -value


def shown_decimal(cells: Iterable[str]) -> str:
    """The decimal mark of the first cell that leaves no doubt, or nothing."""
    for cell in cells:
        if ("." in cell or "," in cell) and not AMBIGUOUS.fullmatch(cell.strip()) and (match := _match(cell)):
            return _parts(match, "")[1]
    return ""


def to_numbers(cells: Sequence[str], decimal: str) -> Floats:
    text = "\0".join(cells)
    if OTHER_MARK[decimal] not in text and "_" not in text:
        with contextlib.suppress(ValueError):
            return np.array(text.replace(",", ".").split("\0"), dtype=float).reshape(len(cells))
    return np.array([to_number(cell, decimal) for cell in cells])
