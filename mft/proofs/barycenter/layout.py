"""Where a barycenter can lie, once every input is centred on its mean."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import shapely

from mft.arrays import Floats
from mft.geometry.districts import union_of_triangles
from mft.geometry.grid import Grid
from mft.geometry.mesh import Mesh
from mft.measures.on_grid import CellMoments
from mft.measures.protocol import Measure
from mft.problems.barycenter import BarycenterProblem

# A box with no width, around point masses on one line, gets this share of its length.
LEAST_WIDTH = 1e-6
# The inputs' moments are kept from one bound to the other, up to so many numbers in all.
MOST_KEPT_MOMENTS = 8_000_000
# The box is this much wider than it must be, so that rounding cannot cut off a best quality.
BOX_MARGIN = 1.01
# Two outlines that should agree differ by up to this share of their size.
EDGE_ROUNDING = 1e-14
# A lone input may stick out of the space by this share of its size. That costs the share's square.
OVERHANG = 1e-9


@dataclass(frozen=True)
class Layout:
    """The centred inputs, and the quality space about the mean of their means.

    Centring takes Σ λ_i ‖mean_i − mean‖² off the cost of every matching. `space` is None where it holds
    every team's mean, so that it restricts nothing. Every team's best quality lies in `needed_box`.
    """

    weights: Floats
    means: Floats
    measures: list[Measure]
    space: Mesh | None
    needed_box: Floats
    # A point of the space that is nearer to every team than any quality beyond the box.
    anchor: Floats | None
    # It is called between the long steps of an evaluation, and may raise to end it.
    check_time: Callable[[], None]
    _kept: dict[int, CellMoments] = field(default_factory=dict)

    @classmethod
    def of(cls, problem: BarycenterProblem, check_time: Callable[[], None] = lambda: None) -> "Layout":
        weights = problem.weights
        means = np.array([category.measure.mean for category in problem.categories])
        measures = [category.measure.rescaled(category.measure.mean) for category in problem.categories]
        box = np.tensordot(weights, [measure.bounds for measure in measures], axes=1)
        space = None if problem.quality is None else problem.quality.rescaled(weights @ means)
        if space is None or _holds_every_mean(space, box, measures):
            return cls(weights, means, measures, None, box, None, check_time)
        anchor = space.nearest(box.mean(axis=0)[None])[0]
        reach = BOX_MARGIN * np.hypot(*np.abs(box - anchor).max(axis=0))
        wider = np.clip(box + np.array([[-reach], [reach]]), *space.bounds)
        return cls(weights, means, measures, space, wider, anchor, check_time)

    @cached_property
    def mean(self) -> Floats:
        return self.weights @ self.means

    @cached_property
    def box(self) -> Floats:
        """`needed_box`, with room for a grid."""
        sides = np.ptp(self.needed_box, axis=0)
        missing = np.maximum(LEAST_WIDTH * (sides.max() or 1.0) - sides, 0)
        return self.needed_box + np.outer([-0.5, 0.5], missing)

    @cached_property
    def constant(self) -> float:
        """Σ λ_i ‖mean_i − mean‖², which centring takes off the cost."""
        return float(self.weights @ ((self.means - self.mean) ** 2).sum(axis=1))

    @cached_property
    def second_moments(self) -> Floats:
        return np.array([measure.variance + measure.mean @ measure.mean for measure in self.measures])

    def moments(self, index: int, grid: Grid) -> CellMoments:
        """The moments of a centred input on a grid's cells."""
        kept = self._kept.get(index)
        if kept is not None and all(map(np.array_equal, kept.grid.lines, grid.lines)):
            return kept
        moments = self.measures[index]._cell_moments(grid)
        if moments.moments.size * len(self.measures) <= MOST_KEPT_MOMENTS:
            self._kept[index] = moments
        return moments

    def forget_moments(self) -> None:
        self._kept.clear()


def _holds_every_mean(space: Mesh, box: Floats, measures: list[Measure]) -> bool:
    """Whether the space holds the mean Σ λ_i x_i of every team, and so restricts nothing."""
    means = measures[0]._support() if len(measures) == 1 else shapely.box(*box.ravel())
    rim = shapely.linestrings(space.boundary.segments)
    interior = shapely.buffer(means, -EDGE_ROUNDING * np.ptp(box, axis=0).max(), join_style="mitre")
    # Point masses have no interior.
    if interior.is_empty and len(measures) == 1 and not means.area:
        return bool(space.contains(shapely.get_coordinates(means)).all())
    shapely.prepare(interior)
    if interior.is_empty or shapely.intersects(interior, rim).any():
        return False
    if len(measures) == 1:
        # A sliver has no interior either, but may have mass.
        overhang = OVERHANG * np.ptp(box, axis=0).max()
        if not shapely.buffer(union_of_triangles(space.corners), overhang, join_style="mitre").covers(means):
            return False
    inner_points = shapely.get_coordinates(shapely.point_on_surface(shapely.get_parts(interior)))
    return bool(space.contains(inner_points).all())
