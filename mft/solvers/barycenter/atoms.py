"""The qualities that a level may use: one for each spline coefficient that is in or beside the space."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from mft.arrays import Floats, Ints
from mft.geometry.grid import Grid
from mft.geometry.legendre import grid_to_grid, grid_to_scattered, scattered_to_grid
from mft.geometry.mesh import Mesh
from mft.solvers.barycenter.transfers import spline_matrix

# In the fit at the boundary, the weight of smoothness against that of the atoms' values.
STIFFNESS = 0.1


class Atoms:
    """The centres of a grid's cells, and one more ring around them.

    A node just outside the quality space moves to its boundary, where qualities pile up. One farther out is
    not `usable`.
    """

    def __init__(self, cells: Grid, space: Mesh | None) -> None:
        self.cells = cells
        self.steps = np.array([lines[1] - lines[0] for lines in cells.lines])
        self.nodes = Grid(
            *(np.r_[x[0] - step / 2, x + step / 2] for x, step in zip(cells.lines, self.steps, strict=True))
        )
        self.points = self.nodes.nodes()
        self.on_grid = np.ones(self.nodes.size, dtype=bool)
        self.moved = np.empty(0, dtype=np.intp)
        if space is not None:
            self.on_grid = space.contains(self.points)
            outside = np.flatnonzero(~self.on_grid)
            nearest = space.nearest(self.points[outside])
            close = np.hypot(*(nearest - self.points[outside]).T) <= self.steps.max()
            self.moved = outside[close]
            self.points[self.moved] = nearest[close]
        self.usable = self.on_grid.copy()
        self.usable[self.moved] = True

    def best_atoms(self, values: Floats, queries: Grid) -> Ints:
        """For each query q, the atom z with the least value(z) − ⟨q, z⟩."""
        least, best = grid_to_grid(self.nodes, np.where(self.on_grid, values, np.inf), queries)
        if len(self.moved):
            at_rim, which = scattered_to_grid(self.points[self.moved], values[self.moved], queries)
            best = np.where(at_rim < least, self.moved[which], best)
        return best

    def transform(self, points: Grid, values: Floats) -> tuple[Floats, Ints]:
        """For each atom z, the least value(x) − ⟨x, z⟩ over a grid, and its node."""
        least, best = grid_to_grid(points, values, self.nodes)
        if len(self.moved):
            least[self.moved], best[self.moved] = grid_to_scattered(points, values, self.points[self.moved])
        return least, best

    def spline_coefficients(self, values: Floats) -> Floats:
        """Coefficients for (N, atoms) values. Outside the space they are a smooth fit to the moved atoms."""
        coefficients = np.where(self.on_grid, values, 0)
        if not self.on_grid.all():
            columns, rows = self.nodes.shape
            bends = [
                sparse.kron(_differences(columns, order), _differences(rows, 2 - order)) for order in range(3)
            ]
            system = sparse.vstack(
                [spline_matrix(self.cells, self.points[self.moved]), *(STIFFNESS * bend for bend in bends)]
            ).tocsc()
            misfit = -(system @ coefficients.T)
            misfit[: len(self.moved)] += values[:, self.moved].T
            free = system[:, ~self.on_grid]
            normal = (free.T @ free + 1e-10 * sparse.eye_array(free.shape[1])).tocsc()
            coefficients[:, ~self.on_grid] = splu(normal, "MMD_AT_PLUS_A").solve(free.T @ misfit).T
        return coefficients.reshape(-1, *self.nodes.shape)


def _differences(count: int, order: int) -> sparse.csr_array:
    return sparse.csr_array(np.diff(np.eye(count), n=order, axis=0))
