"""The result of a run."""

import os
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from mft.arrays import Floats, checked_array, checked_count
from mft.problems.base import Problem
from mft.problems.frame import Frame
from mft.solvers.certificate import Matching, Transfers
from mft.solvers.history import Level
from mft.storable import stored


def relative_gap(lower: float, upper: float, floor: float) -> float:
    return (upper - lower) / max(abs(upper), abs(lower), floor) if upper > lower else 0.0


@dataclass(frozen=True, eq=False)
class Teams:
    """n teams. `types` has an array for each category, (n, 2) or (n,). `quality` is (n, 2)."""

    types: list[Floats]
    quality: Floats


@stored("proof")
@dataclass(frozen=True, eq=False, kw_only=True)
class Proof:
    """The transfers behind the lower bound and the matching behind the upper, in the frame of the solve."""

    frame: Frame
    transfers: Transfers
    matching: Matching
    gap_floor: float


@stored("equilibrium")
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Equilibrium:
    """An approximate equilibrium, whose bounds hold the optimal cost: lower ≤ optimum ≤ upper.

    `status` is "converged", "time limit", "size limit" or "cancelled"; `progress` also sees "running".
    `confidence` is 1.0 if `upper` was integrated, and 0.999 if it is a one-sided confidence bound.
    `note` says why a run ended early, where the status does not.
    """

    problem: Problem
    lower: float
    upper: float
    confidence: float
    status: str
    levels: tuple[Level, ...]
    method: str
    oracle: str
    seed: int
    target_gap: float
    seconds: float
    note: str = ""
    _proof: Proof

    def __repr__(self) -> str:
        bounds = f"lower={self.lower:.9g}, upper={self.upper:.9g}, gap={self.gap:.2g}"
        return f"Equilibrium({bounds}, status={self.status!r})"

    @property
    def gap(self) -> float:
        """(upper − lower) / max(|upper|, |lower|, s / 10), where s is the mean cost of random teams."""
        return relative_gap(self.lower, self.upper, self._proof.gap_floor)

    @cached_property
    def _solved_problem(self) -> Problem:
        return self.problem._in_frame(self._proof.frame)

    def transfers(self, z: ArrayLike) -> Floats:
        """What an agent of each category receives at (n, 2) qualities, (N, n).

        The columns sum to 0, and Σ_i E min over z in Z of [c_i(X_i, z) − φ_i(z)] is at least `lower`.
        """
        frame = self._proof.frame
        points = (checked_array(z, "z", (None, 2)) - frame.origin) / frame.length
        values = np.zeros((len(self.problem.categories), len(points)))
        if len(points):
            values[frame.active] = frame.cost * self._proof.transfers.evaluate(self._solved_problem, points)
        return values

    def sample_teams(self, n: int, seed: int = 1) -> Teams:
        """Draw n independent teams from the matching, whose mean cost is at most `upper`."""
        count = checked_count(n, "n", least=1)
        rng = np.random.default_rng(checked_count(seed, "seed"))
        frame, problem = self._proof.frame, self._solved_problem
        drawn, start = self._proof.matching.draw(problem, count, rng)
        matched = {
            i: origin + length * types
            for i, origin, length, types in zip(
                frame.active, frame.type_origins, frame.type_lengths, drawn, strict=True
            )
        }
        # Agents of zero weight are content anywhere, and join at random.
        types = [
            matched[i] if i in matched else category.measure.sample(count, rng)
            for i, category in enumerate(self.problem.categories)
        ]
        return Teams(types, frame.origin + frame.length * problem.best_quality(drawn, start))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the result, problem included, for `mft.load_result`."""
        # The one import against the order of the layers, kept here so that results can save themselves.
        from mft.io.results import save_result

        save_result(self, path)
