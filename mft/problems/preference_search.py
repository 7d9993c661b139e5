"""A local search for each team's cheapest good, by projected subgradient descent.

A team's cost is piecewise affine in the good. A step that crosses a crease is also tried as far as the
crease, and the next step follows that crease instead of zigzagging over it.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from mft.arrays import Floats
from mft.geometry.mesh import Mesh

if TYPE_CHECKING:
    from mft.problems.preference import PreferenceProblem

DESCENT_STEPS = 5
# Without a start, the search begins from the best point of a lattice with this many points a side.
LATTICE_SIDE = 9
# A given start is nearly best, so its first step is short: this many would span the quality space.
STEPS_ACROSS = 30
# A step that crosses no crease is tried at this share of its length too.
SHORTER_TRIAL = 0.3
# The next step is longer after one that helped, and shorter after one that did not.
STEP_GROWTH = 1.5
STEP_SHRINKAGE = 0.5
# Slopes that differ by less than the root of this are the same.
SAME_SLOPES = 1e-300


def cheap_goods(problem: "PreferenceProblem", types: Sequence[Floats], start: Floats | None) -> Floats:
    """(n, 2) goods in the quality space, none dearer than its `start`."""
    space = problem.quality
    size = float(np.ptp(space.bounds, axis=0).max())
    goods = _best_of_lattice(problem, types) if start is None else np.array(start, dtype=float)
    steps = np.full(len(goods), size / (LATTICE_SIDE if start is None else STEPS_ACROSS))
    costs, slopes = _costs_and_slopes(problem, types, goods)
    uphill = slopes
    for _ in range(DESCENT_STEPS):
        lengths = np.hypot(*uphill.T)
        far = space.nearest(goods - uphill * (steps / np.where(lengths, lengths, 1))[:, None])
        far_costs, far_slopes = _costs_and_slopes(problem, types, far)

        # If the step crossed one crease, that is where the tangents at its two ends meet.
        move = far - goods
        before = (slopes * move).sum(axis=1)
        after = (far_slopes * move).sum(axis=1)
        crossed = (before < 0) & (after > 0)
        meeting = (costs - far_costs + after) / np.where(crossed, after - before, 1)
        shares = np.clip(np.where(crossed, meeting, SHORTER_TRIAL), 0, 1)
        near = space.nearest(goods + shares[:, None] * move)

        uphill = np.where(crossed[:, None], _shortest_between(slopes, far_slopes), far_slopes)
        steps *= np.where(far_costs < costs, STEP_GROWTH, STEP_SHRINKAGE)
        trials = [(far, far_costs, far_slopes), (near, *_costs_and_slopes(problem, types, near))]
        for points, new_costs, new_slopes in trials:
            better = new_costs < costs
            goods[better] = points[better]
            costs[better] = new_costs[better]
            slopes[better] = new_slopes[better]
        uphill[~crossed] = slopes[~crossed]
    return goods


def _costs_and_slopes(
    problem: "PreferenceProblem", types: Sequence[Floats], goods: Floats
) -> tuple[Floats, Floats]:
    """Σ λ_i l_i(x_i − ⟨s_i, z⟩), and its (n, 2) gradient in z."""
    costs = np.zeros(len(goods))
    slopes = np.zeros((2, len(goods)))
    for category, own_types in zip(problem.categories, types, strict=True):
        knots = category.loss_knots
        values = category.weight * category.loss_values
        misses = own_types - goods @ category.direction
        pieces = np.searchsorted(knots[1:-1], misses)
        rises = (np.diff(values) / np.diff(knots))[pieces]
        costs += values[pieces] + rises * (misses - knots[pieces])
        slopes -= category.direction[:, None] * rises
    return costs, slopes.T


def _best_of_lattice(problem: "PreferenceProblem", types: Sequence[Floats]) -> Floats:
    low, high = problem.quality.bounds
    lattice = problem.quality.nearest(Mesh.rectangle(low, high, (LATTICE_SIDE - 1,) * 2).vertices)
    return lattice[problem.team_cost(types, lattice[:, None]).argmin(axis=0)]


def _shortest_between(first: Floats, second: Floats) -> Floats:
    """The shortest mixture of the slopes on two sides of a crease, which points along it."""
    change = second - first
    shares = -(first * change).sum(axis=1) / np.maximum((change**2).sum(axis=1), SAME_SLOPES)
    return first + np.clip(shares, 0, 1)[:, None] * change
