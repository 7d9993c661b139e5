import pytest

from mft.study.plan import plan_study
from mft.study.table import Table, table_csv
from tests.support.processes import read_rows, write_two_squares

OUTCOME = {"status": "converged", "lower": -0.1 - 0.2, "upper": 1e-300, "levels": 3, "message": 'é, "x"'}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "table.csv"


def finished(path, shift=2, **settings):
    write_two_squares(path.parent, shift)
    study = plan_study({"problem": "problem.toml", "seed": [0, 1], **settings}, path.parent)
    table = Table(path, study)
    pending = table.pending()
    for run in reversed(pending):
        table.add(run.row(**OUTCOME))
    table.write()
    return table, len(pending)


def test_a_resumed_table_keeps_every_digit_and_the_order_of_the_runs(path):
    first, _ = finished(path)
    before = path.read_bytes()
    second, solved = finished(path)
    assert (second.rows, solved, second.backup, path.read_bytes()) == (first.rows, 0, None, before)
    assert [row["seed"] for row in read_rows(path)] == ["0", "1"]
    assert table_csv(second.rows) == before.decode("utf-8-sig")


@pytest.mark.parametrize(("change", "solved"), [({"shift": 3}, 2), ({"gap": 0.02}, 2), ({"seed": [1]}, 0)])
def test_rows_of_another_problem_or_setting_are_set_aside_and_never_reused(path, change, solved):
    finished(path)
    before = path.read_bytes()
    (path.parent / "table.old1.csv").write_text("earlier")
    table, pending = finished(path, **change)
    assert (pending, table.backup.name, table.backup.read_bytes()) == (solved, "table.old2.csv", before)
    assert len(read_rows(path)) == len(table.rows)


def test_a_column_that_the_user_added_is_not_lost(path):
    finished(path)
    path.write_bytes(path.read_bytes().replace(b"\n", b",mine\n"))
    table, solved = finished(path)
    assert solved == 0 and read_rows(table.backup)[0]["mine"] == "mine"


def test_a_row_that_was_cut_short_is_run_again(path):
    finished(path)
    path.write_bytes(path.read_bytes()[:-40])
    assert finished(path)[1] == 1


def test_lists_and_formulas_stay_text_in_one_cell(path):
    study = plan_study(
        {"problem": "medians-3", "parameters": {"category.1.direction": [[0, 1]]}}, path.parent
    )
    Table(path, study).add(study.runs[0].failure("=1+1\nmore"))
    (row,) = read_rows(path)
    assert (row["category.1.direction"], row["message"]) == ("[0.0, 1.0]", "'=1+1 more")
