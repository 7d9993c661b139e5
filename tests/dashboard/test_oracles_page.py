import numpy as np
import pytest

import mft
from mft.io.problem_files.saving import problem_to_zip
from tests.dashboard.pages import named, open_page, settle, shown_code


def run_snippet(app):
    variables = {}
    exec(shown_code(app)[0], variables)
    return variables


@pytest.mark.parametrize(("name", "columns"), [("transfer", 3), ("preference-team", 2)])
def test_a_link_shows_the_formulations_side_by_side(name, columns):
    app = open_page("oracles", problem=name, cells="2", seed="3")
    assert [note.value for note in (*app.warning, *app.error)] == []
    table = app.table[0].value
    assert table.shape[1] == columns
    assert len(app.get("download_button")) == 2 * (columns - 1)
    expected = run_snippet(app)["row"].minimum.value
    assert table.loc["Value"].astype(float).tolist() == pytest.approx([expected] * columns, abs=1e-6)


def test_the_kkt_tab_follows_the_type():
    app = open_page("oracles", tab="kkt", x1="0", x2="0")
    assert named(app.metric, "Case").value == "1: inside"
    named(app.slider, "Potential at z₂").set_value(0.5)
    named(app.slider, "Type x₁").set_value(2.0)
    settle(app)
    assert named(app.metric, "Case").value == "6: at z₂"
    variables = run_snippet(app)
    shown = np.array(named(app.metric, "Best z").value.split(","), dtype=float)
    assert shown == pytest.approx(variables["best"].x @ variables["corners"], abs=0.005)


def test_a_link_with_a_flat_triangle_falls_back():
    app = open_page("oracles", tab="kkt", corners="0_0~1_1~2_2")
    assert "one line" in app.warning[0].value
    assert named(app.metric, "Case").value.startswith("4")


def test_another_example_drops_the_choices_that_it_lacks():
    app = open_page("oracles", tab="own", example="village", model="transfer", level="1")
    named(app.selectbox, "Example").set_value("medians-3")
    settle(app)
    assert named(app.selectbox, "Sub-problem").value == "oracle"
    assert not app.warning


def test_a_link_sets_up_a_milp_for_an_example():
    app = open_page("oracles", tab="own", example="medians-3", category="2", level="1")
    assert len(app.get("download_button")) == 4
    expected = run_snippet(app)["sub_problem"].scan().minimum.value
    assert app.table[0].value.loc["Value"].astype(float).tolist() == pytest.approx([expected] * 3, abs=1e-6)


def test_an_uploaded_problem_gets_its_milps_solved_and_offered_as_files():
    """With weights 0.4 and 0.6, the pair meets at the heavier one, and the lighter walks 3 + 1."""
    homes = [mft.MeshMeasure.uniform(mft.Mesh.rectangle((x, y), (x + 1, y + 1))) for x, y in ((0, 0), (3, 1))]
    categories = [mft.LocationCategory(homes[0], weight=0.4), mft.LocationCategory(homes[1], weight=0.6)]
    problem = mft.LocationProblem(categories, quality=mft.Mesh.rectangle((0, 0), (4, 2)))
    app = open_page("oracles", tab="own", source="upload", model="team-cost")
    app.file_uploader[0].set_value([("mine.zip", problem_to_zip(problem), "application/zip")])
    values = settle(app).table[0].value.loc["Value"].astype(float)
    assert values.tolist() == pytest.approx([0.4 * 4] * 2, abs=1e-6)
    assert [button.label for button in app.get("download_button")] == [".lp", ".mps"]
