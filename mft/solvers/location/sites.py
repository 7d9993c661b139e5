"""The sites that a location level may use, each a mixture of grid nodes."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mft.arrays import Floats
from mft.geometry.clipping import clip_segments
from mft.geometry.grid import Grid, bilinear_weights, interval_places
from mft.geometry.mesh import Mesh


@dataclass(frozen=True)
class Sites:
    """Points of the quality space, and a row of node weights for each, whose mean position is the point.

    The least of `hats @ values` bounds the interpolant of `values` from below on the whole space. A bilinear
    function is least on the outline of the space's part in a cell. Along a slanted piece of that outline it
    is a parabola, which lies above the least of its two ends and its Bézier control value.
    """

    points: Floats
    hats: sparse.csr_array

    @classmethod
    def of(cls, space: Mesh, grid: Grid) -> "Sites":
        nodes, rim = grid.nodes(), clip_segments(space.boundary.segments, grid)
        corners = np.unique(np.vstack([nodes[space.contains(nodes)], rim.reshape(-1, 2)]) @ np.array([1, 1j]))
        points = np.column_stack([corners.real, corners.imag])
        around, weights = grid.hats(points)

        slanted = rim[(rim[:, 0] != rim[:, 1]).all(axis=1)]
        middles = slanted.mean(axis=1)
        cells = [interval_places(grid.lines[axis], middles[:, axis])[0] for axis in range(2)]
        across, up = (
            np.clip((slanted[..., axis].T - lines[index]) / np.diff(lines)[index], 0, 1)
            for axis, (lines, index) in enumerate(zip(grid.lines, cells, strict=True))
        )
        controls = bilinear_weights(across, up[::-1]).mean(axis=0)

        around, weights = np.vstack([around, grid.cell_nodes(*cells)]), np.vstack([weights, controls])
        starts = 4 * np.arange(len(weights) + 1)
        hats = sparse.csr_array((weights.ravel(), around.ravel(), starts), (len(weights), grid.size))
        hats.eliminate_zeros()
        return cls(np.vstack([points, middles]), hats)
