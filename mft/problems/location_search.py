"""A local search for each team's cheapest site.

With the routes held fixed, each member walks to the site from one point: home, or the station where they
alight. The cost is then a weighted sum of ℓ1 distances, least at the weighted median in the plane, and at a
weighted median again along any edge of the quality space.
"""

from collections.abc import Sequence

import numpy as np

from mft.arrays import Floats, batches
from mft.geometry.mesh import Mesh
from mft.problems.railway import Railway, walking_distance

ROUNDS = 2
ENTRIES_AT_ONCE = 250_000
# Without a start, the search also begins from this many stations.
STATIONS_TRIED = 8


def cheap_sites(
    homes: Floats, weights: Floats, railways: Sequence[Railway | None], space: Mesh, start: Floats | None
) -> Floats:
    """Sites in `space` for teams with (N, n, 2) homes, none dearer than its `start`."""
    sites = np.empty(homes.shape[1:])
    stations = next((railway.stations for railway in railways if railway is not None), np.empty((0, 2)))
    for batch in batches(len(sites), ENTRIES_AT_ONCE // (len(homes) * (1 + len(stations)))):
        teams = _Teams(homes[:, batch], weights, railways, stations, space)
        sites[batch] = teams.search_widely() if start is None else teams.descend(start[batch])[0]
    return sites


class _Teams:
    def __init__(
        self,
        homes: Floats,
        weights: Floats,
        railways: Sequence[Railway | None],
        stations: Floats,
        space: Mesh,
    ) -> None:
        self.homes, self.weights, self.stations, self.space = homes, weights, stations, space
        self.arrivals = {
            i: railway.arrival_costs(homes[i]) for i, railway in enumerate(railways) if railway is not None
        }

    def price(self, sites: Floats) -> tuple[Floats, Floats]:
        """Each team's cost, and the point from which each member's last walk starts."""
        lengths, anchors = walking_distance(self.homes, sites), self.homes.copy()
        last_walks = walking_distance(sites[:, None], self.stations)
        for i, arrivals in self.arrivals.items():
            by_exit = arrivals + last_walks
            exits = by_exit.argmin(axis=1)
            rides = by_exit[np.arange(len(sites)), exits]
            riding = rides < lengths[i]
            lengths[i, riding], anchors[i, riding] = rides[riding], self.stations[exits[riding]]
        return self.weights @ lengths, anchors

    def descend(self, start: Floats) -> tuple[Floats, Floats]:
        sites = np.array(start, dtype=float)
        costs, anchors = self.price(sites)
        for _ in range(ROUNDS if self.arrivals else 1):
            moved = self.medians(anchors)
            outside = ~self.space.contains(moved)
            if outside.any():
                moved[outside] = self.best_on_edges(anchors[:, outside], [sites[outside], moved[outside]])
            new_costs, new_anchors = self.price(moved)
            better = new_costs < costs
            sites[better], costs[better] = moved[better], new_costs[better]
            anchors[:, better] = new_anchors[:, better]
        return sites, costs

    def search_widely(self) -> Floats:
        sites, costs = self.descend(self.space.nearest(self.medians(self.homes)))
        spread = self.stations[:: len(self.stations) // STATIONS_TRIED + 1]
        for station in self.space.nearest(spread):
            other_sites, other_costs = self.descend(np.broadcast_to(station, sites.shape))
            better = other_costs < costs
            sites[better], costs[better] = other_sites[better], other_costs[better]
        return sites

    def medians(self, anchors: Floats) -> Floats:
        weights = np.broadcast_to(self.weights, anchors[..., 0].T.shape)
        return np.column_stack([_weighted_medians(anchors[..., axis].T, weights) for axis in range(2)])

    def best_on_edges(self, anchors: Floats, near: list[Floats]) -> Floats:
        """The best point on the boundary edges that are nearest to each team's points in `near`."""
        boundary, options = self.space.boundary, []
        for points in near:
            edges = boundary.segments[boundary.nearest(points)[0]]
            start, along = edges[:, 0], edges[:, 1] - edges[:, 0]
            places = np.clip((anchors - start) / np.where(along == 0, 1, along), 0, 1)
            pulls = self.weights[:, None, None] * np.abs(along)
            by_team = [array.transpose(1, 0, 2).reshape(len(points), -1) for array in (places, pulls)]
            options.append(start + _weighted_medians(*by_team)[:, None] * along)
        costs = np.array([self.weights @ walking_distance(anchors, option) for option in options])
        return np.array(options)[costs.argmin(axis=0), np.arange(costs.shape[1])]


def _weighted_medians(values: Floats, weights: Floats) -> Floats:
    order = np.argsort(values, axis=1)
    totals = np.cumsum(np.take_along_axis(weights, order, axis=1), axis=1)
    rows = np.arange(len(values))
    return values[rows, order[rows, (totals < totals[:, -1:] / 2).sum(axis=1)]]
