"""The certificate that needs no solving: no transfers, and teams formed at random."""

from dataclasses import dataclass

import numpy as np

from mft.arrays import Floats
from mft.problems.base import Problem
from mft.storable import stored


@stored("no transfers")
@dataclass(frozen=True)
class NoTransfers:
    def evaluate(self, problem: Problem, quality: Floats) -> Floats:
        return np.zeros((len(problem.categories), len(quality)))


@stored("random matching")
@dataclass(frozen=True)
class RandomMatching:
    def draw(self, problem: Problem, count: int, rng: np.random.Generator) -> tuple[list[Floats], Floats]:
        types = [category.measure.sample(count, rng) for category in problem.categories]
        return types, problem.best_quality(types)
