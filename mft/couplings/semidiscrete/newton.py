"""A damped Newton method on the dual.

Two things make it work from any start. The density is blended with a uniform backdrop whose share falls to
nothing as the masses settle, so no cell is without mass and the Hessian is never singular. And boundaries
that the step would push past a site are stiffened, so that one thin cell does not hold back all the others.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from mft.arrays import Floats
from mft.couplings.semidiscrete.diagram import HORIZON, Swallowed
from mft.couplings.semidiscrete.dual import Dual, Iterate, Tally
from mft.couplings.semidiscrete.precise import Precise

FIRST_SHARE = 0.5
STIFFENINGS = 8
# A step may use this share of the room between a boundary and a site, and stiffening aims a little lower.
MOST_ROOM, AIMED_ROOM = 0.9, 0.7
# A step must leave each cell this share of its mass, or of its target if that is less.
LEAST_KEPT = 0.05
LEAST_STEP = 1e-9


def newton_steps(
    dual: Dual, targets: Floats, iterate: Iterate, share: float
) -> Iterator[tuple[Iterate, float]]:
    """Each new iterate, and the share of the Newton step that led to it. Ends when no step helps."""
    step = 1.0
    while True:
        share = _next_share(iterate, targets, share)
        direction, longest = _direction(iterate, iterate.blend(share), targets)
        step = min(1.0, 2 * step, longest)
        while (trial := _tried(dual, iterate, step * direction, targets, share)) is None:
            step /= 2
            if step < LEAST_STEP:
                return
        iterate = trial
        yield iterate, step


def _next_share(iterate: Iterate, targets: Floats, share: float) -> float:
    """Fade the backdrop once it distorts the masses by more than they miss their targets."""
    masses = iterate.blend(share).masses
    missed, distortion = np.abs(masses - targets).sum(), np.abs(masses - iterate.tally.masses).sum()
    return share * max(0.1 * float(missed / distortion), 0.01) if missed < distortion else share


def _direction(iterate: Iterate, tally: Tally, targets: Floats) -> tuple[Floats, float]:
    """An ascent direction, and how far along it every site keeps clear of its present neighbours."""
    arcs, flux = iterate.arcs, tally.flux
    for _ in range(STIFFENINGS):
        direction = _solve(iterate.laplacian(flux), targets - tally.masses)
        lead = np.where(arcs.neighbour == HORIZON, 0, direction[arcs.cell] - direction[arcs.neighbour])
        used = np.maximum(-lead / arcs.curve.near, lead / np.abs(arcs.curve.far)) / 2
        if used.max() <= MOST_ROOM:
            return direction, 1.0
        flux = flux * np.maximum(used / AIMED_ROOM, 1)
    return direction, MOST_ROOM / used.max()


def _solve(laplacian: sparse.csc_array, residual: Floats) -> Floats:
    scale = 1 / np.sqrt(np.maximum(laplacian.diagonal(), 1e-100))
    scaling = sparse.diags_array(scale)
    # A common shift of the potentials changes nothing; the small diagonal picks one.
    matrix = sparse.csc_array(scaling @ laplacian @ scaling + 1e-14 * sparse.eye_array(len(scale)))
    factors = splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    solution = scale * factors.solve(scale * (residual - residual.mean()))
    return solution - np.median(solution)


def _tried(dual: Dual, iterate: Iterate, move: Floats, targets: Floats, share: float) -> Iterate | None:
    """The iterate after `move`, if it starves no cell and does not overshoot."""
    try:
        trial = dual.at(iterate.potentials.plus(Precise.of(move)), iterate)
    except Swallowed:
        return None
    before, after = iterate.blend(share).masses, trial.blend(share).masses
    if (after < LEAST_KEPT * np.minimum(before, targets)).any():
        return None
    # Near the optimum the gain drowns in rounding, but the slopes at the two ends still tell.
    slope, end_slope = (targets - before) @ move, (targets - after) @ move
    gain = trial.value(targets, share) - iterate.value(targets, share)
    return trial if end_slope > -slope / 2 or gain > slope / 10 + 1e-14 * dual.size else None
