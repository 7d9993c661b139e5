"""One cell in polar coordinates, to show how it is integrated."""

from dataclasses import dataclass

import numpy as np

from mft.arrays import Floats
from mft.couplings.semidiscrete.diagram import HORIZON
from mft.couplings.semidiscrete.panels import Panels, find_panels
from mft.couplings.semidiscrete.plan import TransportPlan, quadrature_of

POINTS_ON_AN_ARC = 48


@dataclass(frozen=True, eq=False)
class Profile:
    """A cell that has arcs. Curves are (count, points, 2) arrays of θ and the radius, in the user's units."""

    plan: TransportPlan
    site: int

    def radius(self, angles: Floats) -> Floats:
        """ρ(θ): how far the cell reaches. It is infinite where no other site ever takes over."""
        arcs = self.plan._arcs[self.plan._arcs.cell == self.site]
        arc = arcs[np.maximum(np.searchsorted(arcs.start, angles, side="right") - 1, 0)]
        radii = self.plan._layout.length / np.maximum(arc.curve.closeness(angles), 1e-30)
        radii[arc.neighbour == HORIZON] = np.inf
        return np.where((arc.start <= angles) & (angles <= arc.end), radii, 0)

    def boundary(self) -> Floats:
        """ρ(θ) along each arc."""
        arcs = self.plan._arcs[self.plan._arcs.cell == self.site]
        angles = _spread(arcs.start, np.nextafter(arcs.end, 0), POINTS_ON_AN_ARC)
        return np.stack([angles, self.radius(angles.ravel()).reshape(angles.shape)], axis=-1).swapaxes(0, 1)

    def panels(self, points: int = 20) -> Floats:
        """A closed curve around each panel, before any is cut up for accuracy."""
        quadrature = quadrature_of(self.plan._layout, self.plan._arcs[self.plan._arcs.cell == self.site])
        panels = Panels.joined(list(find_panels(quadrature.terrain, quadrature.origins, quadrature.arcs)))
        panels = panels[panels.end - panels.start > 1e-9]
        angles = _spread(panels.start, panels.end, points)
        rays = quadrature.rays(panels, np.tan((angles - (panels.start + panels.end) / 2) / 2))
        radii = self.plan._layout.length * np.vstack([rays.entry, rays.exit[::-1], rays.entry[:1]])
        return np.stack([np.vstack([angles, angles[::-1], angles[:1]]), radii], axis=-1).swapaxes(0, 1)


def _spread(start: Floats, end: Floats, count: int) -> Floats:
    """Angles that crowd towards the ends, where radii change fastest."""
    shares = (1 - np.cos(np.linspace(0, np.pi, count)))[:, None] / 2
    return np.minimum(start + shares * (end - start), end)
