"""Cutting triangles and segments along the lines of a grid."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mft.arrays import Floats, Ints, expand_ranges, weighted_batches
from mft.geometry.grid import Grid

PIECES_AT_ONCE = 30_000


@dataclass(frozen=True)
class Trapezoids:
    """Pieces with vertical sides, each within one triangle and one cell.

    `x`, `bottom` and `top` are (2, n): their values on the left and the right side.
    """

    triangle: Ints
    column: Ints
    row: Ints
    x: Floats
    bottom: Floats
    top: Floats

    def take(self, chosen: Ints) -> "Trapezoids":
        return Trapezoids(*(array.take(chosen, axis=-1) for array in vars(self).values()))

    @staticmethod
    def join(parts: list["Trapezoids"]) -> "Trapezoids":
        by_field = zip(*(vars(part).values() for part in parts), strict=True)
        return Trapezoids(*(np.concatenate(arrays, axis=-1) for arrays in by_field))

    def between(self, shares: Floats) -> "Trapezoids":
        """The part of each piece between (2, n) shares of its width."""
        sides = (pair[0] + shares * (pair[1] - pair[0]) for pair in (self.x, self.bottom, self.top))
        return Trapezoids(self.triangle, self.column, self.row, *sides)


def clip_triangles(corners: Floats, grid: Grid) -> Iterator[Trapezoids]:
    """Cut (T, 3, 2) triangles into trapezoids, in batches. The grid's outer cells reach to infinity."""
    halves = _halves(corners)
    for batch in weighted_batches(_spans(grid.xs, halves.x[0], halves.x[1])[1], PIECES_AT_ONCE):
        strips = _cut_columns(halves.take(np.arange(batch.start, batch.stop)), grid.xs)
        first, counts = _spans(grid.ys, strips.bottom.min(axis=0), strips.top.max(axis=0))
        for part in weighted_batches(counts, PIECES_AT_ONCE):
            owners, rows = expand_ranges(first[part], counts[part])
            yield from _cut_rows(strips.take(part.start + owners), rows, grid.ys)


def _spans(lines: Floats, low: Floats, high: Floats) -> tuple[Ints, Ints]:
    """The first interval that each range meets, and how many it meets."""
    first = np.searchsorted(lines[1:-1], low, side="right")
    return first, np.maximum(np.searchsorted(lines[1:-1], high) - first + 1, 1)


def _limits(lines: Floats, index: Ints) -> Floats:
    unbounded = np.r_[-np.inf, lines[1:-1], np.inf]
    return np.array([unbounded[index], unbounded[index + 1]])


def _halves(corners: Floats) -> Trapezoids:
    """Each triangle, cut by the vertical line through its middle corner."""
    order = np.argsort(corners[..., 0], axis=1)
    (x0, x1, x2), (y0, y1, y2) = np.take_along_axis(corners, order[..., None], axis=1).T
    opposite = y0 + (y2 - y0) * (x1 - x0) / (x2 - x0)
    low, high = np.minimum(y1, opposite), np.maximum(y1, opposite)
    x, bottom, top = (np.block([[a, b], [b, c]]) for a, b, c in ((x0, x1, x2), (y0, low, y2), (y0, high, y2)))
    unset = np.zeros(2 * len(corners), dtype=np.intp)
    halves = Trapezoids(np.tile(np.arange(len(corners)), 2), unset, unset, x, bottom, top)
    return halves.take(np.flatnonzero(x[1] > x[0]))


def _cut_columns(halves: Trapezoids, xs: Floats) -> Trapezoids:
    owners, columns = expand_ranges(*_spans(xs, halves.x[0], halves.x[1]))
    whole = halves.take(owners)
    x = np.clip(_limits(xs, columns), *whole.x)
    cut = whole.between((x - whole.x[0]) / (whole.x[1] - whole.x[0]))
    return Trapezoids(cut.triangle, columns, cut.row, x, cut.bottom, cut.top)


def _cut_rows(strips: Trapezoids, rows: Ints, ys: Floats) -> Iterator[Trapezoids]:
    strips = Trapezoids(strips.triangle, strips.column, rows, strips.x, strips.bottom, strips.top)
    limits = _limits(ys, rows)
    sides = [(side, limit) for side in (strips.bottom, strips.top) for limit in limits]
    crossings = np.array([(side[0] < limit) != (side[1] < limit) for side, limit in sides])
    crossed = crossings.any(axis=0)
    yield _clamped(strips.take(np.flatnonzero(~crossed)), ys)

    # Where a slanted side crosses one of the row's lines, the piece is cut there.
    chosen = np.flatnonzero(crossed)
    shares = np.ones((6, len(chosen)))
    shares[0] = 0
    for k, (side, limit) in enumerate(sides):
        hit = crossings[k, chosen]
        left, right = side[:, chosen[hit]]
        shares[k + 1, hit] = (limit[chosen[hit]] - left) / (right - left)
    shares.sort(axis=0)
    slot, owner = np.nonzero(np.diff(shares, axis=0) > 0)
    parts = strips.take(chosen[owner]).between(np.array([shares[slot, owner], shares[slot + 1, owner]]))
    yield _clamped(parts, ys)


def _clamped(pieces: Trapezoids, ys: Floats) -> Trapezoids:
    low, high = _limits(ys, pieces.row)
    bottom = np.clip(pieces.bottom, low, high)
    top = np.clip(pieces.top, bottom, high)
    clamped = Trapezoids(pieces.triangle, pieces.column, pieces.row, pieces.x, bottom, top)
    filled = (top > bottom).any(axis=0) & (pieces.x[1] > pieces.x[0])
    return clamped if filled.all() else clamped.take(np.flatnonzero(filled))


def clip_segments(segments: Floats, grid: Grid) -> Floats:
    """Cut (S, 2, 2) segments at the grid's lines, and keep the (P, 2, 2) parts that lie within the grid."""
    start, along = segments[:, 0], segments[:, 1] - segments[:, 0]
    everyone = np.arange(len(segments))
    owners, shares, points = (
        [everyone, everyone],
        [np.zeros(len(start)), np.ones(len(start))],
        [start, segments[:, 1]],
    )
    for axis, lines in enumerate(grid.lines):
        first = np.searchsorted(lines, segments[..., axis].min(axis=1), side="right")
        counts = np.maximum(np.searchsorted(lines, segments[..., axis].max(axis=1)) - first, 0)
        crossing, line = expand_ranges(first, counts)
        share = (lines[line] - start[crossing, axis]) / along[crossing, axis]
        point = start[crossing] + share[:, None] * along[crossing]
        point[:, axis] = lines[line]
        owners.append(crossing)
        shares.append(share)
        points.append(point)
    owner = np.concatenate(owners)
    order = np.lexsort((np.concatenate(shares), owner))
    ordered = np.concatenate(points)[order]
    parts = np.stack([ordered[:-1], ordered[1:]], axis=1)[np.diff(owner[order]) == 0]
    middles, (low, high) = parts.mean(axis=1), grid.bounds
    rounding = 1e-14 * np.abs(grid.bounds).max()
    return parts[((middles >= low - rounding) & (middles <= high + rounding)).all(axis=1)]
