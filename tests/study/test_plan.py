import tomllib
from pathlib import Path

import pytest

import mft
from mft.bundled import find_study
from mft.study.plan import load_study, plan_study, scaling_study
from mft.study.runner import run_in_process


def plan(text):
    return plan_study(tomllib.loads(text), Path())


def test_the_scaling_study_has_the_papers_sizes():
    runs = load_study(find_study("scaling")).runs
    sizes = [*range(4, 21, 2), 50, 80, 100]
    assert [(run.categories, run.seed) for run in runs] == [(n, seed) for n in sizes for seed in range(10)]


def test_every_combination_runs_once_and_the_fast_method_takes_no_oracle():
    runs = plan(
        'problem = ["city", "medians-3"]\nseed = [0, 1, 1]\n'
        'method = ["auto", "cutting-plane"]\noracle = ["milp", "milp-log"]'
    ).runs
    assert len(runs) == 2 * 2 * 3
    assert {(run.method, run.oracle) for run in runs} == {
        ("auto", "geometric"),
        ("cutting-plane", "milp"),
        ("cutting-plane", "milp-log"),
    }


def test_two_spellings_of_a_study_are_the_same_runs():
    first = plan('problem = "city"\n[parameters]\nrailway.fares.times = [2]')
    second = plan('problem = ["city"]\ngap = 1e-2\n[parameters]\n"railway.fares.times" = [2.0]')
    assert first.runs[0].key == second.runs[0].key


def test_categories_takes_the_first_of_a_problem_files():
    (run,) = plan('problem = "kites-20"\ncategories = 2').runs
    assert run.source.build(run.categories, 0).names == ["kite 1", "kite 2"]


def test_a_small_study_in_process_reports_each_row_as_solve_would():
    seen = []
    rows = run_in_process(scaling_study([2, 3], [5], gap=0.1), on_row=seen.append)
    assert rows == seen and [row["categories"] for row in rows] == [2, 3]
    direct = mft.solve(mft.random_preferences(3, seed=5), gap=0.1, seed=5)
    assert (rows[1]["lower"], rows[1]["upper"], rows[1]["status"]) == (
        direct.lower,
        direct.upper,
        "converged",
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("gap = 0.1", "problem: it is missing"),
        ("problem = 3", "problem: expected text"),
        ('problem = "cty"', "random-preferences"),
        ('problem = "random-preferences"', "categories: random-preferences needs it"),
        ('problem = "random-preferences"\ncategories = 1_000_000', "at most 5,000"),
        *(
            (f'problem = "city"\n{line}', message)
            for line, message in [
                ("seeds = [1]", "Did you mean 'seed'"),
                ("seed = []", "seed: the list is empty"),
                ("seed = [0.5]", "seed: expected a whole number"),
                ("gap = -1", "gap: the value is -1"),
                ('gap = "1%"', "gap: expected one number"),
                ("time_limit = nan", "time_limit: the value is nan"),
                ('method = "fast"', '"auto", "cutting-plane"'),
                ('oracle = "milp"', 'Add method = "cutting-plane"'),
                ("categories = [2, 6]", "city has at most 5"),
                (f"seed = {[*range(400)]}\nmax_level = {[*range(400)]}", "160,000 runs"),
                ("parameters = 3", r"\[parameters\]"),
                ("[parameters]\ngap = [0.1]", r"Move it above \[parameters\]"),
                ("[parameters]\ncategory.1.weight = 2", "expected a list"),
                ("[parameters]\ncategory.1.weight = [1979-05-27]", "expected numbers"),
                ("[parameters]\nweight = [1]", "category.NAME.FIELD"),
                ("[parameters]\ncategory.6.weight = [1]", "from 1 to 5"),
                ("categories = [2, 5]\n[parameters]\ncategory.suppliers.weight = [1]", "from 1 to 2"),
                ("[parameters]\ncategory.1.direction = [[0, 1]]", "Use one of weight, rail"),
                ("[parameters]\ncategory.1.rail.times = [2]", "cannot be multiplied"),
            ]
        ),
        ('problem = "two-towns"\n[parameters]\nrailway.fares.times = [2]', "no railway"),
    ],
    ids=lambda text: text[-30:],
)
def test_a_bad_study_names_its_file_and_the_mend(text, message, tmp_path):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(mft.InputError, match=f"bad.toml: .*{message}"):
        load_study(tmp_path / "bad.toml")
