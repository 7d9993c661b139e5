import os

import pytest
from playwright.sync_api import sync_playwright

from tests.browser import driver

# A page lives for seconds here, so optimising its scripts and collecting their garbage cost more than they
# save.
SHORT_VISITS = "--js-flags=--no-turbofan --no-maglev --min-semi-space-size=64"


@pytest.fixture(scope="package")
def browser():
    with sync_playwright() as playwright:
        if driver.find_chromium(playwright) is None:
            (pytest.fail if os.environ.get("CI", "").lower() == "true" else pytest.skip)(driver.NO_CHROMIUM)
        with driver.launch(playwright, SHORT_VISITS) as launched:
            yield launched


@pytest.fixture(scope="package")
def server(browser):
    """A server under the hosted limits."""
    with driver.running_server() as running:
        yield running
        assert "Traceback" not in running.log()


@pytest.fixture(scope="package")
def tab(browser):
    """Shared, so that it fetches the scripts once."""
    with driver.visitor(browser) as shared:
        yield shared


@pytest.fixture
def page(tab):
    size = tab.viewport_size
    yield tab
    tab.goto("about:blank")
    tab.set_viewport_size(size)
