"""docs/limits.md says what the code does: each of its rows is compared with the value in force."""

import argparse
import ast
import inspect
import math
import re
from pathlib import Path

import pytest

import mft
from mft import limits
from mft.answers import sample, tables, zones
from mft.answers.barycenter import morph
from mft.commands import solve as solve_command
from mft.commands import transport as transport_command
from mft.dashboard import figures
from mft.dashboard.barycenter.images import MOST_DROPPED
from mft.dashboard.custom.editor import MOST_GROUPS
from mft.dashboard.custom.whole import MOST_ROWS
from mft.dashboard.hosting import HOSTED, LOCAL, MEGABYTE
from mft.dashboard.jobs.job import GRACE_SHARE
from mft.dashboard.link import LONGEST_VALUE
from mft.dashboard.location.edits import MOST_EDITS
from mft.dashboard.oracles import answer
from mft.dashboard.oracles.own_problem import MOST_HOSTED_NODES
from mft.dashboard.uploads import limits as uploads
from mft.dashboard.uploads.shrinking import MOST_PIXELS
from mft.io.file_limits import LOCAL_LIMITS
from mft.io.measure_files import USUAL_PIXELS
from mft.io.meshers.faces import MOST_FACE_SIDES
from mft.measures.raster import MOST_RUNS
from mft.oracles.subproblems import MAX_CELLS
from mft.problems.rail_lines import MAX_LINKS
from mft.solvers.cutting_plane import method, separation, sub_problem_checks
from mft.study.runs import StudyRun

PAGE = (Path(__file__).parents[1] / "docs/limits.md").read_text(encoding="utf-8")
READERS = {
    "Categories": "categories",
    "Stations": "stations",
    "Transport sites": "sites",
    "Triangles in one mesh": "triangles",
    "Triangles in all of a problem's files": "total_triangles",
    "Pixels in one raster or image": "pixels",
    "Pixels in all of a problem's files": "total_pixels",
    "Weighted points in one table": "points",
    "Weighted points in all of a problem's files": "total_points",
    "Features of a map": "features",
    "Calls in a GTFS feed's chosen modes": "rows",
    "One file": "file_bytes",
    "A zip, workbook or saved result, unpacked": "unpacked_bytes",
    "Time for a reader that runs in its own process": "seconds",
}
EVERYWHERE = {
    "Knots of a loss": [limits.MAX_LOSS_KNOTS],
    "Characters in a formula": [limits.MAX_FORMULA_LENGTH],
    "Depth of a formula's brackets, calls, signs and powers": [limits.MAX_FORMULA_DEPTH],
    "Items of a menu": [limits.MAX_MENU_ITEMS],
    "One category's points × a menu's items": [limits.MAX_PAIRS],
    "Directed links of a railway": [MAX_LINKS],
    "Columns of a table, but for a grid of values": [limits.MAX_TABLE_COLUMNS],
    "Sides of a polygon in a meshing program's file": [MOST_FACE_SIDES],
    "Separate runs of pixels with mass, down the columns of a raster that is a quality space": [MOST_RUNS],
    "A transport site's distance, in widths of the density's support": [limits.MAX_SITE_DISTANCE],
    "The size of any number that is given": [limits.MAX_MAGNITUDE],
    "Runs in a study": [limits.MAX_STUDY_RUNS],
    "Pixels along the longer side of `quality_law`": [math.isqrt(limits.MAX_PIXELS)],
    "Districts × categories, for the table `zones`": [zones.MOST_PAIRS],
}
PUBLISHED = {
    "Nodes of a level, for one category and the quality space together": [method.MAX_NODES],
    "Such nodes, over all categories": [method.MAX_ROWS],
    "Pairs of nodes in a level": [method.MAX_NODE_PAIRS],
    "CBC's time for one model in `mft.solve`": [separation.MAX_CBC_SECONDS],
    "Nodes of a `SubProblem`": [sub_problem_checks.MOST_NODES, MOST_HOSTED_NODES],
    "Pairs of nodes in a `SubProblem`": [sub_problem_checks.MOST_NODE_PAIRS],
    "Stations in a `SubProblem`": [sub_problem_checks.MOST_STATIONS],
    "Members of a `SubProblem`'s team": [sub_problem_checks.MOST_MEMBERS],
    "Cells a side in `compare_oracles`": [MAX_CELLS],
}
SIZES = {
    "The sample behind a table's estimates": [sample.AGENTS, *sample.TEAMS],
    "Rows of the table `teams`": [tables.LISTED_TEAMS],
    "Pixels along the longer side in `save_measure`, but for a raster": [USUAL_PIXELS],
}


def page_tables():
    """The rows of each table as lists of cells, without the header, and with links as their text."""
    text = re.sub(r"\[(.*?)\]\(.*?\)", r"\1", PAGE)
    blocks = re.findall(r"^\|---.*\n((?:\|.*\n)+)", text, re.MULTILINE)
    return [[row.strip("| ").split(" | ") for row in block.splitlines()] for block in blocks]


def numbers_in(cell):
    words = re.findall(r"none|\d[\d,]*(?:e\d+)?", cell)
    return [math.inf if word == "none" else float(word.replace(",", "")) for word in words]


def stated(rows, column=1):
    return {row[0]: numbers_in(row[column]) for row in rows}


INPUT_ROWS, EVERYWHERE_ROWS, PUBLISHED_ROWS, DASHBOARD_ROWS, DEFAULT_ROWS, SIZE_ROWS = page_tables()


@pytest.mark.parametrize(("column", "server"), [(1, None), (2, LOCAL), (3, HOSTED)])
def test_the_limits_on_inputs_are_those_of_the_readers(column, server, monkeypatch):
    monkeypatch.setattr(uploads, "current_limits", lambda: server)
    in_force = uploads.upload_limits() if server else LOCAL_LIMITS
    megabyte = MEGABYTE if server else 10**6
    assert stated(INPUT_ROWS, column) == {
        label: [getattr(in_force, name) / (megabyte if name.endswith("bytes") else 1)]
        for label, name in READERS.items()
    }


def test_the_other_limits_and_sizes_are_the_codes():
    assert stated(EVERYWHERE_ROWS) == EVERYWHERE
    assert stated(PUBLISHED_ROWS) == PUBLISHED
    assert stated(SIZE_ROWS) == SIZES


def test_no_limit_of_the_package_is_missing():
    listed = {number for table in page_tables() for row in table for number in numbers_in(row[1])}
    for name, value in vars(limits).items():
        if name.startswith("MAX_"):
            assert (value / 10**6 if name.endswith("BYTES") else value) in listed, name


@pytest.mark.parametrize(("column", "server"), [(1, LOCAL), (2, HOSTED)])
def test_the_dashboards_limits_are_those_of_its_server(column, server, monkeypatch):
    monkeypatch.setattr(answer, "current_limits", lambda: server)
    grace = [GRACE_SHARE * server.job_seconds] if server.hosted else []
    assert stated(DASHBOARD_ROWS, column) == {
        "Time for a job, compiling aside": [server.job_seconds, *grace],
        "Memory for a job, its worker and CBC included": [server.job_megabytes],
        "Memory for the server and all its processes": [server.total_megabytes],
        # On one's own machine it follows the cores, and the page gives no number.
        "Jobs at once": [server.jobs_at_once] if server.hosted else [],
        "Jobs at once for one visitor": [server.jobs_per_visitor],
        "Jobs in the queue": [server.queue_length],
        "Time by which a job outlives its last visitor": [server.abandoned_seconds],
        "One result or download, without its problem": [server.result_megabytes],
        "All results kept": [server.cache_megabytes, server.cache_entries],
        "Figures kept": [figures.MOST_FOR_A_SOURCE, figures.MOST_SOURCES],
        "Characters of one setting in a link": [LONGEST_VALUE],
        "Categories of a model that is typed": [MOST_GROUPS],
        "Categories to edit in an uploaded custom problem": [MOST_ROWS],
        "CBC's time for one model on the Oracles page": [answer.cbc_seconds()],
        "Time to solve a morph": [morph.SECONDS],
        "Changes in a plan": [MOST_EDITS],
        "Images dropped in to be averaged": [MOST_DROPPED],
        "Teams in a download": [server.sampled_teams],
        "Pixels to which an uploaded PNG or JPEG is reduced": [server.image_pixels],
        "Megapixels that can be reduced": [MOST_PIXELS["Png"] / 10**6, MOST_PIXELS["Jpeg"] / 10**6],
    }


@pytest.mark.parametrize(("function", "settings", "default"), DEFAULT_ROWS)
def test_a_default_is_the_same_in_python_in_a_study_and_as_a_flag(function, settings, default):
    name = function.strip("`")
    value = ast.literal_eval(default.split("`")[1])
    for setting in re.findall(r"\w+", settings):
        assert inspect.signature(getattr(mft, name)).parameters[setting].default == value
        if command := {"solve": solve_command, "transport": transport_command}.get(name):
            parser = argparse.ArgumentParser()
            command.add_arguments(parser)
            assert parser.get_default(setting) == value
        if name == "solve":
            assert getattr(StudyRun, setting) == value
