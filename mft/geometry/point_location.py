"""Which triangle holds a point, and which segment is nearest to it."""

from functools import cached_property

import numpy as np
import shapely

from mft.arrays import Bools, Floats, Ints, batches, cross, expand_ranges, weighted_batches

# A point this far outside a triangle, in barycentric weights, is on its edge but for rounding.
EDGE_TOLERANCE = 1e-12
# Rounding moves the ends of a side by a smaller share of their coordinates than this, even twice over.
CORNER_ROUNDING = 2e-15
# A triangle is vast beside a point if its coordinates are this many times the point's.
VAST = 100
# In a triangle whose height is below this share of its length, barycentric weights lose too many digits.
SLIVER = 1e-3
PAIRS_AT_ONCE = 200_000
# Up to this many segments, trying them all beats a tree.
FEW_SEGMENTS = 48


class TriangleFinder:
    """Buckets of triangles on a grid whose lines follow the triangles' quantiles."""

    def __init__(self, corners: Floats) -> None:
        self._corners = corners
        self._origins = corners[:, 0]
        first, second = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
        doubled_areas = cross(first, second)[:, None]
        self._first, self._second = first / doubled_areas, second / doubled_areas
        low, high = corners.min(axis=1), corners.max(axis=1)
        margin = EDGE_TOLERANCE * (high - low)
        self._is_sliver = np.abs(doubled_areas[:, 0]) < SLIVER * (high - low).prod(axis=1)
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
            least = np.minimum(np.minimum(first, second), third)
            is_hit = least >= -EDGE_TOLERANCE
            close = np.flatnonzero(is_hit & ((least <= EDGE_TOLERANCE) | self._is_sliver[triangles]))
            if len(close):
                is_hit[close] = ~_is_beyond(self._corners[triangles[close]], points[batch][owners[close]])
            hits = np.flatnonzero(is_hit)
            hits = hits[np.diff(owners[hits], prepend=-1) > 0]
            found[batch][owners[hits]] = triangles[hits]
            weights[batch][owners[hits]] = np.column_stack([first[hits], second[hits], third[hits]])
        return found, weights


def _is_beyond(corners: Floats, points: Floats) -> Bools:
    """Whether each point lies outside its triangle by more than rounding, in the two ways that weights miss.

    In a vast triangle a weight of 10⁻¹² is a long way, so each side is tested by the point's distance. And a
    point in line with a sliver may get any weights, so it must lie in the triangle's box.
    """
    sizes = np.abs(points).max(axis=1)
    is_beyond = np.abs(corners).max(axis=(1, 2)) > VAST * sizes
    vast = np.flatnonzero(is_beyond)
    starts = corners[vast]
    ends = np.roll(starts, -1, axis=1)
    along = ends - starts
    turn = np.sign(cross(along[:, :1], along[:, 1:2]))
    depths = turn * cross(along, points[vast, None] - starts) / np.linalg.norm(along, axis=2)
    allowed = EDGE_TOLERANCE * sizes[vast, None] + sideways_rounding(np.stack([starts, ends], axis=2))
    is_beyond[vast] = (depths < -allowed).any(axis=1)
    low = corners.min(axis=1)
    high = corners.max(axis=1)
    margin = 2 * EDGE_TOLERANCE * (high - low + sizes[:, None])
    return is_beyond | ((points < low - margin) | (points > high + margin)).any(axis=1)


def sideways_rounding(segments: Floats) -> Floats:
    """How far rounding can move each (..., 2, 2) segment across itself.

    For one along an axis that is next to nothing, however long it is.
    """
    along = np.abs(segments[..., 1, :] - segments[..., 0, :])
    normals = along[..., ::-1] / np.linalg.norm(along, axis=-1, keepdims=True)
    return CORNER_ROUNDING * (normals * np.abs(segments).max(axis=-2)).sum(axis=-1)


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
