"""The dual of a preference level, with every minimum softened, and its ascent by L-BFGS.

The dual value of score functions f_i is Σ λ_i E min_t [l_i(X_i − t) − f_i(t)] + min_z Σ λ_i f_i(⟨s_i, z⟩).
The weights of the last soft minimum are the law of the qualities.
"""

from itertools import count

import numpy as np
from scipy import optimize, sparse

from mft.arrays import Floats
from mft.problems.preference import PreferenceCategory, PreferenceProblem
from mft.solvers.preference.scores import graded_nodes, interpolation, kink_range
from mft.solvers.preference.squares import Leaves
from mft.solvers.run import Run

# Agents bunch at convex kinks of their loss. This many of the sharpest are options beside the nodes.
KINKS = 3
# The temperature of the minimum over qualities, as a share of the agents' own.
QUALITY_WARMTH = 0.15
# The ascent stops once this share of the agents, at most, want scores that are not on offer.
SETTLED = 0.002
# Exponents are held above this, where their terms are negligible and arithmetic is still fast.
LEAST_EXPONENT = -200.0


class SmoothedDual:
    """`warmth` is the agents' temperature, as a share of the loss's mean change from node to node."""

    def __init__(self, problem: PreferenceProblem, nodes: Floats, warmth: float, run: Run) -> None:
        self._problem, self._nodes, self._run = problem, nodes, run
        cells, categories = nodes.shape[1] - 1, problem.categories
        self._types = np.array(
            [
                graded_nodes(
                    category.measure.knots[[0, -1]],
                    own[[0, -1]] + kink_range(category),
                    cells,
                )
                for category, own in zip(categories, nodes, strict=True)
            ]
        )
        self._masses = np.array(
            [c.measure.hat_masses_on(x) for c, x in zip(categories, self._types, strict=True)]
        )
        kinks = np.array([_sharpest_kinks(category) for category in categories])
        scores = self._types[:, None, :] - kinks[:, 0, :, None]
        reachable = (scores >= nodes[:, :1, None]) & (scores <= nodes[:, -1:, None])
        self._kink_losses = np.where(reachable, kinks[:, 1, :, None], np.inf)
        self._at_kinks = interpolation(nodes, scores.reshape(len(nodes), -1))
        self._kernels = np.empty((len(nodes), self._types.shape[1], cells + 1))

        steps = np.array(
            [
                np.abs(np.diff(c.loss(x[:: len(x) // 8, None] - t))).mean()
                for c, x, t in zip(categories, self._types, nodes, strict=True)
            ]
        )
        # A nearly flat loss borrows its scale from the others, or its minimum would be too sharp to climb.
        typical = problem.weights @ steps or 1.0
        scales = np.maximum(steps, 0.2 * typical * np.minimum(problem.weights.mean() / problem.weights, 1))
        self._scales = scales[:, None]
        self.warmth = warmth
        self.evaluations = 0

    @property
    def _temperatures(self) -> Floats:
        return self.warmth * self._scales

    @property
    def quality_temperature(self) -> float:
        return QUALITY_WARMTH * float(self._problem.weights @ self._temperatures[:, 0])

    def ascend(self, values: Floats, atoms: Leaves, evaluations: int) -> tuple[Floats, Floats, float]:
        """Better (N, nodes) values, a law on the atoms, and the mass by which it misses the wanted scores."""
        self._prepare(values, atoms)
        weights, size = self._problem.weights[:, None], self.quality_temperature
        latest = list(self._evaluate(np.zeros_like(values))[1:])
        # In these units, each value has about the same curvature.
        masses = (latest[0] + latest[1]) / 2 + 0.1 / values.shape[1]
        units = np.sqrt(size / (weights * masses * (1 / self._temperatures + weights / size)))
        # The iterates' laws swing about the optimal one, so a running mean of them is nearer to it.
        means, steps = [part.copy() for part in latest], count(2)

        def negated(moves: Floats) -> tuple[float, Floats]:
            value, *latest[:] = self._evaluate(moves.reshape(values.shape) * units)
            return -value / size, (weights * (latest[0] - latest[1]) * units / size).ravel()

        def error() -> float:
            return float((weights * np.abs(means[0] - means[1])).sum())

        def watch(intermediate_result: object) -> None:
            share = min(4 / next(steps), 1)
            for mean, part in zip(means, latest, strict=True):
                mean += share * (part - mean)
            if self._run.must_wrap_up or error() < SETTLED:
                raise StopIteration

        options = {"maxfun": evaluations, "ftol": 0, "gtol": 0, "maxcor": 8}
        best = optimize.minimize(
            negated, np.zeros(values.size), jac=True, method="L-BFGS-B", callback=watch, options=options
        )
        return values + best.x.reshape(values.shape) * units, means[2], error()

    def _prepare(self, values: Floats, atoms: Leaves) -> None:
        """Fold the values into the kernels, so that only their changes are exponentiated from here on."""
        problem = self._problem
        gains = (self._at_kinks @ values.ravel()).reshape(self._kink_losses.shape) - self._kink_losses
        for i, category in enumerate(problem.categories):
            self._run.check_time()
            kernel = self._kernels[i]
            np.subtract(values[i], category.loss(self._types[i, :, None] - self._nodes[i]), out=kernel)
            best = np.maximum(kernel.max(axis=1), gains[i].max(axis=0))
            kernel -= best[:, None]
            gains[i] -= best
            np.exp(np.maximum(kernel / self._temperatures[i], LEAST_EXPONENT), out=kernel)
        self._kink_exponents = gains / self._temperatures[..., None]

        atom_count = len(atoms.points)
        each = interpolation(self._nodes, problem.directions @ atoms.points.T)
        by_atom = [
            array.reshape(-1, atom_count, 2).transpose(1, 0, 2).ravel() for array in (each.data, each.indices)
        ]
        starts = np.arange(0, each.nnz + 1, each.nnz // atom_count, dtype=np.int32)
        self._at_atoms = sparse.csr_array((*by_atom, starts), shape=(atom_count, values.size))
        sums = self._at_atoms @ (problem.weights[:, None] * values).ravel()
        self._atom_exponents = 2 * np.log(atoms.halves) - (sums - sums.min()) / self.quality_temperature

    def _evaluate(self, changes: Floats) -> tuple[float, Floats, Floats, Floats]:
        """The value up to a constant, the scores wanted, the scores on offer, and the atoms' law."""
        self.evaluations += 1
        weights, exponents = self._problem.weights[:, None], changes / self._temperatures
        top = exponents.max(axis=1, keepdims=True)
        exponents = np.maximum(exponents - top, 2 * LEAST_EXPONENT)
        scalings = np.exp(exponents)
        at_kinks = self._kink_exponents + (self._at_kinks @ exponents.ravel()).reshape(
            self._kink_losses.shape
        )
        at_kinks = np.exp(np.maximum(at_kinks, 3 * LEAST_EXPONENT))
        totals = (self._kernels @ scalings[..., None])[..., 0] + at_kinks.sum(axis=1)
        shares = (self._masses / totals)[:, None, :]
        wanted = scalings * (shares @ self._kernels)[:, 0]
        wanted += (self._at_kinks.T @ (at_kinks * shares).ravel()).reshape(wanted.shape)
        value = -float((weights * self._temperatures * self._masses * (np.log(totals) + top)).sum())

        logs = self._atom_exponents - self._at_atoms @ (weights * changes).ravel() / self.quality_temperature
        law = np.exp(np.maximum(logs - logs.max(), LEAST_EXPONENT))
        value -= self.quality_temperature * (logs.max() + np.log(law.sum()))
        law /= law.sum()
        return value, wanted, (self._at_atoms.T @ law).reshape(wanted.shape), law


def _sharpest_kinks(category: PreferenceCategory) -> Floats:
    """(2, KINKS): places and losses. The losses are infinite where there are too few convex kinks."""
    turns = np.diff(np.diff(category.loss_values) / np.diff(category.loss_knots))
    chosen = 1 + np.argsort(-turns)[: min(KINKS, np.count_nonzero(turns > 0))]
    kinks = np.array([np.zeros(KINKS), np.full(KINKS, np.inf)])
    kinks[:, : len(chosen)] = category.loss_knots[chosen], category.loss_values[chosen]
    return kinks
