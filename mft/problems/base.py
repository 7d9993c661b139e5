"""What all kinds of problem have in common."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from mft.arrays import Floats, checked_array, require_non_negative
from mft.display import Displayed
from mft.errors import InputError
from mft.geometry.checks import require_no_overlap
from mft.geometry.earth import Georeference
from mft.geometry.mesh import Mesh
from mft.geometry.point_location import project_on_segments, sideways_rounding
from mft.limits import MAX_CATEGORIES
from mft.measures.plane import MeshMeasure
from mft.measures.points import PointMeasure
from mft.measures.protocol import Measure
from mft.problems.frame import Frame

# Random teams are so many, unless they would have more than the second number of members.
RANDOM_TEAMS = 1_000
RANDOM_MEMBERS = 100_000
# A cost that rounding can change by e has the rounding scale e × this. The proofs' `ROUNDING` is its inverse.
SCALE_PER_ERROR = 1e12


class Problem(Displayed, ABC):
    """Categories of agents, a quality space, and what an agent pays for each quality."""

    kind: ClassVar[str]
    # Whether both coordinates of a quality are lengths in one unit.
    _has_one_unit: ClassVar[bool] = False
    # Each category has a `measure`, a `weight` and a `name`.
    categories: Sequence[Any]
    quality: Mesh | None
    title: str
    description: str

    @cached_property
    def weights(self) -> Floats:
        """The λ_i that multiply the categories' costs, (N,)."""
        return np.array([category.weight for category in self.categories])

    @property
    def _quality_shape(self) -> tuple[int, ...]:
        """That of one quality."""
        return (2,)

    @property
    def names(self) -> list[str]:
        """The categories' names."""
        return [category.name for category in self.categories]

    @property
    def georeference(self) -> Georeference | None:
        """Where the problem lies on Earth, if all of its parts that say so agree."""
        places = self._places()
        return places.pop() if len(places) == 1 else None

    def _places(self) -> set[Georeference]:
        parts = [self.quality, getattr(self, "railway", None), *(group.measure for group in self.categories)]
        return {place for part in parts if (place := getattr(part, "georeference", None)) is not None}

    def _require_one_plane(self) -> None:
        """Without a quality space, shapes that are each in kilometres about their own centre may be
        averaged.
        """
        places = self._places()
        if len(places) > 1 and (self.quality is not None or any(place.centre is None for place in places)):
            names = sorted(
                place.crs[:40] if place.centre is None else f"km about {place.centre}" for place in places
            )
            raise InputError(
                f"problem: its parts are in different coordinates: {names[0]} and {names[1]}. Read the first "
                "with project=True, and the others with project=first.georeference.centre."
            )

    @abstractmethod
    def cost(self, category: int, types: Floats, quality: Floats) -> Floats:
        """c_i(x, z), weight included. Types and qualities have the shapes of their points, and broadcast."""

    def team_cost(self, types: Sequence[Floats], quality: Floats) -> Floats:
        """Σ_i c_i(x_i, z), for each of n teams.

        Parameters
        ----------
        types : sequence of N arrays
            The n members from each category, as in `Teams.types`.
        quality : (n, 2) array
            In a custom problem, it may be (n,) or (n, d).

        Returns
        -------
        (n,) array

        Examples
        --------
        >>> import mft
        >>> ramp = mft.RasterMeasure([[1, 3]])
        >>> problem = mft.BarycenterProblem([mft.BarycenterCategory(ramp), mft.BarycenterCategory(ramp)])
        >>> problem.team_cost([[[0, 0]], [[4, 0]]], [[2, 0]]).tolist()
        [4.0]
        """
        return sum((self.cost(i, x, quality) for i, x in enumerate(types)), start=np.zeros(()))

    @abstractmethod
    def best_quality(self, types: Sequence[Floats], start: Floats | None = None) -> Floats:
        """A cheap quality in Z for each team. It costs no more than `start`, which must lie in Z."""

    @abstractmethod
    def _cost_range(self) -> tuple[float, float]:
        """Bounds on the cost of every team at every quality that `best_quality` can give."""

    @abstractmethod
    def _standard_frame(self) -> Frame: ...

    @abstractmethod
    def _in_frame(self, frame: Frame) -> Self: ...

    def _require_no_overlap(self) -> None:
        """Overlapping triangles would be counted twice by some steps of a method, and once by others."""
        for category in self.categories:
            if isinstance(category.measure, MeshMeasure):
                require_no_overlap(category.measure.mesh, f"the mesh of {category.name!r}")
        if isinstance(self.quality, Mesh):
            require_no_overlap(self.quality, "quality")

    def _constant_cost(self) -> float:
        """The part of the cost that every matching pays, and that is known without solving."""
        return 0.0

    def _rounding_scale(self) -> float:
        """In its frame, the cost whose share `ROUNDING` covers the rounding of the problem's own numbers."""
        return 1.0

    def _typical_cost(self) -> float:
        """What an optimum near 0 is measured against, for a kind whose mean or largest cost is no guide."""
        return 0.0

    def _random_team_cost(self) -> float:
        """The mean cost of teams formed at random, less the constant. It is estimated with a fixed seed."""
        return float(self.team_cost(*self._random_teams()).mean())

    def _random_teams(self) -> tuple[list[Floats], Floats]:
        rng = np.random.default_rng(0)
        count = min(RANDOM_TEAMS, RANDOM_MEMBERS // len(self.categories))
        types = [category.measure.sample(count, rng) for category in self.categories]
        return types, self.best_quality(types)

    def _planar_frame(self, weight_unit: float, cost_degree: int) -> Frame:
        """One origin and length for types and qualities, where they share a plane."""
        active = np.flatnonzero(self.weights)
        corners = np.vstack([self.categories[i].measure.bounds for i in active.tolist()])
        low, high = corners.min(axis=0), corners.max(axis=0)
        origin = (low + high) / 2
        # Agents who all stand on one point take their scale from the quality space.
        away = 0.0 if self.quality is None else float(np.abs(self.quality.bounds - origin).max())
        length = float((high - low).max()) or away or 1.0
        return Frame(
            active=active,
            origin=origin,
            length=length,
            cost=weight_unit * length**cost_degree,
            type_origins=np.tile(origin, (len(active), 1)),
            type_lengths=np.full(len(active), length),
        )


def outline_rounding(space: Mesh, further: float = 0.0) -> tuple[float, float]:
    """In a planar frame: how far out a best quality can lie, and how blurred the outline is there.

    A slanted side whose ends are far away passes the agents only to within the rounding of those ends.
    Teams may also go `further`, as by train.
    """
    centre = np.zeros((1, 2))
    # Agents are within 1 of the centre on foot, and a walk is at most √2 times the straight way.
    reach = 2 * (float(np.linalg.norm(space.nearest(centre))) + 2) + further
    sides = space.boundary.segments
    blurs = sideways_rounding(sides)
    is_near = np.linalg.norm(project_on_segments(centre, sides), axis=1) <= reach + 2 * blurs
    blur = float(blurs[is_near].max(initial=0))
    return reach + blur, blur


def require_type(value: object, expected: type, field: str) -> None:
    if not isinstance(value, expected):
        name = "text" if expected is str else f"an mft.{expected.__name__}"
        raise InputError(f"{field}: expected {name}, but got {type(value).__name__}.")


def require_plane_measure(measure: object) -> None:
    if not isinstance(measure, Measure):
        raise InputError(
            "measure: expected an mft.MeshMeasure, mft.RasterMeasure or mft.PointMeasure, "
            f"but got {type(measure).__name__}."
        )
    if isinstance(measure, PointMeasure) and measure.points.shape[1:] != (2,):
        raise InputError(
            f"measure: its points have the shape {measure.points.shape}, but this kind of problem lies in "
            "the plane. Give (n, 2) points, or use an mft.CustomProblem."
        )


def checked_weight(weight: float) -> float:
    checked = checked_array(weight, "weight", ())
    require_non_negative(checked, "weight")
    return float(checked)


def checked_categories(categories: Sequence[Any], expected: type) -> tuple[Any, ...]:
    """The categories as a tuple, with a name for each that has none."""
    if not isinstance(categories, Sequence):
        raise InputError(f"categories: expected a list of mft.{expected.__name__}.")
    if not 1 <= len(categories) <= MAX_CATEGORIES:
        raise InputError(f"categories: got {len(categories):,}. Use from 1 to {MAX_CATEGORIES:,}.")
    for number, category in enumerate(categories, start=1):
        require_type(category, expected, f"category {number}")
    if not any(category.weight for category in categories):
        raise InputError("weight: every category has weight 0. Give at least one a positive weight.")
    return tuple(
        category if category.name else replace(category, name=f"category {number}")
        for number, category in enumerate(categories, start=1)
    )
