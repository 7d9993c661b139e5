"""Business location with real clicks and uploads, under the hosted limits."""

import re
import time
import zipfile
from contextlib import suppress
from urllib.parse import parse_qs, urlsplit

import pytest
import shapely
from playwright.sync_api import TimeoutError as BrowserTimeout
from playwright.sync_api import expect

from mft.dashboard.location.clicks import EVENTS_KEY, MAP_KEY
from mft.dashboard.location.edits import Edit, parse_edits
from tests.browser.driver import (
    PATIENCE_SECONDS,
    button,
    faults,
    toggle_fold,
    upload,
    wait_until_at_rest,
    wait_until_settled,
)
from tests.io.maps import write_layer
from tests.io.railways.test_gtfs import tables, zipped

pytestmark = pytest.mark.xdist_group("browser")

MAP = f".st-key-{MAP_KEY} .js-plotly-plot"
# Plotly's own conversion, which the page does not use.
PIXEL_OF = """(plot, [x, y]) => {
    const { left, top } = plot.getBoundingClientRect(), { xaxis, yaxis } = plot._fullLayout;
    return [left + xaxis._offset + xaxis.l2p(x), top + yaxis._offset + yaxis.l2p(y)];
}"""
# A step that takes longer is tried again.
ATTEMPT_MS = 700
AWKWARD_NAME = "<b>x</b> **y**"


def ready(page):
    page.locator(f".st-key-{EVENTS_KEY}").wait_for(state="attached")
    wait_until_settled(page)
    page.locator(f"{MAP} .nsewdrag").wait_for()


def pixels(page, *points):
    ready(page)
    page.locator(f".st-key-{MAP_KEY}").scroll_into_view_if_needed()
    return [page.locator(MAP).evaluate(PIXEL_OF, list(point)) for point in points]


def click(page, *points):
    """As quickly as can be, with no wait for the map between them."""
    for pixel in pixels(page, *points):
        page.mouse.click(*pixel)


def tap(page, point):
    [(x, y)] = pixels(page, point)
    screen = page.context.new_cdp_session(page)
    screen.send("Input.dispatchTouchEvent", {"type": "touchStart", "touchPoints": [{"x": x, "y": y}]})
    screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def use(page, tool, hint):
    button(page, tool).click()
    page.get_by_text(hint).wait_for()


def edits(page):
    return parse_edits(parse_qs(urlsplit(page.url).query)["edits"][0])


def x_range(page):
    return page.locator(MAP).evaluate("plot => plot.layout.xaxis.range")


def hover(page, point, words):
    """A figure that is replaced forgets the pointer, so that moves until the label shows."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while words not in "".join(page.locator(f"{MAP} .hovertext").all_text_contents()):
        assert time.monotonic() < deadline
        [(x, y)] = pixels(page, point)
        page.mouse.move(x + 1, y)
        page.mouse.move(x, y)


def choose_in_cell(page, table, pixel, option):
    """Streamlit's table takes from one to three clicks to open a cell, so this tries until it has."""
    editor = page.locator("#portal input")
    cell = table.locator("td", has_text=option)
    table.scroll_into_view_if_needed()
    deadline = time.monotonic() + PATIENCE_SECONDS
    while editor.count() or not cell.count():
        assert time.monotonic() < deadline
        if not editor.count():
            box = table.bounding_box()
            page.mouse.click(box["x"] + pixel[0], box["y"] + pixel[1])
        with suppress(BrowserTimeout):
            editor.fill(option, timeout=ATTEMPT_MS)
            editor.press("Enter", timeout=ATTEMPT_MS)
            cell.wait_for(state="attached", timeout=ATTEMPT_MS)


@pytest.fixture
def page(page):
    """Tall enough for the whole map."""
    page.set_viewport_size({"width": 1440, "height": 1500})
    return page


def test_draw_a_line_in_montreal_and_see_who_gains(page, server):
    page.goto(f"{server.url}/Business_location?example=montreal&gap=0.1&tab=changes")
    hover(page, (16, 14), "Pointe-aux-Prairies")
    expect(page.locator(f"{MAP} .annotation")).to_have_text("5 km")
    use(page, "Draw a line", "Click where the line starts")
    # The first is a little off the station Saint-Michel.
    click(page, (8.8, 0.2), (10, 9), (14, 12))
    page.wait_for_url(re.compile("line_.*to_.*to_"))
    start, *others = edits(page)
    assert start.place == (-73.6, 45.56)
    assert [edit.place for edit in others] == [
        pytest.approx(place, abs=1e-3) for place in [(-73.583, 45.641), (-73.532, 45.668)]
    ]
    page.get_by_text("the changes shorten").wait_for()
    hover(page, (16, 14), "gains about")
    assert not faults(page)


def test_zoom_close_tap_and_use_the_table_at_a_phones_width(page, server):
    page.set_viewport_size({"width": 390, "height": 1700})
    page.goto(f"{server.url}/Business_location?example=village&gap=0.1&tab=changes&map=businesses")
    corner, opposite = pixels(page, (0.2, 1.8), (2.7, 0.2))
    page.mouse.move(*corner)
    page.mouse.down()
    page.mouse.move(*opposite, steps=4)
    page.mouse.up()
    button(page, "Whole map").wait_for()
    assert "home" not in page.url
    zoomed = x_range(page)
    use(page, "Close a stop", "Click a station to close it")
    click(page, (0.52, 0.48))
    page.get_by_text("the changes lengthen").wait_for()
    assert edits(page) == (Edit("close", (0.5, 0.5)),)
    ready(page)
    assert x_range(page) == pytest.approx(zoomed)
    page.go_back()
    page.get_by_text("With businesses at their best places").wait_for()

    use(page, "Add a station", "Click where a station should be")
    tap(page, (1, 1.5))
    page.get_by_text("Added station 3, joined to station 1").wait_for()
    assert edits(page)[0].place == pytest.approx((1, 1.5), abs=0.02)

    toggle_fold(page, "The changes as a table")
    table = page.get_by_test_id("stDataFrame").first
    table.locator("canvas").first.wait_for()
    wait_until_settled(page)
    # The second row is blank, and a click on it adds a change.
    choose_in_cell(page, table, (70, 87), "Close a stop")
    choose_in_cell(page, table, (170, 87), "station 2")
    page.wait_for_url(re.compile("close_2.5_1"))
    page.get_by_text("Closed station 2").wait_for()
    assert not faults(page)


def test_a_planner_drops_in_a_shapefile_and_a_feed(page, server, tmp_path):
    # Three districts of 4 km in UTM, along the feed's stops A, B and C.
    zones = [shapely.box(570e3 + 4e3 * k, 5537e3, 574e3 + 4e3 * k, 5541e3) for k in range(3)]
    columns = {"name": [AWKWARD_NAME, "Middle", "East"], "V19": [90, 5, 5], "firms": [1, 1, 98]}
    write_layer(tmp_path / "zones.shp", zones, "EPSG:25832", **columns)
    with zipfile.ZipFile(tmp_path / "map.zip", "w") as archive:
        for part in tmp_path.glob("zones.*"):
            archive.write(part, part.name)
    (tmp_path / "feed.zip").write_bytes(zipped(tables("r A@0 B@4 C@8", "r C@0 B@4 A@8")).data)

    page.goto(f"{server.url}/Business_location?source=city&gap=0.1&tab=changes")
    upload(page, 0, tmp_path / "map.zip", cards=2)
    page.get_by_text("3 districts").wait_for()
    upload(page, 1, tmp_path / "feed.zip", cards=2)
    page.get_by_text("1 line through 3 stations").wait_for()
    for question, column in (("Each business also needs", "firms"), ("Population column", "V19")):
        wait_until_at_rest(page)
        page.get_by_role("combobox", name=question).click()
        page.get_by_role("option", name=column).click()
    page.get_by_text("Reached the goal").wait_for()
    expect(page.get_by_text("Lengths are in km, and times in minutes")).to_be_visible()
    button(page, "Show the map").click()
    expect(page.get_by_text("3 districts")).to_be_hidden()

    click(page, (-4.5, 0))
    story = page.locator(".st-key-guidance")
    expect(story).to_contain_text(f"of {AWKWARD_NAME} (V19) works in East")
    expect(story).to_contain_text("to A, then a ride to C (13 min with waiting)")
    assert not story.locator("b, strong").count()
    assert not faults(page)
    assert page.url.endswith("?source=city&gap=0.1&tab=changes")
