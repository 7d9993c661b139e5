"""The answers of reopened custom results, on every form of space."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

import mft
from mft.answers.custom import custom_law
from mft.answers.results import table_names
from mft.answers.sample import Sample
from mft.io.result_files.results import result_from_bytes, result_to_bytes
from mft.plots.kinds import view_of
from mft.plots.report import html_report
from tests.support.known_custom import plain_lp

UNIT = mft.IntervalMeasure([0, 1], [1, 1])


def market(tax=0):
    """A team of rank x makes z = x, at the price z² / 2. With the tax, the optimum is −1/6 + tax."""
    buyers = mft.CustomCategory(UNIT, f"{tax} - x * z", name="buyers")
    makers = mft.CustomCategory(UNIT, "z**2 / 2", name="makers")
    return mft.CustomProblem([buyers, makers], (0, 1))


def survey():
    people = mft.PointMeasure(np.random.default_rng(0).random((9, 3)), columns=["income", "<b>age", "kids"])
    categories = [
        mft.CustomCategory(people, "(z1 - income)**2 + (z2 - kids)**2"),
        mft.CustomCategory(UNIT, "x * z1 / 4"),
    ]
    return mft.CustomProblem(categories, mft.Mesh([[0, 0], [1, 0], [0, 1]], [[0, 1, 2]]))


def shops():
    homes = mft.RasterMeasure([[1, 2], [0, 1]])
    menu = mft.Menu(np.random.default_rng(0).random((30, 2)))
    return mft.CustomProblem([mft.CustomCategory(homes, "hypot(x1 - z1, x2 - z2)")], menu)


PROBLEMS = {
    "interval": market,
    "region": survey,
    "menu": shops,
    "tables": lambda: mft.load_example("clinics"),
}


@cache
def reopened(name):
    gap = 0.0005 if name == "interval" else 0.05
    return result_from_bytes(result_to_bytes(mft.solve(PROBLEMS[name](), gap=gap)))


@pytest.fixture(autouse=True)
def small_samples(monkeypatch):
    monkeypatch.setattr("mft.answers.sample.TEAMS", (200, 1_000))


def test_the_price_the_choices_and_the_law_are_the_textbooks():
    eq = reopened("interval")
    z = np.linspace(0.1, 0.9, 9)
    prices = eq.transfers(z)[1]
    assert prices - prices[0] == pytest.approx((z**2 - 0.01) / 2, abs=2e-3)
    best = eq.choices("buyers", z)
    assert best.quality == pytest.approx(z, abs=0.03)
    assert best.net_cost == pytest.approx(-z * best.quality - eq.transfers(best.quality)[0])
    law = eq.quality_law()
    assert law.points.ndim == 1
    assert law.masses @ law.points**2 == pytest.approx(1 / 3, abs=0.03)


@pytest.mark.parametrize("name", PROBLEMS)
def test_teams_choices_and_tables_agree_with_the_bounds(name):
    eq = reopened(name)
    teams = eq.sample_teams(200)
    paid = eq.transfers(teams.quality)
    assert paid.sum(axis=0) == pytest.approx(0, abs=1e-9)
    for i, types in enumerate(teams.types):
        on_offer = eq.problem.cost(i, types[:, None], teams.quality) - paid[i]
        assert (eq.choices(i, types).net_cost <= on_offer.min(axis=1) + (eq.upper - eq.lower)).all()
    tables = {table: eq.table(table) for table in table_names(eq.problem)}
    costs = tables["teams"]["cost"]
    assert eq.lower - 4 * costs.sem() <= costs.mean() <= eq.upper + 4 * costs.sem()
    assert tables["quality"]["mass"].sum() == pytest.approx(1)
    assert ("menu" in tables) == isinstance(eq.problem.quality, mft.Menu)


@pytest.mark.parametrize("name", PROBLEMS)
def test_every_figure_draws_and_keeps_text_as_text(name):
    eq = reopened(name)
    last = len(eq.problem.categories) - 1
    figures = [eq.plot(figure) for figure in ("inputs", "quality", "transfers")]
    figures += [eq.plot("matching", category) for category in {0, last}]
    assert all(figure.data for figure in figures)
    assert "<b>age" not in json.dumps([figure.to_dict() for figure in figures], default=str)
    assert "<b>age" not in eq.problem._repr_html_() + eq._repr_html_()


def test_the_clinics_are_exported_and_reported(tmp_path):
    eq = reopened("tables")
    problem = eq.problem
    parts = list(enumerate(category.measure for category in problem.categories))
    tables = [problem.cost(i, measure.points[:, None], problem.quality.points) for i, measure in parts]
    assert eq.lower <= plain_lp(tables, [measure.masses for _, measure in parts]) <= eq.upper
    eq.export(tmp_path)
    menu = pd.read_csv(tmp_path / "menu.csv", comment="#")
    assert tuple(menu["item"]) == problem.quality.names
    assert menu["share"].tolist() == pytest.approx(eq.quality_law().masses, abs=0.06)
    assert "Denholm hospital" in html_report(view_of(eq))


def test_compare_brackets_a_tax():
    change = mft.compare(reopened("interval"), mft.solve(market(tax=0.05)))
    assert change.lower <= 0.05 <= change.upper < 0.055
    assert change.table("categories")["cost_change"].tolist() == pytest.approx([0.05, 0], abs=0.03)
    assert change.plot().data


def test_a_choice_finds_a_narrow_well_and_refuses_a_type_without_a_cost():
    problem = market()
    well = mft.CustomCategory(UNIT, "log(1 + x) * z - exp(-((z - 0.3456) / 1e-7)**2)")
    eq = mft.solve(replace(problem, categories=[well]))
    assert eq.choices(0, [0.2, 1.5]).quality == pytest.approx(0.3456, abs=1e-7)
    with pytest.raises(mft.InputError, match=r"types: the cost.* x = -1"):
        eq.choices(0, [-1])
    with pytest.raises(mft.InputError, match="no row for"):
        reopened("tables").choices("patients", [[99, 99]])
    with pytest.raises(mft.InputError, match="not on the menu"):
        reopened("menu").transfers([[9, 9]])


def test_a_coarse_law_and_the_table_keep_qualities_in_unlike_units_apart():
    """Every agent gets its own type, so the rooms are uniform on [1, 5]."""
    space = mft.Mesh.rectangle([0, 1], [1e5, 5])
    buyers = mft.CustomCategory(mft.MeshMeasure.uniform(space), "((x1 - z1) / 1e5)**2 + ((x2 - z2) / 4)**2")
    eq = mft.solve(mft.CustomProblem([buyers], space), max_level=0)
    law = custom_law(Sample(eq, 4_000), resolution=8).measure
    assert law.masses @ (law.points[:, 1] - 3) ** 2 == pytest.approx(4 / 3, rel=0.1)
    table = eq.table("quality", teams=4_000)
    assert table["mass"] @ (table["y"] - 3) ** 2 == pytest.approx(4 / 3, rel=0.1)
