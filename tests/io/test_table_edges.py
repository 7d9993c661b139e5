"""Which lines at the top and the bottom of a text table are its rows."""

import pandas as pd
import pytest

import mft
from mft.io.files import File

pytestmark = pytest.mark.filterwarnings("error")
PLACES = [[10.002, 50.002], [10.104, 50.104], [10.206, 50.206]]
ROWS = "A,1.5,2\nB,3.5,4\n"


def sites(text, **options):
    return mft.read_sites(File("a.csv", text.encode()), project=False, **options)


@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize("columns", [["name", "location"], ["location", "name"], ["location"]])
@pytest.mark.parametrize(
    "addresses",
    [["Main St "] * 3, ["12 Main St\nTown, 10115\n"] * 3, ["Main St (rear) ", "", "4 High St "]],
)
def test_places_after_addresses_are_a_tables_only_numbers(separator, columns, addresses):
    cells = [f"{address}({y}, {x})" for address, (x, y) in zip(addresses, PLACES, strict=True)]
    text = pd.DataFrame({"name": list("ABC"), "location": cells})[columns].to_csv(sep=separator, index=False)
    assert sites(text).points.tolist() == PLACES


def test_a_place_in_a_title_or_a_footer_is_no_row():
    remark = "Measured from (52.5, 13.4)\n"
    assert sites(f"{remark}x;y\n1;2\n3;4\n5;6\n{remark}").points.tolist() == [[1, 2], [3, 4], [5, 6]]


@pytest.mark.parametrize("address", ["", "Main St "])
def test_a_first_and_a_last_row_with_only_a_place(address):
    names = ["", "B", "C", "D", ""]
    rows = [f'"{address}(50.002, 10.00{k})",{name}\n' for k, name in enumerate(names)]
    assert sites("location,name\n" + "".join(rows)).names == tuple(names)


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        (f"name,x,y\nZoo,,\n{ROWS}", "line 2"),
        (f"name,x,y\nZoo,NA,NA\n{ROWS}", "line 2"),
        (f"name,x,y\nZoo,tbd,tbd\n{ROWS}", "line 2"),
        (f"name,x,y\n{ROWS}Zoo", "line 4"),
        (f"name,x,y\nZoo\n{ROWS}Park,,\nPier,,\n", "lines 2, 5 and 6"),
        (f"name,x,y\n{ROWS}Zoo\n".replace(",", " "), "line 4"),
        (f"name,x,y\n{ROWS}Zoo,,\n".replace("\n", "\n\n"), "line 7"),
        ("x,y,name\n,,Zoo\n1.5,2,A\n3.5,4,B\n", "line 2"),
        (f"Zoo,,\n{ROWS}", "line 1"),
    ],
)
def test_a_first_or_last_row_with_only_a_name_gives_a_warning(text, lines):
    with pytest.warns(mft.InputWarning, match=f'{lines}: left out, as "Zoo"'):
        assert sites(text).points.tolist() == [[1.5, 2], [3.5, 4]]


@pytest.mark.parametrize(
    "text",
    [
        f"Schools,,\nname,x,y\n{ROWS}",
        f"Schools\n{ROWS}",
        f"name,x,y\n,km,km\n{ROWS}",
        f"name,x,y\n{ROWS}Source: the census,,\nAll rights reserved,,\n",
        f"name,x,y\n{ROWS},,\nCity council,,\n",
        f"name,x,y\ntext,[km],[km]\n{ROWS}",
        f"name,x,y\n{ROWS}Total,,\n",
        f"name,x,y\n{ROWS}(2 rows)\n",
    ],
)
def test_titles_and_footers_give_none(text):
    assert sites(text).names == ("A", "B")
