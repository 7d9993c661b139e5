"""The exact scans against a dense search with cost code of its own."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mft
from mft.oracles.kinds import scans_of
from tests.oracles import instances
from tests.support import truth

MAKERS = [instances.town, partial(instances.town, stations=0), instances.tastes, instances.shapes]
CASES = st.integers(0, 10**6), st.sampled_from(instances.SHAPES), st.sampled_from(instances.WEIGHTS)


def dense(space, values):
    """Points that fill a mesh or an interval, and a potential's values there."""
    if isinstance(space, mft.Mesh):
        weights = truth.lattice(max(3, int(np.sqrt(700 / len(space.triangles)))))
        return (weights @ space.vertices[space.triangles]).reshape(-1, 2), (
            values[space.triangles] @ weights.T
        ).ravel()
    points = np.union1d(space, np.linspace(space[0], space[-1], 400))
    return points, np.interp(points, space, values)


def value_at(space, values, point):
    if not isinstance(space, mft.Mesh):
        assert space[0] <= point <= space[-1]
        return np.interp(point, space, values)
    corners = np.concatenate([space.corners, np.ones((len(space.triangles), 3, 1))], axis=2)
    weights = np.r_[point, 1] @ np.linalg.inv(corners)
    holder = weights.min(axis=1).argmax()
    assert weights[holder].min() > -1e-10
    return weights[holder] @ values[space.triangles[holder]]


def cost(problem, x, z):
    dropped = truth.cost(problem, 0, x, np.zeros(2)) if problem.kind == "barycenter" else 0
    return truth.cost(problem, 0, x, z) - dropped


@pytest.mark.parametrize("make", MAKERS)
@given(*CASES)
def test_the_minimum_is_attained_and_no_pair_beats_it(make, seed, shape, weight):
    rng = np.random.default_rng(seed)
    problem = make(rng, shape, weight)
    scan = scans_of(problem)[0]
    y, w = instances.potentials(rng, scan)
    best, found, rounding = scan.minimum(y, w), scan.search(y, w), 1e-11 * weight

    potential = value_at(scan.types, y, best.type) + value_at(scan.quality, w, best.quality)
    assert cost(problem, best.type, best.quality) - potential == pytest.approx(best.value, abs=rounding)
    assert found.slacks.min() == pytest.approx(best.value, abs=rounding)
    assert scan.slacks(found.spread_out(), y, w).min() == pytest.approx(best.value, abs=rounding)

    raised = y + found.floors(len(y))
    (x, at_x), (z, at_z) = dense(scan.types, raised), dense(scan.quality, w)
    assert (cost(problem, x[:, None], z) - at_x[:, None] - at_z).min() >= -rounding
    assert (raised - y).min() == pytest.approx(best.value, abs=rounding)


@pytest.mark.parametrize("make", MAKERS)
@given(*CASES)
def test_the_transfer_is_attained_and_no_type_beats_it(make, seed, shape, weight):
    rng = np.random.default_rng(seed)
    problem = make(rng, shape, weight)
    scan = scans_of(problem)[0]
    y, z = instances.potentials(rng, scan)[0], rng.permutation(truth.points_of(scan.quality, 50))[:8]
    values, types = scan.transfer(y, z)

    attained = cost(problem, types, z) - [value_at(scan.types, y, x) for x in types]
    assert attained == pytest.approx(values, abs=1e-11 * weight)
    x, at_x = dense(scan.types, y)
    assert (values <= (cost(problem, x[:, None], z) - at_x[:, None]).min(axis=0) + 1e-11 * weight).all()


@pytest.mark.parametrize("tilt", [0, 1e-15, 1e-9, 1e-4])
def test_nearly_parallel_edges_keep_their_crossing(tilt):
    homes = mft.Mesh.from_corners([[[0, 0], [1, 0.7], [0, 2]]])
    quality = mft.Mesh.from_corners([[[0.1, 0.07 - tilt], [0.9, 0.63 + tilt], [1, -1]]])
    scan = scans_of(mft.LocationProblem([mft.LocationCategory(mft.MeshMeasure.uniform(homes))], quality))[0]
    # Both potentials are 0 on the two edges that nearly coincide, and negative elsewhere.
    assert scan.minimum(np.array([0, -0.1, 0]), np.array([0, 0, -0.1])).value == pytest.approx(0, abs=1e-14)


@pytest.mark.parametrize("make", MAKERS)
def test_the_lipschitz_constants_hold(make):
    rng = np.random.default_rng(0)
    scan = scans_of(make(rng))[0]
    x, other_x = (scan.measure.sample(2000, rng) for _ in range(2))
    z, other_z = (mft.MeshMeasure.uniform(scan.quality).sample(2000, rng) for _ in range(2))
    steps = np.linalg.norm((x - other_x).reshape(2000, -1), axis=1), np.linalg.norm(z - other_z, axis=1)
    changes = scan.cost(other_x, z) - scan.cost(x, z), scan.cost(x, other_z) - scan.cost(x, z)
    for constant, step, change in zip(scan.lipschitz, steps, changes, strict=True):
        assert (np.abs(change) <= constant * step + 1e-12).all()
