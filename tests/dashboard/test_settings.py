import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as some
from streamlit.testing.v1 import AppTest

from mft.dashboard.link import parse_table, table_text


def script():
    import numpy as np
    import streamlit as st

    from mft.dashboard.settings import Settings

    settings = Settings("trial", in_url=st.session_state.get("public", True))
    st.button("preset", on_click=settings.preset, args=("n", "7"))
    st.session_state["values"] = {
        "n": settings.slider("n", "n", 2, 100, 10, help="-"),
        "share": settings.number("share", "share", 0.0, 1.0, 0.5, help="-"),
        "kind": settings.choice("kind", "kind", {"a": "First", "b": "Second"}, help="-"),
        "flag": settings.toggle("flag", "flag", help="-"),
        "rows": settings.table("rows", np.eye(2), {"x": "-", "y": "-"}, most_rows=3).tolist(),
        "tab": settings.tabs("tab", {"one": "One", "two": "Two"})[0],
    }


DEFAULTS = {"n": 10, "share": 0.5, "kind": "a", "flag": False, "rows": [[1, 0], [0, 1]], "tab": "one"}


def opened(**parameters):
    app = AppTest.from_function(script, default_timeout=60)
    app.query_params.update(parameters)
    assert not app.run().exception
    return app


def test_a_link_sets_every_kind_of_control_and_stays_as_it_is():
    link = {"n": "42", "share": "0.125", "kind": "b", "flag": "1", "rows": "-1.5_2e-07", "tab": "two"}
    app = opened(**link)
    wanted = {"n": 42, "share": 0.125, "kind": "b", "flag": True, "rows": [[-1.5, 2e-7]], "tab": "two"}
    assert app.session_state["values"] == wanted
    assert app.query_params == link
    assert not app.warning


def test_only_changed_settings_enter_the_url():
    app = opened()
    assert app.query_params == {}
    assert app.slider[0].set_value(3).run().query_params == {"n": "3"}
    assert app.button[0].click().run().query_params == {"n": "7"}
    assert app.slider[0].set_value(10).run().query_params == {}


def test_a_change_keeps_the_rest_of_the_link():
    app = opened(kind="b", share="0.25", campaign="letter")
    assert app.slider[0].set_value(3).run().query_params == {
        "kind": "b",
        "share": "0.25",
        "campaign": "letter",
        "n": "3",
    }


def test_private_settings_stay_out_of_the_url():
    app = AppTest.from_function(script, default_timeout=60)
    app.session_state["public"] = False
    assert app.run().slider[0].set_value(3).run().query_params == {}
    assert app.session_state["values"]["n"] == 3


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("n", "101"),
        ("n", "2.5"),
        ("n", ""),
        ("share", "nan"),
        ("share", "1e999"),
        ("kind", "<b>"),
        ("flag", "maybe"),
        ("tab", "three"),
        ("rows", "1_2~3"),
        ("rows", "1_inf"),
        ("rows", "1_2~1_2~1_2~1_2"),
        pytest.param("rows", "1_0." + "1" * 10_000, id="oversized"),
    ],
)
def test_a_bad_value_falls_back_with_a_note_that_survives_a_rerun(name, text):
    app = opened(**{name: text}).run()
    assert app.session_state["values"] == DEFAULTS
    assert [f"“{name}”" in note.value for note in app.warning] == [True]
    assert app.query_params == {}


@given(some.lists(some.tuples(*[some.floats(-1e60, 1e60)] * 2), max_size=5))
def test_a_table_reads_back_exactly(rows):
    table = np.array(rows).reshape(-1, 2)
    np.testing.assert_array_equal(parse_table(table_text(table), 2, 5), table)
