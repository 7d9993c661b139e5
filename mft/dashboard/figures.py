"""Showing figures, and keeping the latest so that a rerun or another visitor need not make them again."""

import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import plotly.graph_objects as go
import streamlit as st

Drawing = TypeVar("Drawing")

MOST_SOURCES, MOST_FOR_A_SOURCE = 12, 4
# Weak, and by identity: a figure goes with its source, and only those who hold the source can get it.
_kept: WeakKeyDictionary[Any, dict[Hashable, Any]] = WeakKeyDictionary()
_lock = threading.Lock()


def show_figure(figure: go.Figure, key: str, caption: str = "") -> None:
    """Draw a figure under a key that is unique on its page, with a line on how to read it."""
    config = {"displaylogo": False, "modeBarButtonsToRemove": ["select2d", "lasso2d", "autoScale2d"]}
    st.plotly_chart(figure, key=key, config=config, alt=caption or None)
    if caption:
        st.caption(caption)


def drawn(draw: Callable[..., Drawing], source: Any, *choices: Hashable) -> Drawing:
    """`draw(source, *choices)`, or what it gave lately. Neither the source nor the drawing may be changed."""
    key = (draw, choices)
    with _lock:
        drawing = _kept.get(source, {}).get(key)
    if drawing is None:
        drawing = draw(source, *choices)
    with _lock:
        drawings = _kept.get(source, {})
        _keep(drawings, key, drawing, MOST_FOR_A_SOURCE)
        _keep(_kept, source, drawings, MOST_SOURCES)
    return drawing


def _keep(store: Any, key: Any, value: Any, most: int) -> None:
    """Put an entry last, and drop those that have gone longest unused."""
    store.pop(key, None)
    store[key] = value
    for old in list(store)[:-most]:
        del store[old]
