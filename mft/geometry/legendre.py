"""Discrete Legendre transforms: for each query q, the least of value(p) − ⟨q, p⟩ over points p.

On a grid the transform separates into one pass for each axis. Along a line, the best point moves one way as
the query grows, so halving the queries finds all n answers in n log n steps.
"""

import numpy as np

from mft.arrays import Floats, Ints, batches
from mft.geometry.grid import Grid

ENTRIES_AT_ONCE = 40_000


def grid_to_grid(points: Grid, values: Floats, queries: Grid) -> tuple[Floats, Ints]:
    """The minimum and the flat index of its node, for each node of `queries`. Values may be infinite."""
    inner, rows = _along_lines(points.ys, values.reshape(points.shape), queries.ys)
    least, columns = _along_lines(points.xs, inner.T, queries.xs)
    best = columns * len(points.ys) + np.take_along_axis(rows.T, columns, axis=1)
    return least.T.ravel(), best.T.ravel()


def scattered_to_grid(points: Floats, values: Floats, queries: Grid) -> tuple[Floats, Ints]:
    """The minimum and the index of its point, for each node of `queries`."""
    order = np.argsort(points[:, 1])
    least, best = _along_lines(
        points[order, 1], values[order] - np.outer(queries.xs, points[order, 0]), queries.ys
    )
    return least.ravel(), order[best.ravel()]


def grid_to_scattered(points: Grid, values: Floats, queries: Floats) -> tuple[Floats, Ints]:
    """The minimum and the flat index of its node, for each of (n, 2) queries."""
    order = np.argsort(queries[:, 1])
    inner, rows = _along_lines(points.ys, values.reshape(points.shape), queries[order, 1])
    back = np.argsort(order)
    totals = inner[:, back] - np.outer(points.xs, queries[:, 0])
    columns = totals.argmin(axis=0)
    return totals.min(axis=0), columns * len(points.ys) + rows[columns, back]


def _along_lines(places: Floats, values: Floats, queries: Floats) -> tuple[Floats, Ints]:
    """The transform of each row of `values`. Places and queries are sorted."""
    best = np.empty((len(values), len(queries)), dtype=np.intp)
    for batch in batches(len(values), ENTRIES_AT_ONCE // max(len(places), len(queries))):
        best[batch] = _minimisers(places, np.ascontiguousarray(values[batch]), queries)
    return np.take_along_axis(values, best, axis=1) - queries * places[best], best


def _minimisers(places: Floats, values: Floats, queries: Floats) -> Ints:
    rows, count = values.shape
    if count * len(queries) <= 2_000:
        return (values[:, None, :] - np.outer(queries, places)).argmin(axis=2)
    # Flat indices into `values`, between a first and a last column that bracket every answer.
    row_starts = count * np.arange(rows)[:, None]
    best = np.empty((rows, len(queries) + 2), dtype=np.intp)
    best[:, :1], best[:, -1:] = row_starts, row_starts + count - 1
    flat_values, flat_places = values.ravel(), np.tile(places, rows)
    for step in 2 ** np.arange(len(queries).bit_length())[::-1]:
        asked = np.arange(step, len(queries) + 1, 2 * step)
        low = best[:, asked - step].ravel()
        counts = best[:, np.minimum(asked + step, len(queries) + 1)].ravel() - low + 1
        starts = np.cumsum(counts) - counts
        owners = np.repeat(np.arange(len(counts)), counts)
        tried = np.arange(len(owners)) + (low - starts)[owners]
        totals = flat_values[tried] - np.tile(queries[asked - 1], rows)[owners] * flat_places[tried]
        least = np.full(len(counts), np.inf)
        np.minimum.at(least, owners, totals)
        winners = np.flatnonzero(totals == least[owners])
        low[owners[winners]] = tried[winners]
        best[:, asked] = low.reshape(rows, -1)
    return best[:, 1:-1] - row_starts
