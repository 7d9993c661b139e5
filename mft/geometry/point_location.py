"""Which triangle holds a point, and which segment is nearest to it."""

from functools import cached_property

import numpy as np
import shapely

from mft.arrays import Floats, Ints, batches, cross, expand_ranges, weighted_batches

# A point this far outside a triangle, in barycentric weights, is on its edge but for rounding.
EDGE_TOLERANCE = 1e-12
PAIRS_AT_ONCE = 200_000
# Up to this many segments, trying them all beats a tree.
FEW_SEGMENTS = 48


class TriangleFinder:
    """Buckets of triangles on a grid whose lines follow the triangles' quantiles."""

    def __init__(self, corners: Floats) -> None:
        self._origins = corners[:, 0]
        first, second = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
        doubled_areas = cross(first, second)[:, None]
        self._first, self._second = first / doubled_areas, second / doubled_areas
        low, high = corners.min(axis=1), corners.max(axis=1)
        margin = EDGE_TOLERANCE * (high - low)
        self._side = int(np.sqrt(len(corners) / 2)) + 1
        while True:
            self._lines = np.quantile(corners.mean(axis=1), np.arange(1, self._side) / self._side, axis=0).T
            start = self._bucket_coordinates(low - margin)
            spans = self._bucket_coordinates(high + margin) - start + 1
            # Long thin triangles would each fill many fine buckets.
            if spans.prod(axis=1).sum() <= 24 * len(corners):
                break
            self._side = (self._side + 1) // 2
        owners, place = expand_ranges(np.zeros(len(corners), dtype=np.intp), spans.prod(axis=1))
        across, up = np.divmod(place, spans[owners, 1])
        buckets = (start[owners, 0] + across) * self._side + start[owners, 1] + up
        self._members = owners[np.argsort(buckets, kind="stable")]
        self._counts = np.bincount(buckets, minlength=self._side**2)
        self._starts = np.cumsum(self._counts) - self._counts

    def _bucket_coordinates(self, points: Floats) -> Ints:
        return np.column_stack([np.searchsorted(self._lines[axis], points[:, axis]) for axis in range(2)])

    def locate(self, points: Floats) -> tuple[Ints, Floats]:
        found, weights = np.full(len(points), -1), np.zeros((len(points), 3))
        buckets = self._bucket_coordinates(points) @ np.array([self._side, 1])
        for batch in weighted_batches(self._counts[buckets], PAIRS_AT_ONCE):
            owners, slots = expand_ranges(self._starts[buckets[batch]], self._counts[buckets[batch]])
            triangles = self._members[slots]
            offsets = points[batch].take(owners, axis=0) - self._origins.take(triangles, axis=0)
            second = cross(offsets, self._second.take(triangles, axis=0))
            third = cross(self._first.take(triangles, axis=0), offsets)
            first = 1 - second - third
            hits = np.flatnonzero(np.minimum(np.minimum(first, second), third) >= -EDGE_TOLERANCE)
            hits = hits[np.diff(owners[hits], prepend=-1) > 0]
            found[batch][owners[hits]] = triangles[hits]
            weights[batch][owners[hits]] = np.column_stack([first[hits], second[hits], third[hits]])
        return found, weights


class SegmentFinder:
    """Nearest points on (S, 2, 2) segments."""

    def __init__(self, segments: Floats) -> None:
        self.segments = segments

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(shapely.linestrings(self.segments))

    def nearest(self, points: Floats) -> tuple[Ints, Floats]:
        """The nearest segment to each point, and the nearest point on it."""
        chosen = np.zeros(len(points), dtype=np.intp)
        if len(self.segments) > FEW_SEGMENTS:
            chosen = self._tree.nearest(shapely.points(points))
        else:
            for batch in batches(len(points), PAIRS_AT_ONCE // len(self.segments)):
                offsets = project_on_segments(points[batch, None], self.segments) - points[batch, None]
                chosen[batch] = (offsets[..., 0] ** 2 + offsets[..., 1] ** 2).argmin(axis=1)
        return chosen, project_on_segments(points, self.segments[chosen])


def project_on_segments(points: Floats, segments: Floats) -> Floats:
    """The nearest point of each (..., 2, 2) segment to its (..., 2) point."""
    start, along = segments[..., 0, :], segments[..., 1, :] - segments[..., 0, :]
    offsets = points - start
    reach = offsets[..., 0] * along[..., 0] + offsets[..., 1] * along[..., 1]
    return start + np.clip(reach / (along**2).sum(axis=-1), 0, 1)[..., None] * along
