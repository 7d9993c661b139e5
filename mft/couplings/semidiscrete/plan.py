"""The result of a transport run: the cells in the user's units, and what can be asked of them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike

from mft.arrays import Floats, Ints, batches, checked_array, checked_count
from mft.couplings.semidiscrete.conics import wrapped
from mft.couplings.semidiscrete.diagram import Arcs
from mft.couplings.semidiscrete.dual import Iterate
from mft.couplings.semidiscrete.outlines import cell_outlines
from mft.couplings.semidiscrete.quadrature import integrate_arcs
from mft.couplings.semidiscrete.sampling import PolarSampler
from mft.couplings.semidiscrete.sectors import Records, sectors_under
from mft.couplings.semidiscrete.sharing import arcs_of_sites
from mft.couplings.semidiscrete.sites import SET_ASIDE, Density, Layout
from mft.display import Displayed
from mft.errors import InputError
from mft.precise import Precise

PAIRS_AT_ONCE = 100_000


@dataclass(frozen=True, kw_only=True)
class TransportIteration:
    """One entry of a `TransportPlan`'s history.

    Attributes
    ----------
    index : int
        The Newton steps taken so far.
    cost, mass_error : float
        Those of the plan at that point.
    step : float
        The share of the last full step that was taken.
    elapsed : float
        Seconds since the run began.

    Examples
    --------
    >>> import mft
    >>> square = mft.MeshMeasure.uniform(mft.Mesh.rectangle([0, 0], [1, 1]))
    >>> first, *_, last = mft.transport(square, [[0, 0], [1, 1]], masses=[3, 1]).history
    >>> first.index, last.mass_error < 1e-8 < first.mass_error
    (0, True)
    """

    index: int
    cost: float
    mass_error: float
    step: float
    elapsed: float


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class TransportPlan(Displayed):
    """A partition of a density into one cell for each site: x goes to argmin ‖x − site‖ − potential.

    `mft.transport` returns it.

    Attributes
    ----------
    cost : float
        The dual value of the potentials. It is never above the least mean distance W₁, and equals it once
        the masses are met.
    potentials : (n,) ndarray
        They have mean 0 under `masses`, leaving out any sites that are too light to get a cell.
    cell_masses, cell_costs : (n,) ndarray
        ∫ dμ and ∫ ‖x − site‖ dμ over the cells as they are, converged or not.
    quadrature_error : float
        An estimate of the error of `cell_masses`, summed over the cells.
    tolerance : float
        The mass error that the run was asked for.
    status : str
        "converged", "time limit", "iteration limit", "stalled" or "cancelled". `progress` sees "running".
    history : tuple of TransportIteration
        The start, and each Newton step.

    Examples
    --------
    The left site has room for three quarters, so its cell reaches past the middle.

    >>> import mft
    >>> square = mft.MeshMeasure.uniform(mft.Mesh.rectangle([0, 0], [1, 1]))
    >>> plan = mft.transport(square, [[0.25, 0.5], [0.75, 0.5]], masses=[3, 1])
    >>> plan.assign([[0.55, 0.5], [0.9, 0.5]]).tolist()
    [0, 1]
    >>> plan.assign(plan.sample([1, 0, 1], seed=7)).tolist()
    [1, 0, 1]
    >>> [round(cell.area, 3) for cell in plan.outlines()]
    [0.75, 0.25]
    """

    cost: float
    potentials: Floats
    cell_masses: Floats
    cell_costs: Floats
    quadrature_error: float
    tolerance: float
    status: str = "running"
    history: tuple[TransportIteration, ...] = ()
    _layout: Layout
    _arcs: Arcs
    _group_potentials: Precise

    def __repr__(self) -> str:
        figures = f"cost={self.cost:.9g}, mass_error={self.mass_error:.2g}"
        return f"TransportPlan({len(self.sites)} sites, {figures}, status={self.status!r})"

    @property
    def measure(self) -> Density:
        """The density that is transported."""
        return self._layout.measure

    @property
    def sites(self) -> Floats:
        """The sites, (n, 2)."""
        return self._layout.sites

    @property
    def masses(self) -> Floats:
        """The targets, scaled to sum to 1."""
        return self._layout.masses

    @property
    def mass_error(self) -> float:
        """The largest difference between a cell's mass and its target."""
        return float(np.abs(self.cell_masses - self.masses).max())

    @property
    def seconds(self) -> float:
        """The time spent solving."""
        return self.history[-1].elapsed

    def assign(self, points: ArrayLike) -> Ints:
        """The site that each point goes to. Coincident sites each have a sector of their cell.

        Parameters
        ----------
        points : (m, 2) array_like

        Returns
        -------
        (m,) ndarray of int
            Rows of `sites`, counted from 0.

        Examples
        --------
        >>> import mft
        >>> square = mft.MeshMeasure.uniform(mft.Mesh.rectangle([0, 0], [1, 1]))
        >>> mft.transport(square, [[0, 0.5], [1, 0.5]]).assign([[0.4, 0], [0.6, 1]]).tolist()
        [0, 1]
        """
        places = checked_array(points, "points", (None, 2))
        layout = self._layout
        (x, y), potentials = self.sites[layout.leaders].T, self.potentials[layout.leaders]
        groups = np.zeros(len(places), dtype=np.intp)
        for batch in batches(len(places), PAIRS_AT_ONCE // len(x)):
            squares = (places[batch, :1] - x) ** 2 + (places[batch, 1:] - y) ** 2
            groups[batch] = (np.sqrt(squares) - potentials).argmin(axis=1)
        if len(x) == np.count_nonzero(layout.groups != SET_ASIDE):
            return layout.leaders[groups]
        # Complex numbers sort by their real part first: here by group, and then by angle.
        sectors = layout.groups[self._arcs.cell] + 1j * self._arcs.start
        order = np.argsort(sectors)
        keys = groups + 1j * wrapped(np.arctan2(places[:, 1] - y[groups], places[:, 0] - x[groups])).clip(0)
        return self._arcs.cell[order[np.searchsorted(sectors[order], keys, side="right") - 1]]

    def sample(self, cells: ArrayLike, seed: int | np.random.Generator = 1) -> Floats:
        """One independent draw from the density within each listed cell.

        A call passes once over the triangles or pixels of those cells, so ask for many draws at a time.

        Parameters
        ----------
        cells : (m,) array_like of int
            Rows of `sites`, whose cells have mass. They may repeat.
        seed : int or numpy.random.Generator

        Returns
        -------
        (m, 2) ndarray

        Examples
        --------
        >>> import mft
        >>> square = mft.MeshMeasure.uniform(mft.Mesh.rectangle([0, 0], [1, 1]))
        >>> draws = mft.transport(square, [[0, 0.5], [1, 0.5]]).sample([0, 1, 1])
        >>> (draws[:, 0] > 0.5).tolist()
        [False, True, True]
        """
        listed = checked_array(cells, "cells", (None,))
        unknown = (listed < 0) | (listed >= len(self.sites)) | (listed != np.floor(listed))
        if unknown.any():
            raise InputError(
                f"cells: entry {unknown.argmax() + 1} is {listed[unknown.argmax()]:g}. "
                f"Use whole numbers from 0 to {len(self.sites) - 1}."
            )
        indices = listed.astype(np.intp)
        empty = indices[self.cell_masses[indices] <= 0]
        if len(empty):
            raise InputError(f"cells: cell {empty[0]} has no mass to draw from. Leave it out.")
        rng = np.random.default_rng(
            seed if isinstance(seed, np.random.Generator) else checked_count(seed, "seed")
        )
        return self._layout.origin + self._layout.length * self._sampler.draw(indices, rng)

    def outlines(self) -> list[shapely.MultiPolygon]:
        """Each cell, clipped to the support. Chords stray from the hyperbolas by about 1e-5 of its size.

        Returns
        -------
        list of n shapely.MultiPolygon
            An empty cell has an empty one.

        Examples
        --------
        >>> import mft
        >>> square = mft.MeshMeasure.uniform(mft.Mesh.rectangle([0, 0], [1, 1]))
        >>> [round(cell.area, 3) for cell in mft.transport(square, [[0, 0], [1, 1]], [3, 2]).outlines()]
        [0.6, 0.4]
        """
        return list(self._outlines)

    @cached_property
    def _outlines(self) -> list[shapely.MultiPolygon]:
        return cell_outlines(self._layout, self._arcs)

    @cached_property
    def _sampler(self) -> PolarSampler:
        sectors = sectors_of(self._layout, self._arcs)
        return PolarSampler(self._layout.terrain, sectors, self._arcs.cell[sectors["arc"]])


def sectors_of(layout: Layout, arcs: Arcs) -> Records:
    """Under arcs that belong to sites, not to groups."""
    return sectors_under(arcs, layout.centres[layout.groups[arcs.cell]])


def plan_of(layout: Layout, iterate: Iterate, tolerance: float) -> TransportPlan:
    """Carry the groups' cells back to the user's sites and units."""
    count = len(layout.sites)
    tally = iterate.tally
    arcs = arcs_of_sites(layout, iterate.arcs, tally.masses)
    masses = np.zeros(count)
    costs = np.zeros(count)
    masses[layout.leaders] = tally.masses
    costs[layout.leaders] = tally.costs
    is_shared = np.bincount(layout.groups + 1)[layout.groups + 1] > 1
    shared = arcs[is_shared[arcs.cell]]
    if len(shared):
        [found] = integrate_arcs([layout.terrain], shared, layout.centres[layout.groups[shared.cell]])
        masses[is_shared] = np.bincount(shared.cell, found.mass, count)[is_shared]
        costs[is_shared] = np.bincount(shared.cell, found.cost, count)[is_shared]
    potentials = _site_potentials(layout, iterate.potentials)
    costs *= layout.length
    for array in (potentials, masses, costs):
        array.flags.writeable = False
    return TransportPlan(
        cost=float(costs.sum() + potentials @ (layout.masses - masses)),
        potentials=potentials,
        cell_masses=masses,
        cell_costs=costs,
        quadrature_error=tally.error,
        tolerance=tolerance,
        _layout=layout,
        _arcs=arcs,
        _group_potentials=iterate.potentials,
    )


def _site_potentials(layout: Layout, of_groups: Precise) -> Floats:
    mean = Precise.of(np.full(1, layout.group_masses @ of_groups.high))
    values = layout.length * of_groups.minus(mean).high
    potentials = values[layout.groups]
    aside = np.flatnonzero(layout.groups == SET_ASIDE)
    for batch in batches(len(aside), PAIRS_AT_ONCE // len(values)):
        # A little below the potential at which the site would begin to win some point.
        apart = np.linalg.norm(layout.sites[aside[batch], None] - layout.sites[layout.leaders], axis=2)
        potentials[aside[batch]] = (values - (1 + 1e-9) * apart).max(axis=1) - 1e-6 * layout.length
    light = aside[layout.masses[aside] > 0]
    potentials[light] = np.maximum(potentials[light], _potentials_short_of_support(layout, values, light))
    return potentials


def _potentials_short_of_support(layout: Layout, of_groups: Floats, rows: Ints) -> Floats:
    """Potentials at which these sites win no point in the box of the density, though they may win others.

    The dual value counts a site's potential times its mass, which for a far site must be about its distance.
    """
    box = layout.measure.bounds
    sites = layout.sites[rows]
    nearest = np.linalg.norm(sites - np.clip(sites, *box), axis=1)
    furthest = np.linalg.norm(np.abs(layout.sites[layout.leaders, None] - box).max(axis=1), axis=1)
    return (1 - 1e-9) * nearest - (furthest - of_groups).min() - 1e-6 * layout.length
