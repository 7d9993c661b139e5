"""Business location: c_i(x, z) = λ_i × the cheapest route from x to z, on foot (ℓ1) or with one ride."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
import shapely

from mft.arrays import Floats, Ints, set_fields
from mft.errors import InputError
from mft.geometry.districts import union_of_triangles
from mft.geometry.mesh import Mesh
from mft.measures.protocol import Measure
from mft.problems.base import (
    SCALE_PER_ERROR,
    Problem,
    checked_categories,
    checked_weight,
    outline_rounding,
    require_plane_measure,
    require_type,
)
from mft.problems.frame import Frame
from mft.problems.location_search import SiteSearch
from mft.problems.railway import Railway
from mft.problems.routes import Router, walking_distance

# In a problem of size 1, two outlines that should agree differ by up to this.
EDGE_ROUNDING = 1e-14


@dataclass(frozen=True, eq=False)
class LocationCategory:
    """Agents who travel to the business, such as its workers or its suppliers.

    Parameters
    ----------
    measure : MeshMeasure, RasterMeasure or PointMeasure
        Where they live.
    weight : float
        λ_i, what a unit of distance costs them. 0 or more.
    name : str
        By default "category 1", "category 2" and so on.
    rail : bool, optional
        Whether they may ride. By default they may, where there is a railway.

    Examples
    --------
    >>> import mft
    >>> depots = mft.PointMeasure([[0, 0], [3, 1]])
    >>> mft.LocationCategory(depots, weight=0.4, name="suppliers", rail=False).name
    'suppliers'
    """

    measure: Measure
    _: KW_ONLY
    weight: float = 1.0
    name: str = ""
    rail: bool | None = None

    def __post_init__(self) -> None:
        require_plane_measure(self.measure)
        require_type(self.name, str, "name")
        if not isinstance(self.rail, bool | np.bool_ | None):
            raise InputError(f"rail: expected true or false, but got {self.rail!r}.")
        rail = None if self.rail is None else bool(self.rail)
        set_fields(self, weight=checked_weight(self.weight), rail=rail)


@dataclass(frozen=True, eq=False)
class LocationProblem(Problem):
    """Place businesses, each with one agent of every category, at the least cost of travel.

    An agent walks, or walks to a station s, rides, and walks on from a station t:

        c_i(x, z) = λ_i min(‖x − z‖₁, min over s, t of ‖x − s‖₁ + fare[s, t] + ‖t − z‖₁)

    Parameters
    ----------
    categories : sequence of N LocationCategory
    quality : Mesh
        The region Z where businesses may open.
    railway : Railway, optional
    title, description : str
        For the dashboard and the report.

    Examples
    --------
    Two towns lie 2 apart. Those who mind it less make the whole journey, at 0.4 × 2.

    >>> import mft
    >>> towns = [mft.MeshMeasure.uniform(mft.Mesh.rectangle([x, 0], [x + 1, 1])) for x in (0, 2)]
    >>> workers = mft.LocationCategory(towns[0], weight=0.6)
    >>> suppliers = mft.LocationCategory(towns[1], weight=0.4)
    >>> eq = mft.solve(mft.LocationProblem([workers, suppliers], mft.Mesh.rectangle([0, 0], [3, 1])))
    >>> eq.lower <= 0.8 <= eq.upper
    True
    """

    kind: ClassVar[str] = "location"
    _has_one_unit: ClassVar[bool] = True
    categories: Sequence[LocationCategory]
    quality: Mesh
    railway: Railway | None = None
    _: KW_ONLY
    title: str = ""
    description: str = ""

    def __post_init__(self) -> None:
        set_fields(self, categories=checked_categories(self.categories, LocationCategory))
        require_type(self.quality, Mesh, "quality")
        if self.railway is not None:
            require_type(self.railway, Railway, "railway")
            return
        for category in self.categories:
            if category.rail:
                raise InputError(
                    f"rail: it is true for {category.name!r}, but there is no railway. "
                    "Add one, or set rail to false."
                )

    def railway_of(self, category: int) -> Railway | None:
        """The railway, if this category may use it.

        Parameters
        ----------
        category : int
            Its index, from 0.

        Returns
        -------
        Railway or None

        Examples
        --------
        >>> import mft
        >>> village = mft.load_example("village")
        >>> village.railway_of(0) is village.railway, village.railway_of(1)
        (True, None)
        """
        return None if self.categories[category].rail is False else self.railway

    def routes(self, category: int, types: Floats, quality: Floats) -> tuple[Floats, Ints, Ints]:
        """The cheapest routes that are open to a category.

        Parameters
        ----------
        category : int
            Its index, from 0.
        types, quality : (..., 2) array
            Homes and businesses. They broadcast against each other.

        Returns
        -------
        length : (...) array
            With the fare, and without the weight.
        board : (...) array of int
            The station where the ride starts, from 0. It is −1 for a walk.
        alight : (...) array of int
            The station where it ends, or −1.

        Examples
        --------
        >>> import mft
        >>> length, board, alight = mft.load_example("two-towns").routes(0, [[0, 0]], [[1, 2.5]])
        >>> length.tolist(), board.tolist()
        ([3.5], [-1])
        """
        if (railway := self.railway_of(category)) is not None:
            return railway.routes(types, quality)
        walks = walking_distance(types, quality)
        return walks, np.full(walks.shape, -1), np.full(walks.shape, -1)

    def cost(self, category: int, types: Floats, quality: Floats) -> Floats:
        """c_i(x, z) = λ_i × the length of the cheapest route.

        Parameters
        ----------
        category : int
            The index i, from 0.
        types, quality : (..., 2) array
            They broadcast against each other.

        Returns
        -------
        (...) array

        Examples
        --------
        >>> import mft
        >>> workers = mft.LocationCategory(mft.PointMeasure([[0, 0]]), weight=0.5)
        >>> problem = mft.LocationProblem([workers], mft.Mesh.rectangle([0, 0], [2, 2]))
        >>> problem.cost(0, [[0, 0]], [[1, 2]]).tolist()
        [1.5]
        """
        return self.weights[category] * self.routes(category, types, quality)[0]

    def best_quality(self, types: Sequence[Floats], start: Floats | None = None) -> Floats:
        """A cheap site in Z for each of n teams, by a local search among weighted medians.

        Parameters
        ----------
        types : sequence of N (n, 2) arrays
        start : (n, 2) array, optional
            Sites in Z. The answer costs no more than they do.

        Returns
        -------
        (n, 2) array

        Examples
        --------
        A team meets at the home of a member who outweighs the rest.

        >>> import mft
        >>> region = mft.Mesh.rectangle([0, 0], [4, 4])
        >>> groups = [mft.LocationCategory(mft.MeshMeasure.uniform(region), weight=w) for w in (1, 3)]
        >>> mft.LocationProblem(groups, region).best_quality([[[0, 0]], [[3, 2]]]).tolist()
        [[3.0, 2.0]]
        """
        return self._search(types, start)[0]

    def _search(self, types: Sequence[Floats], start: Floats | None) -> tuple[Floats, Floats]:
        """The teams' best qualities, and their (2, n) costs at the start and there."""
        routers = [self._router_of(i) for i in range(len(self.categories))]
        stations = np.empty((0, 2)) if self.railway is None or not any(routers) else self.railway.stations
        search = SiteSearch(self.weights, routers, stations, self.quality)
        return search.run(np.asarray(types, dtype=float), start)

    def _router_of(self, category: int) -> Router | None:
        railway = self.railway_of(category)
        return None if railway is None else railway._router

    @property
    def _stops(self) -> Floats:
        """The stations of the routers, if any category can ride."""
        router = next(filter(None, map(self._router_of, range(len(self.categories)))), None)
        return np.empty((0, 2)) if router is None else router.stations

    def _can_host(self, category: int) -> bool:
        """Whether a business may open at the home of every agent of this category, but for rounding."""
        if category not in self._hosts:
            space = shapely.buffer(
                union_of_triangles(self.quality.corners), EDGE_ROUNDING, join_style="mitre"
            )
            self._hosts[category] = bool(space.covers(self.categories[category].measure._support()))
        return self._hosts[category]

    @cached_property
    def _hosts(self) -> dict[int, bool]:
        return {}

    def _cost_range(self) -> tuple[float, float]:
        boxes = np.array([category.measure.bounds for category in self.categories])
        farthest = np.abs(boxes - self.quality.bounds[::-1]).max(axis=1).sum(axis=1)
        return 0.0, float(self.weights @ farthest)

    def _rounding_scale(self) -> float:
        """The weights sum to 1, so a site that moves by d changes a team's cost by at most √2 d."""
        blur = outline_rounding(self.quality, np.hypot(*self._stops.T).max(initial=0))[1]
        return max(1.0, SCALE_PER_ERROR * 2**0.5 * blur)

    def _standard_frame(self) -> Frame:
        return self._planar_frame(weight_unit=float(self.weights.sum()), cost_degree=1)

    def _in_frame(self, frame: Frame) -> Self:
        categories = [
            replace(
                self.categories[i],
                measure=self.categories[i].measure.rescaled(frame.origin, frame.length),
                weight=self.weights[i] * frame.length / frame.cost,
            )
            for i in frame.active
        ]
        railway = self.railway
        if railway is not None:
            railway = Railway((railway.stations - frame.origin) / frame.length, railway.fares / frame.length)
        quality = self.quality.rescaled(frame.origin, frame.length)
        return replace(self, categories=categories, quality=quality, railway=railway)
