"""The streets and train rides that one category can use on a grid."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from mft.arrays import Floats, Ints
from mft.geometry.grid import Grid
from mft.problems.railway import Railway


def chaining_pays(railway: Railway) -> bool:
    """Whether two rides in a row would ever beat the best route with one."""
    stations = railway.stations
    best = railway.routes(stations[:, None], stations)[0]
    return any((best[:, [via]] + best[via] < best * (1 - 1e-14)).any() for via in range(len(stations)))


@dataclass(frozen=True)
class Network:
    """Arcs between nodes. The first `streets` arcs run both ways, and the others one way.

    Only one ride is allowed. Where a second would pay, the grid has two layers, for before and after the
    ride: agents start on the first layer, and end on the last.
    """

    grid: Grid
    layers: int
    streets: int
    tails: Ints
    heads: Ints
    lengths: Floats
    rides: slice

    @classmethod
    def of(cls, grid: Grid, railway: Railway | None) -> "Network":
        layers = 2 if railway is not None and chaining_pays(railway) else 1
        nodes = np.arange(layers * grid.size).reshape(layers, *grid.shape)
        arcs: list[tuple[NDArray[Any], ...]] = [
            (nodes[:, :-1], nodes[:, 1:], np.diff(grid.xs)[:, None]),
            (nodes[:, :, :-1], nodes[:, :, 1:], np.diff(grid.ys)),
        ]
        streets, rides = sum(tails.size for tails, _, _ in arcs), 0
        if railway is not None:
            ends = railway.stations[railway.rides]
            columns, rows = (np.searchsorted(grid.lines[axis], ends[..., axis]).T for axis in range(2))
            fares, rides = railway.fares[*railway.rides.T], len(ends)
            arcs.append((nodes[0, columns[0], rows[0]], nodes[-1, columns[1], rows[1]], fares))
        if layers == 2:
            arcs.append((nodes[0], nodes[1], np.zeros(1)))
        tails, heads, lengths = (
            np.concatenate([np.broadcast_to(arc[k], arc[0].shape).ravel() for arc in arcs]) for k in range(3)
        )
        return cls(grid, layers, streets, tails, heads, lengths, slice(streets, streets + rides))

    @property
    def size(self) -> int:
        return self.layers * self.grid.size

    @cached_property
    def outflow(self) -> sparse.csr_array:
        """Nodes × arcs: the net outflow at each node."""
        arcs = np.arange(len(self.tails), dtype=np.int32)
        entries = np.r_[self.tails, self.heads].astype(np.int32), np.r_[arcs, arcs]
        return sparse.csr_array((np.repeat([1.0, -1.0], len(arcs)), entries), shape=(self.size, len(arcs)))

    def cheapest(self, charges: Floats, *, from_homes: bool) -> Floats:
        """At each node, the least route length plus `charges` at the route's other end.

        The charges are at homes if `from_homes`, and else at workplaces. They may be infinite.
        """
        on_foot = self._walk(charges)
        near, far = self.tails[self.rides] % self.grid.size, self.heads[self.rides] % self.grid.size
        if not len(near):
            return on_foot
        near, far = (near, far) if from_homes else (far, near)
        after_ride = on_foot.copy()
        np.minimum.at(after_ride, far, on_foot[near] + self.lengths[self.rides])
        return self._walk(after_ride)

    def _walk(self, charges: Floats) -> Floats:
        """The ℓ1 distance transform, by a sweep each way along each axis."""
        values = charges.reshape(self.grid.shape)
        for axis, places in enumerate((self.grid.xs[:, None], self.grid.ys)):
            forward = np.minimum.accumulate(values - places, axis=axis) + places
            backward = (
                np.flip(np.minimum.accumulate(np.flip(values + places, axis), axis=axis), axis) - places
            )
            values = np.minimum(forward, backward)
        return values.ravel()
