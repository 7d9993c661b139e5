"""The exact c̄(x₁, …, x_N) = min over z in Z of Σ c_i(x_i, z) for one team: §1.1 and §3.1 without a MILP.

The sum is concave between a few straight lines, so it is least where two of them cross, where one cuts the
boundary of Z, or at a corner of Z.
"""

from collections.abc import Sequence

import numpy as np

from mft.arrays import Floats, batches, cross
from mft.oracles.crossings import line_cuts
from mft.oracles.minimum import Minimum
from mft.oracles.preference import convex_kinks
from mft.problems.location import LocationProblem
from mft.problems.preference import PreferenceProblem

POINTS_AT_ONCE = 20_000


def location_team_cost(problem: LocationProblem, types: Sequence[Floats]) -> Minimum:
    """The lines run along both axes through each member and each station."""
    anchors = np.array([*types, *([] if problem.railway is None else problem.railway.stations)])
    return _least_between_lines(problem, types, [(axis, anchors @ axis) for axis in np.eye(2)])


def preference_team_cost(problem: PreferenceProblem, types: Sequence[Floats]) -> Minimum:
    """The lines are where a member's miss x_i − ⟨s_i, z⟩ is a convex kink of their loss."""
    members = zip(problem.categories, types, strict=True)
    return _least_between_lines(
        problem, types, [(own.direction, x - convex_kinks(own)) for own, x in members]
    )


def _least_between_lines(
    problem: LocationProblem | PreferenceProblem,
    types: Sequence[Floats],
    bundles: list[tuple[Floats, Floats]],
) -> Minimum:
    """Each bundle of parallel lines is a direction s, and the heights h of its lines ⟨s, z⟩ = h."""
    mesh = problem.quality
    crossings = _crossings(
        np.vstack([np.tile(direction, (len(heights), 1)) for direction, heights in bundles]),
        np.concatenate([heights for _, heights in bundles]),
    )
    low, high = mesh.bounds
    crossings = crossings[((crossings >= low) & (crossings <= high)).all(axis=1)]
    cuts = [line_cuts(mesh, mesh.boundary_edges, *bundle)[1].points for bundle in bundles]
    points = np.vstack([mesh.boundary.segments.reshape(-1, 2), *cuts, crossings[mesh.contains(crossings)]])
    costs = np.concatenate(
        [problem.team_cost(types, points[batch]) for batch in batches(len(points), POINTS_AT_ONCE)]
    )
    return Minimum(float(costs.min()), quality=points[costs.argmin()])


def _crossings(directions: Floats, heights: Floats) -> Floats:
    first, second = np.triu_indices(len(heights), 1)
    determinants = cross(directions[first], directions[second])
    first, second, determinants = (array[determinants != 0] for array in (first, second, determinants))
    turned = directions[:, ::-1] * [1, -1]
    return (heights[first, None] * turned[second] - heights[second, None] * turned[first]) / determinants[
        :, None
    ]
