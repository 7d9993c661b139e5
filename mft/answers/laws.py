"""The law of the qualities, and the way to it that serves every kind: sampled teams."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mft.answers.sample import Sample
from mft.arrays import Floats, Ints, sums_by
from mft.geometry.mesh import Mesh
from mft.importing import imported
from mft.measures.points import PointMeasure
from mft.measures.raster import RasterMeasure
from mft.problems.base import Problem

# Points are one but for rounding if they share a cell of this share of their extent.
SAME_PLACE = 1e-9
# A point with this share of the mass is an atom, and stays where it is when its neighbours are merged.
LEAST_ATOM = 1e-3
# More points than this are merged on a lattice with so many cells a side.
MOST_POINTS = 250_000
USUAL_CELLS = 480


@dataclass(frozen=True, eq=False)
class Law:
    """The law as one `measure`, and a `note` on how it was computed.

    One that has both a density and lines or atoms also has them apart, for its picture: `spread`, and
    `gathered`, which holds `gathered_share` of the mass.
    """

    measure: Any
    note: str
    spread: RasterMeasure | None = None
    gathered: PointMeasure | None = None
    gathered_share: float = 0.0


def sampled_law(sample: Sample, resolution: int | None, landmarks: Floats | None = None) -> Law:
    """The qualities of sampled teams. Those at one of the `landmarks`, but for rounding, are put on it."""
    quality = sample.teams.quality
    if landmarks is not None:
        found = landmark_at(quality, landmarks)
        quality = np.where(found[:, None] >= 0, landmarks[found], quality)
    measure = point_law(sample.problem, quality, np.ones(len(quality)), resolution)
    return Law(measure, f"From {sample.count:,} sampled teams. Those with one quality make one point.")


def point_law(problem: Problem, points: Floats, masses: Floats, resolution: int | None) -> PointMeasure:
    """(n,) or (n, d) points as a measure. Within each cell of a lattice, if any, they merge at their mean."""
    rows = points.reshape(len(points), -1)
    low = rows.min(axis=0)
    size = lattice_sides(problem, rows - low)
    first, groups = _groups(np.round((rows - low) / (SAME_PLACE * size)))
    rows = rows[first]
    masses = sums_by(groups, masses, len(first)) / masses.sum()
    if resolution is not None or len(rows) > MOST_POINTS:
        side = resolution or USUAL_CELLS
        cells = np.minimum(np.floor((rows - low) / size * side), side - 1)
        alone = np.where(masses >= LEAST_ATOM, np.arange(len(rows)), -1)
        first, groups = _groups(np.column_stack([cells, alone]))
        totals = sums_by(groups, masses, len(first))
        offsets = masses[:, None] * (rows - rows[first][groups])
        rows = rows[first] + np.column_stack(
            [sums_by(groups, axis, len(first)) / totals for axis in offsets.T]
        )
        masses = totals
        if isinstance(problem.quality, Mesh):
            rows = problem.quality.nearest(rows)
    return PointMeasure(rows.reshape(-1, *points.shape[1:]), masses, georeference=problem.georeference)


def lattice_sides(problem: Problem, offsets: Floats) -> Floats:
    """Of a box for (n, d) offsets. It is square on a map, and otherwise in proportion to the box of Z."""
    if problem._has_one_unit or not isinstance(problem.quality, Mesh):
        return np.array([offsets.max() or 1.0])
    units = np.ptp(problem.quality.bounds, axis=0)
    return units * ((offsets / units).max() or 1.0)


def landmark_at(points: Floats, landmarks: Floats) -> Ints:
    """For each of (n, 2) points, the first of the landmarks that stands there but for rounding, or −1."""
    distinct, first = np.unique(landmarks, axis=0, return_index=True)
    tree = imported("scipy.spatial").KDTree(distinct)
    nearest = tree.query(points, distance_upper_bound=rounding_among(np.vstack([points, landmarks])))[1]
    return np.r_[first, -1][nearest]


def rounding_among(points: Floats) -> float:
    """A distance below which points differ only by a change of units, there and back."""
    return float(SAME_PLACE * np.ptp(points, axis=0).max() + 16 * np.spacing(np.abs(points).max() or 1.0))


def _groups(keys: Floats) -> tuple[Ints, Ints]:
    """The first of each set of equal rows, and each row's set. This is quicker than `np.unique` by rows."""
    order = np.lexsort(keys.T[::-1])
    is_first = np.r_[True, np.diff(keys[order], axis=0).any(axis=1)]
    groups = np.empty(len(keys), dtype=np.intp)
    groups[order] = np.cumsum(is_first) - 1
    return order[is_first], groups
