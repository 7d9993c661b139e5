"""The flow LP of `flow.py`, solved by the primal–dual hybrid gradient method (PDHG).

Write it as: minimise ⟨length, |x|⟩ subject to A x = b, where x holds the weighted flows and the law. With
steps σ for the arcs and τ for the nodes, one step T of PDHG is

    x⁺ = shrink(x + σ Aᵀp, σ length),        p⁺ = p + τ (b − A (2 x⁺ − x)),

where `shrink` moves towards 0, and stops there on a one-way arc. From a restart at z₀ = (x₀, p₀), the k-th
iterate is Halpern's, with reflection (Lu and Yang, "Restarted Halpern PDHG for linear programming"):

    z − z₀  ←  k / (k + 1) × (2 T z − z − z₀).

Only the changes z − z₀ are stored, and single precision is enough for them. The iterate is never trusted:
exact flows and feasible potentials are rebuilt from it.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mft.arrays import Floats, Ints
from mft.kernels import kernel
from mft.solvers.location.flow import Flow
from mft.solvers.run import Run

Single = np.float32
Singles = NDArray[np.float32]
Indices = NDArray[np.uint32]

# The steps are Pock and Chambolle's diagonal ones, after scaling each arc by its flow. The heavy streets into
# a station then fill as fast as the others. An empty arc counts as this share of a typical flow.
IDLE_FLOW = 0.05
# An empty site counts as this share of an empty arc.
IDLE_SITE = 0.1
# The balance multiplies the primal steps σ and divides the dual steps τ. It is PDHG's "primal weight",
# inverted. A warm start begins with this one.
WARM_BALANCE = 10.0
LEAST_BALANCE = 0.3
MOST_BALANCE = 40.0
# At a restart the balance is multiplied by (‖x − x₀‖² / ‖p − p₀‖²) to this power, so that both move alike.
BALANCE_POWER = 0.15
# Arcs × iterations between two looks at the clock, which take some 50 ms.
WORK_AT_ONCE = 50_000_000


class _Variables(NamedTuple):
    """The primal variables of the arcs, or of the sites: `change` is x − x₀, `step` is σ, and `start` is x₀.

    `forward_cost` is σ (length − Aᵀp₀), the reduced cost at the restart, and `backward_cost` is
    σ (−length − Aᵀp₀). A variable that cannot be negative has a `backward_cost` of −∞.
    """

    change: Singles
    step: Singles
    start: Singles
    forward_cost: Singles
    backward_cost: Singles


class _Nodes(NamedTuple):
    """The dual variables: `change` is p − p₀, and `step` is τ.

    `surplus` is the residual b − A x₀, and `sent` collects A (2 x⁺ − x − x₀) during an iteration.
    """

    change: Singles
    step: Singles
    surplus: Singles
    sent: Singles


class PrimalDual:
    """Improves a `flow` and its (planes, places) `potentials`, which vary by about `length`."""

    def __init__(self, flow: Flow, potentials: Floats, length: float = 1.0) -> None:
        self.flow = flow
        self.potentials = potentials
        self._balance = WARM_BALANCE / length if flow.law.any() else 1.0
        self._balance_range = LEAST_BALANCE, MOST_BALANCE / length

    def advance(self, iterations: int, run: Run) -> int:
        """Restart from the current point, with steps fitted to it. Return the number of iterations done."""
        arcs, sites, nodes = self._at_restart()
        done = self._run_iterations(arcs, sites, nodes, iterations, run)
        self._move_by(arcs, sites, nodes)
        self._rebalance(_squared_distance(arcs) + _squared_distance(sites), _squared_distance(nodes))
        return done

    def _at_restart(self) -> tuple[_Variables, _Variables, _Nodes]:
        """The arcs, the sites and the nodes, with their steps and with no change yet."""
        flow = self.flow
        problem = flow.problem
        network = flow.network
        plane_weights = problem.weights[network.plane_owners, None]
        arc_weights = network.at_tails(problem.weights)
        idle = IDLE_FLOW / np.sqrt(problem.streets.size)
        # No arc or site needs more than all the mass. Past that, an overshoot would lengthen its own steps.
        arc_scales = self._balance * arc_weights * (idle + np.minimum(np.abs(flow.arcs), 1)) * ~network.closed
        site_scales = self._balance * (IDLE_SITE * idle + np.minimum(flow.law, 1)) * problem.usable
        # τ = 1 / Σ_j |A_ij| scale_j at a node. An arc has two ends, so σ = scale / 2.
        loads = network.incident(arc_scales)
        loads[network.last] += np.outer(problem.weights, problem.demand(site_scales))

        potentials = self.potentials.ravel()
        # Aᵀp is the fall of the potential along an arc, and −Σ λ_i p_i at a site.
        falls = potentials[network.tails] - potentials[network.heads]
        backward = np.where(network.two_way, -network.lengths, -np.inf)
        arcs = _variables(arc_scales / 2, arc_weights * flow.arcs, network.lengths - falls, backward - falls)
        total = problem.at_sites(problem.weights @ self.potentials[network.last])
        sites = _variables(site_scales, flow.law, -total, np.full(len(total), -np.inf))
        zeros = np.zeros(network.size)
        surplus = (plane_weights * flow.surplus()).ravel()
        nodes = _Nodes(*np.array([zeros, 1 / loads.ravel(), surplus, zeros], np.float32))
        return arcs, sites, nodes

    def _run_iterations(
        self, arcs: _Variables, sites: _Variables, nodes: _Nodes, iterations: int, run: Run
    ) -> int:
        """Update the changes in place, in batches between looks at the clock. Return how many were done."""
        flow = self.flow
        problem = flow.problem
        network = flow.network
        # Unsigned indices spare numba a test for negative ones.
        hats = problem.rim_hats.tocoo()
        rim = (
            (hats.row + problem.streets.size).astype(np.uint32),
            hats.col.astype(np.uint32),
            hats.data.astype(np.float32),
        )
        # The arcs from here on are in no band, and need their ends listed.
        listed = network.bands[-1, :2].sum()
        ends = network.tails[listed:].astype(np.uint32), network.heads[listed:].astype(np.uint32)
        layout = network.bands, *ends, problem.streets.size, network.last * problem.streets.size
        weights = problem.weights.astype(np.float32)
        scratch = np.zeros((3, max(len(flow.law), len(flow.arcs) - listed)), np.float32)
        done = 0
        while done < iterations - 1 and not run.must_wrap_up:
            count = min(iterations - 1 - done, WORK_AT_ONCE // len(flow.arcs) + 1)
            _iterate(arcs, sites, nodes, *layout, weights, *rim, scratch, done, count, False)
            done += count
        # The last step is a plain one, so that one-way flows are not negative.
        _iterate(arcs, sites, nodes, *layout, weights, *rim, scratch, done, 1, True)
        return done + 1

    def _move_by(self, arcs: _Variables, sites: _Variables, nodes: _Nodes) -> None:
        """Add the changes to the flow and the potentials, which are in double precision."""
        flow = self.flow
        network = flow.network
        arc_weights = network.at_tails(flow.problem.weights)
        # What has shrunk to 0 in single precision must be exactly 0.
        moved = np.where(arcs.change == -arcs.start, 0.0, flow.arcs + arcs.change / arc_weights)
        law = np.where(sites.change == -sites.start, 0.0, flow.law + sites.change)
        moved = np.where(network.two_way, moved, np.maximum(moved, 0))
        self.flow = replace(flow, arcs=moved, law=np.maximum(law, 0))
        self.potentials = self.potentials + nodes.change.reshape(self.potentials.shape)

    def _rebalance(self, primal_distance: float, dual_distance: float) -> None:
        """Give longer steps to the side that has moved further since the restart."""
        if primal_distance > 0 and dual_distance > 0:
            balance = self._balance * (primal_distance / dual_distance) ** BALANCE_POWER
            self._balance = float(np.clip(balance, *self._balance_range))


def _variables(steps: Floats, flows: Floats, forward_slack: Floats, backward_slack: Floats) -> _Variables:
    variables = _Variables(*np.zeros((len(_Variables._fields), len(steps)), np.float32))
    variables.step[:] = steps
    variables.start[:] = flows
    variables.forward_cost[:] = steps * forward_slack
    # A closed arc has a step of 0, and 0 × −∞ would be NaN.
    np.multiply(steps, backward_slack, out=variables.backward_cost, where=steps > 0, casting="same_kind")
    return variables


def _squared_distance(moved: _Variables | _Nodes) -> float:
    """The square of the distance from the restart, in the norm that the steps define."""
    return float((moved.change / np.maximum(moved.step, np.finfo(np.float32).tiny)) @ moved.change)


@kernel(writes="scratch")
def _iterate(
    arcs: _Variables,
    sites: _Variables,
    nodes: _Nodes,
    bands: Ints,
    tails: Indices,
    heads: Indices,
    places: int,
    last_planes: Ints,
    weights: Singles,
    rim_sites: Indices,
    rim_nodes: Indices,
    rim_shares: Singles,
    scratch: Singles,
    done: int,
    count: int,
    is_plain: bool,
) -> None:
    """`count` iterations after the first `done`. With `is_plain`, they are PDHG's own, without the anchor.

    Each block of primal variables is shrunk, and then adds its part of A (2 x⁺ − x − x₀) to `nodes.sent`.
    The nodes come last. A site on the rim is a mixture of nodes, with the weights `rim_shares`.
    """
    # `gathered` holds Aᵀ(p − p₀), and `reflected` 2 x⁺ − x − x₀, for the block at hand.
    gathered, zeros, reflected = scratch[0], scratch[1], scratch[2]
    zero, one = np.float32(0), np.float32(1)
    listed = bands[-1, 0] + bands[-1, 1]
    for k in range(done + 1, done + count + 1):
        # The new change is a × (T z − z₀) + b × (2 T z − z − z₀).
        a, b = np.float32(is_plain), np.float32(0 if is_plain else k / (k + 1))

        # The sites, each of which takes its mass from every category's last plane.
        _add(gathered[: len(sites.change)], zeros, zero, zero)
        for i in range(len(weights)):
            _add(gathered[:places], nodes.change[last_planes[i] :], one, weights[i])
        for slot in range(len(rim_sites)):
            gathered[rim_sites[slot]] += rim_shares[slot] * gathered[rim_nodes[slot]]
        _shrink(sites, 0, gathered, zeros, a, b, reflected[: len(sites.change)])
        for slot in range(len(rim_sites)):
            reflected[rim_nodes[slot]] += rim_shares[slot] * reflected[rim_sites[slot]]
        for i in range(len(weights)):
            _add(nodes.sent[last_planes[i] : last_planes[i] + places], reflected, one, weights[i])

        # The arcs in bands, whose tails and heads are runs of consecutive nodes.
        for band in range(len(bands)):
            first, size, tail, head = bands[band, 0], bands[band, 1], bands[band, 2], bands[band, 3]
            _shrink(arcs, first, nodes.change[tail:], nodes.change[head:], a, b, reflected[:size])
            _add(nodes.sent[tail : tail + size], reflected, one, one)
            _add(nodes.sent[head : head + size], reflected, one, -one)

        # The spokes and the rides, whose ends are listed.
        change, step, surplus, sent = nodes
        for arc in range(len(tails)):
            gathered[arc] = change[tails[arc]] - change[heads[arc]]
        _shrink(arcs, listed, gathered, zeros, a, b, reflected[: len(tails)])
        for arc in range(len(tails)):
            sent[tails[arc]] += reflected[arc]
            sent[heads[arc]] -= reflected[arc]

        # The nodes: p⁺ − p = τ (b − A (2 x⁺ − x)).
        for node in range(len(change)):
            move = step[node] * (surplus[node] - sent[node])
            change[node] = (a + b) * (change[node] + move) + b * move
            sent[node] = 0


@kernel()
def _shrink(
    variables: _Variables,
    first: int,
    at_tails: Singles,
    at_heads: Singles,
    a: Single,
    b: Single,
    reflected: Singles,
) -> None:
    """Soft thresholding, for the variables from `first` on. Aᵀ(p − p₀) is `at_tails` − `at_heads`.

    With v = x − x₀ + σ Aᵀ(p − p₀), the new x⁺ − x₀ is the median of v − forward_cost, −x₀ and
    v − backward_cost. `reflected` gets 2 x⁺ − x − x₀.
    """
    change, step, start = variables.change[first:], variables.step[first:], variables.start[first:]
    forward, backward = variables.forward_cost[first:], variables.backward_cost[first:]
    for k in range(len(reflected)):
        v = change[k] + step[k] * (at_tails[k] - at_heads[k])
        new = v - forward[k] if v - forward[k] > -start[k] else -start[k]
        new = v - backward[k] if v - backward[k] < new else new
        reflected[k] = new + new - change[k]
        change[k] = a * new + b * reflected[k]


@kernel(writes="target")
def _add(target: Singles, source: Singles, kept: Single, factor: Single) -> None:
    """target ← kept × target + factor × source."""
    for k in range(len(target)):
        target[k] = kept * target[k] + factor * source[k]
