"""Sites that coincide tie everywhere in their common cell, so each gets a sector with its share."""

from dataclasses import replace

import numpy as np

from mft.arrays import Floats, Ints, expand_ranges, weighted_batches
from mft.couplings.semidiscrete.conics import TURN
from mft.couplings.semidiscrete.diagram import Arcs
from mft.couplings.semidiscrete.quadrature import Quadrature
from mft.couplings.semidiscrete.sites import SET_ASIDE, Layout

BISECTIONS = 50
PAIRS_AT_ONCE = 500_000


def arcs_of_sites(layout: Layout, arcs: Arcs) -> Arcs:
    """Hand the groups' arcs to their sites. `neighbour` still names a group."""
    members = np.argsort(layout.groups, kind="stable")
    members = members[layout.groups[members] != SET_ASIDE]
    group = layout.groups[members]
    sizes = np.bincount(group)
    firsts = np.cumsum(sizes) - sizes
    starts, ends = np.zeros(len(members)), np.full(len(members), TURN)
    later = np.flatnonzero(np.diff(group, prepend=-1) == 0)
    if len(later):
        masses = layout.masses[members] / np.bincount(group, layout.masses[members])[group]
        before = np.cumsum(masses) - masses
        shares = (before - before[firsts[group]])[later]
        starts[later] = ends[later - 1] = _quantile_angles(
            layout, arcs[sizes[arcs.cell] > 1], group[later], shares
        )
    arc_counts = np.bincount(arcs.cell)
    member, arc = expand_ranges((np.cumsum(arc_counts) - arc_counts)[group], arc_counts[group])
    start, end = np.maximum(arcs.start[arc], starts[member]), np.minimum(arcs.end[arc], ends[member])
    owned = replace(arcs[arc], cell=members[member], start=start, end=end)[end > start]
    return owned[np.argsort(owned.cell, kind="stable")]


def _quantile_angles(layout: Layout, arcs: Arcs, groups: Ints, shares: Floats) -> Floats:
    """The angle below which each group's cell has the given share of its mass."""
    quadrature = Quadrature(layout.terrain, layout.centres[arcs.cell], arcs)
    panels, found = quadrature.by_panel()
    cell = arcs.cell[panels.arc]
    counts = np.bincount(cell, minlength=len(layout.centres))
    wanted = shares * np.bincount(cell, found.mass, len(counts))[groups]
    angles = np.zeros(len(groups))
    for batch in weighted_batches(counts[groups], PAIRS_AT_ONCE):
        cut, panel = expand_ranges((np.cumsum(counts) - counts)[groups[batch]], counts[groups[batch]])
        low, missing, width = angles[batch], wanted[batch], TURN
        for _ in range(BISECTIONS):
            width /= 2
            middle = (low + width)[cut]
            passed = np.where(panels.end[panel] <= middle, found.mass[panel], 0)
            split = np.flatnonzero((panels.start[panel] < middle) & (middle < panels.end[panel]))
            passed[split] = quadrature.integrate(replace(panels[panel[split]], end=middle[split])).mass
            low += width * (np.bincount(cut, passed, len(low)) <= missing)
            # Panels wholly to one side of the bracket need no further look.
            below = panels.end[panel] <= low[cut]
            missing -= np.bincount(cut[below], found.mass[panel[below]], len(low))
            still_open = ~below & (panels.start[panel] < low[cut] + width)
            cut, panel = cut[still_open], panel[still_open]
    return angles
