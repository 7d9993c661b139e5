"""What a method needs to know about the run it serves: the goal, the clock and the seed."""

import math
import time
from dataclasses import dataclass, field

import numpy as np

from mft.solvers.history import Level

CONFIDENCE = 0.999
# A level iterates for this share of the time left, and keeps the rest to certify what it has.
ITERATION_SHARE = 0.7


class OutOfTime(Exception):
    """Ends a level that cannot be finished within the time limit."""


@dataclass(kw_only=True)
class Run:
    """`gap_floor` is in the units of the problem solved, and `cost_unit` turns these into the user's."""

    gap: float = 0.01
    gap_floor: float = 0.0
    cost_unit: float = 1.0
    seed: int = 0
    oracle: str = "geometric"
    deadline: float = math.inf
    levels: tuple[Level, ...] = ()
    _wrap_up_at: float = field(init=False)

    def __post_init__(self) -> None:
        self.begin_level()

    def begin_level(self) -> None:
        self._wrap_up_at = time.monotonic() + ITERATION_SHARE * self.seconds_left

    @property
    def has_level(self) -> bool:
        return bool(self.levels)

    def next_resolution(self, first: int, most: float, order: float = 2) -> int | None:
        """The cells a side for the next level, or None past `most`.

        The spacing halves, until another step is likely to meet the goal. The gap is taken to fall as
        spacing ** order, or as slowly as it last did.
        """
        if not self.levels:
            return first
        last = self.levels[-1]
        if len(self.levels) > 1 and min(last.gap, self.levels[-2].gap) > 0:
            before = self.levels[-2]
            seen = math.log(before.gap / last.gap) / math.log(last.resolution / before.resolution)
            order = min(order, max(seen, 0.6 * order))
        needed = 1.08 * (last.gap / self.gap) ** (1 / order) if self.gap else math.inf
        growth = max(needed, 1.3) if needed <= 2.5 else min(max(needed / 2.2, 1.5), 2)
        resolution = math.ceil(min(last.resolution * growth, most))
        return resolution if resolution >= 1.2 * last.resolution else None

    @property
    def seconds_left(self) -> float:
        return max(self.deadline - time.monotonic(), 0.0)

    @property
    def seconds_to_wrap_up(self) -> float:
        return max(self._wrap_up_at - time.monotonic(), 0.0)

    @property
    def must_wrap_up(self) -> bool:
        """Whether to stop iterating, and certify the current iterate."""
        return not self.seconds_to_wrap_up

    def check_time(self) -> None:
        """Abandon the level once time is up, unless it is the first: that one is always certified."""
        if self.has_level and not self.seconds_left:
            raise OutOfTime

    def allowed_difference(self, cost: float) -> float:
        """The upper − lower that meets the goal, for bounds near `cost`."""
        return self.gap * max(abs(cost), self.gap_floor)

    def rng(self, level: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, level, 1])

    @staticmethod
    def risk(level: int) -> float:
        """The chance that this level's sampled bounds may fail. Over all levels it sums to 1 − CONFIDENCE."""
        return (1 - CONFIDENCE) * 4 / ((level + 4) * (level + 5))
