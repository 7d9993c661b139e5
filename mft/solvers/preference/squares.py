"""A search of the quality space by ever smaller squares, for where the transfers' sum is least.

It serves twice: to place a level's atoms where teams may form, and to bound the sum on all of Z.
"""

from dataclasses import dataclass

import numpy as np

from mft.arrays import Floats, batches
from mft.problems.preference import PreferenceProblem
from mft.solvers.preference.scores import ScoreTransfers
from mft.solvers.run import Run

# The squares are turned by an odd angle. Along a direction that users would type, the centres of upright
# squares would share a few scores.
SIDES = np.array([[np.cos(0.55), np.sin(0.55)], [-np.sin(0.55), np.cos(0.55)]])
QUARTERS = np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]]) / 2 @ SIDES
FIRST_DEPTH = 3
MOST_DEPTH = 30
SQUARES_AT_ONCE = 20_000


@dataclass(frozen=True)
class Leaves:
    """Squares that cover Z: a point of Z for each, its half side, and a floor under the sum on it."""

    points: Floats
    halves: Floats
    floors: Floats


class SquareSearch:
    def __init__(self, problem: PreferenceProblem, transfers: ScoreTransfers, run: Run) -> None:
        self._problem, self._transfers, self._run = problem, transfers, run
        # The functions are constant beyond their end nodes, which are therefore kinks too.
        slopes = np.pad(np.diff(transfers.values) / np.diff(transfers.nodes), [(0, 0), (1, 1)])
        self._rises = np.pad(np.cumsum(np.maximum(np.diff(slopes), 0), axis=1), [(0, 0), (1, 0)])

    def leaves(self, margin: float, least_half: float, most: int) -> Leaves:
        """Split squares whose floor is below the least sum seen plus `margin`, into about `most` at most."""
        space = self._problem.quality
        # The first square overhangs Z, so that some centres fall outside and move to its corners.
        centres, half = space.bounds.mean(axis=0)[None], 0.55 * float(np.hypot(*np.ptp(space.bounds, axis=0)))
        found, least_sum, room = [], np.inf, most
        for depth in range(MOST_DEPTH + 1):
            points = space.nearest(centres)
            meets = np.hypot(*(points - centres).T) <= 1.415 * half
            centres, points = centres[meets], points[meets]
            floors, split = np.zeros(len(points)), np.ones(len(points), dtype=bool)
            if depth >= FIRST_DEPTH and len(points):
                floors, sums = np.hstack(
                    [
                        self._floors(centres[part], points[part], half)
                        for part in batches(len(points), SQUARES_AT_ONCE)
                    ]
                )
                least_sum = min(least_sum, sums.min())
                split = (floors < least_sum + margin) & (half > least_half) & (depth < MOST_DEPTH)
                affordable = max(room - len(points), 0) // 3
                split[np.argsort(floors)[affordable:]] = False
            found.append((points[~split], np.full((~split).sum(), half), floors[~split]))
            room -= (~split).sum()
            if not split.any():
                break
            centres, half = (centres[split, None] + half * QUARTERS).reshape(-1, 2), half / 2
        return Leaves(*(np.concatenate(parts) for parts in zip(*found, strict=True)))

    def _floors(self, centres: Floats, points: Floats, half: float) -> Floats:
        """(2, n): a floor under the sum on each square, and the sum at its point.

        Over a range of scores, a function lies above its chord, less a quarter of the range times the upward
        turns of its slope. The chords add up to an affine function, which is least at a corner.
        """
        self._run.check_time()
        problem, transfers = self._problem, self._transfers
        floors, sums, tilt = np.zeros(len(centres)), np.zeros(len(centres)), np.zeros((2, len(centres)))
        for weight, direction, nodes, values, rises in zip(
            problem.weights, problem.directions, transfers.nodes, transfers.values, self._rises, strict=True
        ):
            turned = SIDES @ direction
            span = np.abs(turned).sum()
            ends = centres @ direction + np.array([[-half], [half]]) * span
            (low, high), (before, after) = np.interp(ends, nodes, values), rises[np.searchsorted(nodes, ends)]
            floors += weight / 2 * (low + high - half * span * (after - before))
            tilt += np.outer(weight / 2 * turned / (span or 1), high - low)
            sums += weight * np.interp(points @ direction, nodes, values)
        return np.array([floors - np.abs(tilt).sum(axis=0), sums])
