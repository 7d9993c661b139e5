"""Integrals over panels: in closed form along each ray, and by Gauss–Kronrod rules over the angle.

The integrand's only singularities are the directions in which a panel's curves go to infinity. Panels are
first cut until none is wider than its distance from those, so that no peak can hide between the nodes.
Then each is halved until the 7-point and 15-point rules agree.
"""

from dataclasses import dataclass, replace

import numpy as np

from mft.arrays import Floats, batches, expand_ranges
from mft.couplings.semidiscrete.conics import LEAST_ANGLE, TURN, Conics, wrapped
from mft.couplings.semidiscrete.diagram import Arcs
from mft.couplings.semidiscrete.panels import Panels, find_panels
from mft.couplings.semidiscrete.rows import Rows
from mft.couplings.semidiscrete.terrain import Terrain

# The non-negative nodes of the 15-point Kronrod rule, and their weights. Every other node is a Gauss node.
_HALF_RULE = np.array(
    [
        (0.0, 0.209482141084727828),
        (0.207784955007898468, 0.204432940075298892),
        (0.405845151377397167, 0.190350578064785410),
        (0.586087235467691130, 0.169004726639267903),
        (0.741531185599394440, 0.140653259715525919),
        (0.864864423359769073, 0.104790010322250184),
        (0.949107912342758525, 0.063092092629978553),
        (0.991455371120812639, 0.022935322010529225),
    ]
)
NODES, WEIGHTS = np.vstack([_HALF_RULE[:0:-1] * [-1, 1], _HALF_RULE]).T
ERROR_WEIGHTS = WEIGHTS - np.insert(np.polynomial.legendre.leggauss(7)[1], np.arange(8), 0)

# The two rules must agree to this share of a panel's mass and cost, or to this much in all.
RELATIVE_TOLERANCE = 1e-10
ABSOLUTE_TOLERANCE = 1e-16
MOST_HALVINGS = 6
# Each part of a panel is at most e^GRADING times as far from a singularity as its neighbour.
GRADING = 0.55
PANELS_AT_ONCE = 1_000


@dataclass(frozen=True, eq=False)
class Integrals(Rows):
    """For each panel: ∫ dμ, ∫ ‖x − site‖ dμ, the mass's derivative in the site's potential, the estimated
    error of the mass, and the largest mass for each unit of angle at any node."""

    mass: Floats
    cost: Floats
    flux: Floats
    error: Floats
    peak: Floats


@dataclass(frozen=True, eq=False)
class Rays:
    """Where rays enter and leave their panels, and the density there."""

    cos: Floats
    sin: Floats
    entry: Floats
    exit: Floats
    entry_density: Floats
    exit_density: Floats

    def mass_parts(self) -> tuple[Floats, Floats, Floats]:
        """∫ f r dr, split among the three Bernstein polynomials of degree 2."""
        third = (self.exit - self.entry) / 3
        mixed = (self.entry * self.exit_density + self.exit * self.entry_density) / 2
        return third * self.entry * self.entry_density, third * mixed, third * self.exit * self.exit_density


@dataclass(frozen=True, eq=False)
class Quadrature:
    """The sectors under `arcs`, on `terrain`. `origins` holds each arc's site."""

    terrain: Terrain
    origins: Floats
    arcs: Arcs

    def by_arc(self) -> Floats:
        """The mass, cost, flux and error under each arc, (4, arcs)."""
        totals = np.zeros((4, len(self.arcs)))
        for batch in find_panels(self.terrain, self.origins, self.arcs):
            panels, found = self._resolved(batch)
            for total, values in zip(totals, (found.mass, found.cost, found.flux, found.error), strict=True):
                total += np.bincount(panels.arc, values, len(total))
        return totals

    def by_panel(self) -> tuple[Panels, Integrals]:
        """The panels with mass, in the order of their arcs."""
        parts = [self._resolved(batch) for batch in find_panels(self.terrain, self.origins, self.arcs)]
        panels, found = (
            Panels.joined([part[0] for part in parts]),
            Integrals.joined([part[1] for part in parts]),
        )
        order = np.argsort(panels.arc, kind="stable")
        order = order[found.mass[order] > 0]
        return panels[order], found[order]

    def _resolved(self, panels: Panels) -> tuple[Panels, Integrals]:
        panels = _graded(panels)
        kept, integrals = [], []
        for halvings in range(MOST_HALVINGS + 1):
            found = self.integrate(panels)
            rough = (found.error > RELATIVE_TOLERANCE * found.mass + ABSOLUTE_TOLERANCE) & (
                halvings < MOST_HALVINGS
            )
            kept.append(panels[~rough])
            integrals.append(found[~rough])
            if not rough.any():
                break
            panels = panels[rough]
            middle = (panels.start + panels.end) / 2
            panels = Panels.joined([replace(panels, end=middle), replace(panels, start=middle)])
        return Panels.joined(kept), Integrals.joined(integrals)

    def integrate(self, panels: Panels) -> Integrals:
        """One pass of the rule, in u = tan((θ − middle)/2), which needs no sines at the nodes."""
        columns = np.zeros((5, len(panels)))
        for batch in batches(len(panels), PANELS_AT_ONCE):
            part = panels[batch]
            half = np.tan((part.end - part.start) / 4)
            offsets = NODES[:, None] * half
            rays = self.rays(part, offsets)
            inverse = 1 / (1 + offsets * offsets)
            first, second, third = rays.mass_parts()
            along = first + second + third
            mass = along * inverse
            cost = (
                mass * rays.entry + (rays.exit - rays.entry) * inverse * (first + 2 * second + 3 * third) / 4
            )
            # ∂ρ/∂δ = ρ² (cos²(ψ/2) / near² + sin²(ψ/2) / far²) / 2.
            cos, sin = _half_angles(part, part.outer)
            rate = ((cos - sin * offsets) / part.outer.near) ** 2 + (
                (sin + cos * offsets) / part.outer.far
            ) ** 2
            flux = rays.exit_density * rays.exit * (rays.exit * inverse) ** 2 * rate
            error = np.maximum(np.abs(ERROR_WEIGHTS @ mass), np.abs(ERROR_WEIGHTS @ cost) / part.reach)
            columns[:4, batch] = (
                2 * half * [WEIGHTS @ mass, WEIGHTS @ cost, WEIGHTS @ flux * part.on_arc / 2, error]
            )
            columns[4, batch] = along.max(axis=0)
        return Integrals(*columns)

    def rays(self, panels: Panels, offsets: Floats) -> Rays:
        """The rays at θ = middle + 2 arctan(offsets), with one panel in each column."""
        terrain, triangle = self.terrain, panels.triangle
        stretch = 1 + offsets * offsets
        floor = stretch / panels.reach
        away = panels.inner.near > 0
        near = np.where(away, panels.inner.near, 1)
        exit_ = stretch / np.maximum(_scaled_closeness(panels, panels.outer, offsets), floor)
        entry = stretch / np.maximum(
            _scaled_closeness(panels, Conics(panels.inner.axis, near, near), offsets), floor
        )
        entry = np.minimum(entry * away, exit_)
        middle = (panels.start + panels.end) / 2
        middle_cos, middle_sin = np.cos(middle), np.sin(middle)
        turn_cos, turn_sin = (2 - stretch) / stretch, 2 * offsets / stretch
        cos, sin = (
            middle_cos * turn_cos - middle_sin * turn_sin,
            middle_sin * turn_cos + middle_cos * turn_sin,
        )
        slopes = terrain.slopes[triangle]
        from_corner = self.origins[panels.arc] - terrain.corners[triangle, 0]
        at_site = (
            terrain.density[triangle, 0] + slopes[:, 0] * from_corner[:, 0] + slopes[:, 1] * from_corner[:, 1]
        )
        rise = slopes[:, 0] * cos + slopes[:, 1] * sin
        # On a sliver of a triangle the slope is so steep that rounding could carry the density anywhere.
        least, most = terrain.least[triangle], terrain.most[triangle]
        densities = (
            np.minimum(np.maximum(at_site + rise * radius, least), most) for radius in (entry, exit_)
        )
        return Rays(cos, sin, entry, exit_, *densities)


def _half_angles(panels: Panels, curves: Conics) -> tuple[Floats, Floats]:
    half = ((panels.start + panels.end) / 2 - curves.axis) / 2
    return np.cos(half), np.sin(half)


def _scaled_closeness(panels: Panels, curves: Conics, offsets: Floats) -> Floats:
    """(1 + u²)/ρ, a quadratic in u."""
    cos, sin = _half_angles(panels, curves)
    near, far = 1 / curves.near, 1 / curves.far
    square, linear = sin * sin * near - cos * cos * far, -2 * cos * sin * (near + far)
    return (square * offsets + linear) * offsets + (cos * cos * near - sin * sin * far)


def _graded(panels: Panels) -> Panels:
    """Cut panels into parts that grow geometrically away from the nearest singularity on either side."""
    middle, half = (panels.start + panels.end) / 2, (panels.end - panels.start) / 2
    away = panels.inner.near > 0
    before = after = np.full(len(panels), TURN)
    for axis, opening, matters in (
        (panels.outer.axis, panels.outer.asymptote_angle(), True),
        (panels.inner.axis, TURN / 4, away),
    ):
        offset = wrapped(middle - axis + TURN / 2) - TURN / 2
        before = np.where(matters, np.minimum(before, opening + offset - half), before)
        after = np.where(matters, np.minimum(after, opening - offset - half), after)
    before, after = np.maximum(before, LEAST_ANGLE), np.maximum(after, LEAST_ANGLE)
    # Equal steps in log((θ − left pole) / (right pole − θ)) shrink towards both poles.
    low, high = np.log(before / (after + 2 * half)), np.log((before + 2 * half) / after)
    counts = np.maximum(np.ceil((high - low) / GRADING), 1).astype(np.intp)
    row, part = expand_ranges(np.zeros_like(counts), counts)
    share = 1 / (1 + np.exp(-(low[row] + (high - low)[row] * part / counts[row])))
    graded = panels[row]
    start = graded.start + ((before + after + 2 * half)[row] * share - before[row]) * (part > 0)
    start = np.clip(start, graded.start, graded.end)
    return replace(graded, start=start, end=np.where(part + 1 == counts[row], graded.end, np.roll(start, -1)))
