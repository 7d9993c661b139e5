"""Files that are easy to misread in silence: each gives the right value, or a warning."""

import io
import json

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import mft
from mft.io.file_limits import LOCAL_LIMITS
from mft.io.files import File
from mft.io.problem_files.reading import read_problem
from tests.io.maps import district_masses, map_file, strip

pytestmark = pytest.mark.filterwarnings("error")
# With the areas 1 and 3, equal counts and equal densities give different shares.
PLOTS = [shapely.box(0, 0, 1, 1), shapely.box(1, 0, 4, 1)]
IN_A_ROW = "name,x,y\nA,0,0\nB,3,0\nC,6,0\n"
IN_METRES = "name,x,y\nA,390000,5820000\nB,393000,5820000\n"


def csv(text, name="a.csv"):
    return File(name, text.encode())


def shares(file, **options):
    return district_masses(mft.read_measure(file, project=False, **options))


def minutes(stations, links, **options):
    """Of each journey, with a wait of 5."""
    return 12 * mft.read_railway(csv(stations), csv(links, "links.csv"), **options).fares


def point_layer(*places):
    features = [{"geometry": place and {"type": "Point", "coordinates": place}} for place in places]
    return csv(json.dumps({"features": features}), "a.geojson")


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    st.lists(st.tuples(*[st.sampled_from(["", "x", "new", "7"])] * 4), min_size=2, max_size=6),
    st.sampled_from(",;\t"),
)
def test_no_row_with_a_place_is_taken_for_a_title_or_a_footer(remarks, separator):
    rows = [(f"site {k}", "park", k + 0.5, 2.5, *cells) for k, cells in enumerate(remarks)]
    frame = pd.DataFrame(rows, columns=["name", "kind", "x", "y", "zone", "note", "age", "floors"])
    sites = mft.read_sites(csv(frame.to_csv(sep=separator, index=False)), mass="equal")
    assert sites.points.tolist() == frame[["x", "y"]].to_numpy().tolist()


@pytest.mark.parametrize("separator", "\t;|")
def test_numbers_in_names_do_not_split_them(separator):
    text = "name,x,y\n12 High St 10115 Town,1,2\n14 High St 10117 Town,3,4\n".replace(",", separator)
    assert mft.read_sites(csv(text)).points.tolist() == [[1, 2], [3, 4]]


@pytest.mark.parametrize("separator", ",;\t|")
def test_telephone_numbers_do_not_hide_the_separator(separator):
    text = "x,y,name,phone\n1,2,A,+49 30 1234567\n3,4,B,030 123 456\n".replace(",", separator)
    assert mft.read_sites(csv(text), mass="equal").points.tolist() == [[1, 2], [3, 4]]


def test_a_last_district_without_a_value_keeps_its_area():
    a, b, c = (shape.wkt for shape in strip(3))
    text = f"name;kind;wkt;population\nA;town;{a};1\nB;town;{b};3\nC;park;{c};\n"
    with pytest.warns(mft.InputWarning, match="line 4: .* is missing"):
        assert shares(csv(text)) == pytest.approx({"A": 0.25, "B": 0.75, "C": 0})


def test_years_may_head_most_columns():
    sites = mft.read_sites(csv("x,y,2000,2010,2020\n0.5,1,1,2,3\n1.5,2,4,5,6\n"), mass="2020")
    assert sites.masses.tolist() == [3, 6]


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("counts", [("12.345", "987"), ("1.500", "7")])
def test_counts_with_dots_beside_coordinates_with_dots(separator, counts):
    text = "x,y,Einwohner\n13.4125,52.512,{}\n13.312,52.4125,{}\n".format(*counts).replace(",", separator)
    with pytest.warns(mft.InputWarning, match=f"line 2: .* or {counts[0].replace('.', '')}"):
        mft.read_sites(csv(text), project=False)
    sites = mft.read_sites(csv(text), project=False, decimal=",")
    assert sites.masses.tolist() == [int(count.replace(".", "")) for count in counts]
    assert sites.points.tolist() == [[13.4125, 52.512], [13.312, 52.4125]]


def test_a_list_of_lines_is_no_proof_of_decimal_commas():
    rows = '\nA,12.345,53.456,"1,2"\nB,12.355,53.466,1\n'
    sites = mft.read_sites(csv("name,lon,lat,lines" + rows), mass="equal", project=False)
    assert sites.points[0].tolist() == [12.345, 53.456]
    with pytest.warns(mft.InputWarning, match="The second was taken"):
        mft.read_sites(csv("name,x,y,lines" + rows), mass="equal")


def test_padded_counts_in_a_layer():
    with pytest.warns(mft.InputWarning, match="was read as 1500"):
        found = shares(map_file(PLOTS, population=["1.500".rjust(14), "500".rjust(14)]))
    assert list(found.values()) == pytest.approx([0.75, 0.25])


@pytest.mark.parametrize("separator", ",; ")
@pytest.mark.parametrize(
    "ids", [("007", "7"), ("1.1", "1.10"), ("12E3", "5"), ("617700169958293503", "617700169958293504")]
)
def test_ids_stay_as_written(ids, separator):
    text = "id,x,y\n{},0,0\n{},1,1\n".format(*ids).replace(",", separator)
    assert mft.read_sites(csv(text)).ids == ids


def test_a_lone_padded_id_in_a_long_table():
    ids = [str(number) for number in range(1_000, 4_000)]
    ids[1_501] = "0042"
    assert mft.read_sites(csv("id,x,y\n" + "".join(f"{own},0,1\n" for own in ids))).ids == tuple(ids)


def test_districts_keep_their_codes():
    a, b = (shape.wkt for shape in PLOTS)
    text = f"OBJECTID;GEOID;population;wkt\n1;06001;1;{a}\n2;06002;3;{b}\n"
    assert list(shares(csv(text))) == ["06001", "06002"]
    long = [617700169958293503, 617700169958293504]
    assert list(shares(map_file(PLOTS, id=long))) == list(map(str, long))


@pytest.mark.parametrize("headings", ["fid,station_id", ",id", "OBJECTID,stop_code", "level,station_no"])
def test_links_go_by_the_stations_own_numbers(headings):
    stations = f"{headings},name,x,y\n1,2,B,3,0\n2,1,A,0,0\n3,3,C,13,0\n"
    assert minutes(stations, "from,to,minutes\n1,2,3\n2,3,10\n")[2] == pytest.approx([15, 18, 0])


def test_row_numbers_and_ids_are_no_traits():
    settings = (
        b'kind = "custom"\n[quality]\ninterval = [0, 1]\n[[category]]\npoints = "a.csv"\ncost = "x1 * z"'
    )
    survey = csv('"","id","income","age"\n"1",7,10,30\n"2",9,20,40\n')
    problem, _ = read_problem([File("problem.toml", settings), survey], LOCAL_LIMITS)
    assert problem.categories[0].measure.points.tolist() == [[10, 30], [20, 40]]


@pytest.mark.parametrize(
    ("heading", "first"),
    [
        ("Population (per sq. mile)", 0.25),
        ("Einwohner (je ha)", 0.25),
        ("Habitants (par km²)", 0.25),
        ("population [1/m^2]", 0.25),
        ("pop_sq_m", 0.25),
        ("Population (from 2020)", 0.5),
        ("Population (m)", 0.5),
    ],
)
def test_counts_and_densities_by_their_units(heading, first):
    assert shares(map_file(PLOTS, **{heading: [5, 5]}))["feature 1"] == pytest.approx(first)


@pytest.mark.parametrize("men", ["POP_M", "pop_m2020"])
def test_the_men_are_no_density(men):
    assert shares(map_file(PLOTS, population=[4, 4], **{men: [1, 3]}))["feature 1"] == pytest.approx(0.5)


def test_a_part_of_the_population_beside_its_total():
    with pytest.warns(mft.InputWarning, match='"TOTPOP" has a larger total'):
        shares(map_file(PLOTS, TOTPOP=[20, 20], POP65=[1, 3]))
    with pytest.warns(mft.InputWarning, match='"TOTPOP" has a larger total'):
        mft.read_points(csv("x,y,TOTPOP,households\n0,0,20,8\n1,1,20,9\n"))


@pytest.mark.parametrize("names", ["AABC", "AAAB"])
def test_islands_that_each_carry_their_districts_total(names):
    with pytest.warns(mft.InputWarning, match=r"one name and one total \(500\)"):
        shares(map_file(strip(4), name=names, population=[500, 500, 500, 70]))


def test_counts_for_bands_of_uneven_width():
    ages = csv("age,population\n0,100\n5,100\n65,100\n")
    with pytest.warns(mft.InputWarning, match="unevenly spaced"):
        mft.read_interval_measure(ages)
    assert mft.read_interval_measure(ages, density="population").cdf([13]) == pytest.approx([0.2])


def test_outlines_beside_their_centres():
    rows = [f"{plot.centroid.wkt};{plot.wkt};{k}\n" for plot, k in zip(PLOTS, (1, 3), strict=True)]
    file = csv("centroid;geometry;population\n" + "".join(rows))
    assert shares(file) == pytest.approx({"line 2": 0.25, "line 3": 0.75})
    assert mft.read_points(file).points.tolist() == [[0.5, 0.5], [2.5, 0.5]]


def test_a_feature_without_a_place():
    file = point_layer([10, 50], None, [10.1, 50.1])
    with pytest.warns(mft.InputWarning, match="feature 2: left out"):
        assert mft.read_points(file, project=False).points.tolist() == [[10, 50], [10.1, 50.1]]
    with pytest.raises(mft.InputError, match=r"feature 2: .* is empty"):
        mft.read_sites(file, project=False)


def test_a_place_at_zero_is_suspect_in_any_system():
    with pytest.warns(mft.InputWarning, match="feature 3: the longitude and latitude are 0"):
        mft.read_points(point_layer([10, 0.5], [10.1, 0.6], [0, 0]), project=True)
    with pytest.warns(mft.InputWarning, match="line 4: x and y are 0"):
        mft.read_points(csv(IN_METRES + "C,0,0\n"), crs="EPSG:25833")


@pytest.mark.parametrize("cells", ["33.45,70.66", "-33.45,-70.66"])
def test_degrees_south_and_west(cells):
    sites = mft.read_sites(csv(f"Latitude (°S),Longitude (°W)\n{cells}\n"), project=False)
    assert sites.points.tolist() == [[-70.66, -33.45]]


@pytest.mark.parametrize(
    ("heading", "dwell"),
    [("dwell (s)", 30), ("dwell_seconds", 30), ("DWELLSEC", 30), ("dwell", 0.5), ("dwells", 0.5)],
)
def test_the_unit_of_a_dwell(heading, dwell):
    links = f"from,to,time (s),{heading}\nA,B,120,0\nB,C,120,{dwell}\n"
    assert minutes(IN_A_ROW, links)[0, 2] == pytest.approx(5 + 2 + 0.5 + 2)


@pytest.mark.parametrize(("heading", "cell"), [("is_bidirectional", 0), ("two_way", "no"), ("directed", 1)])
def test_other_headings_of_one_way_links(heading, cell):
    journeys = minutes(IN_A_ROW, f"from,to,minutes,{heading}\nA,B,2,{cell}\nB,C,2,\n")
    assert [journeys[0, 1], journeys[1, 0], journeys[2, 1]] == pytest.approx([7, 36, 7])


def test_projected_stations_are_in_kilometres_whatever_the_files_unit():
    place = {"crs": "EPSG:25833", "project": True}
    assert minutes(IN_METRES, "from,to,minutes\nA,B,2\n", unit_km=0.001, **place)[0, 1] == pytest.approx(7)
    with pytest.warns(mft.InputWarning, match="nobody will ride"):
        mft.read_railway(csv(IN_METRES), fares=csv("from,to,fare\nA,B,600\n", "fares.csv"), **place)


def test_a_pivot_table_with_x_down_the_side():
    cells = pd.DataFrame([(x, y, x * y) for x in (10, 20, 30) for y in (100, 200, 300, 400)])
    pivot = cells.set_axis(["x", "y", "n"], axis=1).pivot(index="x", columns="y", values="n")
    with pytest.warns(mft.InputWarning, match="first column was taken for x"):
        raster = mft.read_measure(csv(pivot.to_csv()), grid=True)
    assert raster.mean == pytest.approx(np.average(cells[[0, 1]], axis=0, weights=cells[2]))


@pytest.mark.parametrize("fill", [255, 65535, 9.96921e36])
def test_a_fill_value_that_the_raster_does_not_declare(fill):
    stream = io.BytesIO()
    np.save(stream, [[fill, fill], [3, 4]])
    with pytest.warns(mft.InputWarning, match="often stands for no data"):
        mft.read_measure(File("a.npy", stream.getvalue()), grid=True)
