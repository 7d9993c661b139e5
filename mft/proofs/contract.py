"""What proves a bound. For any transfers with Σ φ_i = 0, and any teams whose types follow the μ_i,

    Σ_i E min_z [c_i(X_i, z) − φ_i(z)]  ≤  optimum  ≤  E Σ_i c_i(X_i, Z).

`problem` is always the problem in its frame: centred, of size about 1, and with positive weights. A stored
object is never trusted. It checks its own feasibility, and raises a Flaw where that fails.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from mft.arrays import Floats
from mft.geometry.grid import Grid
from mft.geometry.mesh import Mesh
from mft.problems.base import SCALE_PER_ERROR

# Both bounds move outwards by this share of the largest cost, to cover floating-point rounding.
ROUNDING = 1 / SCALE_PER_ERROR
# Masses that should be equal may differ by this much in all, which is far above their rounding.
MASS_TOLERANCE = 1e-9
# A quality may lie this far outside Z, by rounding, for each unit of its distance from the centre.
PLACE_TOLERANCE = 1e-9
# A grid may fall this far short of what it covers, which is well within the bounds' allowance.
GRID_TOLERANCE = ROUNDING / 10
# A sum errs by at most this share of its terms' sizes together: some 45 units in the last place.
SUM_ROUNDING = ROUNDING / 100


class Flaw(Exception):
    """An object is not feasible, and so proves nothing."""


def require(condition: Any, flaw: str) -> None:
    """A condition that is NaN fails, if it is written as what must hold."""
    if not np.all(condition):
        raise Flaw(flaw)


def require_law(masses: Floats, what: str) -> None:
    is_law = (masses >= 0).all() and abs(masses.sum() - 1) <= MASS_TOLERANCE
    require(is_law, f"{what} is not a probability law")


def require_grid(grid: Grid, *covered: Floats) -> None:
    """Its lines increase, and it covers each set of (n, 2) points."""
    for lines in grid.lines:
        is_increasing = len(lines) > 1 and np.isfinite(lines).all() and (np.diff(lines) > 0).all()
        require(is_increasing, "a grid is damaged")
    low, high = grid.bounds
    for points in covered:
        require((points >= low - GRID_TOLERANCE) & (points <= high + GRID_TOLERANCE), "a grid is too small")


def rounding_of(size: Any) -> Any:
    """What rounding can do to a sum whose terms are this large together, in case they nearly cancel."""
    return SUM_ROUNDING * size


def require_within(space: Mesh, points: Floats) -> None:
    require(np.isfinite(points), "a quality is not finite")
    away = np.abs(space.nearest(points) - points).sum(axis=1)
    require(away <= PLACE_TOLERANCE * (1 + np.abs(points).sum(axis=1)), "a quality lies outside the space")


@dataclass(frozen=True)
class Price:
    """The mean cost of a matching's teams is at most `known`, plus the mean of any `excesses`.

    `excesses(count, rng)` gives (2, count) independent draws, none above `ceiling`: for teams at their drawn
    qualities, and after `problem.best_quality`.
    """

    known: float
    excesses: Callable[[int, np.random.Generator], Floats] | None = None
    ceiling: float = 0.0


class Transfers(Protocol):
    """Transfer functions that sum to zero. An implementation is a stored class."""

    def evaluate(self, problem: Any, quality: Floats) -> Floats:
        """φ_i at (n, 2) qualities, (N, n). It is finite everywhere, and certified on Z."""

    def lower_bounds(self, problem: Any, resolution: int) -> Iterator[float]:
        """One or more bounds under their dual value, the cheapest to compute first.

        `resolution` is that of the level that found them. It says how finely to look, and any value is valid.
        """


class Matching(Protocol):
    """A law of teams whose types follow the μ_i exactly. An implementation is a stored class."""

    def draw(self, problem: Any, count: int, rng: np.random.Generator) -> tuple[list[Floats], Floats]:
        """Independent teams: their types, and their (count, 2) qualities in Z before `best_quality`."""

    def price(self, problem: Any, transfers: Transfers) -> Price:
        """Check the marginals, and price the teams.

        The `transfers` may serve to cut the noise of sampling.
        """
