"""How soon each page shows a figure and its solved example: python -m benchmarks.page_times

Each page gets a cold server of its own, on loopback and under the hosted limits. The warm visit comes from
another visitor, whose browser has cached nothing.
"""

import argparse
import sys
import time

from playwright.sync_api import Browser, sync_playwright

from tests.browser.driver import (
    PAGE_PATHS,
    faults,
    figures,
    launch,
    running_server,
    visitor,
    wait_until_settled,
)

GOALS = {"cold figure": 5, "cold solved": 10, "warm solved": 2}


def visit(browser: Browser, url: str) -> tuple[float, float]:
    """The seconds until the first figure, and until the page is complete."""
    with visitor(browser) as page:
        began = time.perf_counter()
        page.goto(url, wait_until="commit")
        figures(page).first.wait_for()
        first = time.perf_counter() - began
        wait_until_settled(page)
        settled = time.perf_counter() - began
        if found := faults(page):
            raise RuntimeError(f"{url} shows a fault: {found}")
    return first, settled


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="*", default=PAGE_PATHS, help="URL paths (default: all seven)")
    paths, missed = parser.parse_args().pages, 0
    print("| Page | " + " | ".join(f"{name} (goal {goal} s)" for name, goal in GOALS.items()) + " |")
    print("|---" * (1 + len(GOALS)) + "|")
    with sync_playwright() as playwright, launch(playwright) as browser:
        for path in paths:
            with running_server() as server:
                url = f"{server.url}/{path}"
                times = [*visit(browser, url), visit(browser, url)[1]]
            missed += sum(seconds > goal for seconds, goal in zip(times, GOALS.values(), strict=True))
            print(f"| /{path} | " + " | ".join(f"{seconds:.1f} s" for seconds in times) + " |", flush=True)
    print(f"\n{missed} of {len(paths) * len(GOALS)} goals were missed.")
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
