import pytest

import mft
from tests.support.equilibria import (
    DATA,
    EXAMPLE_OPTIMA,
    assert_brackets,
    assert_dual_value,
    assert_equilibrium,
)


@pytest.mark.parametrize("name", EXAMPLE_OPTIMA)
def test_an_example_reaches_one_percent_with_an_equilibrium(name):
    eq = mft.solve(mft.load_problem(DATA / name / "problem.toml"), gap=0.01)
    assert eq.status == "converged"
    assert eq.gap <= 0.01
    assert_brackets(eq, EXAMPLE_OPTIMA[name])
    assert_equilibrium(eq)
    assert_dual_value(eq, side=5)
    assert eq.lower >= max(level.lower for level in eq.levels)
    assert eq.upper == min(level.continuous_upper for level in eq.levels)
    assert all(level.continuous_upper <= level.discrete_upper for level in eq.levels)


@pytest.mark.parametrize("name", ["two-towns", "stretched-5", "medians-3"])
def test_a_narrow_bracket_still_holds_the_exact_optimum(name):
    eq = mft.solve(mft.load_problem(DATA / name / "problem.toml"), gap=0.001)
    assert eq.status == "converged"
    assert_brackets(eq, EXAMPLE_OPTIMA[name])
