import csv
import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from mft.io import exports
from mft.io.csv_text import csv_bytes
from tests.io.saved_results import KINDS, solved


def table(data):
    return pd.read_csv(io.BytesIO(data), dtype=str).map(float)


@pytest.mark.parametrize("kind", KINDS)
def test_the_tables_agree_with_the_result(kind):
    result = solved(f"{kind}_auto")
    teams = result.sample_teams(500)
    assert table(exports.bounds_csv(result))["lower"].tolist() == [level.lower for level in result.levels]

    rows = table(exports.teams_csv(result, teams)).to_numpy()
    assert np.array_equal(rows[:, 1:3], teams.quality)
    assert np.array_equal(rows[:, 4:], np.column_stack(teams.types))

    quality = table(exports.quality_csv(result, teams)).to_numpy()
    assert quality[:, 2].sum() == pytest.approx(1)
    assert quality[:, 2] @ quality[:, :2] == pytest.approx(teams.quality.mean(axis=0))

    transfers = table(exports.transfers_csv(result))
    assert list(transfers) == ["x", "y", *result.problem.names]
    assert pytest.approx(result.transfers(transfers[["x", "y"]].to_numpy())) == transfers.to_numpy()[:, 2:].T


def test_categories_that_share_a_name_keep_their_columns():
    result = solved("barycenter_unsolved")
    categories = [replace(category, name="x") for category in result.problem.categories]
    renamed = replace(result, problem=replace(result.problem, categories=categories))
    assert list(table(exports.transfers_csv(renamed))) == ["x", "y", "x (2)", "x (3)", "x (4)"]


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@A1", " =1", "\t=1", "a;=1", "a\t=1", 'a,"=1', "＝1"])
@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_no_name_becomes_a_formula_whatever_the_list_separator(name, separator):
    text = csv_bytes({"id": [1], name: [name]}).decode("utf-8-sig")
    cells = [cell for row in csv.reader(io.StringIO(text), delimiter=separator) for cell in row]
    assert not any(cell.strip().startswith(("=", "+", "-", "@", "＝")) for cell in cells)


def test_numbers_keep_their_digits_and_text_its_letters():
    data = csv_bytes({"größe": np.array([-0.1 - 0.2, np.nan]), "b": ["x,y", None]})
    assert data == '\ufeffgröße,b\n-0.30000000000000004,"x,y"\n,\n'.encode()
