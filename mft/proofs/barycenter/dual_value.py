"""A lower bound on each input's term of a barycenter's dual value.

With centred inputs, and g = −φ_i / (2 λ_i), the term is λ_i (E |X|² + 2 E m(X)), where

    m(x) = min over z in Z of |z|² / 2 + g(z) − ⟨x, z⟩.

The minimum is taken over the nodes of a finer grid, less the sag: how far the function can dip below its
interpolant between them. That is h² / 8 × its curvature, along each axis. And m is concave, so it lies above
its own interpolant on any grid over the input, whose mean is a sum over hat masses.
"""

import numpy as np
from scipy import ndimage

from mft.arrays import Floats
from mft.geometry.clipping import clip_segments, nodes_within
from mft.geometry.grid import Grid, interval_places
from mft.geometry.legendre import curved_to_grid, grid_to_grid, scattered_to_grid
from mft.measures.on_grid import CellMoments
from mft.proofs.barycenter.layout import Layout
from mft.proofs.barycenter.splines import greatest_curvatures, padded, spline_basis, spline_matrix
from mft.proofs.contract import require, rounding_of

# The bound of `_shifted` ignores Z. Where Z restricts, it is tried only above this weight, where g is small.
HEAVY = 0.6
# That bound is of use only if the input's cells are at most so many of the splines' cells wide.
MOST_RINGS = 3
# Far above any honest value, and far below overflow.
MOST_VALUE = 1e200


class DualValue:
    """For splines on `grid`, by the nodes of a grid `parts` times finer."""

    def __init__(self, layout: Layout, grid: Grid, parts: int) -> None:
        self._layout = layout
        self._grid = grid
        self._parts = parts
        self._fine = fine = grid.split(parts)
        self._half_squares = np.add.outer(fine.xs**2, fine.ys**2).ravel() / 2
        self._rim = np.empty((0, 2))
        if layout.space is not None:
            # The space's part in a fine cell lies in the convex hull of the rim and the nodes inside.
            self._half_squares[~nodes_within(layout.space.corners, fine)] = np.inf
            ends = clip_segments(layout.space.boundary.segments, fine).reshape(-1, 2)
            # As complex numbers, the points are quick to sort.
            rim = np.unique(ends @ np.array([1, 1j]))
            self._rim = np.column_stack([rim.real, rim.imag])
        self._at_rim = spline_matrix(grid, self._rim)
        self._rim_cells = tuple(
            interval_places(*pair)[0] for pair in zip(grid.lines, self._rim.T, strict=True)
        )

    def term(self, index: int, coefficients: Floats, moments: CellMoments) -> float:
        """The term of one input, whose transfer has these coefficients, from its moments on any grid."""
        weight = self._layout.weights[index]
        g = -coefficients / (2 * weight)
        masses = moments.hat_masses().ravel()
        parts = masses * self._least(g, moments.grid)
        term = self._layout.second_moments[index] + 2 * (parts.sum() - rounding_of(np.abs(parts).sum()))
        if self._layout.space is None or weight > HEAVY:
            term = max(term, self._shifted(g, moments, masses))
        return float(weight * term)

    def _least(self, g: Floats, queries: Grid) -> Floats:
        """A floor under m at the nodes of `queries`."""
        xx, yy, xy = greatest_curvatures(self._grid, g)
        # A cut cell is no rectangle, so the mixed derivative counts too.
        twist = 0.0 if self._layout.space is None else xy
        widths, heights = (np.diff(lines) / self._parts for lines in self._grid.lines)
        # Over a width h, a curve sags below its chord by at most curvature × h² / 8. That of |z|² / 2 is 1.
        sag_across = np.maximum(1 + xx + twist, 0) * widths[:, None] ** 2 / 8
        sag_up = np.maximum(1 + yy + twist, 0) * heights**2 / 8
        sag = sag_across + sag_up
        on_nodes = _checked(_on_nodes(self._grid, g, self._fine) - _worst_beside(sag, self._parts))
        least = grid_to_grid(self._fine, self._half_squares + on_nodes.ravel(), queries)[0]
        if len(self._rim):
            on_rim = self._at_rim @ g.ravel() - ndimage.maximum_filter(sag, size=3)[self._rim_cells]
            half_squares = (self._rim**2).sum(axis=1) / 2
            least = np.minimum(
                least, scattered_to_grid(self._rim, _checked(half_squares + on_rim), queries)[0]
            )
        return least

    def _shifted(self, g: Floats, moments: CellMoments, masses: Floats) -> float:
        """A floor under E |X|² + 2 E m(X), whose error follows g alone, and not |z|² / 2.

        Let x be a mean of its cell's corners v. Shifting z along with x, to z + v − x, keeps |x − z|², and
        raises the mean of g by at most its sag over such a cell. So m + |x|² / 2 lies above its interpolant
        less that sag, if z may leave Z, and the box by a cell's width.
        """
        queries = moments.grid
        filled = moments.masses.any(axis=1), moments.masses.any(axis=0)
        # The width and the height of the input's largest cell with mass.
        reach = np.array(
            [np.diff(lines)[used].max() for lines, used in zip(queries.lines, filled, strict=True)]
        )
        narrowest = [np.diff(lines).min() for lines in self._grid.lines]
        rings = int(np.ceil((reach / narrowest).max()))
        if rings > MOST_RINGS:
            return -np.inf
        grid = padded(self._grid, rings)
        g = np.pad(g, rings, mode="reflect", reflect_type="odd")
        xx, yy = (np.maximum(bound, 0) for bound in greatest_curvatures(grid, g)[:2])
        widths, heights = (np.diff(lines) / self._parts for lines in grid.lines)
        sag = (xx * widths[:, None] ** 2 + yy * heights**2) / 8
        sag += ndimage.maximum_filter(xx * reach[0] ** 2 + yy * reach[1] ** 2, size=2 * rings + 1) / 8
        fine = grid.split(self._parts)
        on_nodes = _checked(_on_nodes(grid, g, fine) - _worst_beside(sag, self._parts))
        least = curved_to_grid(fine, on_nodes, queries)
        half_squares = np.add.outer(queries.xs**2, queries.ys**2).ravel() / 2
        return 2 * float(masses @ (least + half_squares) - rounding_of(float(masses @ np.abs(least))))


def _checked(values: Floats) -> Floats:
    """A Legendre transform passes over a NaN, which would leave that quality out of the minimum."""
    require(np.abs(values).max() <= MOST_VALUE, "a value is too large")
    return values


def _on_nodes(grid: Grid, coefficients: Floats, nodes: Grid) -> Floats:
    across, up = (spline_basis(*pair) for pair in zip(grid.lines, nodes.lines, strict=True))
    return across @ (up @ coefficients.T).T


def _worst_beside(sag: Floats, parts: int) -> Floats:
    """At each node of the finer grid, the greatest sag of the cells that it touches."""
    for axis in range(2):
        nodes = np.arange(parts * sag.shape[axis] + 1)
        before, after = (np.clip(index // parts, 0, sag.shape[axis] - 1) for index in (nodes - 1, nodes))
        sag = np.maximum(sag.take(before, axis), sag.take(after, axis))
    return sag
