import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from mft import InputError, Mesh
from mft.geometry import checks
from mft.geometry.checks import hanging_nodes, overlapping_pairs, require_no_overlap

FRAMES = [(0.0, 1.0), (5e6, 100.0), (-1e9, 1.0), (0.0, 1e-12), (0.0, 1e20)]
# The corner (1, 1) of two triangles lies on the long side of the third.
WITH_HANGING_NODE = np.array([[[0, 0], [2, 0], [0, 2]], [[2, 0], [2, 2], [1, 1]], [[1, 1], [2, 2], [0, 2]]])


def turned(points, angle=0.7):
    return points @ np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])


def fan(count):
    rim = np.column_stack([np.ones(count + 1), np.linspace(0, 1, count + 1)])
    return np.stack([np.zeros((count, 2)), rim[:-1], rim[1:]], axis=1)


def strips(count):
    return turned(Mesh.rectangle([0, 0], [1, 1], (1, count // 2)).corners)


THIN = {"fan": fan, "star": lambda n: fan(2 * n)[::2], "strips": strips, "comb": lambda n: strips(2 * n)[::2]}


@pytest.mark.parametrize(("origin", "scale"), FRAMES)
def test_a_hanging_node_is_no_overlap_in_any_frame(origin, scale):
    mesh = Mesh.from_corners(origin + scale * turned(WITH_HANGING_NODE))
    require_no_overlap(mesh, "quality")
    (node,) = hanging_nodes(mesh)
    assert (mesh.vertices[node] - origin) / scale == pytest.approx(turned(np.ones(2)), abs=1e-6)


@pytest.mark.parametrize(("origin", "scale"), FRAMES)
def test_a_small_overlap_is_refused_in_any_frame(origin, scale):
    corners = np.where((WITH_HANGING_NODE == 1), 0.99, WITH_HANGING_NODE)
    with pytest.raises(InputError, match="quality: the triangles in rows 1 and 2 overlap"):
        require_no_overlap(Mesh.from_corners(origin + scale * turned(corners)), "quality")


@pytest.mark.parametrize("angle", np.linspace(0.1, 3, 8))
def test_five_digits_are_enough_for_a_hanging_node(angle):
    mesh = Mesh.from_corners(np.round(turned(WITH_HANGING_NODE, angle) + np.pi, 4))
    assert len(overlapping_pairs(mesh)) == 0
    assert len(hanging_nodes(mesh)) == 1


def test_a_repeated_and_a_buried_triangle_overlap():
    grid = Mesh.rectangle([0, 0], [1, 1], (6, 6)).corners
    buried = grid[40].mean(axis=0) + 0.1 * (grid[40] - grid[40].mean(axis=0))
    for extra in (grid[40], grid[40, ::-1], buried):
        assert overlapping_pairs(Mesh.from_corners([*grid, extra])).tolist() == [[40, 72]]


def test_a_fan_that_winds_twice_overlaps():
    angles = np.linspace(0, 4 * np.pi, 8)[:-1]
    vertices = np.vstack([np.column_stack([np.cos(angles), np.sin(angles)]), [0, 0]])
    assert len(overlapping_pairs(Mesh(vertices, [[7, k, (k + 1) % 7] for k in range(7)])))


def test_a_conforming_mesh_has_no_hanging_node_even_with_repeated_vertices():
    corners = turned(Mesh.rectangle([0, 0], [1, 1e-6], (5, 5)).corners)
    mesh = Mesh(corners.reshape(-1, 2), np.arange(150).reshape(-1, 3))
    assert len(hanging_nodes(mesh)) == len(overlapping_pairs(mesh)) == 0


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.integers(0, 10**6))
def test_overlaps_agree_with_polygon_intersections(seed):
    rng = np.random.default_rng(seed)
    grid = Mesh.rectangle([0, 0], [8, 8], (4, 4))
    vertices = grid.vertices.copy()
    vertices[rng.integers(25, size=2)] += rng.integers(-2, 3, (2, 2))
    corners = vertices[grid.triangles[rng.random(32) < 0.8]]
    corners = corners[shapely.area(shapely.polygons(corners)) > 0]
    polygons = shapely.polygons(corners)
    shared = shapely.area(shapely.intersection(polygons[:, None], polygons))
    found = overlapping_pairs(Mesh.from_corners(1e3 + turned(corners)))
    assert found.tolist() == np.argwhere(np.triu(shared > 1e-9, 1)).tolist()


@pytest.mark.parametrize("shape", THIN)
def test_thin_triangles_are_not_tried_in_all_pairs(shape, monkeypatch):
    tried, depth = [], checks._depth
    monkeypatch.setattr(checks, "_depth", lambda a, b: tried.append(len(a)) or depth(a, b))
    corners = THIN[shape](4_000)
    mesh = Mesh.from_corners(corners)
    assert len(overlapping_pairs(mesh)) == len(hanging_nodes(mesh)) == 0
    assert sum(tried) < 200 * len(corners)
    inner = corners[1234].mean(axis=0) + 0.5 * (corners[1234] - corners[1234].mean(axis=0))
    assert overlapping_pairs(Mesh.from_corners([*corners, inner])).tolist() == [[1234, 4_000]]


def test_the_answer_is_remembered():
    mesh = Mesh.from_corners(WITH_HANGING_NODE)
    assert overlapping_pairs(mesh) is overlapping_pairs(mesh)
    assert hanging_nodes(mesh) is hanging_nodes(mesh)
