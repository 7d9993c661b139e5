"""The private parts of Streamlit that are used: present today, and harmless if they go."""

import tomllib
from importlib import import_module
from pathlib import Path

import pytest
from streamlit.runtime.media_file_manager import MediaFileManager
from streamlit.runtime.media_file_storage import MediaFileStorageError
from streamlit.runtime.memory_media_file_storage import MemoryMediaFileStorage
from streamlit.testing.v1 import AppTest

from mft.dashboard import internals


def script():
    import streamlit as st

    from mft.dashboard.internals import keep_downloads_awhile, release_uploads, went_back
    from mft.dashboard.settings import Settings

    keep_downloads_awhile()
    release_uploads(["a file"])
    st.session_state["seen"] = went_back(), Settings("trial").slider("n", "n", 1, 9, 5, help="-")


@pytest.mark.parametrize("change", ["none", "module", "attributes"])
def test_a_page_works_whatever_becomes_of_them(change, monkeypatch, caplog):
    internals._warn.cache_clear()
    if change == "module":
        monkeypatch.setattr(internals, "imported", lambda name: import_module("streamlit.gone"))
    elif change == "attributes":
        monkeypatch.setattr(internals, "_run_context", object)
        monkeypatch.setattr(internals, "_media_files", object)
    app = AppTest.from_function(script, default_timeout=60)
    app.query_params["n"] = "7"
    assert not app.run().run().exception
    assert app.session_state["seen"] == (False, 7)
    assert caplog.text.count("mft cannot") == (0 if change == "none" else 3)


@pytest.mark.parametrize("library", ["streamlit", "plotly"])
def test_a_library_whose_private_parts_are_used_has_an_upper_bound(library):
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text(encoding="utf-8"))
    [requirement] = [each for each in project["project"]["dependencies"] if each.startswith(library)]
    assert ",<" in requirement


def test_a_download_outlasts_the_runs_around_its_press_and_is_then_freed(monkeypatch):
    storage = MemoryMediaFileStorage("/media")
    manager = MediaFileManager(storage)
    monkeypatch.setattr(internals, "_media_files", lambda: manager)

    def run():
        manager.clear_session_refs()
        internals.keep_downloads_awhile()
        button = manager.add_deferred(lambda: b"table", None, "place")
        manager.remove_orphaned_files()
        return button

    first, _, _ = run(), run(), run()
    file = manager.execute_deferred(first).rpartition("/")[2]
    run(), run(), run()
    assert storage.get_file(file).content == b"table"

    monkeypatch.setattr(internals, "DOWNLOAD_GRACE_SECONDS", 0)
    _, last = run(), run()
    for gone in (lambda: storage.get_file(file), lambda: manager.execute_deferred(first)):
        with pytest.raises(MediaFileStorageError):
            gone()
    assert manager.execute_deferred(last)
