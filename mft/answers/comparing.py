"""What a change is worth: a bracket around the difference of two optima."""

import math
from decimal import ROUND_FLOOR, Context, Decimal
from fractions import Fraction

from mft.answers.comparison import Comparison
from mft.errors import InputError
from mft.problems.base import Problem
from mft.solvers.equilibrium import Equilibrium

# A change below this share of the bracket's width gives no hint of the gap that would settle it.
FAINTEST_CHANGE = 1e-6


def compare(before: Equilibrium, after: Equilibrium) -> Comparison:
    """Bracket what a change to a problem does to its optimum.

        after.lower − before.upper  ≤  change  ≤  after.upper − before.lower

    This fails only if one of the two results does, so their risks add, whether or not they are independent.

    Parameters
    ----------
    before, after : Equilibrium
        Results for problems of one kind, in the same units.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> import dataclasses, mft
    >>> village = mft.load_example("village")
    >>> on_foot = dataclasses.replace(village, railway=None, categories=[
    ...     dataclasses.replace(category, rail=False) for category in village.categories])
    >>> change = mft.compare(mft.solve(on_foot), mft.solve(village))
    >>> change.settled, change.upper < 0
    (True, True)
    """
    _require_comparable(before, after)
    corners = [
        (Fraction(old), Fraction(new))
        for old in (before.lower, before.upper)
        for new in (after.lower, after.upper)
    ]
    lower, upper = _outwards([new - old for old, new in corners])
    relative: tuple[float | None, float | None] = (None, None)
    if before.lower > 0 or before.upper < 0:
        # While the old optimum keeps its sign, the ratio is monotone in each optimum.
        relative = _outwards([(new - old) / abs(old) for old, new in corners])
    risk = sum(1 - Decimal(repr(float(result.confidence))) for result in (before, after))
    return Comparison(
        before=before,
        after=after,
        lower=lower,
        upper=upper,
        relative_lower=relative[0],
        relative_upper=relative[1],
        confidence=max(float(1 - risk), 0.0),
        settling_gap=_settling_gap(before, after, lower, upper),
        note=_note(before.problem, after.problem),
    )


def _outwards(values: list[Fraction]) -> tuple[float, float]:
    """The nearest floats that hold all the values between them."""
    low = float(min(values))
    high = float(max(values))
    return (
        low if low <= min(values) else math.nextafter(low, -math.inf),
        high if high >= max(values) else math.nextafter(high, math.inf),
    )


def _settling_gap(before: Equilibrium, after: Equilibrium, lower: float, upper: float) -> float | None:
    """A bracket around d that is narrower than |d| leaves out 0. At a gap g, its width is g × sizes."""
    middle = abs(lower + upper) / 2
    if upper < 0 or lower > 0 or middle <= FAINTEST_CHANGE * (upper - lower):
        return None
    sizes = sum(result._goal.scale.size(result.lower, result.upper) for result in (before, after))
    return float(Context(prec=2, rounding=ROUND_FLOOR).create_decimal(middle / sizes))


def _require_comparable(before: Equilibrium, after: Equilibrium) -> None:
    for field, result in (("before", before), ("after", after)):
        if not isinstance(result, Equilibrium):
            raise InputError(
                f"{field}: got {type(result).__name__}. Pass a result of mft.solve or mft.load_result."
            )
        if not -math.inf < result.lower <= result.upper < math.inf:
            raise InputError(f"{field}: its bounds are no bracket. Solve its problem again.")
    if before.problem.kind != after.problem.kind:
        raise InputError(
            f"after: it is a {after.problem.kind} problem, and before is a {before.problem.kind} problem, so "
            "their costs mean different things. Compare two results of one kind."
        )
    units = [_units(result.problem) for result in (before, after)]
    if None not in units and units[0] != units[1]:
        raise InputError(
            f"after: it is in {units[1]}, and before is in {units[0]}, so their costs have different units. "
            "Read both with project=True."
        )


def _units(problem: Problem) -> str | None:
    place = problem.georeference
    if place is None:
        return None
    return f"the coordinates of {place.crs[:40]}" if place.centre is None else "kilometres"


def _note(before: Problem, after: Problem) -> str:
    notes = []
    if len(before.categories) != len(after.categories):
        notes.append(
            f"A team has {len(before.categories):,} members before, and {len(after.categories):,} after."
        )
    elif _weights_differ(before, after):
        notes.append("The categories' weights differ, which is part of the change.")
    if (before.georeference is None) != (after.georeference is None):
        notes.append("Only one of the problems has a place on Earth: check that both use the same units.")
    return " ".join(notes)


def _weights_differ(before: Problem, after: Problem) -> bool:
    """Categories are paired by name, or by weight if some were renamed."""
    if sorted(before.names) != sorted(after.names):
        return sorted(before.weights) != sorted(after.weights)
    old, new = (sorted(zip(each.names, each.weights, strict=True)) for each in (before, after))
    return old != new
