import csv

import pytest
from playwright.sync_api import expect

import mft
from tests.browser.driver import bounds, button, faults, figures, visitor, wait_until_settled

pytestmark = pytest.mark.xdist_group("browser uploads")

# A unit square and its copy 3 to the right: each moves 1.5 to the barycenter.
OPTIMUM = 1.5**2
AWKWARD_NAME = "<b>x</b> **y** $z$ www.a.example"


def square_pair(folder, name, left, last_triangle="1,3,4"):
    vertices, triangles = folder / f"{name}_vertices.csv", folder / f"{name}_triangles.csv"
    vertices.write_text(f"x,y\n{left},0\n{left + 1},0\n{left + 1},1\n{left},1\n")
    triangles.write_text(f"v1,v2,v3\n1,2,3\n{last_triangle}\n")
    return [vertices, triangles]


def upload(page, card, files):
    page.get_by_test_id("stMain").locator("input[type=file]").nth(card).set_input_files(files)


def downloaded(page, label, folder):
    with page.expect_download() as arriving:
        button(page, label).click()
    path = folder / arriving.value.suggested_filename
    arriving.value.save_as(path)
    return path


def test_upload_two_pairs_solve_download_and_reopen(page, browser, server, tmp_path):
    page.goto(f"{server.url}/Wasserstein_barycenter?source=upload&tab=downloads")
    name = page.get_by_role("textbox", name="Name").first
    name.fill(AWKWARD_NAME)
    name.press("Enter")
    notice = page.get_by_test_id("stAlertContentInfo")
    expect(notice).to_contain_text("<b>x</b> **y** $z$")
    assert not notice.locator("a, b, strong, .katex").count()
    upload(page, 0, square_pair(tmp_path, "west", 0))
    expect(notice).not_to_contain_text("<b>")
    upload(page, 1, square_pair(tmp_path, "east", 3))
    button(page, "Solve").click()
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
        assert not faults(other)

        requests = []
        other.on("request", lambda request: requests.append(request.url))
        other.goto(report.as_uri())
        figures(other).first.wait_for()
        assert [url for url in requests if url.startswith("http") and not url.startswith(server.url)] == []


def test_a_bad_upload_is_explained_and_the_rest_stays(page, server, tmp_path):
    page.goto(f"{server.url}/Wasserstein_barycenter?source=upload&gap=0.05")
    upload(page, 0, square_pair(tmp_path, "west", 0))
    expect(page.get_by_test_id("stAlertContentInfo")).not_to_contain_text("category 1")
    upload(page, 1, square_pair(tmp_path, "east", 3, last_triangle="1,3,9"))
    expect(page.get_by_test_id("stAlertContentError")).to_contain_text("east_triangles.csv")
    assert not page.get_by_test_id("stException").count()
    assert page.get_by_text("west_").count()
    assert "gap=0.05" in page.url
