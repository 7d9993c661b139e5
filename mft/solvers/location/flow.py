"""Each category sends its hat masses through its network, into one law on the sites."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from mft.arrays import Floats
from mft.geometry.grid import Grid, interval_places
from mft.solvers.location.network import Network
from mft.solvers.location.sites import Sites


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
