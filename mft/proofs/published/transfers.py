"""The published method's transfers, and the lower bound that they prove.

Let y_i and w_i be sums of hats over the types and over the qualities, with

    Σ w_i = 0,   and   y_i(x) + w_i(z) ≤ c_i(x, z) for all x and z.

Then each envelope ψ_i(z) = min_x [c_i(x, z) − y_i(x)] is at least w_i, so their sum is not negative. To
balance them is to lower one of them, which leaves a dual value of at least Σ E y_i(X_i).
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mft.arrays import Floats
from mft.oracles.kinds import scans_of
from mft.oracles.scan import Findings, Scan
from mft.problems.base import Problem
from mft.proofs.contract import require, rounding_of
from mft.proofs.published.meshes import node_counts, split, unsplit

# No level that fits in memory is split more often.
MOST_SPLITS = 20
# A point that a scan finds on an edge is off by at most this share of the coordinates of the edge's ends.
PLACE_ROUNDING = 1e-15


@dataclass(frozen=True, eq=False)
class EnvelopeTransfers:
    """φ_i is the envelope ψ_i for i < N, less its value at one vertex of Z, and φ_N balances the others.

    The y_i are `potentials` and the w_i `quality_potentials`, (N, k), at the nodes of the problem's meshes
    after so many `splits`.
    """

    splits: int
    box_cells: tuple[int, int]
    potentials: tuple[Floats, ...]
    quality_potentials: Floats

    def scans(self, problem: Problem) -> list[Scan]:
        """The exact oracles on the meshes that carry the potentials."""
        # Kept beside the fields, as cached_property would, but only for the problem that they belong to.
        if vars(self).get("_problem") is not problem:
            quality_nodes = self.quality_potentials.shape[1]
            fits = 0 <= self.splits <= MOST_SPLITS and np.prod(self.box_cells, dtype=float) <= quality_nodes
            require(fits, "their meshes are not those of this problem")
            meshes = unsplit(problem, self.box_cells)
            counts = [len(y) for y in self.potentials], quality_nodes
            require(node_counts(meshes, self.splits) == counts, "their meshes are not those of this problem")
            vars(self).update(_scans=scans_of(split(meshes, self.splits)), _problem=problem)
        return vars(self)["_scans"]

    def evaluate(self, problem: Problem, quality: Floats) -> Floats:
        scans = self.scans(problem)
        values = np.zeros((len(scans), len(quality)))
        points = np.vstack([scans[0].quality.vertices[0], quality])
        for i, y in enumerate(self.potentials[:-1]):
            own = scans[i].transfer(y, points)[0]
            values[i] = own[1:] - own[0]
        values[-1] = -values.sum(axis=0)
        return values

    def lower_bounds(self, problem: Problem, resolution: int) -> Iterator[float]:
        scans = self.scans(problem)
        y = self.potentials
        w = self.quality_potentials
        require(all(np.isfinite(own).all() for own in (*y, w)), "a potential is not finite")
        found = (scan.search(own_y, own_w) for scan, own_y, own_w in zip(scans, y, w, strict=True))
        feasible = [np.minimum(own, repaired(own, findings)) for own, findings in zip(y, found, strict=True)]
        yield dual_value(scans, feasible, w)


def repaired(y: Floats, found: Findings) -> Floats:
    """y, moved hat by hat until y + w ≤ c holds everywhere. `found` is the exact scan's search at y and w."""
    return y + found.floors(len(y))


def dual_value(scans: list[Scan], y: list[Floats], w: Floats) -> float:
    """Σ E y_i(X_i) for feasible y, less any shortfall of Σ w_i below 0, and less rounding."""
    value = min(float(w.sum(axis=0).min()), 0.0)
    # This counts only where Z dwarfs the agents. In the frame, a team's walks have slope 1.
    value -= PLACE_ROUNDING * float(np.abs(scans[0].quality.bounds).max())
    for scan, own_y, own_w in zip(scans, y, w, strict=True):
        value += scan.dropped_cost + float(scan.measure.hat_masses @ own_y)
        value -= rounding_of(np.abs(own_y).max() + np.abs(own_w).max())
    return value
