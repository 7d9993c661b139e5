"""The pairs of shapes that may meet, found in about linear time even among long thin ones."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from mft.arrays import Floats, Ints, batches, cross
from mft.geometry.repair import float_rounding

PAIRS_AT_ONCE = 100_000
# With more box pairs than this for each shape, it pays to cut the plane in two first.
CROWDED = 30
PROBES = 24
TRIAL_CUTS = 12


@dataclass(frozen=True)
class Shapes:
    """(n, k, 2) convex shapes, each with a (2, 2) box around the part of it that matters."""

    points: Floats
    boxes: Floats
    ids: Ints

    @classmethod
    def of(cls, points: Floats, part: Floats | None = None) -> "Shapes":
        part = points if part is None else part
        return cls(points, np.stack([part.min(axis=1), part.max(axis=1)], axis=1), np.arange(len(points)))

    def __len__(self) -> int:
        return len(self.ids)

    def sides(self, line: Floats, margin: float) -> list["Shapes"]:
        """The shapes that come within `margin` of each side of a line through two points."""
        along = line[1] - line[0]
        heights = cross(along / np.hypot(*along), self.points - line[0])
        left, right = heights.max(axis=1) > -margin, heights.min(axis=1) < margin
        return [
            Shapes(self.points[keep], self.boxes[keep], self.ids[keep])
            for keep in (left | ~right, right | ~left)
        ]


def near_pairs(first: Shapes, second: Shapes, margin: float) -> Iterator[tuple[Ints, Ints]]:
    """Batches of ids that hold every pair within `margin`, and others too. A pair may come more than once.

    With a negative margin, pairs that only touch may be left out. Each of `first` has two points or more.
    """
    rng, reach = np.random.default_rng(0), max(margin, 0.0)
    parts = [(first, second)]
    while parts:
        first, second = parts.pop()
        if not len(first) or not len(second):
            continue
        queries = first.boxes + np.array([[-reach], [reach]])
        crowding = _mean_meetings(queries[rng.integers(len(first), size=PROBES)], second.boxes)
        if crowding * len(first) > CROWDED * (len(first) + len(second)) + PAIRS_AT_ONCE / 10:
            halves = _halves(first, second, margin, rng)
            if halves:
                parts += halves
                continue
        tree = shapely.STRtree(_diagonals(second.boxes))
        for batch in batches(len(first), min(int(PAIRS_AT_ONCE / (crowding + 1)), 2_000)):
            own, other = tree.query(_diagonals(queries[batch]))
            for piece in batches(len(own), PAIRS_AT_ONCE):
                yield first.ids[batch][own[piece]], second.ids[other[piece]]


def _diagonals(boxes: Floats) -> Floats:
    return np.asarray(shapely.linestrings(boxes))


def _mean_meetings(probes: Floats, boxes: Floats) -> float:
    left, bottom, right, top = np.ascontiguousarray(boxes.reshape(-1, 4).T)
    counts = [
        np.count_nonzero((left <= high[0]) & (right >= low[0]) & (bottom <= high[1]) & (top >= low[1]))
        for low, high in probes
    ]
    return float(np.mean(counts))


def _halves(
    first: Shapes, second: Shapes, margin: float, rng: np.random.Generator
) -> list[tuple[Shapes, Shapes]]:
    """Cut along the longest side of a random shape, which its thin neighbours do not cross."""
    for shape in first.points[rng.integers(len(first), size=TRIAL_CUTS)]:
        ends = np.stack([shape, np.roll(shape, -1, axis=0)], axis=1)
        line = ends[np.hypot(*(ends[:, 1] - ends[:, 0]).T).argmax()]
        # One margin is enough, and shapes that merely end on the line then go to one side only.
        touching = -float_rounding(line) / 2
        halves = list(zip(first.sides(line, touching), second.sides(line, margin), strict=True))
        if sum(len(own) * len(other) for own, other in halves) < 0.85 * len(first) * len(second):
            return halves
    return []
