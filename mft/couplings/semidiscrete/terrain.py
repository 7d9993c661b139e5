"""The triangles that carry mass, with a tree of boxes to find those that meet a convex region."""

from collections.abc import Iterator

import numpy as np

from mft.arrays import Floats, Ints, batches, cross, expand_ranges

BRANCHES = 4
PAIRS_AT_ONCE = 30_000


class Terrain:
    """(T, 3, 2) corners and the (T, 3) density at them. Side k runs anticlockwise from corner k."""

    def __init__(self, corners: Floats, density: Floats) -> None:
        doubled_areas = cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        kept = np.flatnonzero((doubled_areas != 0) & density.any(axis=1))
        kept = kept[_tree_order(corners[kept].mean(axis=1))]
        turn = np.where(doubled_areas[kept, None] > 0, [0, 1, 2], [0, 2, 1])
        corners, density = corners[kept[:, None], turn], density[kept[:, None], turn]
        doubled_areas = np.abs(doubled_areas[kept])
        density = density / (doubled_areas @ density.sum(axis=1) / 6)
        sides = np.roll(corners, -1, axis=1) - corners
        outward = np.stack([sides[..., 1], -sides[..., 0]], axis=-1)
        self.corners, self.density = corners, density
        self.normals = outward / np.linalg.norm(outward, axis=2, keepdims=True)
        self.normal_angles = np.arctan2(outward[..., 1], outward[..., 0])
        rises = density[:, 1:] - density[:, :1]
        self.slopes = -(rises[:, :1] * outward[:, 2] + rises[:, 1:] * outward[:, 0]) / doubled_areas[:, None]
        self.least, self.most = density.min(axis=1), density.max(axis=1)
        low, high = corners.min(axis=1), corners.max(axis=1)
        self.bounds = np.array([low.min(axis=0), high.max(axis=0)])
        self._boxes: list[Floats] = []
        while len(low) > BRANCHES:
            firsts = np.arange(0, len(low), BRANCHES)
            low, high = np.minimum.reduceat(low, firsts), np.maximum.reduceat(high, firsts)
            self._boxes.insert(0, np.hstack([(low + high) / 2, (high - low) / 2]).T.copy())
        self._coordinates = corners.reshape(-1, 6).T.copy()

    @classmethod
    def box(cls, low: Floats, high: Floats) -> "Terrain":
        """The uniform density on a rectangle."""
        corners = np.array([low, [high[0], low[1]], high, [low[0], high[1]]])
        return cls(corners[[[0, 1, 2], [0, 2, 3]]], np.ones((2, 3)))

    def meeting(self, walls: Floats) -> Iterator[tuple[Ints, Ints]]:
        """Batches of (region, triangle) that hold every pair that meets. There is always one.

        Region r is where a x + b y ≤ c for each of its walls, with (a, b, c) = walls[:, wall, r].
        """
        regions = np.arange(walls.shape[2])
        batches_found = self._descend(walls, regions, np.zeros_like(regions), 0)
        yield next(batches_found, (regions[:0], regions[:0]))
        yield from batches_found

    def _descend(self, walls: Floats, regions: Ints, nodes: Ints, depth: int) -> Iterator[tuple[Ints, Ints]]:
        at_leaves = depth == len(self._boxes)
        level = self._coordinates if at_leaves else self._boxes[depth]
        for batch in batches(len(regions), PAIRS_AT_ONCE // BRANCHES):
            firsts = BRANCHES * nodes[batch]
            row, child = expand_ranges(firsts, np.minimum(BRANCHES, level.shape[1] - firsts))
            region = regions[batch][row]
            (a, b, c), shape = walls.take(region, axis=2), level.take(child, axis=1)
            if at_leaves:
                lowest = np.minimum.reduce([a * shape[k] + b * shape[k + 1] for k in (0, 2, 4)])
            else:
                lowest = a * shape[0] + b * shape[1] - np.abs(a) * shape[2] - np.abs(b) * shape[3]
            kept = np.flatnonzero((lowest <= c).all(axis=0))
            if not at_leaves:
                yield from self._descend(walls, region[kept], child[kept], depth + 1)
            elif len(kept):
                yield region[kept], child[kept]


def _tree_order(centres: Floats) -> Ints:
    """An order in which each aligned run of 2^k points lies close together."""
    order = np.arange(len(centres))
    for power in range(max(len(centres) - 1, 1).bit_length(), 1, -1):
        points, runs = centres[order], np.arange(len(order)) >> power
        firsts = np.arange(0, len(order), 1 << power)
        longer = (np.maximum.reduceat(points, firsts) - np.minimum.reduceat(points, firsts)).argmax(axis=1)
        order = order[np.lexsort((points[np.arange(len(order)), longer[runs]], runs))]
    return order
