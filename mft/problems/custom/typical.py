"""What teams formed at random pay, which the floor of the gap rests on.

A penalty may dwarf the costs that matter, and so may the range that intervals give, or the cost of a quality
that a search has left far from the best. Types are (d_i, n) here, and qualities (d, n).
"""

from collections.abc import Sequence

import numpy as np

from mft.arrays import Floats
from mft.problems.custom.costs import Cost
from mft.problems.custom.search import team_costs_of
from mft.problems.custom.wells import MOST_HALVINGS, deepest_qualities

# Random teams cost nothing if a search leaves them this share of what each other's qualities would cost more.
SEARCH_RESIDUE = 1e-5
# A mean that is more than this many times the lowest decile is taken to come from penalties.
MOST_SKEW = 100
# So many teams try the deeper search. All take it if these gain more than this share of the typical cost.
SCOUTS = 16
LEAST_GAIN = 0.5


def settled_qualities(costs: Sequence[Cost], types: Sequence[Floats], quality: Floats) -> Floats:
    """The ends of a local search, or better qualities if those are far from the best."""
    if costs[0].qualities.is_finite:
        return quality
    tolerance = LEAST_GAIN * _size_of_teams(costs, types, quality)
    scouts = [own[:, :SCOUTS] for own in types]
    deeper = deepest_qualities(costs, scouts, quality[:, :SCOUTS], tolerance / 2)
    gains = _paid(costs, scouts, quality[:, :SCOUTS]) - _paid(costs, scouts, deeper)
    return deepest_qualities(costs, types, quality) if gains.mean() > tolerance else quality


def typical_cost(costs: Sequence[Cost], types: Sequence[Floats], quality: Floats) -> float:
    """It is 0 only if these teams pay nothing, wherever they were tried."""
    return _size_of_teams(costs, types, quality) or _size_further_out(costs, types, quality)


def _size_of_teams(costs: Sequence[Cost], types: Sequence[Floats], quality: Floats) -> float:
    paid = _paid(costs, types, quality)
    cost = _size_without_penalties(paid)
    extra = _size_without_penalties(_paid(costs, types, np.roll(quality, 1, axis=1)) - paid)
    # Where teams can get their cost to 0, the spread of the costs is the scale that is left.
    return cost if cost > SEARCH_RESIDUE * extra else extra


def _size_further_out(costs: Sequence[Cost], types: Sequence[Floats], quality: Floats) -> float:
    """For teams that pay nothing: their cost at random qualities, drawn in for as long as most still pay."""
    space = costs[0].qualities
    rng = np.random.default_rng(0)
    if space.is_finite:
        return _size_without_penalties(
            _paid(costs, types, rng.choice(space.points, quality.shape[1], axis=1))
        )
    low, high = space.bounds[:, :, None]
    away = rng.uniform(low, high, quality.shape) - quality
    paid = _paid(costs, types, space.nearest(quality + away))
    for _ in range(MOST_HALVINGS):
        away /= 2
        nearer = _paid(costs, types, space.nearest(quality + away))
        if np.count_nonzero(nearer) < len(nearer) / 2:
            break
        paid = nearer
    return _size_without_penalties(paid)


def _paid(costs: Sequence[Cost], types: Sequence[Floats], quality: Floats) -> Floats:
    return team_costs_of(costs, types, slice(None))(quality[:, None])[0]


def _size_without_penalties(costs: Floats) -> float:
    sizes = np.abs(costs[costs != 0])
    return float(min(np.abs(costs).mean(), MOST_SKEW * np.quantile(sizes, 0.1))) if len(sizes) else 0.0
