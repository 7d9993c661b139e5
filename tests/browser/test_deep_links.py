import pytest

from mft.dashboard.page import PAGES
from tests.browser.driver import PAGE_PATHS, faults, figures, running_server, wait_until_settled


@pytest.mark.parametrize(("path", "name"), list(zip(PAGE_PATHS, PAGES, strict=True)))
def test_a_cold_deep_link_shows_its_page_solved(page, path, name):
    with running_server() as server:
        page.goto(f"{server.url}/{path}")
        wait_until_settled(page)
        assert not faults(page)
        assert figures(page).count()
        assert page.locator("h1").inner_text() == PAGES[name].title
        assert page.get_by_test_id("stSidebar").get_by_test_id("stPageLink").count() == len(PAGES)
        assert "Traceback" not in server.log()
