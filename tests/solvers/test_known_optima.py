"""No bound is ever on the wrong side of a known optimum."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mft
from tests.support import known
from tests.support.equilibria import assert_brackets, assert_dual_value, assert_equilibrium

seeds = st.integers(0, 10**6)
every_maker = pytest.mark.parametrize("maker", known.MAKERS)
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@every_maker
@settings(max_examples=6)
@given(seeds)
def test_the_first_two_levels(maker, seed):
    problem, optimum = maker(np.random.default_rng(seed))
    assert_brackets(mft.solve(problem, gap=0, max_level=1, seed=seed), optimum)


@every_maker
@settings(max_examples=10)
@given(seeds)
def test_a_single_inner_iteration(maker, seed):
    problem, optimum = maker(np.random.default_rng(seed))
    eq = mft.solve(problem, gap=0, time_limit=0, seed=seed)
    assert len(eq.levels) == 1
    # A line search may evaluate its function several times in one iteration.
    assert eq.levels[0].iterations <= (25 if problem.kind == "preference" else 1)
    assert_brackets(eq, optimum)


@every_maker
@pytest.mark.parametrize("time_limit", [0, None])
def test_the_result_is_an_equilibrium(maker, time_limit):
    problem, optimum = maker(np.random.default_rng(2))
    eq = mft.solve(problem, gap=0.02, time_limit=time_limit)
    assert time_limit == 0 or eq.status == "converged"
    assert_brackets(eq, optimum)
    assert_equilibrium(eq)
    assert_dual_value(eq)


def in_other_units(problem, unit, origin):
    """The same problem with every point x at origin + unit × x, and the factor on its costs."""

    def moved(mesh):
        return mesh and mft.Mesh(origin + unit * mesh.vertices, mesh.triangles)

    changes = {"quality": moved(problem.quality)}
    if problem.kind == "preference":
        changes["categories"] = [
            replace(
                category,
                measure=mft.IntervalMeasure(
                    category.direction @ origin + unit * category.measure.knots, category.measure.density
                ),
                loss_knots=unit * category.loss_knots,
                loss_values=unit * category.loss_values,
            )
            for category in problem.categories
        ]
    else:
        changes["categories"] = [
            replace(category, measure=mft.MeshMeasure(moved(category.measure.mesh), category.measure.density))
            for category in problem.categories
        ]
    if railway := getattr(problem, "railway", None):
        changes["railway"] = mft.Railway(origin + unit * railway.stations, unit * railway.fares)
    return replace(problem, **changes), unit ** (2 if problem.kind == "barycenter" else 1)


@pytest.mark.parametrize(
    "maker",
    [known.stretched_barycenter, known.restricted_barycenter, known.distant_suburb, known.convex_tastes],
)
@pytest.mark.parametrize(("unit", "origin"), [(800.0, (5e5, 5.4e6)), (1e-9, (0, 0))])
def test_the_answer_follows_units_and_origin(maker, unit, origin):
    problem, optimum = maker(np.random.default_rng(1))
    moved, factor = in_other_units(problem, unit, np.array(origin))
    eq = mft.solve(moved)
    assert eq.status == "converged"
    assert_brackets(eq, factor * np.array(optimum))
    assert_equilibrium(eq, teams=5_000)


@pytest.mark.parametrize("maker", [known.stretched_barycenter, known.distant_suburb, known.convex_tastes])
@pytest.mark.parametrize("weight", [0, 1e-9])
def test_a_category_of_no_weight_changes_nothing(maker, weight):
    problem, (low, high) = maker(np.random.default_rng(4))
    idle = replace(problem.categories[0], weight=weight, name="idle")
    eq = mft.solve(replace(problem, categories=[idle, *problem.categories]))
    assert eq.status == "converged"
    assert_brackets(eq, (low - 10 * weight, high + 10 * weight))
    assert_equilibrium(eq, teams=5_000)


def problems_of_optimum_zero(copies):
    measure, space = known.random_measure(np.random.default_rng(3)), mft.Mesh.rectangle((0, 0), (1, 1))
    tastes = mft.PreferenceCategory(
        mft.IntervalMeasure([0, 0.5, 1], [1, 0, 2]),
        direction=[1, 0],
        loss_knots=[-1, 0, 1],
        loss_values=[1, 0, 1],
    )
    return [
        mft.BarycenterProblem([mft.BarycenterCategory(measure)] * copies),
        mft.BarycenterProblem([mft.BarycenterCategory(measure)] * copies, space),
        mft.LocationProblem([mft.LocationCategory(measure)] * copies, space),
        mft.PreferenceProblem([tastes] * copies, space),
    ]


@pytest.mark.parametrize("problem", problems_of_optimum_zero(1) + problems_of_optimum_zero(2))
def test_an_optimum_of_zero_ends(problem):
    eq = mft.solve(problem, max_level=5)
    assert eq.status == "converged"
    assert_brackets(eq, (0, 0))


@pytest.mark.parametrize("seed", range(3))
def test_a_vast_space_and_a_stray_station_change_nothing(seed):
    problem, optimum = known.shifted_towns(np.random.default_rng(seed))
    for changes in (
        {"quality": mft.Mesh.rectangle((-1e5, -3), (1e5, 1e5))},
        {"railway": mft.Railway([[0.5, 0.5], [1e4, 0]], np.zeros((2, 2)))},
    ):
        eq = mft.solve(replace(problem, **changes), max_level=3)
        assert eq.status == "converged"
        assert_brackets(eq, optimum)
        assert_dual_value(eq)
