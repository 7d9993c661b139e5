"""Numbers held as the sum of two floats, with about 32 digits.

A cell that is nearly swallowed by its neighbour is a sliver whose mass goes as the square root of
distance + difference of potentials. With 16 digits in that sum, masses would have only 8.
"""

from typing import NamedTuple

import numpy as np

from mft.arrays import Floats, Ints


class Precise(NamedTuple):
    high: Floats
    low: Floats

    @classmethod
    def of(cls, values: Floats) -> "Precise":
        return cls(values, np.zeros_like(values))

    def take(self, indices: Ints) -> "Precise":
        return Precise(self.high[indices], self.low[indices])

    def plus(self, other: "Precise") -> "Precise":
        high, error = exact_sum(self.high, other.high)
        return exact_sum(high, error + (self.low + other.low))

    def minus(self, other: "Precise") -> "Precise":
        return self.plus(Precise(-other.high, -other.low))

    def squared(self) -> "Precise":
        # Dekker's split gives halves whose products are exact.
        spread = (2.0**27 + 1) * self.high
        head = spread - (spread - self.high)
        tail = self.high - head
        square = self.high * self.high
        return Precise(
            square, ((head * head - square) + 2 * head * tail) + tail * tail + 2 * self.high * self.low
        )


def exact_sum(first: Floats, second: Floats) -> Precise:
    total = first + second
    part = total - first
    return Precise(total, (first - (total - part)) + (second - part))


def distances(first: Floats, second: Floats) -> Precise:
    """Between two (n, 2) arrays of points, no pair of which coincides."""
    across, up = (exact_sum(first[:, axis], -second[:, axis]).squared() for axis in range(2))
    square = across.plus(up)
    root = np.sqrt(square.high)
    return Precise(root, square.minus(Precise.of(root).squared()).high / (2 * root))
