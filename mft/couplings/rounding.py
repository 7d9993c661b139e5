"""Discrete plans with exact marginals, and draws from them."""

import numpy as np
from scipy import sparse

from mft.arrays import Floats, Ints


def monotone_plan(source: Floats, target: Floats) -> tuple[Ints, Ints, Floats]:
    """Couple two mass vectors of equal total in their order: (source index, target index, mass)."""
    senders, receivers = np.flatnonzero(source > 0), np.flatnonzero(target > 0)
    sent, received = np.cumsum(source[senders]), np.cumsum(target[receivers])
    received *= sent[-1] / received[-1]
    cuts = np.sort(np.r_[0, sent, received[:-1]], kind="stable")
    moved = np.flatnonzero(np.diff(cuts) > 0)
    starts = cuts[moved]
    return (
        senders[np.searchsorted(sent[:-1], starts, side="right")],
        receivers[np.searchsorted(received[:-1], starts, side="right")],
        cuts[moved + 1] - starts,
    )


def grid_rearrangement(source: Floats, target: Floats) -> sparse.csr_array:
    """A coupling of two nearly equal laws on a grid, with a row for each target node.

    Mass moves between columns first, in all rows at once, and then within each column (Knothe–Rosenblatt).
    A smooth surplus is thus passed from neighbour to neighbour, and no mass travels far.
    """
    (columns, rows), totals = source.shape, source.sum(axis=1)
    senders, receivers, moved = monotone_plan(totals, target.sum(axis=1))
    shares = sparse.csr_array((moved / totals[senders], (receivers, senders)), shape=(columns, columns))
    across = sparse.kron(shares, sparse.eye_array(rows), format="csr") @ sparse.diags_array(source.ravel())
    between = across.sum(axis=1)
    senders, receivers, moved = monotone_plan(between, target.ravel())
    within = sparse.csr_array((moved / between[senders], (receivers, senders)), shape=across.shape)
    return within @ across


def draw_indices(masses: Floats, uniforms: Floats) -> Ints:
    """The quantiles of a mass vector. An entry without mass is never drawn."""
    filled = np.flatnonzero(masses > 0)
    totals = np.cumsum(masses[filled])
    return filled[np.searchsorted(totals[:-1], uniforms * totals[-1], side="right")]


def draw_in_rows(plan: sparse.csr_array, rows: Ints, uniforms: Floats) -> Ints:
    """For each of `rows`, the position in `plan.data` of a draw in proportion to that row's entries."""
    shares = plan.data / np.repeat(plan.sum(axis=1), np.diff(plan.indptr))
    totals = np.r_[0, np.cumsum(shares)]
    first, last = plan.indptr[rows], plan.indptr[rows + 1] - 1
    return np.clip(np.searchsorted(totals, totals[first] + uniforms, side="right") - 1, first, last)
