"""Your own costs: from text to a problem, and the page around it."""

import math
from dataclasses import replace

import numpy as np
import pytest

import mft
from mft.dashboard.custom import checking
from mft.dashboard.custom.building import Recipe, build, is_quick
from mft.dashboard.custom.code import python_of
from mft.dashboard.custom.model import BUNDLED, Group, Model, Part, examples
from mft.dashboard.custom.reading import as_read, read_parts
from mft.dashboard.experiments.finding import team_cost
from mft.digest import fingerprint
from mft.io.file_limits import LOCAL_LIMITS
from mft.io.files import File
from mft.io.problem_files.saving import problem_to_zip
from mft.io.result_files.results import result_to_bytes
from tests.dashboard.pages import is_stale, named, open_page, settle, shown_bounds, shown_code, words_of

# The team (x, y) gains x² / 2y. The keenest buyer takes the cheapest seller, so y = 2 − x.
SIMPLEST = -(4 * math.log(2) - 2.5) / 2
UNIT = Part("interval", "0, 1")
SQUARE = Part("formula", "(x - z)**2")
MENU = Part("table", "name,size\nsmall,1\nlarge,4")


def parts_of(quality, *groups):
    model = Model(quality, {number: Group("", *group) for number, group in enumerate(groups, start=1)})
    return read_parts(as_read(model), LOCAL_LIMITS)


def problem_of(model):
    parts = read_parts(as_read(model), LOCAL_LIMITS)
    assert not parts.faults and not parts.warnings
    categories = {
        number: {
            "measure": parts.measures[number],
            "cost": parts.tables.get(number, group.cost.text),
            "weight": group.weight,
            "name": group.name,
        }
        for number, group in model.groups.items()
    }
    return build(Recipe(categories, parts.quality)).problem


def faults_of(app):
    return [fault.value.replace("\\", "").replace("\u2060", "") for fault in app.error]


@pytest.mark.parametrize("name", BUNDLED)
def test_a_bundled_example_is_the_same_problem_as_text(name):
    untitled = replace(mft.load_example(name), title="", description="")
    assert fingerprint(problem_of(examples()[name])) == fingerprint(untitled)


@pytest.mark.parametrize("name", ["hedonic", "mills", "simplest"])
def test_a_typed_model_is_the_same_problem_in_python(name):
    model = examples()[name]
    model = replace(model, groups=model.groups | {1: replace(model.groups[1], name='a "b"\\ é', weight=0.35)})
    assert fingerprint(eval(python_of(model))) == fingerprint(problem_of(model))


@pytest.mark.parametrize(
    ("types", "cost", "mend"),
    [
        (Part("interval", "1, 0"), SQUARE, "least to the greatest"),
        (Part("interval", ""), SQUARE, "two types or more"),
        (Part("interval", "0, one"), SQUARE, "finite numbers"),
        (Part("interval", "0, inf"), SQUARE, "finite numbers"),
        (Part("interval", "0, 1", "1, 2, 3"), SQUARE, "each of the 2 types"),
        (Part("interval", "0, 1", "1, -2"), SQUARE, "Use 0 or a positive"),
        (Part("interval", "0, " * 2_000), SQUARE, "at most 4,000"),
        (Part("rectangle", "0, 0, 1, 1"), SQUARE, "left, right, bottom and top"),
        (Part("table", " "), SQUARE, "Type or upload"),
        (Part("map"), SQUARE, "need a file"),
        (UNIT, Part("table", "1,2"), "needs a table of types"),
        (Part("table", "skill\n1\n2\n3"), Part("table", "1,2\n3,4"), "each of the 3 points"),
    ],
)
def test_a_fault_is_laid_at_its_own_category(types, cost, mend):
    parts = parts_of(MENU, (UNIT, SQUARE), (types, cost))
    assert list(parts.faults) == [2]
    assert mend in parts.faults[2]


def test_uploads_of_one_name_stay_apart():
    def upload(left):
        corners = f"x1,y1,x2,y2,x3,y3\n{left},0,{left + 3},0,{left},3\n"
        return Part("map", files=(File("mesh.csv", corners.encode()),))

    parts = parts_of(upload(20), (upload(0), SQUARE), (upload(10), SQUARE))
    assert np.array([parts.measures[k].mean for k in (1, 2)]) == pytest.approx(np.array([[1, 1], [11, 1]]))
    assert parts.quality.bounds[0, 0] == 20


def test_only_a_formula_that_is_plainly_bounded_is_checked_in_the_servers_process(monkeypatch):
    def recipe(cost):
        return Recipe(
            {1: {"measure": mft.IntervalMeasure([0, 1], [1, 1]), "cost": cost, "weight": 1}}, (0, 1)
        )

    assert all(is_quick(recipe(cost)) for cost in ["sqrt(z) * log(1 + x)", "x +", "y"])
    assert not any(is_quick(recipe(cost)) for cost in ["1 / (x*x - 2*x*z + z*z + 1e-9)", "exp(900 * x)"])
    guarded = []
    monkeypatch.setattr(checking, "guarded", lambda task, *rest: guarded.append(task) or task())
    assert "divides by zero" in checking._build(recipe("1 / (x - z)")).slips[1].slip
    assert len(guarded) == 1


def test_a_change_solves_again_and_a_slip_is_marked_while_the_last_answer_stays():
    app = open_page("custom", example="simplest")
    lower, upper = shown_bounds(app)
    assert lower <= SIMPLEST <= upper
    assert f"surplus, or negative cost, lies between {-upper} and {-lower}" in words_of(app)
    assert any(r"\frac{x \, z^{2}}{2}" in text.value for text in app.markdown)

    named(app.text_input, "Cost 1").set_value("-x * sqr(z) <b>")
    named(app.text_input, "Cost 2").set_value("y * z")
    first, second = faults_of(settle(app))
    assert "character 6: sqr is not a function. Did you mean sqrt?" in first
    assert "character 1: y is not known" in second
    assert any("-x * <mark>sqr</mark>(z) &lt;b&gt;" in html.proto.body for html in app.get("html"))
    assert is_stale(app) and shown_bounds(app) == (lower, upper)

    named(app.text_input, "Cost 1").set_value("-x * z")
    named(app.text_input, "Cost 2").set_value("x * z**2 / 2 + 1")
    lower, upper = shown_bounds(settle(app))
    assert lower <= 1 + SIMPLEST <= upper
    assert not is_stale(app) and not app.error


def test_a_link_carries_the_whole_model_and_so_does_the_python():
    app = open_page("custom", example="simplest", gap="0.05")
    app.button(key="add-category").click()
    settle(app).button(key="remove-2").click()
    named(settle(app).text_input, "Cost 3").set_value("z**2 / 2")
    app.text_input(key=app.text_input[1].key).set_value("0, 2")
    named(app.text_input, "From, to").set_value("-1, 3")
    lower, upper = shown_bounds(settle(app))
    # A buyer gains x² / 2, for x from 0 to 2.
    assert lower <= -2 / 3 <= upper

    assert shown_bounds(open_page("custom", **app.query_params.copy())) == (lower, upper)
    run = {}
    exec(shown_code(app)[0], run)
    assert lower <= run["eq"].lower <= run["eq"].upper <= upper


@pytest.mark.filterwarnings("ignore::mft.InputWarning")
def test_a_comma_that_may_be_a_decimal_mark_is_pointed_out():
    app = open_page("custom", example="simplest", cost1="max(x - 0,5, z)")
    assert any("parts two arguments of max" in warning.value for warning in app.warning)


def test_a_link_with_unusable_values_says_so():
    app = open_page(
        "custom", example="simplest", rows="11", method="cutting-plane", **{"form-of-types1": "no"}
    )
    assert len(app.warning) == 3
    assert shown_bounds(app)[0] <= SIMPLEST


def test_every_tab_draws_a_menus_result():
    for tab in ["matching", "transfers", "inputs", "bounds", "downloads"]:
        app = open_page("custom", example="clinics", tab=tab, **{"category-group": "1"})
        assert not app.error
        assert len(app.get("download_button" if tab == "downloads" else "plotly_chart")) > 1


def test_an_uploaded_problem_can_be_edited_and_stays_out_of_the_link():
    app = open_page("custom", source="upload")
    app.file_uploader[0].set_value(
        [("p.zip", problem_to_zip(mft.load_example("clinics")), "application/zip")]
    )
    before = shown_bounds(settle(app))
    formula = named(app.text_input, "Cost 3")
    formula.set_value(f"{formula.value} + 1")
    assert shown_bounds(settle(app)) == pytest.approx(np.add(before, 1))
    assert list(app.query_params) == ["source"]


def test_a_saved_result_opens_on_another_page_without_that_pages_tabs():
    result = mft.solve(mft.load_example("clinics"))
    app = open_page("barycenter", source="saved")
    app.file_uploader[0].set_value(("a.mft", result_to_bytes(result), "application/zip"))
    assert shown_bounds(settle(app)) == pytest.approx((result.lower, result.upper))
    assert "Morph" not in [tab.label for tab in app.tabs]


def test_an_exact_result_is_said_in_few_digits():
    types = mft.PointMeasure([1, 2, 3])
    result = mft.solve(mft.CustomProblem([mft.CustomCategory(types, "(x - z)**2")], mft.Menu([1, 3])))
    assert team_cost(result).endswith("mean cost is 0.333333, to six digits.")
