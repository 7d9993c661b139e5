"""A mesh density seen through a grid: exact moments on each cell, and exact draws from a cell."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mft.arrays import Floats, Ints, cross, expand_ranges
from mft.geometry.clipping import Trapezoids, clip_triangles
from mft.geometry.grid import Grid
from mft.measures.plane import MeshMeasure, sample_affine

# Gauss–Legendre on [0, 1]. Three points integrate the quartics that a bilinear hat gives across a trapezoid.
GAUSS_PLACES = 0.5 + np.sqrt(0.15) * np.array([-1, 0, 1])
GAUSS_WEIGHTS = np.array([5, 8, 5]) / 18
# In a cell of more pieces than this, a suggested point is not looked up.
MOST_PIECES_SEARCHED = 24


@dataclass(frozen=True)
class CellMoments:
    """∫ 1, ∫ s, ∫ t and ∫ s t on each cell, (4, columns, rows), where s and t run from 0 to 1 across it."""

    grid: Grid
    moments: Floats

    @property
    def masses(self) -> Floats:
        return self.moments[0]

    def corner_masses(self) -> Floats:
        """∫ g dμ on each cell for the hats of its corners, (2, 2, columns, rows), by side in x and in y."""
        mass, across, up, both = self.moments
        return np.maximum([[mass - across - up + both, up - both], [across - both, both]], 0)

    def hat_masses(self) -> Floats:
        """∫ g_v dμ for each node, in the grid's shape."""
        (columns, rows), masses, corners = (
            self.grid.cell_shape,
            np.zeros(self.grid.shape),
            self.corner_masses(),
        )
        for right, upper in np.ndindex(2, 2):
            masses[right : right + columns, upper : upper + rows] += corners[right, upper]
        return masses

    def first_moments(self) -> Floats:
        """∫ x dμ on each cell, (2, columns, rows)."""
        (mass, across, up, _), (xs, ys) = self.moments, self.grid.lines
        return np.array(
            [xs[:-1, None] * mass + np.diff(xs)[:, None] * across, ys[:-1] * mass + np.diff(ys) * up]
        )


def cell_moments(measure: MeshMeasure, grid: Grid) -> CellMoments:
    columns, rows = grid.cell_shape
    moments = np.zeros((4, columns * rows))
    for pieces, at_bottom, at_top in _pieces(measure, grid):
        cells = pieces.column * rows + pieces.row
        for total, part in zip(moments, _piece_moments(pieces, at_bottom, at_top, grid), strict=True):
            np.add.at(total, cells, part)
    return CellMoments(grid, moments.reshape(4, columns, rows))


def _pieces(measure: MeshMeasure, grid: Grid) -> Iterator[tuple[Trapezoids, Floats, Floats]]:
    """Trapezoids, with the density at their (2, n) bottom and top corners."""
    filled = measure.triangle_masses > 0
    corners, density = measure.mesh.corners[filled], measure.density[filled]
    first, second = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    rises = (density[:, 1:] - density[:, :1]) / cross(first, second)[:, None]
    slope_x = rises[:, 0] * second[:, 1] - rises[:, 1] * first[:, 1]
    slope_y = rises[:, 1] * first[:, 0] - rises[:, 0] * second[:, 0]
    planes = np.array([*corners[:, 0].T, density[:, 0], slope_x, slope_y, density.max(axis=1)])
    for pieces in clip_triangles(corners, grid):
        x0, y0, value, along_x, along_y, most = planes.take(pieces.triangle, axis=1)
        base = value + along_x * (pieces.x - x0)
        # On a sliver, rounding can carry the plane far beyond its true range.
        at_bottom, at_top = (np.clip(base + along_y * (y - y0), 0, most) for y in (pieces.bottom, pieces.top))
        yield pieces, at_bottom, at_top


def _piece_moments(pieces: Trapezoids, at_bottom: Floats, at_top: Floats, grid: Grid) -> Floats:
    cell_height = np.diff(grid.ys)[pieces.row]
    across = (pieces.x - grid.xs[pieces.column]) / np.diff(grid.xs)[pieces.column]
    low, span = (
        (pieces.bottom - grid.ys[pieces.row]) / cell_height,
        (pieces.top - pieces.bottom) / cell_height,
    )
    blend = np.column_stack([1 - GAUSS_PLACES, GAUSS_PLACES])
    across, low, span, below, above = (blend @ pair for pair in (across, low, span, at_bottom, at_top))
    mass = span * (below + above) / 2
    up = low * mass + span * span * (below + 2 * above) / 6
    integrals = [GAUSS_WEIGHTS @ values for values in (mass, mass * across, up, up * across)]
    return np.array(integrals) * ((pieces.x[1] - pieces.x[0]) * cell_height)


class CellSampler:
    """Draws from the density on given cells. Only the cells in `wanted` are kept in memory."""

    def __init__(self, measure: MeshMeasure, grid: Grid, wanted: Ints) -> None:
        columns, rows = grid.cell_shape
        is_wanted = np.zeros(columns * rows, dtype=bool)
        is_wanted[wanted] = True
        parts, values = [], []
        for pieces, at_bottom, at_top in _pieces(measure, grid):
            kept = np.flatnonzero(is_wanted[pieces.column * rows + pieces.row])
            parts.append(pieces.take(kept))
            values.append(np.vstack([at_bottom[:, kept], at_top[:, kept]]))
        joined = Trapezoids.join(parts)
        cells = joined.column * rows + joined.row
        order = np.argsort(cells, kind="stable")
        self._pieces, self._values, self._cells = (
            joined.take(order),
            np.hstack(values)[:, order],
            cells[order],
        )
        self._counts = np.bincount(cells, minlength=columns * rows)
        self._starts = np.cumsum(self._counts) - self._counts

    def draw(self, cells: Ints, rng: np.random.Generator) -> Floats:
        """One independent draw in each cell."""
        pieces, values = self._pieces, self._values
        # Each trapezoid is two triangles: one on its left side, and one on its right.
        heights = pieces.top - pieces.bottom
        sums = np.array([values[0] + values[2] + values[1], values[1] + values[3] + values[2]])
        masses = (heights * sums * (pieces.x[1] - pieces.x[0])).T
        totals = np.bincount(self._cells, masses.sum(axis=1), len(self._counts))
        shares = np.cumsum(masses / np.maximum(totals[self._cells, None], 1e-300))
        first, last = 2 * self._starts[cells], 2 * (self._starts + self._counts)[cells] - 1
        targets = np.r_[0, shares][first] + rng.random(len(cells))
        chosen, side = np.divmod(np.clip(np.searchsorted(shares, targets, side="right"), first, last), 2)
        corner = np.array([[0, 2, 1], [1, 3, 2]])[side]
        x, y = (
            pieces.x[corner % 2, chosen[:, None]],
            np.vstack([pieces.bottom, pieces.top])[corner, chosen[:, None]],
        )
        return sample_affine(np.stack([x, y], axis=-1), values[corner, chosen[:, None]], rng)

    def draw_near(self, cells: Ints, suggested: Floats, chances: Floats, rng: np.random.Generator) -> Floats:
        """As `draw`, but most draws are the `suggested` points, which must be uniform on their cells.

        This is one round of rejection sampling, on the uniform numbers `chances`. A rejected point is
        replaced by a fresh draw, so the law is exact either way.
        """
        counts = np.where(self._counts[cells] <= MOST_PIECES_SEARCHED, self._counts[cells], 0)
        owners, slots = expand_ranges(self._starts[cells], counts)
        pieces, values = self._pieces.take(slots), self._values.take(slots, axis=1)
        x, y = suggested.take(owners, axis=0).T
        across = (x - pieces.x[0]) / (pieces.x[1] - pieces.x[0])
        bottom, top, below, above = (
            pair[0] + across * (pair[1] - pair[0])
            for pair in (pieces.bottom, pieces.top, values[:2], values[2:])
        )
        inside = np.flatnonzero((across >= 0) & (across < 1) & (y >= bottom) & (y < top))
        up = (y - bottom)[inside] / (top - bottom)[inside]
        density, ceilings = np.zeros(len(cells)), np.zeros(len(self._counts))
        density[owners[inside]] = below[inside] + up * (above - below)[inside]
        np.maximum.at(ceilings, self._cells, self._values.max(axis=0))
        rejected = chances * ceilings[cells] >= density
        points = suggested.copy()
        points[rejected] = self.draw(cells[rejected], rng)
        return points
