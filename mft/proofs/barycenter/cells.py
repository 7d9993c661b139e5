"""Grids of nearly square cells that leave out empty land."""

import numpy as np

from mft.arrays import Floats
from mft.geometry.grid import Grid
from mft.measures.protocol import Measure
from mft.measures.spans import gaps_between

# The longer side of a grid has at most this many times the nominal number of cells.
MOST_STRETCH = 6
# The spacing and the gaps to leave out depend on each other, and settle in a few rounds.
ROUNDS = 6
# Each stretch is widened by these shares of the measure's size, so that no point mass lies on a line.
PADDING = np.array([-1e-11, 2**0.5 * 1e-11])
# A narrower gap is not left out, since the padding of the stretches on its two sides must not meet.
LEAST_GAP_IN_PADDINGS = 100


def spacing_for(lengths: Floats, resolution: float) -> float:
    """The side of about resolution² square cells that cover a width and a height."""
    return float(max(np.sqrt(lengths.prod()), lengths.max() / MOST_STRETCH) / resolution)


class Occupancy:
    """Where a measure lies along each axis."""

    def __init__(self, measure: Measure) -> None:
        self._bounds = measure.bounds
        self._gaps = [gaps_between(*measure._spans(axis)[:2]) for axis in range(2)]
        self._padding = PADDING * (np.ptp(self._bounds, axis=0).max() or 1.0)

    def cells(self, resolution: float) -> tuple[Grid, float]:
        """A grid over the measure, and the side of its cells. One wide cell spans each gap."""
        spacing = np.inf
        for _ in range(ROUNDS):
            stretches = [self._stretches(axis, spacing, int(resolution / 2)) for axis in range(2)]
            before = spacing
            spacing = spacing_for(np.array([np.diff(own).sum() for own in stretches]), resolution)
            if spacing == before:
                break
        xs, ys = (
            np.concatenate([even_lines(start, end, spacing) for start, end in own]) for own in stretches
        )
        return Grid(xs, ys), spacing

    def _stretches(self, axis: int, spacing: float, most_gaps: int) -> Floats:
        """The (n, 2) stretches between the widest gaps that are more than a cell wide."""
        gaps = self._gaps[axis][:most_gaps]
        gaps = gaps[gaps[:, 1] - gaps[:, 0] > max(spacing, LEAST_GAP_IN_PADDINGS * self._padding[1])]
        return np.sort(np.r_[self._bounds[:, axis], gaps.ravel()]).reshape(-1, 2) + self._padding


def even_lines(start: float, end: float, spacing: float) -> Floats:
    return np.linspace(start, end, max(round((end - start) / spacing), 1) + 1)
