"""A problem with users' own costs: c_i(x, z) = λ_i × a formula, or λ_i × a table."""

import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import KW_ONLY, dataclass, fields, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from mft.arrays import Floats, checked_array, set_fields
from mft.errors import InputError, InputWarning
from mft.formulas.parsing import Formula
from mft.formulas.syntax import FormulaError
from mft.geometry.mesh import Mesh
from mft.limits import MAX_PAIRS
from mft.measures.interval import IntervalMeasure
from mft.measures.points import PointMeasure
from mft.measures.protocol import Measure
from mft.problems.base import Problem, checked_categories, checked_weight, require_type
from mft.problems.custom.costs import Cost, FormulaCost, TableCost
from mft.problems.custom.domain import checked_range
from mft.problems.custom.menu import Menu
from mft.problems.custom.search import best_qualities
from mft.problems.custom.spaces import Space
from mft.problems.custom.tables import checked_table, told_apart
from mft.problems.custom.typical import settled_qualities, typical_cost
from mft.problems.frame import Frame

# A finite market can be solved exactly, so its gap needs a floor only against rounding.
EXACT_SHARE = 1e-8
# Times ROUNDING, some fifty units in the last place of costs that may cancel in the optimum.
TERM_SHARE = 0.01


@dataclass(frozen=True, eq=False)
class CustomCategory:
    """Agents with a cost of their own.

    Parameters
    ----------
    measure : IntervalMeasure, MeshMeasure, RasterMeasure or PointMeasure
        The law of the types.
    cost : str, (n, m) array or callable
        A formula in the type (x, or x1, x2, …), the quality (z, or z1, z2, …) and any columns' names. It may
        use + - * / **, pi, sqrt, exp, log, abs, min, max, hypot, sin, cos and tanh. For a PointMeasure and a
        Menu it may also be a table, or a function of both arrays of points that returns one.
    weight : float
        What the cost is multiplied by.
    name : str

    Examples
    --------
    >>> import mft
    >>> buyers = mft.CustomCategory(mft.IntervalMeasure([1, 4], [1, 1]), cost="-x * sqrt(z)", name="buyers")
    >>> buyers.cost
    '-x * sqrt(z)'
    """

    measure: Any
    cost: str | Floats | Callable[..., Any]
    _: KW_ONLY
    weight: float = 1.0
    name: str = ""

    def __post_init__(self) -> None:
        if not isinstance(self.measure, IntervalMeasure | Measure):
            raise InputError(
                "measure: expected an mft.IntervalMeasure, mft.MeshMeasure, mft.RasterMeasure or "
                f"mft.PointMeasure, but got {type(self.measure).__name__}."
            )
        require_type(self.name, str, "name")
        set_fields(self, weight=checked_weight(self.weight))
        if isinstance(self.cost, str):
            for doubt in Formula.parse(self.cost).doubts:
                # From one place, so that it shows once however often the category is copied.
                warnings.warn(str(doubt), InputWarning, stacklevel=1)
        elif self.cost is None or np.isscalar(self.cost):
            raise InputError(f'cost: got {self.cost!r}. Give a formula in quotes, such as "(x - z)**2".')
        elif not callable(self.cost):
            set_fields(self, cost=checked_array(self.cost, "cost", (None, None)))


@dataclass(frozen=True, eq=False)
class CustomProblem(Problem):
    """Form teams of one agent from each category, each with a quality z, at the least mean Σ c_i(x_i, z).

    A formula is parsed and never executed. One that is undefined or unbounded for some type and quality is
    refused, with a point where that happens.

    Parameters
    ----------
    categories : list of CustomCategory
    quality : (low, high), Mesh or Menu
        An interval, a region of the plane, or finitely many items.
    title, description : str

    Examples
    --------
    >>> import mft
    >>> tastes = mft.IntervalMeasure([0, 1], [1, 1])
    >>> buyers = mft.CustomCategory(tastes, cost="-x * z")
    >>> makers = mft.CustomCategory(tastes, cost="z**2 / 2")
    >>> eq = mft.solve(mft.CustomProblem([buyers, makers], quality=(0, 1)))
    >>> eq.lower <= -1 / 6 <= eq.upper
    True
    """

    kind: ClassVar[str] = "custom"
    categories: Sequence[CustomCategory]
    quality: Any
    _: KW_ONLY
    title: str = ""
    description: str = ""

    def __post_init__(self) -> None:
        categories = checked_categories(self.categories, CustomCategory)
        quality = _checked_quality(self.quality)
        categories = tuple(_with_table(category, quality) for category in categories)
        if tables := [each.cost.T for each in categories if not isinstance(each.cost, str)]:
            assert isinstance(quality, Menu)
            quality = told_apart(quality, tables)
        set_fields(self, categories=categories, quality=quality)
        # This refuses a formula that is undefined somewhere.
        self._ranges  # noqa: B018

    def __getstate__(self) -> dict[str, Any]:
        """Of what is cached, only the ranges go to another process."""
        return {name: getattr(self, name) for name in [*(field.name for field in fields(self)), "_ranges"]}

    @cached_property
    def _space(self) -> Space:
        return Space("z", self.quality)

    @cached_property
    def _costs(self) -> list[Cost]:
        return [
            FormulaCost(Formula.parse(each.cost), each.weight, Space("x", each.measure), self._space)
            if isinstance(each.cost, str)
            else TableCost(np.asarray(each.cost), each.weight, Space("x", each.measure), self._space)
            for each in self.categories
        ]

    @cached_property
    def _ranges(self) -> Floats:
        """(N, 2): bounds on each category's cost, over all of its types and all qualities."""
        ranges = []
        for category, cost in zip(self.categories, self._costs, strict=True):
            with _naming(category):
                ranges.append(cost.range() if isinstance(cost, TableCost) else checked_range(cost))
        return np.array(ranges)

    @property
    def _quality_shape(self) -> tuple[int, ...]:
        return self._space.shape

    def cost(self, category: int, types: Floats, quality: Floats) -> Floats:
        """c_i(x, z) = λ_i × the category's formula, or the entry of its table.

        Parameters
        ----------
        category : int
            The index i, from 0.
        types : (..., d) or (...) array
            In the shape of the category's own points.
        quality : (..., d) or (...) array
            In the shape of the quality space's points. It broadcasts against `types`.

        Returns
        -------
        (...) array

        Examples
        --------
        >>> import mft
        >>> buyers = mft.CustomCategory(mft.IntervalMeasure([0, 1], [1, 1]), cost="-x * z", weight=2)
        >>> mft.CustomProblem([buyers], quality=(0, 4)).cost(0, [0.5, 1], [3, 4]).tolist()
        [-3.0, -8.0]
        """
        own = self._costs[category]
        return own.values(own.types.coordinates(types), self._space.coordinates(quality)).copy()

    def best_quality(self, types: Sequence[Floats], start: Floats | None = None) -> Floats:
        """A cheap quality in Z for each of n teams.

        On an interval or a region, it is the end of a local search.

        Parameters
        ----------
        types : sequence of N arrays
            The n members from each category, as in `Teams.types`.
        start : array, optional
            A quality in Z for each team. The answer costs no more than it does.

        Returns
        -------
        (n, d) or (n,) array

        Examples
        --------
        >>> import mft
        >>> buyers = mft.CustomCategory(mft.IntervalMeasure([0, 1], [1, 1]), cost="(x - z)**2")
        >>> mft.CustomProblem([buyers], mft.Menu([0, 1])).best_quality([[0.2, 0.7]]).tolist()
        [0.0, 1.0]
        """
        first = None if start is None else self._space.coordinates(start)
        return self._space.as_given(best_qualities(self._costs, self._members(types), first))

    def _members(self, types: Sequence[Floats]) -> list[Floats]:
        return [cost.types.coordinates(own) for cost, own in zip(self._costs, types, strict=True)]

    def _cost_range(self) -> tuple[float, float]:
        return math.fsum(self._ranges[:, 0]), math.fsum(self._ranges[:, 1])

    def _typical_cost(self) -> float:
        types, quality = self._teams_at_random
        typical = typical_cost(self._costs, self._members(types), self._space.coordinates(quality))
        return typical * (EXACT_SHARE if self._is_finite else 1.0)

    @property
    def _is_finite(self) -> bool:
        return self._space.is_finite and all(cost.types.is_finite for cost in self._costs)

    def _rounding_scale(self) -> float:
        """The proofs allow for their own rounding. This is room for another processor's."""
        types, quality = self._teams_at_random
        return TERM_SHARE * math.fsum(
            np.abs(self.cost(i, own, quality)).mean() for i, own in enumerate(types)
        )

    @cached_property
    def _teams_at_random(self) -> tuple[list[Floats], Floats]:
        types, quality = self._random_teams()
        settled = settled_qualities(self._costs, self._members(types), self._space.coordinates(quality))
        return types, self._space.as_given(settled)

    def _standard_frame(self) -> Frame:
        """A formula is written in the user's units, so those are kept."""
        active = np.flatnonzero(self.weights)
        return Frame(
            active=active,
            origin=np.zeros(self._space.shape or 1),
            length=1.0,
            cost=1.0,
            type_origins=np.zeros(len(active)),
            type_lengths=np.ones(len(active)),
        )

    def _in_frame(self, frame: Frame) -> Self:
        if len(frame.active) == len(self.categories):
            return self
        return replace(self, categories=[self.categories[i] for i in frame.active])


def _checked_quality(quality: Any) -> tuple[float, float] | Mesh | Menu:
    if isinstance(quality, Mesh | Menu):
        return quality
    try:
        low, high = checked_array(quality, "quality", (2,)).tolist()
    except InputError:
        raise InputError(
            "quality: expected an interval (low, high) of finite numbers, an mft.Mesh or an mft.Menu."
        ) from None
    if not low < high:
        raise InputError(f"quality: the interval runs from {low:g} to {high:g}. Give the lower end first.")
    return low, high


def _with_table(category: CustomCategory, quality: Any) -> CustomCategory:
    """The category, with any function replaced by the table that it fills."""
    measure = category.measure
    is_finite = isinstance(measure, PointMeasure) and isinstance(quality, Menu)
    with _naming(category):
        if is_finite and (pairs := len(measure.points) * len(quality.points)) > MAX_PAIRS:
            raise InputError(
                f"its points and the menu's items make {pairs:,} pairs, and the limit is {MAX_PAIRS:,}. "
                "Use fewer."
            )
        if isinstance(category.cost, str):
            return category
        if not is_finite:
            raise InputError(
                "cost: a table or a function needs a PointMeasure and a Menu, as no bound can rest on "
                'samples of a cost. Write it as a formula, such as "(x - z)**2".'
            )
        table = checked_table(category.cost, measure, quality)
    distinct = told_apart(measure, [table])
    is_same = table is category.cost and distinct is measure
    return category if is_same else replace(category, measure=distinct, cost=table)


@contextmanager
def _naming(category: CustomCategory) -> Iterator[None]:
    try:
        yield
    except FormulaError as error:
        raise error.within(f"{category.name!r}: cost") from None
    except InputError as error:
        raise InputError(f"{category.name!r}: {error}") from None
