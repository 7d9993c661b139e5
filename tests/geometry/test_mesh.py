import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import mft
from tests.support import known, truth


@given(st.integers(0, 10**6), st.integers(0, 3))
def test_location_and_nearest_points_agree_with_shapely(seed, splits):
    rng = np.random.default_rng(seed)
    coarse, points = known.random_mesh(rng, 12), rng.uniform(-0.3, 1.3, (300, 2))
    mesh, region = coarse.refined(splits), truth.region(coarse)
    assert mesh.area == pytest.approx(region.area)
    triangles, weights = mesh.locate(points)
    inside = triangles >= 0
    np.testing.assert_array_equal(inside, shapely.contains_xy(region, *points.T))
    np.testing.assert_allclose(
        np.einsum("nk,nkd->nd", weights, mesh.corners[triangles])[inside], points[inside]
    )
    distances = np.hypot(*(mesh.nearest(points) - points).T)
    np.testing.assert_allclose(distances, shapely.distance(region, shapely.points(points)), atol=1e-12)
    assert mesh.contains(mesh.corners.reshape(-1, 2)).all()


def test_a_rectangle_has_its_area_and_outline():
    mesh = mft.Mesh.rectangle((1, 1), (4, 3), (3, 2))
    assert (mesh.area, len(mesh.boundary_edges), len(mesh.edges)) == (6, 10, 23)


@pytest.mark.parametrize(
    ("vertices", "triangles", "message"),
    [
        ([[0, 0], [1, 0], [0, np.nan]], [[0, 1, 2]], "vertices: row 3, column 2 is nan"),
        ([[0, 0], [1, 0], [0, 1]], [[0, 1, 2], [1, 2, 3]], "row 2 names a vertex that does not exist"),
        ([[0, 0], [1, 0], [0, 1]], [[0, 1, 1.5]], "whole numbers"),
        ([[0, 0], [1, 0], [2, 0]], [[0, 1, 2]], "row 1 has no area"),
        ([[0, 0, 0]], [[0, 0, 0]], "vertices: expected a table of n × 2"),
        ([[0, 0], [1]], [[0, 1, 2]], "rows of equal length"),
    ],
)
def test_a_bad_mesh_is_named(vertices, triangles, message):
    with pytest.raises(mft.InputError, match=message):
        mft.Mesh(vertices, triangles)
