"""Every MILP against its exact scan."""

from functools import partial
from itertools import product

import highspy
import numpy as np
import pytest

import mft
from mft.oracles.kinds import scans_of
from mft.oracles.milp import location, preference
from mft.oracles.team_cost import location_team_cost, preference_team_cost
from tests.oracles import instances
from tests.support import truth

CASES = list(enumerate(product(instances.SHAPES, instances.WEIGHTS)))
each_case = pytest.mark.parametrize(("seed", "shape", "weight"), [(seed, *case) for seed, case in CASES])


def agrees(milp, exact, weight):
    """To 1e-6 of the weight, so that a tiny weight is no excuse."""
    return milp.solve().value == pytest.approx(exact, abs=1e-6 * weight)


@each_case
@pytest.mark.parametrize(
    ("make", "build"),
    [
        (instances.town, location.oracle),
        (partial(instances.town, stations=0), location.oracle),
        (instances.tastes, preference.oracle),
    ],
)
def test_oracles(make, build, seed, shape, weight):
    rng = np.random.default_rng(seed)
    scan = scans_of(make(rng, shape, weight))[0]
    y, w = instances.potentials(rng, scan)
    for logarithmic in (False, True):
        assert agrees(build(scan, y, w, logarithmic), scan.minimum(y, w).value, weight)


@each_case
def test_transfers(seed, shape, weight):
    rng = np.random.default_rng(seed)
    scan = scans_of(instances.town(rng, shape, weight, stations=seed % 5))[0]
    y, z = instances.potentials(rng, scan)[0], rng.uniform(-0.5, 1.5, (1, 2))
    for logarithmic in (False, True):
        assert agrees(location.transfer_milp(scan, y, z[0], logarithmic), scan.transfer(y, z)[0][0], weight)


@each_case
@pytest.mark.parametrize(
    ("make", "build", "scan"),
    [
        (instances.town, location.team_cost_milp, location_team_cost),
        (instances.tastes, preference.team_cost_milp, preference_team_cost),
    ],
)
def test_team_costs(make, build, scan, seed, shape, weight):
    rng = np.random.default_rng(seed)
    problem = make(rng, shape, weight, categories=4)
    types = [category.measure.sample(1, rng)[0] for category in problem.categories]
    exact = scan(problem, types)
    assert agrees(build(problem, types), exact.value, weight)
    points = np.vstack([exact.quality, truth.points_of(problem.quality, 3000)])
    costs = sum(truth.cost(problem, i, x, points) for i, x in enumerate(types))
    assert [costs[0], costs.min()] == pytest.approx([exact.value] * 2, abs=1e-12 * weight)


def test_a_team_does_not_meet_in_a_notch():
    corners = mft.Mesh.rectangle((0, 0), (3, 3), (3, 3)).corners
    ring = mft.Mesh.from_corners(corners[np.abs(corners.mean(axis=1) - 1.5).max(axis=1) > 0.5])
    problem = mft.LocationProblem([mft.LocationCategory(mft.MeshMeasure.uniform(ring))], ring)
    assert location.team_cost_milp(problem, [np.array([1.5, 1.25])]).solve().value == pytest.approx(0.25)


@pytest.mark.parametrize("seed", range(12))
def test_regular_meshes_with_many_ties(seed):
    rng = np.random.default_rng(seed)
    corners = mft.Mesh.rectangle((0, 0), (1, 1), (4, 4)).corners
    patches = mft.Mesh.from_corners(corners[rng.random(len(corners)) < 0.5])
    problem = mft.LocationProblem([mft.LocationCategory(mft.MeshMeasure.uniform(patches))], patches)
    scan, point = scans_of(problem)[0], rng.integers(17, size=(1, 2)) / 16
    y = rng.integers(-2, 3, len(patches.vertices)) / 20
    assert agrees(location.team_cost_milp(problem, point), location_team_cost(problem, point).value, 1)
    for logarithmic in (False, True):
        assert agrees(
            location.transfer_milp(scan, y, point[0], logarithmic), scan.transfer(y, point)[0][0], 1
        )


def test_big_m_is_the_papers_with_a_margin():
    problem = instances.town(np.random.default_rng(0), stations=4)
    stations, fares = problem.railway.stations + np.array([0.5, -1]), problem.railway.fares
    norm, every = partial(np.linalg.norm, ord=1), range(4)
    between = max(
        norm(stations[j] - stations[a]) + norm(stations[k] - stations[b]) + abs(fares[j, k] - fares[a, b])
        for j, k, a, b in product(every, repeat=4)
    )
    rides = max(norm(stations[j]) + norm(stations[k]) + fares[j, k] for j, k in product(every, repeat=2))
    for quality in (problem.quality.vertices, np.zeros((1, 2))):
        expected = max(between, 2 * max(map(norm, quality)) + rides)
        assert (
            expected < location.big_m(mft.Railway(stations, fares), quality) == pytest.approx(1.01 * expected)
        )


def test_the_logarithmic_forms_have_few_binaries():
    rng = np.random.default_rng(0)
    scan = scans_of(instances.town(rng, "grids", stations=3))[0]
    y, w = instances.potentials(rng, scan)
    routes = 1 + 3 * 2
    assert location.oracle(scan, y, w, False).binaries == 6 + 8 + routes
    assert location.oracle(scan, y, w, True).binaries == 3 + 3 + routes
    scan = scans_of(instances.tastes(rng, "one piece"))[0]
    assert preference.oracle(scan, *instances.potentials(rng, scan), True).binaries == 0


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_another_solver_finds_the_same_value_in_a_written_model(suffix, tmp_path):
    rng = np.random.default_rng(3)
    for make, build in ((instances.tastes, preference.oracle), (instances.town, location.oracle)):
        scan = scans_of(make(rng))[0]
        y, w = instances.potentials(rng, scan)
        path = tmp_path / f"model.{suffix}"
        path.write_bytes(getattr(build(scan, y, w, False), f"as_{suffix}")())
        highs = highspy.Highs()
        highs.silent()
        highs.readModel(str(path))
        highs.run()
        assert highs.getObjectiveValue() == pytest.approx(scan.minimum(y, w).value, abs=1e-5)
