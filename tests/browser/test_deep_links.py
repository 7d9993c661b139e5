import psutil
import pytest

from mft.dashboard.page import PAGES
from tests.browser.driver import (
    FIGURE,
    PAGE_PATHS,
    empty_kernel_cache,
    faults,
    figures,
    running_server,
    wait_until_settled,
)

pytestmark = pytest.mark.xdist_group("browser")


# Home comes last, so the first link meets a cold server. test_crowd.py opens every page on one.
@pytest.mark.parametrize(("path", "name"), list(zip(PAGE_PATHS, PAGES, strict=True))[::-1])
def test_a_deep_link_shows_its_page_solved(page, server, path, name):
    page.goto(f"{server.url}/{path}")
    wait_until_settled(page)
    assert not faults(page)
    assert figures(page).count()
    assert page.locator("h1").inner_text() == PAGES[name].title
    assert page.get_by_test_id("stSidebar").get_by_test_id("stPageLink").count() == len(PAGES)
    assert "Traceback" not in server.log()


def test_a_server_that_has_compiled_nothing_shows_the_problem_and_says_that_it_compiles(page):
    with empty_kernel_cache(), running_server() as server:
        page.goto(f"{server.url}/Semi-discrete_transport")
        says_so = "document.body.innerText.includes('Compiling')"
        page.wait_for_function(f"() => document.querySelector('{FIGURE}') && {says_so}", polling=100)
        assert not faults(page)
        page.get_by_role("link", name="Home").click()
        page.get_by_alt_text("A map of Montréal").wait_for()
        page.locator(".st-key-teams .main-svg").first.wait_for()
        assert not faults(page)
        if hasattr(psutil.Process, "memory_maps"):
            libraries = psutil.Process(server.process.pid).memory_maps()
            assert not [library for library in libraries if "llvmlite" in library.path]
