"""Kinds of location and barycenter problem that are apt to stall, or to miss by rounding."""

from pathlib import Path

import numpy as np
import pytest

import mft
from tests.support import known, known_planes
from tests.support.equilibria import assert_brackets, assert_equilibrium

HARD = Path(__file__).parents[1] / "fixtures" / "problems" / "hard"
TOWN = known.random_measure(np.random.default_rng(1))
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def copies(offsets, scale=(1, 1), shift=(0, 0)):
    corners = np.vstack([TOWN.mesh.corners * scale + offset + shift for offset in np.array(offsets)])
    return mft.MeshMeasure(mft.Mesh.from_corners(corners), np.vstack([TOWN.density] * len(offsets)))


def assert_solved(problem, optimum, gap=0.01, levels=5):
    eq = mft.solve(problem, gap=gap, max_level=levels - 1)
    assert (eq.status, eq.note) == ("converged", "")
    assert_brackets(eq, optimum)
    return eq


@pytest.mark.parametrize(
    ("name", "optimum", "gap"),
    [
        ("two-plots", (4.2125, 4.2310), 0.01),
        ("ring", (0, 1), 0.002),
        ("twin-towns", (0.1875, 0.1875), 0.01),
        ("light-shape", (0.003779844825, 0.003779844835), 0.01),
    ],
)
def test_a_hard_problem(name, optimum, gap):
    assert_equilibrium(assert_solved(mft.load_problem(HARD / name), optimum, gap), teams=5_000)


@pytest.mark.parametrize("weight", [1e-3, 1e-6])
def test_a_light_category(weight):
    inputs = [mft.BarycenterCategory(TOWN), mft.BarycenterCategory(copies([(0, 0)], (2, 2)), weight=weight)]
    optimum = weight / (1 + weight) ** 2 * (TOWN.variance + TOWN.mean @ TOWN.mean)
    assert_solved(mft.BarycenterProblem(inputs), (optimum, optimum))
    towns = [mft.LocationCategory(TOWN), mft.LocationCategory(copies([(0.3, 0.1)]), weight=weight)]
    eq = assert_solved(mft.LocationProblem(towns, TOWN.mesh), (0.4 * weight,) * 2)
    assert_equilibrium(eq, teams=5_000)


@pytest.mark.parametrize("offsets", [[(0, 0), (0, 300)], [(0, 0), (1e3, 500)], [(0, 0), (0, 50), (50, 0)]])
def test_far_apart_clusters(offsets):
    towns = copies(offsets), copies(offsets, scale=(1.5, 1.5))
    optimum = (TOWN.variance + TOWN.mean @ TOWN.mean) / 16
    assert_solved(mft.BarycenterProblem(list(map(mft.BarycenterCategory, towns))), (optimum, optimum), 0.02)
    space, towns = (
        mft.Mesh.rectangle((-1e4, -1e4), (1e4, 1e4)),
        (towns[0], copies(offsets, shift=(0.5, 0.25))),
    )
    assert_solved(mft.LocationProblem(list(map(mft.LocationCategory, towns)), space), (0.75, 0.75))


def test_a_station_beside_the_grids_lines_costs_the_lower_bound_little():
    problem, optimum = known.distant_suburb(np.random.default_rng(4))
    # So many dear stations that those in use get no lines of their own at first.
    stations = np.vstack([np.random.default_rng(0).random((60, 2)), problem.railway.stations])
    fares = np.full((62, 62), 9.0)
    fares[60:, 60:] = problem.railway.fares
    fares[:60, :60] = 0.999 * np.abs(stations[:60, None] - stations[:60]).sum(axis=2)
    crowded = mft.LocationProblem(problem.categories, problem.quality, mft.Railway(stations, fares))
    eq = mft.solve(crowded, gap=0, max_level=1)
    assert 0.995 * optimum[0] <= eq.lower <= optimum[1]


@pytest.mark.parametrize("seed", range(12))
def test_no_bound_misses_by_rounding(seed):
    problem, optimum = known_planes.slivers_and_far_towns(np.random.default_rng(seed))
    assert_brackets(mft.solve(problem, gap=0, max_level=1), optimum)


@pytest.mark.parametrize("maker", [known_planes.barycenter_of_points, known_planes.commuters_from_points])
@pytest.mark.parametrize("seed", range(3))
def test_a_few_points_agree_with_the_plain_lp(maker, seed):
    problem, optimum = maker(np.random.default_rng(seed))
    assert_equilibrium(assert_solved(problem, optimum, gap=0.02), teams=5_000)


def test_a_heavy_shape_and_scattered_points():
    shape = mft.load_example("warped-4").categories[0].measure
    points = mft.PointMeasure(np.random.default_rng(0).normal(size=(200, 2)))
    categories = [mft.BarycenterCategory(shape, weight=0.9), mft.BarycenterCategory(points, weight=0.1)]
    eq = mft.solve(mft.BarycenterProblem(categories), gap=0.02, max_level=3)
    # λ (1 − λ) W₂², by the network simplex from 14,336 pieces of the shape, which add about 2e-5.
    assert eq.status == "converged" and eq.lower <= 0.78185 <= eq.upper


def test_trips_far_longer_than_the_towns_are_wide():
    problem, optimum = known_planes.slivers_and_far_towns(np.random.default_rng(40578))
    assert problem.kind == "location" and optimum[0] > 1e7
    eq = mft.solve(problem, gap=0, max_level=1)
    assert (len(eq.levels), eq.note) == (2, "")
    assert_brackets(eq, optimum)
