"""The qualities that a compass search misses: in a narrow well, or in a space far wider than is used.

Boxes of Z are halved again and again, and each team keeps those where intervals allow the least cost. No
bound rests on this search, but the floor of the gap does.
"""

from collections.abc import Sequence

import numpy as np

from mft.arrays import Floats
from mft.problems.custom.costs import Cost
from mft.problems.custom.search import team_costs_of
from mft.problems.custom.spaces import Boxes

BOXES_KEPT = 8
# These take the widest space that is allowed, 10⁶⁰, down to 10⁻¹⁵.
MOST_HALVINGS = 250
# A team's search ends once it could gain less than this share of its cost.
CLOSE_ENOUGH = 0.01


def deepest_qualities(
    costs: Sequence[Cost], types: Sequence[Floats], start: Floats, tolerance: float = 0.0
) -> Floats:
    """(d, n) qualities in a continuous space, none dearer than its `start`, for teams with (d_i, n) types.

    A gain of less than `tolerance` is not sought.
    """
    space = costs[0].qualities
    found = start.copy()
    paid = team_costs_of(costs, types, slice(None))(start[:, None])[0]
    teams = np.arange(len(paid))
    # The corners are (d, boxes, teams).
    low, high = np.tile(space.bounds[:, :, None, None], len(teams))
    for halving in range(MOST_HALVINGS * space.dimension):
        low, high = _halves(low, high, halving % space.dimension)
        members = [own[:, teams] for own in types]
        probes = space.nearest(((low + high) / 2).reshape(space.dimension, -1)).reshape(low.shape)
        prices = team_costs_of(costs, members, slice(None))(probes)
        gains = np.flatnonzero(prices.min(axis=0) < paid[teams])
        found[:, teams[gains]] = probes[:, prices.argmin(axis=0)[gains], gains]
        paid[teams] = np.minimum(paid[teams], prices.min(axis=0))

        floors = _floors(costs, members, Boxes(low, high))
        kept = np.lexsort([prices, floors], axis=0)[None, :BOXES_KEPT]
        is_open = paid[teams] - floors.min(axis=0) > tolerance + CLOSE_ENOUGH * np.abs(paid[teams])
        is_open &= (high - low > np.spacing(np.abs(high))).any(axis=(0, 1))
        if not is_open.any():
            break
        teams = teams[is_open]
        low = np.take_along_axis(low, kept, axis=1)[:, :, is_open]
        high = np.take_along_axis(high, kept, axis=1)[:, :, is_open]
    return found


def _halves(low: Floats, high: Floats, axis: int) -> tuple[Floats, Floats]:
    raised = low.copy()
    lowered = high.copy()
    raised[axis] = lowered[axis] = (low[axis] + high[axis]) / 2
    return np.hstack([low, raised]), np.hstack([lowered, high])


def _floors(costs: Sequence[Cost], types: Sequence[Floats], boxes: Boxes) -> Floats:
    """The least that each team can pay in each of its boxes, and ∞ in one that misses Z."""
    space = costs[0].qualities
    floors = np.zeros(boxes.low.shape[1:])
    for cost, own in zip(costs, types, strict=True):
        floors += cost.at(Boxes.at(own[:, None]), boxes).low
    if not space.is_box:
        meets = space.meets(boxes.low.reshape(2, -1), boxes.high.reshape(2, -1))
        floors[~meets.reshape(floors.shape)] = np.inf
    return floors
