"""The flow LP of a location level, solved by restarted primal–dual steps with Halpern's anchoring.

Each category sends its hat masses through its network into one common law on the sites. The iterate is never
trusted: `balanced` makes an exact flow of it, and the transfers are rebuilt from its potentials.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft, sparse

from mft.arrays import Floats
from mft.geometry.grid import Grid, interval_places
from mft.solvers.location.network import Network
from mft.solvers.location.sites import Sites
from mft.solvers.run import Run

# An arc's step follows its flow, so that the heavy streets into a station fill as fast as the others.
# This is the step of an empty arc, as a share of a typical flow.
IDLE_STEP = 0.1
FIRST_BALANCE = 6.0


@dataclass(frozen=True)
class Flows:
    """A flow on each category's arcs, per unit of its weight, and the law on the sites."""

    networks: list[Network]
    sites: Sites
    arcs: list[Floats]
    law: Floats

    def balanced(self, masses: Floats) -> "Flows":
        """A flow nearby that carries the (N, nodes) `masses` exactly into a law of mass 1."""
        law = self.law / self.law.sum() if self.law.sum() > 0 else np.full(len(self.law), 1 / len(self.law))
        demand = self.sites.hats.T @ law
        arcs = [
            _balanced(network, flow, supply, demand)
            for network, flow, supply in zip(self.networks, self.arcs, masses, strict=True)
        ]
        return Flows(self.networks, self.sites, arcs, law)

    def cost(self, weights: Floats) -> float:
        lengths = [
            network.lengths @ np.abs(flow) for network, flow in zip(self.networks, self.arcs, strict=True)
        ]
        return float(weights @ lengths)

    def moved_to(self, networks: list[Network], sites: Sites) -> "Flows":
        """About the same flow on another grid."""
        old, new = self.networks[0].grid, networks[0].grid
        share_x, share_y = (_sharing(*lines) for lines in zip(old.lines, new.lines, strict=True))
        along_x, along_y = (
            _blending(*lines) for lines in zip(old.centres().lines, new.centres().lines, strict=True)
        )
        (columns, rows), arcs = old.shape, []
        for network, flow in zip(self.networks, self.arcs, strict=True):
            across, up = np.split(flow[: network.streets], [network.layers * (columns - 1) * rows])
            parts = [
                along_x @ across.reshape(-1, columns - 1, rows) @ share_y.T,
                share_x @ up.reshape(-1, columns, rows - 1) @ along_y.T,
                flow[network.rides],
                share_x @ flow[network.rides.stop :].reshape(-1, columns, rows) @ share_y.T,
            ]
            arcs.append(np.concatenate([part.ravel() for part in parts]))
        demand = (share_x @ (self.sites.hats.T @ self.law).reshape(old.shape) @ share_y.T).ravel()
        law = sites.hats @ (demand / np.maximum(sites.hats.sum(axis=0), 0.25))
        return Flows(networks, sites, arcs, law / max(law.sum(), 1e-9))


def _balanced(network: Network, flow: Floats, supply: Floats, demand: Floats) -> Floats:
    flow, grid, streets = flow.copy(), network.grid, network.streets
    if network.layers == 2:
        if not flow[streets:].sum() > 0:
            flow[network.rides.stop :] = supply
        flow[streets:] *= supply.sum() / flow[streets:].sum()
    surplus = -(network.outflow @ flow)
    surplus[: grid.size] += supply
    surplus[-grid.size :] -= demand
    # The least-squares repair is the gradient of a Poisson solution, which a cosine transform gives.
    pressure = fft.dctn(surplus.reshape(-1, *grid.shape), axes=(1, 2)) / _laplacian_spectrum(grid)
    pressure = fft.idctn(pressure, axes=(1, 2)).ravel()
    flow[:streets] += pressure[network.tails[:streets]] - pressure[network.heads[:streets]]
    return flow


def _laplacian_spectrum(grid: Grid) -> Floats:
    spectrum = np.add.outer(*(4 * np.sin(np.pi / 2 * np.arange(count) / count) ** 2 for count in grid.shape))
    spectrum[0, 0] = np.inf
    return spectrum


def _blending(old: Floats, new: Floats) -> Floats:
    """The matrix of linear interpolation from `old` places to `new`."""
    if len(old) == 1:
        return np.ones((len(new), 1))
    index, place = interval_places(old, new)
    return np.eye(len(old))[index] * (1 - place[:, None]) + np.eye(len(old))[index + 1] * place[:, None]


def _sharing(old: Floats, new: Floats) -> Floats:
    """The matrix that shares out amounts on `old` lines among `new` lines."""
    shares = _blending(old, new) * np.convolve(np.diff(new), [1, 1])[:, None]
    return shares / np.maximum(shares.sum(axis=0), 1e-300)


class FlowSolver:
    """Iterates from given flows and (N, nodes) potentials."""

    def __init__(self, start: Flows, weights: Floats, masses: Floats, potentials: Floats) -> None:
        self._networks, self._sites, self._weights = start.networks, start.sites, weights
        networks, (site_count, nodes) = start.networks, start.sites.hats.shape
        self._node_ends = np.cumsum([network.size for network in networks])
        self._arc_ends = np.cumsum([len(flow) for flow in start.arcs])
        self._last_layers = self._node_ends[:, None] + np.arange(-nodes, 0)
        # Flows and masses carry their category's weight, so that every potential has slope 1.
        served = sparse.kron(weights[:, None], start.sites.hats.T, format="coo")
        rows = self._last_layers.ravel().astype(np.int32)[served.row]
        demand = sparse.csr_array((served.data, (rows, served.col)), shape=(self._node_ends[-1], site_count))
        outflow = sparse.block_diag([network.outflow for network in networks], format="csr")
        self._matrix = sparse.hstack([outflow, demand], format="csr")
        self._transposed = self._matrix.T.tocsr()
        self._supply = np.zeros(self._node_ends[-1])
        self._supply[np.r_[0, self._node_ends[:-1]][:, None] + np.arange(nodes)] = weights[:, None] * masses

        arc_weights = np.r_[np.repeat(weights, np.diff(self._arc_ends, prepend=0)), np.ones(site_count)]
        self._idle_steps = IDLE_STEP * arc_weights / np.sqrt(nodes)
        self._lengths = np.concatenate([*(network.lengths for network in networks), np.zeros(site_count)])
        two_way = [np.arange(len(network.lengths)) < network.streets for network in networks]
        self._two_way = np.concatenate([*two_way, np.zeros(site_count, dtype=bool)])
        self._primal = arc_weights * np.concatenate([*start.arcs, start.law])
        self._dual = np.concatenate(
            [np.tile(row, net.layers) for row, net in zip(potentials, networks, strict=True)]
        )
        self._balance = FIRST_BALANCE if start.law.any() else 1.0

    def flows(self) -> Flows:
        *arcs, law = np.split(self._primal, self._arc_ends)
        return Flows(
            self._networks, self._sites, [a / w for a, w in zip(arcs, self._weights, strict=True)], law
        )

    def potentials(self) -> Floats:
        """(N, nodes): the cost to go from each node, after any ride."""
        return self._dual[self._last_layers]

    def advance(self, iterations: int, run: Run) -> int:
        """Restart from the current point, with steps fitted to it. Return the number of iterations done."""
        matrix, transposed = self._matrix, self._transposed
        sizes = self._balance * (self._idle_steps + np.abs(self._primal))
        magnitudes = abs(matrix)
        primal_steps, dual_steps = sizes / magnitudes.sum(axis=0), 1 / (magnitudes @ sizes)
        highest = primal_steps * self._lengths
        lowest = np.where(self._two_way, -highest, -np.inf)
        pull, push = _rows_scaled(transposed, primal_steps), _rows_scaled(matrix, 2 * dual_steps)
        supply, first_primal, first_dual = 2 * dual_steps * self._supply, self._primal, self._dual
        primal, dual = first_primal.copy(), first_dual.copy()
        for count in range(iterations):
            stepped = pull @ dual
            stepped += primal
            stepped -= np.minimum(np.maximum(stepped, lowest), highest)
            np.subtract(stepped, primal, out=primal)
            primal += stepped
            dual_move = supply - push @ primal
            if count == iterations - 1 or run.must_wrap_up:
                self._primal, self._dual = stepped, dual + dual_move / 2
                break
            dual += dual_move
            for point, anchor in ((primal, first_primal), (dual, first_dual)):
                point -= anchor
                point *= (count + 1) / (count + 2)
                point += anchor
        primal_way = ((self._primal - first_primal) ** 2 / primal_steps).sum()
        dual_way = ((self._dual - first_dual) ** 2 / dual_steps).sum()
        if primal_way > 0 and dual_way > 0:
            self._balance = float(np.clip(self._balance * (primal_way / dual_way) ** 0.15, 0.3, 40))
        return count + 1


def _rows_scaled(matrix: sparse.csr_array, factors: Floats) -> sparse.csr_array:
    data = matrix.data * np.repeat(factors, np.diff(matrix.indptr))
    return sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)
