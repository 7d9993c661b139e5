"""One-dimensional types: c_i(x, z) = λ_i l_i(x − ⟨s_i, z⟩), with a piecewise-affine loss l_i."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
import shapely

from mft.arrays import Floats, Ints, checked_array, require_increasing, set_fields
from mft.errors import InputError
from mft.geometry.mesh import Mesh
from mft.limits import MAX_LOSS_KNOTS
from mft.measures.interval import IntervalMeasure, kept_apart
from mft.precise import Precise
from mft.problems.base import Problem, checked_categories, checked_weight, require_type
from mft.problems.frame import Frame
from mft.problems.preference_search import cheap_goods

# Few operations lie between a loss and a bound, so a preference problem needs only this share of the usual
# allowance for rounding. That leaves room for optima far below the range of the losses.
ROUNDING_SHARE = 0.01


@dataclass(frozen=True, eq=False)
class PreferenceCategory:
    """Agents who give quality z the score ⟨direction, z⟩, and lose by its distance from their type.

    Parameters
    ----------
    measure : IntervalMeasure
        The law of their types.
    direction : (2,) array
    loss_knots, loss_values : (k,) array
        The loss of (type − score) has these values at these increasing knots, and is affine between them.
        The knots must cover every value that type − score can take.
    weight : float
        λ_i, which multiplies the loss. 0 or more.
    name : str
        By default "category 1", "category 2" and so on.

    Examples
    --------
    >>> import mft
    >>> types = mft.IntervalMeasure([0, 1], [1, 1])
    >>> buyers = mft.PreferenceCategory(types, direction=[1, 0], loss_knots=[-1, 0, 1], loss_values=[2, 0, 1])
    >>> buyers.loss([-0.5, 0.5]).tolist()
    [1.0, 0.5]
    """

    measure: IntervalMeasure
    _: KW_ONLY
    direction: Floats
    loss_knots: Floats
    loss_values: Floats
    weight: float = 1.0
    name: str = ""

    def __post_init__(self) -> None:
        require_type(self.measure, IntervalMeasure, "measure")
        require_type(self.name, str, "name")
        knots = checked_array(self.loss_knots, "loss_knots", (None,))
        require_increasing(knots, "loss_knots")
        if len(knots) > MAX_LOSS_KNOTS:
            raise InputError(f"loss_knots: got {len(knots):,}. Use at most {MAX_LOSS_KNOTS:,}.")
        set_fields(
            self,
            direction=checked_array(self.direction, "direction", (2,)),
            loss_knots=knots,
            loss_values=checked_array(self.loss_values, "loss_values", (len(knots),)),
            weight=checked_weight(self.weight),
        )

    def loss(self, misses: Floats) -> Floats:
        """l(type − score), without the weight.

        Parameters
        ----------
        misses : (...) array
            Values of type − score.

        Returns
        -------
        (...) array

        Examples
        --------
        >>> import mft
        >>> mft.load_example("medians-3").categories[0].loss([-0.25, 0, 0.5]).tolist()
        [0.25, 0.0, 0.5]
        """
        return np.interp(misses, self.loss_knots, self.loss_values)

    @cached_property
    def _slopes(self) -> Floats:
        return np.diff(self.loss_values) / np.diff(self.loss_knots)

    @cached_property
    def _convex_kinks(self) -> Ints:
        """The knots at which the slope rises."""
        return 1 + np.flatnonzero(np.diff(self._slopes) > 0)


@dataclass(frozen=True, eq=False)
class PreferenceProblem(Problem):
    """Choose goods, each shared by one agent of every category, at the least total loss.

    With the direction s_i and the piecewise-affine loss l_i of category i:

        c_i(x, z) = λ_i l_i(x − ⟨s_i, z⟩)

    Parameters
    ----------
    categories : sequence of N PreferenceCategory
    quality : Mesh
        The set Z of goods that can be made.
    title, description : str
        For the dashboard and the report.

    Examples
    --------
    Two groups want scores that differ by 1, rank for rank. Any good between them loses 1 in all.

    >>> import mft
    >>> taste = {"direction": [1, 0], "loss_knots": [-2, 0, 2], "loss_values": [2, 0, 2]}
    >>> groups = [mft.PreferenceCategory(mft.IntervalMeasure([x, x + 1], [1, 1]), **taste) for x in (0, 1)]
    >>> eq = mft.solve(mft.PreferenceProblem(groups, mft.Mesh.rectangle([0, 0], [2, 1])))
    >>> eq.lower <= 1 <= eq.upper
    True
    """

    kind: ClassVar[str] = "preference"
    categories: Sequence[PreferenceCategory]
    quality: Mesh
    _: KW_ONLY
    title: str = ""
    description: str = ""

    def __post_init__(self) -> None:
        set_fields(self, categories=checked_categories(self.categories, PreferenceCategory))
        require_type(self.quality, Mesh, "quality")
        for i, category in enumerate(self.categories):
            low, high = self._miss_range(i)
            rounding = 1e-13 * (np.abs(category.measure.knots).max() + np.abs(self.score_ranges[i]).max())
            first, last = category.loss_knots[[0, -1]]
            if first > low + rounding or last < high - rounding:
                raise InputError(
                    f"loss_knots: for {category.name!r} they cover [{first:.12g}, {last:.12g}], but "
                    f"type − score ranges over [{low:.12g}, {high:.12g}]. Add knots that cover this range."
                )

    @cached_property
    def directions(self) -> Floats:
        """The s_i, (N, 2)."""
        return np.array([category.direction for category in self.categories])

    @cached_property
    def score_ranges(self) -> Floats:
        """The least and the greatest score on Z for each category, (N, 2)."""
        outline = self.quality.boundary.segments.reshape(-1, 2)
        scores = (outline @ category.direction for category in self.categories)
        return np.array([(values.min(), values.max()) for values in scores])

    @cached_property
    def _hull(self) -> Floats:
        """The corners of the convex hull of Z, anticlockwise."""
        hull = shapely.linestrings(self.quality.boundary.segments.reshape(-1, 2)).convex_hull
        return shapely.get_coordinates(shapely.orient_polygons(hull))[:-1]

    @cached_property
    def _largest(self) -> Floats:
        """The greatest size of each loss."""
        return np.array([np.abs(category.loss_values).max() for category in self.categories])

    @cached_property
    def _steepest(self) -> Floats:
        """The greatest slope of each loss, up or down."""
        return np.array([np.abs(category._slopes).max() for category in self.categories])

    @cached_property
    def _score_sizes(self) -> Floats:
        """The most that the terms of each score can be together. Its rounding is in proportion."""
        return np.abs(self.directions) @ np.abs(self.quality.bounds).max(axis=0)

    def _rounding_scale(self) -> float:
        # A loss is read at a miss that is rounded, and between knots whose values are.
        sizes = self._largest + self._steepest * (1 + self._score_sizes)
        return ROUNDING_SHARE * float(self.weights @ sizes)

    def _miss_range(self, category: int) -> Floats:
        return self.categories[category].measure.knots[[0, -1]] - self.score_ranges[category, ::-1]

    def _reachable_loss(self, category: int) -> tuple[Floats, Floats]:
        """The loss's knots and values over the range that type − score takes."""
        low, high = self._miss_range(category)
        given = self.categories[category].loss_knots
        knots = np.concatenate([[low], given[(given > low) & (given < high)], [high]])
        return knots, self.categories[category].loss(knots)

    def cost(self, category: int, types: Floats, quality: Floats) -> Floats:
        """c_i(x, z) = λ_i l_i(x − ⟨s_i, z⟩).

        Parameters
        ----------
        category : int
            The index i, from 0.
        types : (...) array
        quality : (..., 2) array
            It broadcasts against `types`.

        Returns
        -------
        (...) array

        Examples
        --------
        >>> import mft
        >>> types = mft.IntervalMeasure([0, 1], [1, 1])
        >>> taste = {"direction": [1, 0], "loss_knots": [-1, 0, 1], "loss_values": [2, 0, 1]}
        >>> buyers = mft.PreferenceCategory(types, **taste)
        >>> problem = mft.PreferenceProblem([buyers], mft.Mesh.rectangle([0, 0], [1, 1]))
        >>> problem.cost(0, [0, 1], [0.5, 0.9]).tolist()
        [1.0, 0.5]
        """
        agents = self.categories[category]
        return agents.weight * agents.loss(types - np.asarray(quality) @ agents.direction)

    def best_quality(self, types: Sequence[Floats], start: Floats | None = None) -> Floats:
        """A cheap good in Z for each of n teams, by a few steps of subgradient descent.

        Parameters
        ----------
        types : sequence of N (n,) arrays
        start : (n, 2) array, optional
            Goods in Z. The answer costs no more than they do. By default, the best of a coarse lattice.

        Returns
        -------
        (n, 2) array

        Examples
        --------
        >>> import mft
        >>> problem = mft.random_preferences(3)
        >>> team, start = [[0.1], [0.5], [0.9]], [[0.3, 0.3]]
        >>> better = problem.best_quality(team, start)
        >>> (problem.team_cost(team, better) <= problem.team_cost(team, start)).tolist()
        [True]
        """
        return cheap_goods(self, types, start)

    def _cost_range(self) -> tuple[float, float]:
        losses = [self._reachable_loss(i)[1] for i in range(len(self.categories))]
        least, most = self.weights @ np.array([(values.min(), values.max()) for values in losses])
        return float(least), float(most)

    def _standard_frame(self) -> Frame:
        active = np.flatnonzero(self.weights)
        ends = np.array([self.categories[i].measure.knots[[0, -1]] for i in active.tolist()])
        least, most = self._cost_range()
        return Frame(
            active=active,
            origin=self.quality.bounds.mean(axis=0),
            length=float(np.ptp(self.quality.bounds, axis=0).max()),
            cost=most - least or 1.0,
            type_origins=ends[:, 0],
            type_lengths=ends[:, 1] - ends[:, 0],
        )

    def _in_frame(self, frame: Frame) -> Self:
        quality = self.quality.rescaled(frame.origin, frame.length)
        outline = quality.boundary.segments.reshape(-1, 2)
        total_weight = self.weights.sum()
        categories = []
        # The misses at the origins. Their terms may be far larger than they are.
        misses = Precise.of(frame.type_origins)
        for axis in range(2):
            misses = misses.minus(
                Precise.of(self.directions[frame.active, axis]).times(Precise.of(frame.origin[axis]))
            )
        for k, (i, origin, length) in enumerate(
            zip(frame.active, frame.type_origins, frame.type_lengths, strict=True)
        ):
            category = self.categories[i]
            direction = category.direction * frame.length / length
            given = kept_apart(((category.loss_knots - misses.high[k]) - misses.low[k]) / length)
            # Only the reachable part of the loss is kept, so that far knots cannot spoil the scaling.
            scores = outline @ direction
            knots, values = _between(given, category.loss_values, -scores.max(), 1 - scores.min())
            categories.append(
                PreferenceCategory(
                    category.measure._on_knots((category.measure.knots - origin) / length),
                    direction=direction,
                    loss_knots=knots,
                    loss_values=values * total_weight / frame.cost,
                    weight=category.weight / total_weight,
                    name=category.name,
                )
            )
        return replace(self, categories=categories, quality=quality)


def _between(knots: Floats, values: Floats, low: float, high: float) -> tuple[Floats, Floats]:
    """A piecewise-affine function, cut down to the range from `low` to `high`."""
    inner = (knots > low) & (knots < high)
    first, last = ([_read(knots, values, place)] for place in (low, high))
    return np.concatenate([[low], knots[inner], [high]]), np.concatenate([first, values[inner], last])


def _read(knots: Floats, values: Floats, place: float) -> float:
    """Interpolate from the nearer knot. From one that is very far away, no digit would be left."""
    if np.abs(knots - place).argmin() < np.searchsorted(knots, place):
        return float(np.interp(place, knots, values))
    return float(np.interp(-place, -knots[::-1], values[::-1]))
