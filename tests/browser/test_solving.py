import re
import threading
import time
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect

from mft.dashboard.internals import PLOTLY_CHART
from tests.browser.driver import (
    bounds,
    button,
    choose,
    faults,
    running_server,
    toggle_fold,
    visitor,
    wait_until_settled,
)
from tests.support.processes import wait_until

pytestmark = pytest.mark.xdist_group("browser")

# A goal that takes far longer than the tests wait, after first levels that come at once.
LONG_SOLVE = "Wasserstein_barycenter?example=kites-20&gap=0.0001"
KITES = 0.1569, 0.1576
SPOIL_WATCHING = f"""const all = document.querySelectorAll.bind(document);
document.querySelectorAll = query => all(query === "{PLOTLY_CHART}" ? "no such (" : query);"""
# Whether a picture is ever on show while it is marked as out of date.
WATCH_STALENESS = """() => new MutationObserver(() => {
    const isMarked = document.querySelector(".st-key-progress")?.textContent.includes("Out of date");
    window.stayed ||= isMarked && document.querySelector(".st-key-answer .main-svg");
}).observe(document.body, { subtree: true, childList: true })"""
COUNT_TRANSFERS = """() => {
    const maps = document.getElementsByClassName("st-key-transfer");
    const count = () => [...maps].filter(map => map.offsetHeight).length;
    window.mostTransfers = count();
    const observer = new MutationObserver(() => window.mostTransfers = Math.max(mostTransfers, count()));
    observer.observe(document.body, { subtree: true, childList: true });
}"""


def start_long_solve(page, server):
    page.goto(f"{server.url}/{LONG_SOLVE}")
    page.get_by_text("lies between").wait_for()


def wait_until_idle(server):
    deadline = time.monotonic() + 45
    while server.job_folders():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def test_solve_stop_and_refine(page, server):
    start_long_solve(page, server)
    button(page, "Stop").click()
    page.get_by_text("Stopped short of the goal").wait_for()
    wait_until_settled(page)
    lower, upper = bounds(page)
    assert lower <= KITES[1] and KITES[0] <= upper
    wait_until_idle(server)

    gap = page.get_by_test_id("stMetricValue").nth(2)
    stopped_at = gap.inner_text()
    button(page, "Refine").click()
    expect(gap).not_to_have_text(stopped_at)
    button(page, "Stop").click()
    page.get_by_text("Stopped short of the goal").wait_for()
    wait_until_settled(page)
    assert bounds(page)[1] - bounds(page)[0] < upper - lower
    assert not faults(page)


def test_a_worker_that_dies_gives_a_message_and_the_server_lives_on(page, server):
    start_long_solve(page, server)
    for worker in server.workers():
        worker.kill()
    page.get_by_text("ended unexpectedly").wait_for()
    page.goto(f"{server.url}/Wasserstein_barycenter?example=stretched-5&gap=0.1")
    page.get_by_text("Reached the goal").wait_for()
    assert not faults(page)


def test_a_job_ends_with_a_newer_change_or_when_its_visitor_has_gone(tab, server):
    with tab.context.new_page() as page:
        start_long_solve(page, server)
        page.locator(".st-key-answer .main-svg").first.wait_for()
        older = server.job_folders()
        assert older
        page.evaluate(WATCH_STALENESS)
        page.get_by_role("slider", name="Weight of").first.press("End")
        page.wait_for_function("() => window.stayed", polling=100)
        wait_until(lambda: server.job_folders() and not any(folder.exists() for folder in older))
    wait_until_idle(server)


def test_a_link_reproduces_the_view_on_a_cold_server(page, browser, server):
    page.goto(f"{server.url}/Business_location?example=village&stations=0.5_0.5~2.5_1~2.5_1.75&gap=7")
    wait_until_settled(page)
    expect(page.get_by_text("was not used")).to_contain_text("gap")
    first = bounds(page)
    page.get_by_role("slider", name="Weight of workers").press("PageUp")
    expect(page.get_by_test_id("stMetricValue").first).not_to_contain_text(str(first[0]))
    wait_until_settled(page)
    page.get_by_role("tab", name="Transfers").click()
    title = page.locator(".st-key-transfer .gtitle").first
    expect(title).to_contain_text("workers")
    page.evaluate(COUNT_TRANSFERS)
    choose(page, "Category", "suppliers")
    expect(title).to_contain_text("suppliers")
    wait_until_settled(page)
    assert page.evaluate("mostTransfers") == 1
    assert bounds(page) != first

    with running_server(local=True) as cold, visitor(browser) as friend:
        friend.goto(page.url.replace(server.url, cold.url))
        wait_until_settled(friend)
        assert bounds(friend) == pytest.approx(bounds(page), rel=1e-3)
        expect(friend.get_by_role("tab", name="Transfers")).to_have_attribute("aria-selected", "true")
        assert page.get_by_text("On this server a job may take").count()
        assert not friend.get_by_text("On this server a job may take").count()


@pytest.fixture
def own_page(page):
    """For a test whose scripts must not stay in the shared tab."""
    with page.context.new_page() as own:
        yield own


def test_the_details_follow_an_answer_that_was_ready(own_page, server):
    page = own_page
    # Later visits find the result in the server's cache, so no job runs the page again.
    for can_watch_figures in (True, True, False):
        if not can_watch_figures:
            page.add_init_script(SPOIL_WATCHING)
        page.goto(f"{server.url}/Semi-discrete_transport?cell=3")
        wait_until_settled(page)
        expect(page.locator(".js-plotly-plot")).to_have_count(3)
        expect(button(page, "transport.zip")).to_be_visible()
    assert page.url.endswith("?cell=3")


@pytest.mark.parametrize("rest", ["source=upload", "example=two-towns&gap=0.1"])
def test_folded_controls_arrive_with_the_links_values(page, server, rest):
    page.goto(f"{server.url}/Business_location?level=1&{rest}")
    toggle_fold(page, "Method and limits")
    expect(page.get_by_role("combobox", name="Finest level").first).to_have_value("1")


def test_back_and_forward_undo_and_redo_settings(page, server):
    link = f"{server.url}/Business_location?example=village&stations=1_0.5~2.5_1.5&gap=0.1"
    page.goto(link)
    wait_until_settled(page)
    first = bounds(page)
    choose(page, "Example", "Two towns")
    page.wait_for_url("**example=two-towns*")
    lower = page.get_by_test_id("stMetricValue").first
    expect(lower).to_contain_text("0.3")
    wait_until_settled(page)
    assert "stations" not in page.url

    page.go_back()
    expect(lower).not_to_contain_text("0.3")
    wait_until_settled(page)
    assert (page.url, bounds(page)) == (link, first)
    page.go_forward()
    expect(lower).to_contain_text("0.3")
    expect(page.get_by_role("combobox", name="Example").first).to_have_value("Two towns")


def test_an_edited_station_outlasts_closing_its_editor(page, server):
    page.goto(f"{server.url}/Business_location?example=village&stations=0.5_0.5~2.5_1")
    wait_until_settled(page)
    toggle_fold(page, "Stations and fares")
    table = page.get_by_test_id("stDataFrame").first
    table.locator("canvas").first.wait_for()
    wait_until_settled(page)
    table.click(position={"x": 70, "y": 52})
    page.keyboard.press("Enter")
    page.locator("#portal input").fill("0.75")
    page.keyboard.press("Enter")
    page.wait_for_url("**stations=0.75_0.5*")
    toggle_fold(page, "Stations and fares")
    table.wait_for(state="detached")
    toggle_fold(page, "Reproduce this in Python")
    expect(page.get_by_test_id("stCode").first).to_contain_text("mft.solve")
    assert "stations=0.75_0.5" in page.url


@pytest.fixture
def other_site(server, tmp_path):
    """Frames the app, and copies its settings to its own address as Community Cloud does."""
    (tmp_path / "index.html").write_text(
        f"""<iframe name="app" style="width: 100%; height: 95vh"></iframe><script>
        document.querySelector("iframe").src = "{server.url}/Business_location" + location.search;
        addEventListener("message", ({{data}}) => {{
            if (data.type === "SET_QUERY_PARAM") history.replaceState(null, "", "/" + data.queryParams);
        }});</script>"""
    )
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as site:
        threading.Thread(target=site.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{site.server_port}/"
        site.shutdown()


def test_links_and_back_work_inside_a_frame(page, server, other_site):
    page.goto(f"{other_site}?embed=true&example=village&stations=1_0.5~2.5_1.5&gap=0.1")
    app = page.frame("app")
    wait_until_settled(app)
    lower = app.get_by_test_id("stMetricValue").first
    first = bounds(app)
    own_tab = app.get_by_role("link", name="Open in its own tab").first
    link = own_tab.get_attribute("href")
    assert link == f"{server.url}/Business_location?example=village&stations=1_0.5~2.5_1.5&gap=0.1"
    choose(app, "Example", "Two towns")
    expect(lower).to_contain_text("0.3")
    expect(own_tab).to_have_attribute("href", re.compile("example=two-towns"))
    wait_until_settled(app)
    assert "example=two-towns" in page.url and "embed=true" in app.url

    page.evaluate("history.back()")
    expect(lower).not_to_contain_text("0.3")
    wait_until_settled(app)
    assert (bounds(app), own_tab.get_attribute("href")) == (first, link)
    assert "stations=1_0.5" in page.url
    page.evaluate("history.forward()")
    expect(app.get_by_role("combobox", name="Example").first).to_have_value("Two towns")
