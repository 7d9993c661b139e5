"""Maximise the dual by a damped Newton method, with a Levenberg–Marquardt term.

The gradient is the residual, targets − masses. The Hessian is minus the Laplacian of the cells' graph, whose
weights are the fluxes across the borders. Any positive weights give a direction of ascent, and two changes to
them keep a step where that model holds. Both vanish with the residual, so the last steps are Newton's own.

1. A border on empty land has no flux, and cannot see the mass that it is about to meet. So each cell's
   residual counts as more density, spread evenly over the cell. This also gives empty cells a row.
2. A border that would run over a site is stiffened, and the direction is found again.

What is still too long is bent (see lipschitz.py). Backtracking on the whole step comes last, so that one thin
cell does not hold back all the others.
"""

from collections.abc import Iterator

import numpy as np

from mft.arrays import Floats, Ints
from mft.couplings.semidiscrete.diagram import Swallowed
from mft.couplings.semidiscrete.dual import Dual, Iterate
from mft.couplings.semidiscrete.envelope import HORIZON
from mft.couplings.semidiscrete.lipschitz import raised
from mft.factors import symmetric_factors
from mft.importing import imported
from mft.precise import Precise

# This share of a uniform density keeps the Laplacian regular where cells have no residual to spread.
LEAST_DENSITY = 1e-9
# The damping starts at 1, its most. It falls by this factor after a step that left nearly all of its slope,
# as when a tiny cell's borders weld its neighbours together. It rises again after one that left little.
DAMPING_FACTOR = 10
NEARLY_ALL = 0.95
LITTLE = 0.5
# Further rounds of stiffening save hardly any steps.
MOST_SOLVES = 3
# A step may close this share of the gap that keeps a cell alive: more, the more the cell must shrink.
LEAST_ROOM = 0.7
MOST_ROOM = 0.98
# Between those, a cell with k times its target keeps KEPT_ROOM / k of the gap.
KEPT_ROOM = 10
# Armijo's rule: a step must gain this share of what its slope promises.
LEAST_GAIN = 0.1
# The rounding of the dual's value, as a share of the problem's size, and that of a mass.
VALUE_ROUNDING = 1e-14
MASS_ROUNDING = 1e-15
# A run has stalled if no step this long helps, or after this many that end within the quadrature's error.
LEAST_STEP = 1e-9
STEPS_IN_THE_NOISE = 3


def newton_steps(dual: Dual, targets: Floats, iterate: Iterate) -> Iterator[tuple[Iterate, float]]:
    """Each new iterate, and the share of the Newton step that led to it. Ends when no step helps."""
    step = 1.0
    noisy_steps = 0
    damping = 1.0
    while len(targets) > 1 and noisy_steps < STEPS_IN_THE_NOISE:
        direction = _direction(iterate, targets, damping)
        step = min(1.0, 2 * step)
        while (found := _tried(dual, iterate, step * direction, targets)) is None:
            step /= 2
            if step < LEAST_STEP:
                return
        iterate, slope_left = found
        if step < 1 or slope_left < LITTLE:
            damping = min(1.0, damping * DAMPING_FACTOR)
        elif slope_left > NEARLY_ALL:
            damping /= DAMPING_FACTOR
        mass_error = np.abs(iterate.tally.masses - targets).max()
        noisy_steps += bool(mass_error <= iterate.tally.error + MASS_ROUNDING)
        yield iterate, step


def _direction(iterate: Iterate, targets: Floats, damping: float) -> Floats:
    """Solve L d = residual, with the weights flux + damping × |residual| / area × the flux of area."""
    is_border = iterate.arcs.neighbour != HORIZON
    borders = iterate.arcs[is_border]
    cells = borders.cell
    neighbours = borders.neighbour
    masses = iterate.tally.masses
    residual = _residual(iterate, targets)
    areas = np.maximum(iterate.areas.masses, 1e-100)
    spread = LEAST_DENSITY + damping * np.abs(residual) / areas
    weights = iterate.tally.flux[is_border]
    weights += iterate.areas.flux[is_border] * np.maximum(spread[cells], spread[neighbours])
    room = _usable_room(masses, targets)
    own_room = room[cells] * 2 * borders.curve.near
    their_room = room[neighbours] * 2 * borders.curve.far
    for _ in range(MOST_SOLVES):
        direction = _solve(cells, neighbours, weights, residual)
        lead = direction[cells] - direction[neighbours]
        used = np.maximum(-lead / own_room, lead / their_room)
        if used.max() <= 1:
            break
        weights = weights * np.maximum(used, 1)
    return direction


def _residual(iterate: Iterate, targets: Floats) -> Floats:
    """The gradient. Its sum is rounding, which no step can mend, and which would swamp a sliver's slope."""
    residual = targets - iterate.tally.masses
    return residual - residual.mean()


def _usable_room(masses: Floats, targets: Floats) -> Floats:
    return np.clip(1 - KEPT_ROOM * targets / np.maximum(masses, targets), LEAST_ROOM, MOST_ROOM)


def _solve(cells: Ints, neighbours: Ints, weights: Floats, residual: Floats) -> Floats:
    """Solve with the Laplacian of the weights, each border getting the mean from its two sides."""
    count = len(residual)
    rows = np.concatenate([cells, neighbours])
    columns = np.concatenate([neighbours, cells])
    halves = np.tile(weights, 2) / 2
    scale = 1 / np.sqrt(np.maximum(np.bincount(rows, halves, count), 1e-100))
    # A common shift of the potentials changes nothing, and the slightly heavy diagonal picks one.
    entries = np.r_[-halves * scale[rows] * scale[columns], np.full(count, 1 + 1e-14)]
    matrix = imported("scipy.sparse").csc_array((entries, (np.r_[rows, :count], np.r_[columns, :count])))
    solution = scale * symmetric_factors(matrix).solve(scale * residual)
    return solution - np.median(solution)


def _tried(dual: Dual, iterate: Iterate, wish: Floats, targets: Floats) -> tuple[Iterate, float] | None:
    """The iterate after a move close to `wish`, if that leads uphill and does not overshoot.

    With it comes the dual's slope at the end of the move, as a share of that at its start.
    """
    move = raised(wish, _usable_room(iterate.tally.masses, targets), iterate.diagram, iterate.arcs)
    slope = _residual(iterate, targets) @ move
    if not slope > 0:
        return None
    try:
        trial = dual.at(iterate.potentials.plus(Precise.of(move)), iterate)
    except Swallowed:
        return None
    gain = trial.value(targets) - iterate.value(targets)
    # Near the optimum the gain drowns in rounding, but the slopes at the two ends still tell.
    slope_left = float(_residual(trial, targets) @ move / slope)
    if slope_left > -LITTLE or gain > LEAST_GAIN * slope + VALUE_ROUNDING * dual.size:
        return trial, slope_left
    return None
