"""Cells that give a position as text: "(50.002, 10.002)", "50.002 N" or 50°00′07″N."""

import re

import numpy as np

LONGEST_CELL = 300
_DECIMAL = r"[-+−]?\d{1,9}\.\d+"
_NUMBER = r"[-+−]?\d{1,9}(?:\.\d+)?"
_PART = r"\d{1,3}(?:[.,]\d+)?"
# "O" is left out of the hemispheres: it is east in German, and west in French.
_ANGLE = re.compile(
    rf"""(?P<before>[NSEW])?\s?(?P<sign>[-+−])?(?P<degrees>{_PART})\s?
    (?:(?P<mark>[°º])\s?(?:(?P<minutes>{_PART})\s?['′’]\s?(?:(?P<seconds>{_PART})\s?(?:["″”]|'')\s?)?)?)?
    (?P<after>[NSEW])?""",
    re.VERBOSE,
)
_PAIRS = (
    # Open-data portals put the address before the brackets.
    re.compile(rf"(?:.*\s)?\(\s*({_NUMBER})°?\s*[,;]\s*({_NUMBER})°?\s*\)", re.DOTALL),
    re.compile(rf"\[\s*({_NUMBER})\s*,\s*({_NUMBER})\s*\]"),
    # Without brackets, "50,10" is one number with a decimal comma.
    re.compile(rf"({_DECIMAL})°?\s*,\s*({_DECIMAL})°?"),
)


def is_position(cell: str) -> bool:
    """Whether a cell is an angle, or two fractions and nothing else. "Table (1, 2)" is only a title."""
    text = cell.strip()
    is_bare_pair = text.lstrip("([-+−")[:1].isdigit() and pair_in(text) is not None
    return is_bare_pair or (("°" in text or "." in text) and _angle(text) is not None)


def pair_after_address(cell: str) -> str:
    """The brackets that end "Main St (50.002, 10.002)", or nothing. Unlike a title's, they hold fractions."""
    address, bracket, rest = cell.rpartition("(")
    is_pair = address.strip() and "." in rest and pair_in(cell) is not None
    return bracket + rest if is_pair else ""


def pair_in(cell: str) -> tuple[float, float] | None:
    """The two numbers of a cell, in the order written."""
    for pattern in _PAIRS if len(cell) <= LONGEST_CELL else ():
        if match := pattern.fullmatch(cell.strip()):
            return _number(match[1]), _number(match[2])
    return None


def degrees_in(cell: str, hemispheres: str) -> float:
    """The angle in a cell, or NaN. `hemispheres` is "NS" or "EW"."""
    match = _angle(cell.strip())
    if match is None:
        return np.nan
    side = match["before"] or match["after"] or hemispheres[0]
    degrees, minutes, seconds = (_number(match[part] or "0") for part in ("degrees", "minutes", "seconds"))
    if side not in hemispheres or max(minutes, seconds) > 60:
        return np.nan
    is_negative = side == hemispheres[1] or match["sign"] in ("-", "−")
    return (-1 if is_negative else 1) * (degrees + minutes / 60 + seconds / 3600)


def _angle(text: str) -> re.Match[str] | None:
    match = _ANGLE.fullmatch(text) if len(text) <= LONGEST_CELL else None
    return match if match and (match["mark"] or match["before"] or match["after"]) else None


def _number(text: str) -> float:
    return float(text.replace("−", "-").replace(",", "."))
