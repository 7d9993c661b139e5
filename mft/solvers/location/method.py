"""One level of a location problem: lay a grid, solve its minimum-cost flow LP by PDHG, and certify that.

`flow.py` states the LP. Each level starts from the flow and the potentials of the one before.
"""

from dataclasses import replace

import numpy as np

from mft.arrays import Floats
from mft.geometry.grid import Grid
from mft.problems.location import LocationProblem
from mft.proofs.contract import Transfers
from mft.proofs.location.hat_draws import HatDraws
from mft.proofs.location.matching import NO_HOST, hosted_weights
from mft.proofs.location.sites import Sites
from mft.proofs.location.streets import Streets
from mft.proofs.location.transfers import GridTransfers
from mft.solvers.certificate import Certificate
from mft.solvers.location.balancing import Balancer, matching_of
from mft.solvers.location.flow import Flow, FlowProblem
from mft.solvers.location.lines import LinePlan
from mft.solvers.location.network import Network
from mft.solvers.location.potentials import dual_value, transfers_of
from mft.solvers.location.primal_dual import PrimalDual
from mft.solvers.location.rides import offered, router_in_reach
from mft.solvers.run import Run
from mft.solvers.sampling import sampled_bounds
from mft.threads import map_in_threads

FIRST_RESOLUTION = 12
MOST_RESOLUTION = 700
# To keep a level under about 2 GB: nodes of all planes together, and values of all the transfers.
MOST_NODES = 2_000_000
MOST_TRANSFER_VALUES = 40_000_000
# A grid has more than resolution² nodes, as outlines and stations get lines too. This leaves room for them.
RESOLUTION_SHARE = 0.85
# The flow is solved to this share of the width that the level should reach.
FLOW_SHARE = 0.25
# That width is about this share of the cost at the first level.
FIRST_WIDTH = 0.1
# Iterations before the first restart, and their growth up to the number of the grid's lines.
FIRST_ITERATIONS = 70
ITERATION_GROWTH = 1.3
# Iterations in all, for each line of the grid.
MOST_ITERATIONS = 60
# Past so many teams, and so many more for each node, a finer grid is the cheaper way to a narrow bound.
LEAST_TEAM_CAP = 6_000
TEAMS_PER_NODE = 6
# A category that outweighs all the others so many times over stays at home.
HOST_RATIO = 3
# If a second ride could gain less than this share of the goal, each ride is charged that gain instead of
# giving riders a second plane.
NEGLIGIBLE_GAIN = 0.15
# With a gap of 0 there is no goal, and this width stands in for it.
STAND_IN_WIDTH = 1e-9
# A fare within this share of the cheapest route between its stations is that route, but for rounding.
FARE_ROUNDING = 1e-12


class LocationMethod:
    def __init__(self, problem: LocationProblem, run: Run) -> None:
        self._problem = problem
        self._run = run
        self._host = _host(problem)
        weights = hosted_weights(problem.weights, self._host)
        self._weights = weights / weights.sum()
        self._weight_unit = weights.sum()
        self._router = router = router_in_reach(problem)
        self._stops = np.empty((0, 2)) if router is None else router.stations
        may_ride = [problem._router_of(i) is not None and i != self._host for i in range(len(weights))]
        self._riders = np.array(may_ride) & (router is not None)
        self._plan = LinePlan(problem, weights, self._stops)
        self._last: PrimalDual | None = None

    def certify(self, level: int, start: Transfers | None) -> Certificate | None:
        problem = self._problem
        run = self._run
        most_planes = len(self._riders) + self._riders.sum()
        most = min(RESOLUTION_SHARE * np.sqrt(MOST_NODES / most_planes), MOST_RESOLUTION)
        if (resolution := run.next_resolution(FIRST_RESOLUTION, most)) is None:
            return None
        traffic = np.zeros(len(self._stops)) if self._last is None else self._last.flow.traffic()
        grid = self._plan.grid(resolution, traffic)
        finer = Streets(grid.through(self._stops), self._stops)
        if finer.size * len(self._weights) > MOST_TRANSFER_VALUES:
            return None
        width = run.expected_width(resolution) / self._weight_unit
        everyone = range(len(self._weights))
        draws = map_in_threads(lambda i: self._draws(i, grid), everyone, entries=30 * grid.size)
        solver = self._solver(grid, np.array([own.hat_masses for own in draws]), start, width)
        flow, potentials, iterations = self._solve(solver, width)
        self._last = solver

        fares = np.empty((0, 0)) if self._router is None else self._router.fares
        sites = flow.problem.sites if finer.grid.size == grid.size else Sites.of(problem.quality, finer.grid)
        transfers = transfers_of(flow, potentials, fares, finer, sites)
        transfers = replace(transfers, values=transfers.values * self._true_shares[:, None])
        run.check_time()
        lower = next(transfers.lower_bounds(problem, resolution))
        run.check_time()
        matching = matching_of(flow, self._host)
        most_teams = LEAST_TEAM_CAP + TEAMS_PER_NODE * grid.size
        price = matching.price(problem, transfers, draws)
        discrete, continuous = sampled_bounds(price, lower, len(self._weights), most_teams, run, level)
        return Certificate(
            lower=lower,
            discrete_upper=discrete,
            continuous_upper=continuous,
            sampled=True,
            transfers=transfers,
            matching=matching,
            resolution=resolution,
            type_nodes=int(np.count_nonzero(flow.problem.masses)),
            quality_nodes=int(flow.problem.usable.sum()),
            iterations=iterations,
        )

    @property
    def _true_shares(self) -> Floats:
        """The weights of the flow LP, over the problem's own. They differ for a host alone."""
        return self._weights * self._weight_unit / self._problem.weights

    def _draws(self, category: int, grid: Grid) -> HatDraws:
        self._run.check_time()
        return HatDraws(self._problem.categories[category].measure, grid)

    def _solver(self, grid: Grid, masses: Floats, start: Transfers | None, width: float) -> PrimalDual:
        """The level's flow LP, at the last level's flow and potentials."""
        streets = Streets(grid, self._stops)
        fares, has_two_planes = self._fares(width)
        problem = FlowProblem.of(streets, self._problem.quality, self._weights, masses, self._riders, fares)
        network = Network.of(streets, 1 + (self._riders & has_two_planes))
        # Potentials vary by about the towns' width, or by the length of a trip if that is greater.
        length = max(self._plan.settled_size, self._run.bounds[0] / self._run.cost_unit / self._weight_unit)
        last = self._last
        if last is not None and last.flow.network.plane_count == network.plane_count:
            old = last.flow.problem.streets.grid
            on_nodes = [old.resampled(plane[: old.size], grid) for plane in last.potentials]
            potentials = np.hstack([on_nodes, last.potentials[:, old.size :]])
            return PrimalDual(last.flow.moved_to(problem, network), potentials, length)
        potentials = np.zeros((len(masses), streets.size))
        if isinstance(start, GridTransfers):
            potentials = -start.grid.interpolate(start.values, streets.places) / self._true_shares[:, None]
        flow = Flow.empty(problem, network)
        return PrimalDual(flow, potentials[network.plane_owners], length)

    def _fares(self, width: float) -> tuple[Floats, bool]:
        """The fares of the rides that can pay, and whether riders need two planes to take only one."""
        if (router := self._router) is None:
            return np.empty((0, 0)), False
        run = self._run
        upper = run.bounds[1] / run.cost_unit
        allowed = run.allowed_width(upper, upper) / self._weight_unit
        gain = router.chain_gain
        negligible = NEGLIGIBLE_GAIN * (allowed or min(width, STAND_IN_WIDTH))
        has_two_planes = gain * (self._weights @ self._riders) > negligible
        is_cheapest = router.fares <= router.between_stations * (1 + FARE_ROUNDING)
        pays = (router.fares < router.walks) & is_cheapest
        return np.where(pays, router.fares + (0.0 if has_two_planes else gain), np.inf), has_two_planes

    def _solve(self, solver: PrimalDual, width: float) -> tuple[Flow, Floats, int]:
        """The cheapest exact flow and the best (N, places) potentials seen, and the number of iterations."""
        run = self._run
        problem = solver.flow.problem
        balancer = Balancer(problem.streets.grid)
        lines = sum(problem.streets.grid.shape)
        best_flow = None
        best_potentials = solver.potentials
        value = -np.inf
        iterations = 0
        length = FIRST_ITERATIONS
        if solver.flow.law.any():
            solver.flow = balancer.balanced(solver.flow)
        while True:
            _offer_rides(solver)
            iterations += solver.advance(length, run)
            flow = balancer.balanced(solver.flow)
            best_flow = flow if best_flow is None or flow.cost < best_flow.cost else best_flow
            potentials = solver.potentials[flow.network.last]
            if (latest := dual_value(problem, potentials)) > value:
                best_potentials = potentials
                value = latest
            expected_width = width if run.has_level else FIRST_WIDTH * best_flow.cost
            is_solved = best_flow.cost - value <= FLOW_SHARE * expected_width
            if is_solved or iterations >= MOST_ITERATIONS * lines or run.must_wrap_up:
                # A second repair takes out the rounding of the first.
                return balancer.balanced(best_flow), best_potentials, iterations
            length = min(int(ITERATION_GROWTH * length), max(lines, FIRST_ITERATIONS))


def _offer_rides(solver: PrimalDual) -> None:
    """One round of column generation, at the solver's present potentials."""
    flow = solver.flow
    problem = solver.flow.problem
    if problem.riders.any():
        at_stops = solver.potentials[:, problem.streets.grid.size :]
        used, flows = flow.used_rides()
        before = at_stops[flow.network.first]
        after = at_stops[flow.network.last]
        rides = offered(used, problem.fares, np.flatnonzero(problem.riders), before, after)
        solver.flow = flow.with_rides(rides, used, flows)


def _host(problem: LocationProblem) -> int:
    """A category so heavy that every team does best at its member's home, if there is one.

    Its weight then changes nothing, and `hosted_weights` lowers it. Otherwise the grid's error would grow
    with that weight, although the optimum depends on the other weights alone.
    """
    heavy = int(problem.weights.argmax())
    others = np.delete(problem.weights, heavy).sum()
    if not 0 < HOST_RATIO * others <= problem.weights[heavy]:
        return NO_HOST
    router = problem._router_of(heavy)
    if router is not None and (problem.weights[heavy] * router.fares < others * router.walks).any():
        return NO_HOST
    return heavy if problem._can_host(heavy) else NO_HOST
