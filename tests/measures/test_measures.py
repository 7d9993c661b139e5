import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mft
from tests.support import known, truth
from tests.support.equilibria import assert_follows

seeds = st.integers(0, 10**6)


@given(seeds)
def test_moments_in_the_plane_agree_with_quadrature(seed):
    measure = known.random_measure(np.random.default_rng(seed))
    points, masses = truth.quadrature(measure)
    for same in (measure, measure.refined(2)):
        np.testing.assert_allclose(same.mean, masses @ points, atol=1e-12)
        assert same.variance == pytest.approx(masses @ ((points - same.mean) ** 2).sum(axis=1), rel=1e-5)


@given(seeds)
def test_integrals_on_an_interval_agree_with_quadrature(seed):
    rng = np.random.default_rng(seed)
    measure = known.random_interval_measure(rng)
    points, masses = truth.quadrature(measure, side=100)
    cut, levels = rng.uniform(*measure.knots[[0, -1]]), rng.random(20)
    assert measure.cdf(cut) == pytest.approx(masses @ (points < cut), abs=3e-4)
    assert measure.partial_mean(cut) == pytest.approx(masses @ (points * (points < cut)), abs=1e-3)
    np.testing.assert_allclose(measure.refined().cdf(measure.quantile(levels)), levels, atol=1e-12)
    nodes, values = np.r_[-2, np.sort(rng.uniform(-1, 3, 9)), 5], rng.normal(size=11)
    assert measure.hat_masses_on(nodes) @ values == pytest.approx(
        masses @ np.interp(points, nodes, values), abs=1e-5
    )


@pytest.mark.parametrize("maker", [known.random_measure, known.random_interval_measure])
@pytest.mark.parametrize("seed", range(3))
def test_draws_follow_the_density(maker, seed):
    rng = np.random.default_rng(seed)
    measure = maker(rng)
    assert_follows(measure, measure.sample(100_000, rng))


@pytest.mark.parametrize(
    ("density", "message"),
    [([1, -2, 1], "is -2"), ([0, 0, 0], "zero everywhere"), ([1, np.nan, 1], "is nan"), ([1, 1], "expected")],
)
def test_a_bad_density_is_named(density, message):
    with pytest.raises(mft.InputError, match=f"density: .*{message}"):
        mft.IntervalMeasure([0, 1, 2], density)
    with pytest.raises(mft.InputError, match=f"density: .*{message}"):
        mft.MeshMeasure(mft.Mesh.from_corners([[[0, 0], [1, 0], [0, 1]]]), [density])


def test_a_value_for_each_triangle_gives_masses_in_proportion():
    measure = mft.MeshMeasure.from_triangle_values(mft.Mesh.rectangle((0, 0), (2, 1)), [1, 3])
    np.testing.assert_allclose(measure.triangle_masses, [0.25, 0.75])
