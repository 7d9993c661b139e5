"""How soon each page shows a figure and its solved example: python -m benchmarks.page_times

Each round gives each page a cold server of its own, on loopback and under the hosted limits, and a browser
with an empty cache. An example shows once its numbers, its controls and its picture are painted. The whole
page includes the details below these. The last row is a page with one two-point figure and nothing of ours:
no page can be quicker than that.
"""

import argparse
import json
import math
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path

from playwright.sync_api import sync_playwright

from benchmarks.chromium import Tab, new_browser
from mft.bundled import APP_FOLDER
from mft.dashboard.page import PAGES
from tests.browser.driver import (
    ANSWERED,
    FAULT,
    FIGURE,
    NO_CHROMIUM,
    PAGE_PATHS,
    SETTLED,
    find_chromium,
    running_server,
)

NewBrowser = Callable[[], AbstractContextManager[Tab]]

GOALS = {
    "cold, a figure": 5,
    "cold, whole page": 10,
    "reload, example": 2,
    "reload, whole page": math.inf,
    "click, whole page": 2,
    "new browser, example": 2,
}
# Streamlit hides a figure until it has been drawn at its true width.
VISIBLE = "figure => figure.checkVisibility({visibilityProperty: true})"
A_FIGURE = f"[...document.querySelectorAll('{FIGURE}')].some({VISIBLE})"
ALL_FIGURES = f"[...document.querySelectorAll('.js-plotly-plot')].every({VISIBLE})"
STAGES = {
    "a figure": A_FIGURE,
    "example": f"{ANSWERED} && {ALL_FIGURES}",
    "whole page": f"{SETTLED} && {ALL_FIGURES}",
}
BARE_PAGE = """
import plotly.graph_objects as go
import streamlit as st

st.plotly_chart(go.Figure(go.Scatter(x=[0, 1], y=[0, 1])))
"""


def timed(tab: Tab, occasion: str, arrive: Callable[[], object]) -> dict[str, float]:
    """The seconds until each stage."""
    time.sleep(0.5)
    began, times = time.perf_counter(), {}
    arrive()
    for stage, condition in STAGES.items():
        tab.wait_until_painted(condition)
        times[f"{occasion}, {stage}"] = time.perf_counter() - began
    if fault := tab.evaluate(f"document.querySelector('{FAULT}')?.innerText"):
        raise RuntimeError(f"{tab.evaluate('location.href')} shows a fault: {fault}")
    return times


def visit(tab: Tab, occasion: str, url: str) -> dict[str, float]:
    return timed(tab, occasion, partial(tab.open, url))


def click_to(tab: Tab, number: int) -> None:
    links = "document.querySelectorAll('[data-testid=stSidebar] [data-testid=stPageLink] a')"
    tab.evaluate(f"{links}[{number}].click()")
    title = json.dumps(list(PAGES.values())[number].title)
    tab.wait_until_painted(f"document.querySelector('h1')?.textContent === {title}")


def page_times(browser: NewBrowser, path: str, folder: Path) -> dict[str, float]:
    with running_server(folder=folder) as server:
        url = f"{server.url}/{path}"
        with browser() as tab:
            times = visit(tab, "cold", url) | visit(tab, "reload", url)
            if folder == APP_FOLDER:
                number = PAGE_PATHS.index(path)
                visit(tab, "elsewhere", f"{server.url}/{PAGE_PATHS[number - 1]}")
                times |= timed(tab, "click", partial(click_to, tab, number))
        with browser() as tab:
            return times | visit(tab, "new browser", url)


def show(name: str, rounds: list[dict[str, float]]) -> int:
    """Print a row of medians, each with its slowest round. Returns how many medians miss their goals."""
    cells, missed = [], 0
    for column, goal in GOALS.items():
        if not (seconds := [times[column] for times in rounds if column in times]):
            cells.append("–")
            continue
        median = statistics.median(seconds)
        missed += median > goal
        cells.append(f"{'**' * (median > goal)}{median:.1f}{'**' * (median > goal)} ({max(seconds):.1f})")
    print(f"| {name} | {' | '.join(cells)} |", flush=True)
    return missed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="*", default=PAGE_PATHS, help="URL paths (default: all seven)")
    parser.add_argument("--rounds", type=int, default=5, help="runs of each page (default: 5)")
    parser.add_argument("--inspected", action="store_true", help="with the inspector on, as under Playwright")
    arguments = parser.parse_args()
    with sync_playwright() as playwright:
        program = find_chromium(playwright) or sys.exit(NO_CHROMIUM)
    browser = partial(new_browser, program, arguments.inspected)

    def row(name: str, path: str, folder: Path = APP_FOLDER) -> int:
        return show(name, [page_times(browser, path, folder) for _ in range(arguments.rounds)])

    print(f"| Page | {' | '.join(GOALS)} |", "|---" * (1 + len(GOALS)) + "|", sep="\n")
    print(f"| Goal | {' | '.join(str(goal).replace('inf', '–') for goal in GOALS.values())} |")
    missed = sum(row(f"/{path}", path) for path in arguments.pages)
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "streamlit_app.py").write_text(BARE_PAGE)
        row("Streamlit alone", "", Path(folder))
    print(f"\nMedians in seconds, each with its slowest round. {missed} in bold miss their goals.")
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
