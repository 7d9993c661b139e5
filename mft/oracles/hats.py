"""Points that know their hat functions, on a mesh or on an interval."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from mft.arrays import Bools, Floats, Ints
from mft.geometry.mesh import Mesh

# Where hats live: a mesh, or the increasing knots of an interval.
Space = Mesh | Floats


@dataclass(frozen=True, eq=False)
class HatPoints:
    """n points, (n, 2) or (n,), each the mean of three `nodes` with the given `weights`.

    A point with fewer than three hats repeats one of its nodes.
    """

    points: Floats
    nodes: Ints
    weights: Floats

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, chosen: Ints | Bools) -> "HatPoints":
        rows = np.flatnonzero(chosen) if chosen.dtype == bool else chosen
        return HatPoints(self.points.take(rows, 0), self.nodes.take(rows, 0), self.weights.take(rows, 0))

    @classmethod
    def join(cls, parts: Sequence["HatPoints"]) -> "HatPoints":
        return cls(
            np.concatenate([part.points for part in parts]),
            np.concatenate([part.nodes for part in parts]),
            np.concatenate([part.weights for part in parts]),
        )

    @classmethod
    def at_nodes(cls, space: Space) -> "HatPoints":
        points = node_points(space)
        nodes = np.repeat(np.arange(len(points))[:, None], 3, axis=1)
        return cls(points, nodes, np.tile([1.0, 0.0, 0.0], (len(points), 1)))

    @classmethod
    def on_edges(cls, space: Space, edges: Ints, shares: Floats) -> "HatPoints":
        """The points that lie a share of the way along (n, 2) edges."""
        start, end = (node_points(space).take(edges[:, side], axis=0) for side in range(2))
        points = start + (shares * (end - start).T).T
        return cls(points, edges[:, [0, 1, 1]], np.column_stack([1 - shares, shares, np.zeros(len(edges))]))

    @classmethod
    def in_triangles(cls, mesh: Mesh, triangles: Ints, weights: Floats) -> "HatPoints":
        """The points with these barycentric weights, pulled back in if rounding left them outside."""
        inside = np.maximum(weights, 0)
        inside /= inside.sum(axis=1, keepdims=True)
        points = np.einsum("nk,nkd->nd", inside, mesh.corners[triangles])
        return cls(points, mesh.triangles[triangles], inside)

    @classmethod
    def on_interval(cls, knots: Floats, points: Floats) -> "HatPoints":
        pieces = np.searchsorted(knots[1:-1], points)
        shares = np.clip((points - knots[pieces]) / np.diff(knots)[pieces], 0, 1)
        return cls.on_edges(knots, np.column_stack([pieces, pieces + 1]), shares)

    def interpolate(self, values: Floats) -> Floats:
        """Σ_v values_v g_v at each point."""
        return np.einsum("nk,nk->n", values[self.nodes], self.weights)

    def matrix(self, node_count: int) -> csr_array:
        """The value of each hat (column) at each point (row)."""
        starts = 3 * np.arange(len(self) + 1, dtype=np.int32)
        entries = self.weights.flatten(), self.nodes.ravel().astype(np.int32), starts
        hats = csr_array(entries, shape=(len(self), node_count))
        hats.eliminate_zeros()
        return hats

    @property
    def nearest_nodes(self) -> Ints:
        """The node with the greatest hat at each point."""
        return self.nodes[np.arange(len(self)), self.weights.argmax(axis=1)]


@dataclass(frozen=True, eq=False)
class Pairs:
    """n pairs of a type x and a quality z."""

    types: HatPoints
    quality: HatPoints

    def __len__(self) -> int:
        return len(self.types)

    def __getitem__(self, chosen: Ints | Bools) -> "Pairs":
        return Pairs(self.types[chosen], self.quality[chosen])

    @classmethod
    def join(cls, parts: Sequence["Pairs"]) -> "Pairs":
        return cls(
            HatPoints.join([part.types for part in parts]), HatPoints.join([part.quality for part in parts])
        )

    def swapped(self) -> "Pairs":
        return Pairs(self.quality, self.types)


def node_points(space: Space) -> Floats:
    return space.vertices if isinstance(space, Mesh) else space


def longest_edge(space: Space) -> float:
    """The paper's η."""
    if isinstance(space, Mesh):
        return float(np.hypot(*np.diff(space.vertices[space.edges], axis=1)[:, 0].T).max())
    return float(np.diff(space).max())


def interpolate(space: Space, values: Floats, points: Floats) -> Floats:
    """Σ_v values_v g_v at any points: NaN outside a mesh."""
    if not isinstance(space, Mesh):
        return np.interp(points, space, values)
    triangles, weights = space.locate(points)
    return np.where(triangles >= 0, (values[space.triangles[triangles]] * weights).sum(axis=1), np.nan)


def lowest_in_groups(groups: Ints, values: Floats, count: int) -> Ints:
    """The index of a least value in each of `count` groups that is not empty, in the order of the groups."""
    least = np.full(count, np.inf)
    np.minimum.at(least, groups, values)
    hits = np.flatnonzero(values == least[groups])
    chosen = np.full(count, -1)
    chosen[groups[hits]] = hits
    return chosen[chosen >= 0]
