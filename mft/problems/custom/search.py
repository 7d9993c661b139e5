"""A cheap quality for each team: the best item of a menu, or the end of a compass search."""

from collections.abc import Callable, Sequence

import numpy as np

from mft.arrays import Floats, batches
from mft.problems.custom.costs import Cost
from mft.problems.custom.spaces import Space

PAIRS_AT_ONCE = 60_000
# Without a start, the search begins at the best of about so many points.
LATTICE_POINTS = 100
# The first step, as a share of the space. A step that fails is cut by the factor.
FIRST_STEP = 1 / 40
SHRINKING = 0.3
STEPS = 18
# In the plane, the directions turn by the golden angle at each step, so that one of them follows any crease.
DIRECTIONS = 6
TURN = np.pi * (3 - 5**0.5)


def best_qualities(costs: Sequence[Cost], types: Sequence[Floats], start: Floats | None) -> Floats:
    """(d, n) qualities for teams with (d_i, n) types. None is dearer than its `start`."""
    space = costs[0].qualities
    count = types[0].shape[1]
    options = space.points if space.is_finite else _lattice(space) if start is None else None
    found = np.empty((space.dimension, count))
    for batch in batches(count, PAIRS_AT_ONCE // (DIRECTIONS if options is None else options.shape[1])):
        if options is None:
            assert start is not None
            found[:, batch] = start[:, batch]
        else:
            found[:, batch] = options[
                :, team_costs_of(costs, types, batch)(options[:, :, None]).argmin(axis=0)
            ]
    if space.is_finite and start is not None:
        # A team that is at one of its best items stays there.
        stayed, moved = team_costs_of(costs, types, slice(None))(np.stack([start, found], axis=1))
        return np.where(moved < stayed, found, start)
    if not space.is_finite:
        for batch in batches(count, PAIRS_AT_ONCE // DIRECTIONS):
            found[:, batch] = _compass_search(team_costs_of(costs, types, batch), space, found[:, batch])
    return found


def team_costs_of(costs: Sequence[Cost], types: Sequence[Floats], teams: slice) -> Callable[[Floats], Floats]:
    """Σ c_i(x_i, z) for (d, options, teams) qualities. Outside Z it may be undefined, which counts as ∞."""

    def total(quality: Floats) -> Floats:
        with np.errstate(invalid="ignore"):
            summed = sum(
                cost.values(own[:, None, teams], quality) for cost, own in zip(costs, types, strict=True)
            )
        return np.where(np.isfinite(summed), summed, np.inf)

    return total


def _lattice(space: Space) -> Floats:
    side = round(LATTICE_POINTS ** (1 / space.dimension))
    lines = np.linspace(space.bounds[0], space.bounds[1], side).T
    return space.nearest(np.reshape(np.meshgrid(*lines), (space.dimension, -1)))


def _compass_search(team_costs: Callable[[Floats], Floats], space: Space, quality: Floats) -> Floats:
    low, high = space.bounds[:, :, None, None]
    costs = team_costs(quality[:, None])[0]
    steps = np.full(len(costs), FIRST_STEP)
    teams = np.arange(len(costs))
    for turn in range(STEPS):
        angles = turn * TURN + 2 * np.pi * np.arange(DIRECTIONS) / DIRECTIONS
        directions = np.array([np.cos(angles), np.sin(angles)] if space.dimension == 2 else [[-1.0, 1.0]])
        trials = np.clip(quality[:, None] + (high - low) * directions[:, :, None] * steps, low, high)
        trial_costs = team_costs(trials)
        best = trial_costs.argmin(axis=0)
        moved = trials[:, best, teams]
        moved_costs = trial_costs[best, teams]
        if not space.is_box:
            moved = space.nearest(moved)
            moved_costs = team_costs(moved[:, None])[0]
        is_better = moved_costs < costs
        quality = np.where(is_better, moved, quality)
        costs = np.where(is_better, moved_costs, costs)
        steps = np.where(is_better, steps, SHRINKING * steps)
    return quality
