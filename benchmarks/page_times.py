"""How soon each page shows a figure and its solved example: python -m benchmarks.page_times

Each page gets a cold server of its own, on loopback and under the hosted limits. Then come three visits to
the warm server: by a browser that has cached nothing, by it again, and by a click from another page.
"""

import argparse
import sys
import time
from collections.abc import Callable

from playwright.sync_api import Browser, Page, sync_playwright

from mft.dashboard.page import PAGES
from tests.browser.driver import (
    PAGE_PATHS,
    faults,
    figures,
    launch,
    running_server,
    visitor,
    wait_until_settled,
)

GOALS = {"cold figure": 5, "cold solved": 10, "warm, new browser": 2, "warm, reload": 2, "warm, click": 2}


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


def page_times(browser: Browser, path: str) -> list[float]:
    number = PAGE_PATHS.index(path)
    with running_server() as server:
        url = f"{server.url}/{path}"
        with visitor(browser) as page:
            times = timed(page, lambda: page.goto(url, wait_until="commit"))
        with visitor(browser) as page:
            times += [timed(page, lambda: page.goto(url, wait_until="commit"))[1] for _ in range(2)]
            page.goto(f"{server.url}/{PAGE_PATHS[number - 1]}")
            wait_until_settled(page)
            return [*times, timed(page, lambda: click_to(page, number))[1]]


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
            print(f"| /{path} | " + " | ".join(f"{seconds:.1f} s" for seconds in times) + " |", flush=True)
    print(f"\n{missed} of {len(paths) * len(GOALS)} goals were missed.")
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
