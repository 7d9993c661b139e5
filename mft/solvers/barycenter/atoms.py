"""The atoms: the finitely many qualities that a level's barycenter may use.

There is one for each coefficient of the transfers' splines, at its Greville point. So potentials on the atoms
serve as coefficients. At the boundary of Z, a penalised least-squares fit gives the coefficients instead.
"""

import numpy as np
from scipy import ndimage, sparse

from mft.arrays import Bools, Floats, Ints
from mft.factors import symmetric_factors
from mft.geometry.clipping import nodes_within
from mft.geometry.grid import Grid
from mft.geometry.legendre import grid_to_grid, grid_to_scattered, scattered_to_grid
from mft.geometry.mesh import Mesh
from mft.proofs.barycenter.splines import greville_points, padded, spline_matrix

# In the fit at the boundary, the weight of smoothness against that of the atoms' values.
STIFFNESS = 0.1
# The fit reaches so many nodes beyond the usable ones, which is as far as the lower bound looks.
FITTED_RINGS = 4
# It keeps the fit's matrix regular where no atom pins a coefficient.
RIDGE = 1e-7


class Atoms:
    """The centres of a grid's cells, and one more ring around them.

    A node just outside the quality space moves to its boundary, where qualities pile up. One farther out is
    not `usable`. `sides` gives the width and the height of each node's cell.
    """

    def __init__(self, cells: Grid, space: Mesh | None) -> None:
        self.cells = cells
        self.nodes = greville_points(cells)
        self.points = self.nodes.nodes()
        self.sides = Grid(*map(np.diff, padded(cells, 1).lines)).nodes()
        self.on_grid = np.ones(self.nodes.size, dtype=bool)
        self.moved = np.empty(0, dtype=np.intp)
        if space is not None:
            self.on_grid = nodes_within(space.corners, self.nodes)
            outside = np.flatnonzero(~self.on_grid)
            nearest = space.boundary.nearest(self.points[outside])[1]
            close = np.hypot(*(nearest - self.points[outside]).T) <= self.sides[outside].max(axis=1)
            self.moved = outside[close]
            self.points[self.moved] = nearest[close]
        self.usable = self.on_grid.copy()
        self.usable[self.moved] = True

    def best_for(self, values: Floats, queries: Grid) -> tuple[Floats, Ints]:
        """For each query x, the least value(z) − ⟨x, z⟩ over the atoms, and its atom."""
        least, best = grid_to_grid(self.nodes, np.where(self.on_grid, values, np.inf), queries)
        if len(self.moved):
            at_rim, which = scattered_to_grid(self.points[self.moved], values[self.moved], queries)
            best = np.where(at_rim < least, self.moved[which], best)
            least = np.minimum(least, at_rim)
        return least, best

    def transform(self, points: Grid, values: Floats) -> tuple[Floats, Ints]:
        """For each atom z, the least value(x) − ⟨x, z⟩ over a grid, and its node."""
        least, best = grid_to_grid(points, values, self.nodes)
        if len(self.moved):
            least[self.moved], best[self.moved] = grid_to_scattered(points, values, self.points[self.moved])
        return least, best

    def spline_coefficients(self, values: Floats, natural: Floats, wanted: Bools) -> Floats:
        """Coefficients for the atoms' (N, atoms) `values`. `natural` has values at the unmoved nodes.

        Where teams pile up on the boundary, the natural values have a kink, which a spline would blur. So the
        coefficients just outside are left free, and

            minimise  Σ_(atoms on the boundary) (spline − value)²  +  STIFFNESS² Σ (second differences)².
        """
        coefficients = np.where(self.on_grid, values, natural)
        piled = self.moved[wanted[self.moved]]
        is_piled = np.isin(np.arange(self.nodes.size), piled).reshape(self.nodes.shape)
        near = ndimage.maximum_filter(is_piled, 2 * FITTED_RINGS + 1).ravel()
        # The atoms to fit stay two rings inside the free nodes, so that all their coefficients are near.
        is_fitted = ndimage.maximum_filter(is_piled, 2 * (FITTED_RINGS - 2) + 1).ravel()
        piled = self.moved[is_fitted[self.moved]]
        if (is_free := near & ~self.on_grid).any():
            at_rim = spline_matrix(self.cells, self.points[piled])
            bends = self._second_differences(near | self.on_grid, is_free)
            system = sparse.vstack([at_rim, STIFFNESS * bends], format="csr")
            misfit = -(system @ coefficients.T)
            misfit[: len(piled)] += values[:, piled].T
            free = system[:, is_free]
            factors = symmetric_factors(free.T @ free + RIDGE * sparse.eye_array(free.shape[1]))
            coefficients[:, is_free] += factors.solve(free.T @ misfit).T
        return coefficients.reshape(-1, *self.nodes.shape)

    def _second_differences(self, near: Bools, is_free: Bools) -> sparse.csr_array:
        """The second differences that touch a free node, and only nodes that are near."""
        along_x, along_y = (_differences(lines) for lines in self.nodes.lines)
        # ∂²/∂y², ∂²/∂x∂y and ∂²/∂x².
        blocks = [sparse.kron(along_x[order], along_y[2 - order]) for order in range(3)]
        bends = sparse.vstack(blocks, format="csr")
        sizes = abs(bends)
        return bends[(sizes @ is_free > 0) & (sizes @ ~near == 0)]


def _differences(places: Floats) -> list[sparse.csr_array]:
    """Differences of orders 0, 1 and 2. The last is 0 on affine functions, however the places are spaced."""
    steps = np.diff(places)
    first = sparse.csr_array(np.diff(np.eye(len(places)), axis=0))
    slopes = sparse.diags_array(1 / steps) @ first
    second = sparse.diags_array(np.minimum(steps[:-1], steps[1:])) @ (slopes[1:] - slopes[:-1])
    return [sparse.eye_array(len(places), format="csr"), first, second]
