"""The entropic barycenter of one level, by Sinkhorn's algorithm with L-BFGS steps.

For barycenters, Sinkhorn's algorithm is also known as iterated Bregman projections. Input i has the plan

    P_i(x, z) = a_i(x) K_i(x, z) b_i(z),

where K_i = exp(−slack) on the pairs of `pairs.py`, and a_i = mass / (K_i b_i) gives it the cells' masses.
Its law of atoms is ν_i = b_i K_iᵀ a_i. With temperatures ε_i and shares s_i = λ_i ε_i / Σ_j λ_j ε_j,

    minimise  Σ_i s_i Σ_x mass(x) log (K_i b_i)(x)    subject to  Σ_i s_i log b_i = 0,

which keeps the potentials u_i − ε_i log b_i balanced. The gradient is s_i (ν_i − Σ s_j ν_j), so at the
optimum all inputs have one law. Sinkhorn's step,

    log b_i  +=  Σ_j s_j log ν_j − log ν_i,

is the preconditioner, with the correction in `coarse.py`. Nothing here has to converge for the bounds to
hold.
"""

import numpy as np
from scipy import sparse

from mft.arrays import Bools, Floats, Ints
from mft.kernels import kernel
from mft.solvers.barycenter.atoms import Atoms
from mft.solvers.barycenter.coarse import CoarseCorrection, coarse_hats, mean_hessian
from mft.solvers.barycenter.pairs import KEPT_SLACK, Input
from mft.solvers.barycenter.plans import Plans
from mft.solvers.quasi_newton import QuasiNewton
from mft.solvers.run import Run
from mft.threads import map_in_threads

# An atom is idle when its room for some input exceeds this many temperatures.
IDLE_ROOM = 5.5
# A trust region: how far log b may drift on one choice of pairs. Without it, an atom short of partners would
# grow ever more attractive.
FIRST_DRIFT = 10.0
DRIFT_RANGE = (2.5, 80.0)
# The region grows while the potentials keep their direction, and shrinks when they swing back.
DRIFT_GROWTH = 1.5
DRIFT_SHRINKAGE = 0.5
# How far log b may move in one step.
LONGEST_STEP = 4.0
# The line search accepts a step once slope at its end ≤ OVERSHOOT × |slope at its start|.
OVERSHOOT = 0.8
MOST_TRIALS = 3
# Each trial keeps at least this share of the last one's length.
LEAST_SHORTENING = 0.1
# In the preconditioner, an atom counts as at least this share of a usual one. Lighter ones would run away.
LIGHT = 0.03
# Every so many iterations, the scaling ends if the plans have moved this far from their kernels.
STALENESS_INTERVAL = 4
OUT_OF_DATE = 1.5
# It also ends if this share of the error is on atoms that the trust region holds back. They need new pairs.
HELD_SHARE = 0.15
# An atom is held back if it has drifted to this share of the limit.
NEARLY_AT_LIMIT = 0.99
# The coarse correction costs several iterations to build, so it joins in only at this one.
FIRST_CORRECTED = 4


class Scaling:
    """Improves the potentials `values`, (N, atoms), in place."""

    def __init__(self, inputs: list[Input], weights: Floats, atoms: Atoms, values: Floats, run: Run) -> None:
        self.inputs = inputs
        self.weights = weights
        self.atoms = atoms
        self.values = values
        self.run = run
        self.temperatures = np.array([source.temperature for source in inputs])
        self.shares = weights * self.temperatures / (weights @ self.temperatures)
        # An input's error counts with λ_i (1 − λ_i): a heavy one hardly differs from the barycenter.
        importance = weights * (1 - weights) if len(weights) > 1 else weights
        self.importance = importance / importance.sum()
        self.iterations = 0
        self._most_drift = FIRST_DRIFT
        self._last_move = np.zeros(values.shape, dtype=np.float32)
        self.active = np.empty(0, dtype=np.intp)
        self._kernels: list[sparse.csr_array] = []
        self._scalings = np.zeros((len(inputs), 0))

    def settle_idle_atoms(self) -> tuple[Bools, list[Ints]]:
        """Reset the idle atoms' potentials. Return the atoms that teams may want, and each one's best cells.

        An idle atom has too few pairs to be scaled. No balanced change of its potentials can alter its mean
        room, r = Σ_j s_j room_j. So it gets that room for every input:

            u_i  +=  ε_i (r − room_i).
        """

        def room_of(i: int) -> tuple[Floats, Ints, Ints]:
            self.run.check_time()
            return self.inputs[i].room(self.atoms, self.values[i])

        found = map_in_threads(room_of, range(len(self.inputs)), entries=10 * self.atoms.nodes.size)
        rooms, best_cells, best_atoms = zip(*found, strict=True)
        room = np.array(rooms)
        common = self.shares @ room
        idle = ~self.atoms.usable | (room.max(axis=0) > IDLE_ROOM)
        # An atom that has just been scaled keeps its potentials, unless the inputs disagree widely about it.
        idle[self.active] &= np.ptp(room[:, self.active], axis=0) > IDLE_ROOM
        self.values += self.temperatures[:, None] * (common - room) * idle
        wanted = self.atoms.usable & (common < KEPT_SLACK)
        wanted[np.concatenate(best_atoms)] = True
        return wanted, list(best_cells)

    def choose_pairs(self) -> None:
        """Build the kernels at the present potentials, on the wanted atoms and each cell's best one."""
        self._kernels = []
        wanted, best_cells = self.settle_idle_atoms()
        everyone = range(len(self.inputs))
        size = 10 * self.atoms.nodes.size
        conjugates = map_in_threads(
            lambda i: self.inputs[i].conjugate(self.atoms, self.values[i]), everyone, entries=size
        )
        for _, best_atoms in conjugates:
            wanted[best_atoms] = True

        def kernel_of(i: int) -> sparse.csr_array:
            self.run.check_time()
            return self.inputs[i].kernel(self.atoms, self.values[i], conjugates[i][0], wanted, best_cells[i])

        self.active = np.flatnonzero(wanted)
        self._kernels = map_in_threads(kernel_of, everyone, entries=size)

    def iterate(self, most: int, tolerance: float) -> tuple[float, float]:
        """Scale until the laws agree within `tolerance`, or the pairs are out of date.

        Return the laws' mean distance, and how far the plans have moved from the kernels (Kullback–Leibler).
        """
        plans = Plans(self._kernels, self.inputs)
        # In the variables √s_i log b_i, the constraint's projection is orthogonal.
        roots = np.sqrt(self.shares)[:, None]
        logs = np.zeros((len(self.inputs), len(self.active)))
        laws = plans.laws(logs)
        gradient = roots * (laws - self.shares @ laws)
        memory = QuasiNewton(logs.size)
        coarse = None
        for count in range(1, most + 1):
            self.iterations += 1
            errors = (self.importance / roots[:, 0]) @ np.abs(gradient)
            error = float(errors.sum())
            if error < tolerance or count == most or self.run.must_wrap_up:
                break
            if count > STALENESS_INTERVAL and not count % STALENESS_INTERVAL:
                moved = self.importance @ plans.divergences(logs, laws)
                is_held = np.abs(logs).max(axis=0) > NEARLY_AT_LIMIT * self._most_drift
                if moved > OUT_OF_DATE or errors @ is_held > HELD_SHARE * error:
                    break
            log_laws = np.log(laws)
            sinkhorn_step = roots * (self.shares @ log_laws - log_laws)
            law = self.shares @ laws
            padded_law = law + LIGHT * (law @ law)
            if count == FIRST_CORRECTED:
                coarse = self._coarse_correction(padded_law, error)
            direction = memory.direction(gradient, sinkhorn_step, 1 / padded_law, coarse)
            for _ in range(MOST_TRIALS):
                trial = np.empty_like(logs)
                _stepped(logs, direction / roots, self.shares, self._most_drift, trial)
                step = roots * (trial - logs)
                laws = plans.laws(trial)
                new_gradient = roots * (laws - self.shares @ laws)
                start_slope = np.vdot(gradient, step)
                end_slope = np.vdot(new_gradient, step)
                if end_slope <= -OVERSHOOT * start_slope or not start_slope < 0:
                    break
                # The secant's root, where the slope along the step would be 0.
                direction = step * max(start_slope / (start_slope - end_slope), LEAST_SHORTENING)
            if start_slope < 0:
                memory.remember(step, new_gradient - gradient)
            else:
                memory.forget()
            logs = trial
            gradient = new_gradient
        self.values[:, self.active] -= self.temperatures[:, None] * logs
        self._scalings = np.exp(logs)
        self._adapt_drift(logs, self.shares @ laws)
        return error, float(self.importance @ plans.divergences(logs, laws))

    def _coarse_correction(self, law: Floats, error: float) -> CoarseCorrection:
        hats = coarse_hats(self.atoms.nodes.shape, self.active)
        return CoarseCorrection(hats, mean_hessian(hats, self._kernels, self.inputs, self.shares), law, error)

    def _adapt_drift(self, move: Floats, law: Floats) -> None:
        """Resize the trust region, by the inner product of this move of log b with the last."""
        agreement = self.importance @ (move * self._last_move[:, self.active]) @ law
        if agreement:
            factor = DRIFT_SHRINKAGE if agreement < 0 else DRIFT_GROWTH
            self._most_drift = float(np.clip(self._most_drift * factor, *DRIFT_RANGE))
        self._last_move[:] = 0
        self._last_move[:, self.active] = move

    def plan(self, index: int, negligible: float) -> sparse.csr_array:
        """One input's plan, as atoms × cells, with the cells' masses as its column sums.

        A pair is left out if it has less than the share `negligible` of its cell's heaviest.
        """
        source = self.inputs[index]
        plan = self._kernels[index]
        counts = np.diff(plan.indptr)
        firsts = plan.indptr[:-1]
        masses = plan.data * self._scalings[index][plan.indices]
        masses[masses < negligible * np.repeat(np.maximum.reduceat(masses, firsts), counts)] = 0
        masses *= np.repeat(source.masses / np.add.reduceat(masses, firsts), counts)
        kept = np.flatnonzero(masses)
        atoms = self.active.astype(np.int32)[plan.indices[kept]]
        cells = np.repeat(source.filled.astype(np.int32), counts)[kept]
        return sparse.csr_array((masses[kept], (atoms, cells)), (self.atoms.nodes.size, source.centres.size))


@kernel(writes="result")
def _stepped(logs: Floats, step: Floats, shares: Floats, most_drift: float, result: Floats) -> None:
    """logs + step, balanced. The step and the result are capped alike for all inputs at an atom."""
    for atom in range(logs.shape[1]):
        mean = longest = farthest = 0.0
        for i in range(len(logs)):
            mean += shares[i] * step[i, atom]
            longest = max(longest, abs(step[i, atom]))
        factor = LONGEST_STEP / max(longest, LONGEST_STEP)
        for i in range(len(logs)):
            result[i, atom] = logs[i, atom] + factor * (step[i, atom] - mean)
            farthest = max(farthest, abs(result[i, atom]))
        if farthest > most_drift:
            for i in range(len(logs)):
                result[i, atom] *= most_drift / farthest
