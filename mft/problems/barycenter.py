"""The 2-Wasserstein barycenter: c_i(x, z) = λ_i ‖x − z‖², with Σ λ_i = 1."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from mft.arrays import Floats, set_fields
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


@dataclass(frozen=True, eq=False)
class BarycenterCategory:
    """One input μ_i of a barycenter, with its weight λ_i.

    Parameters
    ----------
    measure : MeshMeasure, RasterMeasure or PointMeasure
    weight : float
        0 or more. The problem scales the weights to sum 1.
    name : str
        By default "category 1", "category 2" and so on.

    Examples
    --------
    >>> import mft
    >>> mft.BarycenterCategory(mft.RasterMeasure([[1, 3]]), weight=2, name="ramp").weight
    2.0
    """

    measure: Measure
    _: KW_ONLY
    weight: float = 1.0
    name: str = ""

    def __post_init__(self) -> None:
        require_plane_measure(self.measure)
        require_type(self.name, str, "name")
        set_fields(self, weight=checked_weight(self.weight))


@dataclass(frozen=True, eq=False)
class BarycenterProblem(Problem):
    """The 2-Wasserstein barycenter of N measures in the plane.

        min over laws ν on Z of  Σ λ_i W₂²(μ_i, ν)

    That is matching for teams with c_i(x, z) = λ_i ‖x − z‖².

    Parameters
    ----------
    categories : sequence of N BarycenterCategory
    quality : Mesh, optional
        The region Z to which the barycenter is confined. By default it is the whole plane.
    title, description : str
        For the dashboard and the report.

    Examples
    --------
    Halfway between two squares that lie 2 apart, each moves by 1.

    >>> import mft
    >>> squares = [mft.MeshMeasure.uniform(mft.Mesh.rectangle([x, 0], [x + 1, 1])) for x in (0, 2)]
    >>> eq = mft.solve(mft.BarycenterProblem([mft.BarycenterCategory(s) for s in squares]), max_level=0)
    >>> eq.lower <= 1 <= eq.upper
    True
    """

    kind: ClassVar[str] = "barycenter"
    _has_one_unit: ClassVar[bool] = True
    categories: Sequence[BarycenterCategory]
    quality: Mesh | None = None
    _: KW_ONLY
    title: str = ""
    description: str = ""

    def __post_init__(self) -> None:
        set_fields(self, categories=checked_categories(self.categories, BarycenterCategory))
        if self.quality is not None:
            require_type(self.quality, Mesh, "quality")

    @cached_property
    def weights(self) -> Floats:
        """The λ_i, (N,): the categories' weights, scaled to sum 1."""
        given = np.array([category.weight for category in self.categories])
        return given / given.sum()

    def cost(self, category: int, types: Floats, quality: Floats) -> Floats:
        """c_i(x, z) = λ_i ‖x − z‖².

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
        >>> problem = mft.load_example("kites-20")
        >>> problem.cost(0, [[0, 0]], [[3, 4]]).round(6).tolist()
        [1.25]
        """
        offsets = np.subtract(types, quality)
        return self.weights[category] * (offsets[..., 0] ** 2 + offsets[..., 1] ** 2)

    def best_quality(self, types: Sequence[Floats], start: Floats | None = None) -> Floats:
        """The cheapest quality for each of n teams: the point of Z nearest to Σ λ_i x_i.

        Parameters
        ----------
        types : sequence of N (n, 2) arrays
        start : (n, 2) array, optional
            Unused. The other kinds begin their search there.

        Returns
        -------
        (n, 2) array

        Examples
        --------
        >>> import mft
        >>> ramp = mft.RasterMeasure([[1, 3]])
        >>> problem = mft.BarycenterProblem([mft.BarycenterCategory(ramp, weight=w) for w in (1, 3)])
        >>> problem.best_quality([[[0, 0]], [[4, 8]]]).tolist()
        [[3.0, 6.0]]
        """
        mean = np.tensordot(self.weights, np.asarray(types), axes=1)
        return mean if self.quality is None else self.quality.nearest(mean)

    @cached_property
    def _means(self) -> Floats:
        return np.array([category.measure.mean for category in self.categories])

    def _constant_cost(self) -> float:
        """Σ λ_i ‖m_i − m‖², for the inputs' means m_i and their mean m.

        Centring the inputs takes this off.
        """
        return float(self.weights @ ((self._means - self.weights @ self._means) ** 2).sum(axis=1))

    def _random_team_cost(self) -> float:
        types, quality = self._random_teams()
        centred = [own - mean for own, mean in zip(types, self._means, strict=True)]
        return float(self.team_cost(centred, quality - self.weights @ self._means).mean())

    def _cost_range(self) -> tuple[float, float]:
        boxes = np.array([category.measure.bounds for category in self.categories])
        anchor = self.best_quality([category.measure.mean[None] for category in self.categories])
        blur = 0.0 if self.quality is None else outline_rounding(self.quality)[1]
        return 0.0, float(self.weights @ ((np.abs(boxes - anchor).max(axis=1) + 2 * blur) ** 2).sum(axis=1))

    def _rounding_scale(self) -> float:
        """A quality at the distance r that moves by d changes a team's cost by about 2 r d."""
        if self.quality is None:
            return 1.0
        reach, blur = outline_rounding(self.quality)
        return max(1.0, SCALE_PER_ERROR * 2 * reach * blur)

    def _standard_frame(self) -> Frame:
        return self._planar_frame(weight_unit=1.0, cost_degree=2)

    def _in_frame(self, frame: Frame) -> Self:
        categories = [
            BarycenterCategory(
                self.categories[i].measure.rescaled(frame.origin, frame.length),
                weight=self.weights[i],
                name=self.categories[i].name,
            )
            for i in frame.active
        ]
        quality = None if self.quality is None else self.quality.rescaled(frame.origin, frame.length)
        return replace(self, categories=categories, quality=quality)
