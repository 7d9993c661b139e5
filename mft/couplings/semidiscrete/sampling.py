"""Draws from the density within given cells: a panel by its mass, an angle by rejection, then a radius."""

import numpy as np

from mft.arrays import Floats, Ints, batches
from mft.couplings.semidiscrete.quadrature import Quadrature

# The mass along a ray is analytic in the angle and resolved by a panel's 15 nodes, so it passes the largest
# of their values by a few percent at most.
HEADROOM = 1.25
DRAWS_AT_ONCE = 50_000


class CellSampler:
    def __init__(self, quadrature: Quadrature, cell_count: int) -> None:
        self._quadrature = quadrature
        self._panels, found = quadrature.by_panel()
        cells = quadrature.arcs.cell[self._panels.arc]
        self._ends = np.searchsorted(cells, np.arange(cell_count + 1))
        self._ceilings = HEADROOM * found.peak
        # Each cell has a unit of this axis to itself, so that light cells keep their digits.
        self._axis = np.r_[0, np.cumsum(found.mass / np.bincount(cells, found.mass)[cells])]

    def draw(self, cells: Ints, rng: np.random.Generator) -> Floats:
        """One point in each of the given cells, all of which have mass."""
        first, last = self._ends[cells], self._ends[cells + 1] - 1
        places = np.searchsorted(self._axis, self._axis[first] + rng.random(len(cells)), side="right") - 1
        chosen = np.clip(places, first, last)
        points = np.empty((len(cells), 2))
        for batch in batches(len(cells), DRAWS_AT_ONCE):
            pending = np.arange(batch.start, batch.stop)
            while len(pending):
                points[pending], accepted = self._propose(chosen[pending], rng)
                pending = pending[~accepted]
        return points

    def _propose(self, chosen: Ints, rng: np.random.Generator) -> tuple[Floats, np.ndarray]:
        panels, count = self._panels[chosen], len(chosen)
        offsets = np.tan((panels.end - panels.start) * (rng.random(count) - 0.5) / 2)
        rays = self._quadrature.rays(panels, offsets)
        # r f(r) is a mixture of the laws of the least, the middle and the greatest of three uniform numbers.
        heights = rng.random(count) * self._ceilings[chosen]
        rank = (heights >= np.cumsum(rays.mass_parts(), axis=0)).sum(axis=0)
        along = np.sort(rng.random((count, 3)), axis=1)[np.arange(count), np.minimum(rank, 2)]
        radii = rays.entry + along * (rays.exit - rays.entry)
        return self._quadrature.origins[panels.arc] + np.column_stack(
            [radii * rays.cos, radii * rays.sin]
        ), rank < 3
