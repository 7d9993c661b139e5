"""How soon each page shows a figure and its solved example: python -m benchmarks.page_times

Each page gets cold servers of its own, on loopback and under the hosted limits. A new browser has yet to load
and compile Streamlit's and Plotly's scripts, and the other columns are for one that has. The last row is a
page with one two-point figure and nothing of ours: no page can be quicker than that.
"""

import argparse
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from playwright.sync_api import Browser, Page, sync_playwright

from mft.bundled import APP_FOLDER
from mft.dashboard.page import PAGES
from tests.browser.driver import (
    PAGE_PATHS,
    Server,
    faults,
    figures,
    free_port,
    launch,
    running_server,
    visitor,
    wait_until_settled,
)

GOALS = {
    "new browser, cold figure": 5,
    "new browser, cold solved": 10,
    "new browser, warm": 2,
    "cold figure": 5,
    "cold solved": 10,
    "warm, reload": 2,
    "warm, click": 2,
}
BARE_PAGE = """
import plotly.graph_objects as go
import streamlit as st

st.plotly_chart(go.Figure(go.Scatter(x=[0, 1], y=[0, 1])))
"""


def timed(page: Page, arrive: Callable[[], object]) -> list[float]:
    """The seconds until the first figure, and until the page is complete."""
    began = time.perf_counter()
    arrive()
    figures(page).first.wait_for()
    first = time.perf_counter() - began
    wait_until_settled(page)
    settled = time.perf_counter() - began
    if found := faults(page):
        raise RuntimeError(f"{page.url} shows a fault: {found}")
    return [first, settled]


def click_to(page: Page, number: int) -> None:
    page.get_by_test_id("stSidebar").get_by_test_id("stPageLink").nth(number).click()
    page.get_by_role("heading", name=list(PAGES.values())[number].title, level=1).wait_for()


def visit(page: Page, server: Server, path: str) -> list[float]:
    return timed(page, lambda: page.goto(f"{server.url}/{path}", wait_until="commit"))


def page_times(browser: Browser, path: str, folder: Path = APP_FOLDER) -> list[float]:
    port = free_port()
    with visitor(browser) as page:
        with running_server(port=port, folder=folder) as server:
            new_cold = visit(page, server, path)
            with visitor(browser) as stranger:
                new_warm = visit(stranger, server, path)[1]
            reloaded = visit(page, server, path)[1]
            page.goto("about:blank")
        with running_server(port=port, folder=folder) as server:
            times = [*new_cold, new_warm, *visit(page, server, path), reloaded]
            if folder != APP_FOLDER:
                return times
            number = PAGE_PATHS.index(path)
            visit(page, server, PAGE_PATHS[number - 1])
            return [*times, timed(page, lambda: click_to(page, number))[1]]


def show(name: str, times: list[float]) -> None:
    print(f"| {name} | " + " | ".join(f"{seconds:.1f} s" for seconds in times) + " |", flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="*", default=PAGE_PATHS, help="URL paths (default: all seven)")
    paths, missed = parser.parse_args().pages, 0
    print("| Page | " + " | ".join(f"{name} (goal {goal} s)" for name, goal in GOALS.items()) + " |")
    print("|---" * (1 + len(GOALS)) + "|")
    with sync_playwright() as playwright, launch(playwright) as browser:
        for path in paths:
            times = page_times(browser, path)
            missed += sum(seconds > goal for seconds, goal in zip(times, GOALS.values(), strict=True))
            show(f"/{path}", times)
        with tempfile.TemporaryDirectory() as folder:
            (Path(folder) / "streamlit_app.py").write_text(BARE_PAGE)
            show("Streamlit alone", page_times(browser, "", Path(folder)))
    print(f"\n{missed} of {len(paths) * len(GOALS)} goals were missed.")
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
