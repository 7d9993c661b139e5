"""What a custom problem accepts, and how it refuses the rest."""

import pickle
import re

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import mft

UNIT = mft.IntervalMeasure([0, 1], [1, 1])
TRIANGLE = mft.Mesh([[0, 0], [1, 0], [0, 1]], [[0, 1, 2]])
HOMES = mft.PointMeasure([[0, 0], [1, 2], [3, 1]])
SHOPS = mft.Menu([[0, 1], [2, 2]])


def problem_of(cost, measure=UNIT, quality=(0, 1)):
    return mft.CustomProblem([mft.CustomCategory(measure, cost, name="buyers")], quality)


def point_of_refusal(*arguments):
    with pytest.raises(mft.InputError, match="'buyers': cost, at character") as caught:
        problem_of(*arguments)
    words = str(caught.value).split("\n")[0]
    return {name: float(value) for name, value in re.findall(r"(\w+) = (-?[\d.]*\d(?:e[+-]\d+)?)", words)}


@pytest.mark.parametrize(
    ("cost", "fails_at"),
    [
        ("x / z", lambda x, z: z == 0),
        ("z * log(x)", lambda x, z: x == 0),
        ("z**-0.5", lambda x, z: z == 0),
        ("1 / (x - z)", lambda x, z: abs(x - z) < 1e-9),
        ("1 / (z - 0.123456789)**2", lambda x, z: abs(z - 0.123456789) < 1e-9),
        ("tanh(1 / (3 * z - 1))", lambda x, z: abs(z - 1 / 3) < 1e-9),
        ("1 / hypot(x - 0.3, z - 0.7)", lambda x, z: np.hypot(x - 0.3, z - 0.7) < 1e-9),
        ("sqrt(x - z)", lambda x, z: x < z),
        ("(z - 0.5)**x", lambda x, z: z < 0.5),
        ("sqrt(abs(z - 0.7123) - 1e-7)", lambda x, z: abs(z - 0.7123) < 1.01e-7),
        ("exp(1000 * x * z)", lambda x, z: x * z > 0.27),
        ("0 * log(z)", lambda x, z: z == 0),
    ],
)
def test_an_undefined_or_unbounded_cost_is_refused_with_a_point(cost, fails_at):
    point = point_of_refusal(cost)
    assert fails_at(**point)
    assert all(0 <= value <= 1 for value in point.values())


def test_a_refusal_names_a_row_of_a_table_or_a_point_of_a_region():
    survey = mft.PointMeasure([[30, 2, 7], [45, 0, 8]], columns=["income", "children", "noise"])
    assert point_of_refusal("z * income / children", survey).items() >= {"income": 45, "children": 0}.items()
    point = point_of_refusal("sqrt(0.9 - z1 - z2)", UNIT, TRIANGLE)
    assert 0.9 < point["z1"] + point["z2"] <= 1 + 1e-9


@pytest.mark.parametrize(
    ("cost", "measure", "quality", "least", "most"),
    [
        ("-x * sqrt(z)", UNIT, (0, 4), -2, 0),
        ("sqrt(1 - z**2)", UNIT, (-1, 1), 0, 1),
        ("sqrt(x**2 - 2*x*z + z**2)", UNIT, (0, 1), 0, 1),
        ("1 / (1 + z*z - z)", UNIT, (0, 1), 1, 4 / 3),
        ("1 / (1.5 - z1 - z2)", UNIT, TRIANGLE, 2 / 3, 2),
        ("1 / z", UNIT, mft.Menu([-1, 2]), -1, 0.5),
        ("1 / x", mft.IntervalMeasure([-2, -1, 1, 2], [1, 0, 0, 1]), (0, 1), -1, 1),
        ("log(x)", mft.PointMeasure([0, 1], [0, 1]), (0, 1), 0, 0),
    ],
)
def test_a_cost_need_be_finite_only_on_its_spaces(cost, measure, quality, least, most):
    low, high = problem_of(cost, measure, quality)._cost_range()
    assert -1e20 < low <= least
    assert most <= high < 1e20


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("x1 - z", HOMES, TRIANGLE), "z is not known. The names are x1, x2, z1, z2"),
        (("x", UNIT, (1, 0)), "lower end first"),
        (("x", UNIT, None), "expected an interval"),
        (("x", [0, 1]), "measure: expected"),
        ((3,), "formula in quotes"),
        ((lambda x, z: x * z,), "no bound can rest on samples"),
        ((np.ones((2, 3)), HOMES, SHOPS), "Transpose it"),
        ((np.full((3, 2), np.inf), HOMES, SHOPS), "finite"),
        ((lambda x, z: np.full((3, 2), np.nan), HOMES, SHOPS), "finite"),
        (("x * z", mft.PointMeasure(np.arange(8_000)), mft.Menu(np.arange(8_000))), "limit is 50,000,000"),
        (("age", mft.PointMeasure([1], columns=["age"]), mft.Menu([1], columns=["age"])), "two columns"),
    ],
)
def test_bad_input(arguments, words):
    with pytest.raises(mft.InputError, match=words):
        problem_of(*arguments)


def test_a_function_is_called_once_and_only_its_table_is_kept():
    calls = []

    def minutes(homes, shops):
        calls.append(homes.shape)
        return cdist(homes, shops)

    problem = pickle.loads(pickle.dumps(problem_of(minutes, HOMES, SHOPS)))
    assert mft.solve(problem).upper == pytest.approx((2 + 2**0.5) / 3)
    assert calls == [(3, 2)]


@pytest.mark.parametrize("count", [2, 3])
def test_a_function_of_pairs_fills_a_table_too(count):
    x = np.array([1.0, 2, 4])[:count]
    z = np.array([0.0, 5])
    problem = problem_of(lambda x, z: (x - z) ** 2, mft.PointMeasure(x), mft.Menu(z))
    assert problem.categories[0].cost.tolist() == ((x[:, None] - z) ** 2).tolist()


def test_equal_points_keep_their_own_rows_of_a_table():
    problem = problem_of([[1, 9], [9, 2]], mft.PointMeasure([5, 5]), mft.Menu([0, 0]))
    eq = mft.solve(problem)
    assert [eq.lower, eq.upper] == pytest.approx([1.5, 1.5])


def test_a_heading_becomes_a_name():
    menu = mft.Menu([[50, 12], [80, 9]], columns=["floor area", "rent (€/m2)"])
    problem = problem_of("floor_area * rent_m2 - x * z1", UNIT, menu)
    assert problem.cost(0, np.array([1.0, 0]), menu.points).tolist() == [550, 720]


def test_a_decimal_comma_among_arguments_earns_a_warning():
    with pytest.warns(mft.InputWarning, match="the comma in 0,5 parts two arguments of max"):
        problem_of("max(x - 0,5, z)")


@pytest.mark.parametrize(("columns", "mend"), [(["x0", "b"], "Write x1 or z1"), (["x0", "x1"], "Rename one")])
def test_the_mend_of_an_ambiguous_name_never_names_another_column(columns, mend):
    with pytest.raises(mft.InputError, match=mend):
        problem_of("x0", mft.PointMeasure([[1, 2]], columns=columns), mft.Menu([1], columns=["x0"]))
