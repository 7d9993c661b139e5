"""The MILPs of business location: the supplement's §1."""

from collections.abc import Sequence
from itertools import permutations, product
from typing import Any

import numpy as np
import pulp

from mft.arrays import Floats
from mft.oracles.location import LocationScan
from mft.oracles.milp.model import Milp, OracleMilp, minimise, new_model, oracle_milp, team_milp
from mft.oracles.milp.parts import cheapest_route, l1_distance, point_in_mesh, point_in_region
from mft.oracles.minimum import Minimum
from mft.problems.location import LocationProblem
from mft.problems.railway import Railway, walking_distance

# The M of (1.1) can be attained, and rounding would then cut off the optimum.
BIG_M_MARGIN = 1.01


def big_m(railway: Railway | None, quality: Floats) -> float:
    """(1.1), with a margin, for z in the convex hull of the (n, 2) points `quality`."""
    if railway is None:
        return 0.0
    board, alight = np.indices(railway.fares.shape).reshape(2, -1)
    rides = np.column_stack([railway.stations[board], railway.stations[alight], railway.fares.ravel()])
    # The first term of (1.1) is the ℓ1 diameter of these points: their widest spread along a diagonal.
    between_rides = np.ptp(rides @ np.array(list(product((-1, 1), repeat=5))).T, axis=0).max()
    against_walk = 2 * np.abs(quality).sum(axis=1).max() + np.abs(rides).sum(axis=1).max()
    return BIG_M_MARGIN * float(max(between_rides, against_walk))


def team_cost_milp(problem: LocationProblem, types: Sequence[Floats]) -> Milp:
    """§1.1: c̄(x₁, …, x_N)."""
    model = new_model("location_team_cost")
    z = point_in_region(model, "z", problem.quality)
    railways = [problem.railway_of(i) for i in range(len(types))]
    last_walks = _station_walks(model, "from_station", z, problem.railway if any(railways) else None)
    limit, lengths = big_m(problem.railway, problem.quality.vertices), []
    for i, (home, railway) in enumerate(zip(types, railways, strict=True), start=1):
        routes = [l1_distance(model, f"walk_{i}", z, home.tolist())]
        if railway is not None:
            routes += _rides_with_one_fixed_end(last_walks, railway.stations, railway.fares, home)
        lengths.append(cheapest_route(model, f"route_{i}", routes, limit))
    minimise(model, pulp.lpDot(lengths, problem.weights.tolist()))
    return team_milp(model, problem, types, z)


def oracle(scan: LocationScan, y: Floats, w: Floats, logarithmic: bool) -> OracleMilp:
    """§1.2, or §1.3 if `logarithmic`: the least slack, with or without the railway."""
    model, railway = new_model("location_oracle"), scan.railway
    x = point_in_mesh(model, "x", scan.types, logarithmic)
    z = point_in_mesh(model, "z", scan.quality, logarithmic)
    routes = [l1_distance(model, "walk", x.coordinates, z.coordinates)]
    if railway is not None:
        first_walks = _station_walks(model, "to_station", x.coordinates, railway)
        last_walks = _station_walks(model, "from_station", z.coordinates, railway)
        rides = permutations(range(len(first_walks)), 2)
        routes += [first_walks[j] + float(railway.fares[j, k]) + last_walks[k] for j, k in rides]
    length = cheapest_route(model, "route", routes, big_m(railway, scan.quality.vertices))
    return oracle_milp(model, scan, scan.weight * length, (x, z), (y, w))


def transfer_milp(scan: LocationScan, y: Floats, quality: Floats, logarithmic: bool) -> Milp:
    """§1.4, or §1.5 if `logarithmic`: the transfer at one quality. The paper's constant ŷ₀ is part of y."""
    model, railway = new_model("location_transfer"), scan.railway
    x = point_in_mesh(model, "x", scan.types, logarithmic)
    routes = [l1_distance(model, "walk", x.coordinates, quality.tolist())]
    if railway is not None:
        first_walks = _station_walks(model, "to_station", x.coordinates, railway)
        routes += _rides_with_one_fixed_end(first_walks, railway.stations, railway.fares.T, quality)
    length = cheapest_route(
        model, "route", routes, big_m(railway, np.vstack([scan.quality.vertices, quality]))
    )
    minimise(model, scan.weight * length - x.interpolate(y))

    def price() -> Minimum:
        home = x.solved()
        return Minimum(float((scan.cost(home.points, quality) - home.interpolate(y))[0]), home.points[0])

    return Milp(model, price)


def _station_walks(
    model: pulp.LpProblem, name: str, point: Sequence[Any], railway: Railway | None
) -> list[Any]:
    """The distance from a variable point to each station. With one station there is no ride."""
    stations = [] if railway is None or len(railway.stations) < 2 else railway.stations.tolist()
    return [l1_distance(model, f"{name}_{k + 1}", point, station) for k, station in enumerate(stations)]


def _rides_with_one_fixed_end(walks: list[Any], stations: Floats, fares: Floats, end: Floats) -> list[Any]:
    """The cheapest ride through each station of `walks`. The rows of `fares` are the stations near `end`."""
    fixed = walking_distance(stations, end)[:, None] + fares
    np.fill_diagonal(fixed, np.inf)
    return [walk + float(fixed[:, k].min()) for k, walk in enumerate(walks)]
