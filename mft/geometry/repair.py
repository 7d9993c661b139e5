"""Harmless repairs: they change how a mesh is written down, and not the region that it covers."""

from dataclasses import dataclass

import numpy as np

from mft.arrays import Bools, Floats, Ints, cross


@dataclass(frozen=True, kw_only=True)
class Repaired:
    """Anticlockwise triangles with area, on distinct vertices that are all used.

    `kept` gives the old row of each triangle, and `turned` marks those whose last two corners were swapped.
    `repeated` and `unused` count the vertices that were removed.
    """

    vertices: Floats
    triangles: Ints
    kept: Ints
    turned: Bools
    repeated: int
    unused: int


def repair(vertices: Floats, triangles: Ints) -> Repaired:
    """Vertices and triangles keep their order."""
    used = np.zeros(len(vertices), dtype=bool)
    used[triangles] = True
    # An unused vertex may be far away, or not even a number.
    vertices, triangles = vertices[used], (np.cumsum(used) - 1)[triangles]
    rounding = float_rounding(vertices)
    joined = joined_vertices(vertices, rounding)
    repeated = int(np.count_nonzero(joined != np.arange(len(joined))))
    corners = vertices[joined[triangles]]
    kept = np.flatnonzero(heights(corners) > rounding)
    turned = doubled_areas(corners[kept]) < 0
    needed, triangles = np.unique(swap_corners(joined[triangles[kept]], turned), return_inverse=True)
    return Repaired(
        vertices=vertices[needed],
        triangles=triangles.reshape(-1, 3),
        kept=kept,
        turned=turned,
        repeated=repeated,
        unused=len(used) - repeated - len(needed),
    )


def swap_corners(values: np.ndarray, turned: Bools) -> np.ndarray:
    return np.where(turned[:, None], values[:, [0, 2, 1]], values)


def float_rounding(coordinates: Floats) -> float:
    """The distance that a few floating-point operations can move a point."""
    return 8 * float(np.finfo(float).eps) * float(np.abs(coordinates).max(initial=0))


def joined_vertices(vertices: Floats, tolerance: float) -> Ints:
    """For each vertex, the first one that is equal to it within `tolerance`."""
    keys = np.zeros(len(vertices), dtype=np.int64)
    for values in vertices.T:
        distinct, places = np.unique(values, return_inverse=True)
        keys = keys * len(vertices) + np.r_[0, np.cumsum(np.diff(distinct) > tolerance)][places]
    _, first, groups = np.unique(keys, return_index=True, return_inverse=True)
    return first[groups]


def doubled_areas(corners: Floats) -> Floats:
    """Twice the area of (..., 3, 2) triangles, negative where they are clockwise."""
    return cross(corners[..., 1, :] - corners[..., 0, :], corners[..., 2, :] - corners[..., 0, :])


def heights(corners: Floats) -> Floats:
    """The height of each triangle over its longest side."""
    sides = corners - np.roll(corners, 1, axis=1)
    longest = np.hypot(sides[..., 0], sides[..., 1]).max(axis=1)
    return np.abs(doubled_areas(corners)) / np.where(longest > 0, longest, 1)


def split_faces(vertices: Floats, faces: Ints) -> Ints:
    """Cut (n, k) polygons into (n, k − 2, 3) fans, each from a corner that sees the whole polygon.

    Every simple quadrilateral and every convex polygon has such a corner. Other fans overlap themselves.
    """
    sides = faces.shape[1]
    fan = np.column_stack([np.zeros(sides - 2, dtype=np.intp), np.arange(1, sides - 1), np.arange(2, sides)])
    triangles, folded = faces[:, fan], np.arange(len(faces))
    for apex in range(1, sides):
        areas = doubled_areas(vertices[triangles[folded]])
        folded = folded[(areas > 0).any(axis=1) & (areas < 0).any(axis=1)]
        if not len(folded):
            break
        triangles[folded] = faces[folded][:, (fan + apex) % sides]
    return triangles
