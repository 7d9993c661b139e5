"""The floor of the gap follows what teams can pay, and not where a local search leaves them."""

import pytest

import mft

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
NEAR = mft.IntervalMeasure([0, 1], [1, 1])
FAR = mft.IntervalMeasure([1, 2], [1, 1])


def pair(cost, quality):
    return mft.CustomProblem([mft.CustomCategory(NEAR, cost), mft.CustomCategory(FAR, cost)], quality)


# Two random members cost E (X − Y)² / 2 = 7/12 at their midpoint, and 8/3 − 4 z + 2 z² at any one z.
@pytest.mark.parametrize(
    ("cost", "reach", "typical"),
    [
        ("(x - z)**2", 1e9, 7 / 12),
        ("(x - z)**2", 1e40, 7 / 12),
        ("abs(x - z)", 1e12, 1),
        ("(x - z)**2 + 1e4 * min(1, 1e7 * abs(z - 0.7))", 3, 8 / 3 - 2.8 + 0.98),
    ],
)
def test_random_teams_find_their_qualities(cost, reach, typical):
    assert pair(cost, (-reach, reach))._typical_cost() == pytest.approx(typical, rel=0.1)


def test_they_do_so_in_a_vast_triangle():
    squares = [mft.MeshMeasure.uniform(mft.Mesh.rectangle([a, 0], [a + 1, 1])) for a in (0, 1)]
    categories = [mft.CustomCategory(square, "(x1 - z1)**2 + (x2 - z2)**2") for square in squares]
    space = mft.Mesh([[-1e9, -1e9], [2e9, -1e9], [0, 2e9]], [[0, 1, 2]])
    assert mft.CustomProblem(categories, space)._typical_cost() == pytest.approx(8 / 12, rel=0.15)


def test_teams_that_pay_nothing_take_no_scale_from_the_far_end_of_the_space():
    """Qualities within about 5 of the agents are free, and one four times as far costs under 2 × 20²."""
    assert 0 < pair("max(abs(x - z) - 5, 0)**2", (-1e12, 1e12))._typical_cost() < 800


def test_wide_bounds_in_a_vast_space_are_not_called_converged():
    eq = mft.solve(pair("(x - z)**2", (-1e9, 1e9)), max_level=0)
    assert eq.lower <= 0.5 <= eq.upper
    assert eq.gap == pytest.approx((eq.upper - eq.lower) / eq.upper)
    assert eq.status != "converged" or eq.upper - eq.lower < 0.006
