"""Cut cells into panels: ranges of angle in which every ray crosses one triangle between the same two curves.

Within a panel the angular integrand is analytic. All its kinks and jumps lie at the panels' ends.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from mft.arrays import Bools, Floats, Ints, expand_ranges
from mft.couplings.semidiscrete.conics import TURN, Conics, cut_points, wrapped
from mft.couplings.semidiscrete.diagram import Arcs
from mft.couplings.semidiscrete.rows import Rows
from mft.couplings.semidiscrete.terrain import Terrain

WIDEST_SECTOR = 1.6
# A site this near the line of a side, as a share of its distance from the triangle's corners, is on it.
ON_THE_LINE = 1e-15
WALL_MARGIN = 1e-11


@dataclass(frozen=True, eq=False)
class Panels(Rows):
    """Rays run from `inner` to `outer`. `inner.near` is 0 where they start at the site itself.

    `on_arc` says that `outer` is the cell's arc, not a side of the triangle. `reach` bounds every radius.
    """

    arc: Ints
    triangle: Ints
    start: Floats
    end: Floats
    inner: Conics
    outer: Conics
    on_arc: Bools
    reach: Floats


def find_panels(terrain: Terrain, origins: Floats, arcs: Arcs) -> Iterator[Panels]:
    """Batches of panels that tile the sector under each arc. `origins` holds each arc's site."""
    parts = np.ceil((arcs.end - arcs.start) / WIDEST_SECTOR).astype(np.intp)
    arc, part = expand_ranges(np.zeros_like(parts), parts)
    sectors = arcs[arc]
    width = (sectors.end - sectors.start) / parts[arc]
    end = np.where(part + 1 == parts[arc], sectors.end, sectors.start + (part + 1) * width)
    sectors = replace(sectors, start=sectors.start + part * width, end=end)
    for sector, triangle in terrain.meeting(_walls(origins[arc], sectors)):
        which = arc[sector]
        wedges = _wedges(terrain, origins[which], which, triangle, sectors.start[sector], end[sector])
        yield _under_arcs(wedges, arcs.curve)


def _walls(origins: Floats, sectors: Arcs) -> Floats:
    """Four half-planes that hold each sector: its two rays, and its chord or the tangents at its ends."""
    curve, ends = sectors.curve, np.array([sectors.start, sectors.end])
    closeness, half = np.maximum(curve.closeness(ends), 0), (sectors.end - sectors.start) / 2
    # As complex numbers, the normals n of the lines ⟨n, x − site⟩ = 1.
    tangents = (closeness + 1j * curve.closeness_slope(ends)) * np.exp(1j * ends)
    tilt = (closeness[1] - closeness[0]) / np.maximum(np.sin(half), 1e-300)
    chord = (closeness.sum(axis=0) / np.cos(half) + 1j * tilt) / 2 * np.exp(1j * (sectors.start + half))
    caps = np.where(curve.near < np.abs(curve.far) * (1 + 1e-12), tangents, chord)
    caps = np.where(curve.far < 0, 0, caps)
    sizes = np.maximum(np.abs(caps), 1e-100)
    normals = np.vstack([np.exp(1j * ends) * [[-1j], [1j]], caps / sizes])
    offsets = np.vstack([np.zeros_like(sizes), (1 + 1e-6) / sizes])
    margin = WALL_MARGIN * (1 + np.abs(origins).sum(axis=1))
    offsets += normals.real * origins[:, 0] + normals.imag * origins[:, 1] + margin
    return np.array([normals.real, normals.imag, offsets])


def _wedges(
    terrain: Terrain, origins: Floats, arc: Ints, triangle: Ints, start: Floats, end: Floats
) -> Panels:
    """Cut at the triangles' corners, and find the sides by which rays enter and leave."""
    x, y = (terrain.corners[triangle] - origins[:, None]).transpose(2, 1, 0).copy()
    normal_x, normal_y = terrain.normals[triangle].transpose(2, 1, 0).copy()
    radii = np.sqrt(x * x + y * y)
    # Measured from a side's nearer end, the distance to its line keeps its digits.
    onward = [1, 2, 0]
    nearer = radii <= radii[onward]
    heights = normal_x * np.where(nearer, x, x[onward]) + normal_y * np.where(nearer, y, y[onward])
    heights[np.abs(heights) <= ON_THE_LINE * np.minimum(radii, radii[onward])] = 0
    corners = np.minimum(start + wrapped(np.arctan2(y, x) - start), end)
    cuts = np.vstack([start, np.sort(corners, axis=0), end])
    part, row = np.nonzero(cuts[1:] > cuts[:-1])
    start, end = cuts[part, row], cuts[part + 1, row]
    middle, heights = (start + end) / 2, heights[:, row]
    speeds = normal_x[:, row] * np.cos(middle) + normal_y[:, row] * np.sin(middle)
    speeds[speeds == 0] = 1e-100
    crossings = heights / speeds
    exits, entries = np.where(speeds > 0, crossings, np.inf), np.where(speeds < 0, crossings, -np.inf)
    kept = np.flatnonzero(exits.min(axis=0) > np.maximum(entries.max(axis=0), 0))
    leave, enter = exits[:, kept].argmin(axis=0), entries[:, kept].argmax(axis=0)
    row = row[kept]
    triangle, entry, exit_ = triangle[row], np.maximum(-heights[enter, kept], 0), heights[leave, kept]
    return Panels(
        arc=arc[row],
        triangle=triangle,
        start=start[kept],
        end=end[kept],
        inner=Conics(terrain.normal_angles[triangle, enter] + TURN / 2, entry, entry),
        outer=Conics(terrain.normal_angles[triangle, leave], exit_, exit_),
        on_arc=np.zeros(len(row), dtype=bool),
        reach=radii.max(axis=0)[row],
    )


def _under_arcs(wedges: Panels, curves: Conics) -> Panels:
    """Keep what lies before the cell's arc, cutting where the arc crosses the two sides."""
    away = wedges.inner.near > 0
    distant = wedges[away]
    cuts, widths = cut_points(distant.start, distant.end, *curves[distant.arc].overtaken_by(distant.inner))
    row, part = np.nonzero(widths[:, ::2] > 0)
    reached = replace(distant[row], start=cuts[row, 2 * part], end=cuts[row, 2 * part + 1])
    wedges = Panels.joined([wedges[~away], reached])
    curve = curves[wedges.arc]
    cuts, widths = cut_points(wedges.start, wedges.end, *curve.overtaken_by(wedges.outer))
    row, part = np.nonzero(widths > 0)
    on_arc = part % 2 == 1
    outer = Conics.joined([wedges.outer, curve])[row + len(wedges) * on_arc]
    return replace(wedges[row], start=cuts[row, part], end=cuts[row, part + 1], outer=outer, on_arc=on_arc)
