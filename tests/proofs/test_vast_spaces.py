"""A half-plane, given as triangles that dwarf the agents, keeps its outline."""

import numpy as np
import pytest

import mft

SQUARE = mft.MeshMeasure.uniform(mft.Mesh.rectangle([0, 0], [1, 1]))
POINTS = mft.PointMeasure([[0, 0], [0.7, 0.9]])


def solved(kind, measure, space):
    if kind == "location":
        return mft.solve(mft.LocationProblem([mft.LocationCategory(measure)] * 2, space), max_level=1)
    return mft.solve(mft.BarycenterProblem([mft.BarycenterCategory(measure)] * 2, space), max_level=1)


@pytest.mark.parametrize("size", [1e12, 1e15])
@pytest.mark.parametrize(("kind", "optimum"), [("location", 2), ("barycenter", 13 / 12)])
def test_an_upright_side_is_as_sharp_as_a_short_one(kind, optimum, size):
    eq = solved(kind, SQUARE, mft.Mesh.rectangle([1.5, -size], [size, size]))
    assert eq.lower <= optimum <= eq.upper < 1.02 * eq.lower
    assert eq.sample_teams(100).quality[:, 0].min() >= 1.5
    assert mft.verify(eq, seed=0).valid


@pytest.mark.parametrize("size", [1e9, 1e12, 1e15])
@pytest.mark.parametrize(("kind", "optimum"), [("location", 4.4), ("barycenter", 2.74)])
def test_the_bounds_allow_for_the_rounding_of_a_slanted_side(kind, optimum, size):
    eq = solved(kind, POINTS, mft.Mesh([[-size, size + 3], [size + 3, -size], [size, size]], [[0, 1, 2]]))
    assert eq.lower <= optimum <= eq.upper


def test_sides_that_no_team_comes_near_cost_nothing():
    diamond = mft.Mesh([[-1e15, 0], [0, -1e15], [1e15, 0], [0, 1e15]], [[0, 1, 2], [0, 2, 3]])
    assert solved("barycenter", SQUARE, diamond).upper < 1e-3


@pytest.mark.parametrize("height", [1e-9, 1e-12, 1e-15])
def test_a_sliver_ends_at_its_tips(height):
    sliver = mft.Mesh([[0, 0], [0.3, 0.7], [0.3, 0.7 + height]], [[0, 1, 2]])
    beyond = np.geomspace(1e-9, 1, 500)
    assert not sliver.contains(np.outer(np.r_[-beyond, 1 + beyond], [0.3, 0.7])).any()
