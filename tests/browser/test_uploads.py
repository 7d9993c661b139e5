import csv
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pytest
import shapely
from PIL import Image
from playwright.sync_api import expect

import mft
from tests.browser.driver import (
    bounds,
    button,
    downloaded,
    faults,
    figures,
    upload,
    visitor,
    wait_until_settled,
)
from tests.io.maps import geojson

pytestmark = pytest.mark.xdist_group("browser")

# A unit square and its copy 3 to the right: each moves 1.5 to the barycenter.
OPTIMUM = 1.5**2
FILM = ".st-key-film .js-plotly-plot"
AWKWARD_NAME = "<b>x</b> **y** $z$ www.a.example"


def square_pair(folder, name, left, last_triangle="1,3,4"):
    vertices, triangles = folder / f"{name}_vertices.csv", folder / f"{name}_triangles.csv"
    vertices.write_text(f"x,y\n{left},0\n{left + 1},0\n{left + 1},1\n{left},1\n")
    triangles.write_text(f"v1,v2,v3\n1,2,3\n{last_triangle}\n")
    return [vertices, triangles]


def test_upload_two_pairs_solve_download_and_reopen(page, browser, server, tmp_path):
    page.goto(f"{server.url}/Wasserstein_barycenter?source=upload&tab=downloads")
    page.get_by_text("To solve, upload files").wait_for()
    name = page.get_by_role("textbox", name="Name").first
    name.fill(AWKWARD_NAME)
    name.press("Enter")
    notice = page.get_by_test_id("stAlertContentInfo")
    expect(notice).to_contain_text("<b>x</b> **y** $z$")
    assert not notice.locator("a, b, strong, .katex").count()
    upload(page, 0, square_pair(tmp_path, "west", 0), cards=2)
    expect(notice).not_to_contain_text("<b>")
    upload(page, 1, square_pair(tmp_path, "east", 3))
    page.get_by_text("Reached the goal").wait_for()
    wait_until_settled(page)
    lower, upper = bounds(page)
    assert lower <= OPTIMUM <= upper

    saved = downloaded(page, "Saved result", tmp_path)
    result = mft.load_result(saved)
    assert lower <= result.lower <= OPTIMUM <= result.upper <= upper
    assert result.problem.names[0] == AWKWARD_NAME
    with downloaded(page, "Teams", tmp_path).open(encoding="utf-8-sig") as table:
        qualities = [float(row["quality x"]) for row in csv.DictReader(table)]
    assert len(qualities) == 2_000
    assert 1.5 <= min(qualities) < max(qualities) <= 2.5
    report = downloaded(page, "Report (HTML)", tmp_path)

    with visitor(browser) as other:
        other.goto(page.url)
        other.get_by_text("To solve, upload files").wait_for()
        assert not other.get_by_test_id("stMetric").count()
        other.get_by_text("A saved result", exact=True).click()
        other.get_by_text("A saved result (.mft)").wait_for()
        upload(other, 0, saved)
        other.get_by_text("Reached the goal").wait_for()
        wait_until_settled(other)
        assert bounds(other) == (lower, upper)
        button(other, "Verify").click()
        other.get_by_text("The bounds stand.").wait_for()
        assert not faults(other)

        requests = []
        other.on("request", lambda request: requests.append(request.url))
        other.goto(report.as_uri())
        figures(other).first.wait_for()
        assert [url for url in requests if url.startswith("http") and not url.startswith(server.url)] == []


def test_a_bad_upload_is_explained_and_the_rest_stays(page, server, tmp_path):
    page.goto(f"{server.url}/Wasserstein_barycenter?source=upload&gap=0.05")
    upload(page, 0, square_pair(tmp_path, "west", 0), cards=2)
    expect(page.get_by_test_id("stAlertContentInfo")).not_to_contain_text("category 1")
    upload(page, 1, square_pair(tmp_path, "east", 3, last_triangle="1,3,9"))
    expect(page.get_by_test_id("stAlertContentError")).to_contain_text("east_triangles.csv")
    assert not page.get_by_test_id("stException").count()
    assert page.get_by_text("west_").count()
    assert "gap=0.05" in page.url


def square_image(path, size, left):
    image = Image.new("L", (size, size), "white")
    image.paste(0, (size * left // 8, size // 4, size * (left + 2) // 8, size // 2))
    image.save(path)
    return path


def test_from_a_question_to_a_barycenter_of_dropped_images_and_their_morph(page, server, tmp_path):
    page.goto(server.url)
    picture = page.get_by_alt_text("A cat and a heart")
    picture.wait_for()
    page.wait_for_function("image => image.naturalWidth > 0", arg=picture.element_handle())
    # The link lies over the whole card.
    picture.click(force=True)
    page.get_by_text("Weight of heart").wait_for()

    files = [square_image(tmp_path / "west.png", 32, 1), square_image(tmp_path / "east.jpg", 2_048, 5)]
    upload(page, 0, files)
    page.get_by_text("it was reduced from 4,194,304 pixels").wait_for()
    expect(page.get_by_test_id("stMetricValue").first).to_contain_text("0.062")
    wait_until_settled(page)
    # The squares are half the image apart. With weights λ and 1 − λ, the cost is λ (1 − λ) / 4.
    assert bounds(page) == pytest.approx((0.0625, 0.0625), rel=0.01)

    page.get_by_role("slider", name="Weight of west").press("End")
    expect(page.get_by_test_id("stMetricValue").first).to_contain_text("0.055")
    wait_until_settled(page)
    expect(page.get_by_text("Out of date")).to_have_count(0)
    assert "weight" not in page.url

    page.get_by_role("tab", name="Morph").click()
    expect(page.get_by_text("Their Wasserstein distance")).to_contain_text("0.50")
    wait_until_settled(page)
    page.get_by_text("Play", exact=True).click()
    page.wait_for_function(f"() => document.querySelector('{FILM}').layout.xaxis.range[0] === 0")

    page.get_by_role("tab", name="Transport map").click()
    page.locator(".st-key-map .subplot.x2y2").first.wait_for(state="attached")

    page.get_by_role("tab", name="Downloads").click()
    page.get_by_text("The same in Python").wait_for()
    assert np.load(downloaded(page, "Pixels (NumPy)", tmp_path)).sum() == pytest.approx(1)
    assert not faults(page)


def test_a_town_from_zones_stations_and_links(page, server, tmp_path):
    zones = [shapely.box(10 + k / 50, 50, 10.02 + k / 50, 50.01) for k in range(3)]
    files = {
        "zones.geojson": geojson(zones, taz=[7, 8, 9], residents=[9, 1, 0]),
        "jobs.csv": "lon,lat,weight\n10.05,50.005,3\n10.055,50.005,1\n",
        "stations.csv": "name,lon,lat\nWest,10.01,50.005\nEast,10.05,50.005\n",
        "links.csv": "line,from,to,minutes\nred,West,East,4\n",
    }
    page.goto(f"{server.url}/Business_location?source=upload&gap=0.05")
    page.get_by_text("To solve, upload files").wait_for()
    signs = ["3 districts", "2 weighted points", "Timed links", "a walking speed needs kilometres"]
    for card, ((name, text), sign) in enumerate(zip(files.items(), signs, strict=True)):
        (tmp_path / name).write_text(text)
        upload(page, card, tmp_path / name, cards=3 if card < 3 else 5)
        page.get_by_text(sign).first.wait_for()
    page.get_by_text("Project longitude and latitude to kilometres").click()
    page.get_by_text("1 line through 2 stations").wait_for()
    problem = mft.load_problem(downloaded(page, "Download as a zip", tmp_path))
    assert problem.categories[0].measure.mesh.districts.names == ("7", "8", "9")
    assert problem.railway.fares[0, 1] == pytest.approx((5 + 4) / 60 * 5)
    assert not faults(page)


def type_cost(page, number, formula):
    box = page.get_by_role("textbox", name=f"Cost {number}")
    box.fill(formula)
    box.press("Enter")


def test_type_a_model_mend_its_slip_and_bring_a_table(page, server, tmp_path):
    page.goto(f"{server.url}/Your_own_costs?example=simplest&cost2=z**2/2&gap=0.02&tab=downloads")
    wait_until_settled(page)
    assert bounds(page)[0] <= -1 / 6 <= bounds(page)[1]
    row = page.locator(".st-key-model-row-1")

    type_cost(page, 1, "-x * sqr(z)")
    expect(row.locator("mark")).to_have_text("sqr")
    expect(row.get_by_test_id("stAlertContentError")).to_contain_text("Did you mean sqrt?")
    page.get_by_text("Out of date").wait_for()
    type_cost(page, 1, "-skill * z / 4")
    expect(row.get_by_test_id("stAlertContentError")).to_contain_text("skill is not known")

    (tmp_path / "staff.csv").write_text("name,skill,count\nAnn,1,3\nBo,4,1\n")
    row.locator(".st-key-edit-types1 button").filter(visible=True).click()
    panel = page.get_by_test_id("stPopoverBody")
    panel.get_by_text("A table", exact=True).click()
    panel.locator("input[type=file]").set_input_files(tmp_path / "staff.csv")
    row.get_by_text("2 rows").wait_for()
    page.keyboard.press("Escape")
    expect(row.locator(".katex annotation")).to_contain_text(r"\frac{-\text{skill}")
    wait_until_settled(page)
    # Each gains (skill / 4)² / 2.
    optimum = -(3 / 32 + 1 / 2) / 4
    assert bounds(page)[0] <= optimum <= bounds(page)[1]
    link = dict(parse_qsl(urlsplit(page.url).query, keep_blank_values=True))
    assert (link["cost1"], link["form-of-types1"], link["types1"]) == ("-skill * z / 4", "table", "")
    expect(page.get_by_test_id("stCode").first).to_contain_text('mft.load_problem("problem.zip")')

    result = mft.load_result(downloaded(page, "Saved result", tmp_path))
    assert result.problem.categories[0].measure.masses.tolist() == [0.75, 0.25]
    page.get_by_role("tab", name="Bounds").click()
    button(page, "Verify").click()
    page.get_by_text("The bounds stand.").wait_for()
    assert not faults(page)
