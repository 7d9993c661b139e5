"""Overlaps and hanging nodes."""

from collections.abc import Iterator
from weakref import WeakKeyDictionary

import numpy as np

from mft.arrays import Floats, Ints, cross
from mft.errors import InputError
from mft.geometry.checks_pairs import Shapes, near_pairs
from mft.geometry.mesh import Mesh
from mft.geometry.repair import doubled_areas, float_rounding, heights, joined_vertices

# Five significant digits, as MATLAB writes them, move a vertex by up to this share of the largest coordinate.
FILE_ROUNDING = 1e-4
# Rounding excuses no more than this share of a triangle's height.
NEGLIGIBLE_SHARE = 1e-3
MOST_PAIRS = 5_000

_overlaps: WeakKeyDictionary[Mesh, Ints] = WeakKeyDictionary()
_hanging: WeakKeyDictionary[Mesh, Ints] = WeakKeyDictionary()


def require_no_overlap(mesh: Mesh, field: str) -> None:
    """Raise an InputError that names `field` if two triangles overlap by more than rounding."""
    pairs = overlapping_pairs(mesh)
    if len(pairs):
        first, second = pairs[0] + 1
        others = ", and so do others" if len(pairs) > 1 else ""
        raise InputError(
            f"{field}: the triangles in rows {first} and {second} overlap{others}. "
            "Triangles may share sides and corners only."
        )


def overlapping_pairs(mesh: Mesh) -> Ints:
    """(n, 2) triangles that overlap, in order. It is empty only if none do, but need not list all."""
    if mesh not in _overlaps:
        _overlaps[mesh] = _find_overlaps(mesh)
    return _overlaps[mesh]


def hanging_nodes(mesh: Mesh) -> Ints:
    """The vertices that lie inside a side of another triangle, but for rounding, in order."""
    if mesh not in _hanging:
        _hanging[mesh] = _find_hanging_nodes(mesh)
    return _hanging[mesh]


def _find_overlaps(mesh: Mesh) -> Ints:
    # The number of triangles over a point changes only across open sides. So if it is ever above 1,
    # some triangle with an open side overlaps another along that side.
    triangles, sides, owners = _open_sides(mesh)
    corners = mesh.vertices[triangles]
    everything, slack = Shapes.of(corners), _slack(mesh)
    rounding = float_rounding(mesh.bounds)

    def overlaps(shapes: Shapes, triangle_of: Ints) -> Iterator[Ints]:
        for own, other in near_pairs(shapes, everything, -rounding / 2):
            pairs = np.column_stack([triangle_of[own], other])
            pairs = pairs[pairs[:, 0] != pairs[:, 1]]
            for _ in range(2):
                deep = _depth(corners[pairs[:, 0]], corners[pairs[:, 1]]) > slack[pairs].min(axis=1)
                pairs = pairs[deep, ::-1]
            yield np.sort(pairs, axis=1)

    found = _first_pairs(overlaps(Shapes.of(corners[owners], mesh.vertices[sides]), owners))
    if 0 < len(found) < MOST_PAIRS and len(corners) <= 10 * MOST_PAIRS:
        found = np.vstack([found, _first_pairs(overlaps(everything, everything.ids))])
    return np.unique(found, axis=0)


def _first_pairs(found: Iterator[Ints]) -> Ints:
    pairs = np.empty((0, 2), dtype=np.intp)
    for more in found:
        pairs = np.vstack([pairs, more])
        if len(pairs) >= MOST_PAIRS:
            break
    return pairs[:MOST_PAIRS]


def _depth(first: Floats, second: Floats) -> Floats:
    """How far `second` reaches past each side of the anticlockwise `first`, at the least."""
    (x, y), (other_x, other_y) = first.T.copy(), second.T.copy()
    depth = np.full(len(first), np.inf)
    for side in range(3):
        run, rise = x[side - 2] - x[side], y[side - 2] - y[side]
        reach = (run * (other_y - y[side]) - rise * (other_x - x[side])).max(axis=0)
        np.minimum(depth, reach / np.hypot(run, rise), out=depth)
    return depth


def _find_hanging_nodes(mesh: Mesh) -> Ints:
    triangles, sides, owners = _open_sides(mesh)
    nodes, ends, slack = np.unique(sides), mesh.vertices[sides], _slack(mesh)
    node_slack = np.zeros(len(mesh.vertices))
    np.maximum.at(node_slack, sides, slack[owners, None])
    hanging = np.zeros(len(mesh.vertices), dtype=bool)
    points = Shapes.of(mesh.vertices[nodes, None])
    for side, place in near_pairs(Shapes.of(ends), points, float(slack[owners].max())):
        node = nodes[place]
        along, offset = ends[side, 1] - ends[side, 0], mesh.vertices[node] - ends[side, 0]
        length, allowed = np.hypot(*along.T), np.minimum(slack[owners[side]], node_slack[node])
        reach = (along * offset).sum(axis=1) / length
        inside = (np.abs(cross(along, offset)) <= allowed * length) & (reach > allowed)
        inside &= (reach < length - allowed) & (triangles[owners[side]] != node[:, None]).all(axis=1)
        hanging[node[inside]] = True
    return np.flatnonzero(hanging)


def _slack(mesh: Mesh) -> Floats:
    """For each triangle, the distance that rounding explains."""
    excused = np.minimum(FILE_ROUNDING * np.abs(mesh.bounds).max(), NEGLIGIBLE_SHARE * heights(mesh.corners))
    return np.maximum(excused, float_rounding(mesh.bounds))


def _open_sides(mesh: Mesh) -> tuple[Ints, Ints, Ints]:
    """The triangles, anticlockwise; the sides that no opposite side cancels; and the triangles of these."""
    triangles = joined_vertices(mesh.vertices, 0.0)[mesh.triangles]
    triangles = np.where(doubled_areas(mesh.corners)[:, None] < 0, triangles[:, ::-1], triangles)
    start, end = triangles.ravel(), np.roll(triangles, -1, axis=1).ravel()
    keys = np.minimum(start, end) * len(mesh.vertices) + np.maximum(start, end)
    edges = np.unique(keys, return_inverse=True)[1]
    is_open = np.bincount(edges, np.sign(end - start))[edges] != 0
    return triangles, np.column_stack([start, end])[is_open], np.flatnonzero(is_open) // 3
