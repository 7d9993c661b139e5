import csv
import io
import json

import pytest
import shapely

import mft
from mft.io.transport_exports import cells_geojson, cost_text, table_csv
from tests.couplings.semidiscrete.truth import SQUARE

NAMES = ("=1+1", "Bäck, east", "closed")


@pytest.fixture(scope="module")
def plan():
    return mft.transport(SQUARE, [[0.2, 0.2], [0.7, 0.6], [0.5, 0.5]], [1, 3, 0])


def test_the_table_keeps_digits_and_text_and_reads_back_as_sites(plan, tmp_path):
    data = table_csv(plan, NAMES)
    rows = list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"))))
    assert [row["name"] for row in rows] == ["'=1+1", "Bäck, east", "closed"]
    assert [float(row["potential"]) for row in rows] == plan.potentials.tolist()
    assert rows[2]["mean_distance"] == ""
    assert sum(float(row["mass"]) * float(row["mean_distance"]) for row in rows[:2]) == pytest.approx(
        plan.cost
    )
    (tmp_path / "cells.csv").write_bytes(data)
    sites = mft.read_sites(tmp_path / "cells.csv")
    assert (sites.points.tolist(), sites.masses.tolist()) == (plan.sites.tolist(), [0.25, 0.75, 0])


def test_the_geojson_has_a_feature_for_each_site(plan):
    collection = json.loads(cells_geojson(plan, NAMES))
    first, second, closed = collection["features"]
    shapes = [shapely.geometry.shape(feature["geometry"]) for feature in (first, second)]
    assert shapely.area(shapes) == pytest.approx([0.25, 0.75], abs=5e-5)
    assert all(part.exterior.is_ccw for shape in shapes for part in shape.geoms)
    assert (second["properties"]["name"], closed["geometry"]) == ("Bäck, east", None)
    assert collection["transport"]["status"] == "converged"


def test_an_early_cost_is_shown_as_a_lower_bound(plan):
    with pytest.warns(mft.ConvergenceWarning):
        early = mft.transport(SQUARE, plan.sites, plan.masses, max_iterations=0)
    assert 0.99 * early.cost < float(cost_text(early, 6).removeprefix("≥ ")) <= early.cost < plan.cost
