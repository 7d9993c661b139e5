import re

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mft
from mft.io.file_limits import LOCAL_LIMITS
from mft.io.files import File
from mft.io.measures import report_on
from mft.io.options import ReadOptions
from mft.io.tables.numbers import to_number
from tests.io.house import DENSITY, TRIANGLES, UNIFORM, VERTICES, assert_house, text

pytestmark = pytest.mark.filterwarnings("error")
POINTS = text(VERTICES, DENSITY, header="x,y,density")
CELLS = text(TRIANGLES, header="v1,v2,v3")


def each_cell(change):
    return lambda table: re.sub(r"[^,\n]+", lambda cell: change(cell[0]), table)


def each_line(change):
    return lambda table: "".join(change(k, line) + "\n" for k, line in enumerate(table.splitlines()))


def with_floats(style):
    return each_cell(lambda cell: cell if cell[0].isalpha() else style(float(cell)))


SPELLINGS = {
    "semicolons": lambda table: table.replace(",", ";"),
    "tabs": lambda table: table.replace(",", "\t"),
    "bars": lambda table: table.replace(",", "|"),
    "spaces": lambda table: table.replace(",", " "),
    "aligned": lambda table: each_cell("{:>9}".format)(table).replace(",", " "),
    "comma and space": lambda table: table.replace(",", ", "),
    "comma and tab": lambda table: table.replace(",", ",\t"),
    "decimal commas": lambda table: table.replace(",", ";").replace(".", ","),
    "decimal commas and tabs": lambda table: table.replace(",", "\t").replace(".", ","),
    "decimal commas and spaces": lambda table: table.replace(",", " ").replace(".", ","),
    "quoted decimal commas": each_cell(lambda cell: f'"{cell.replace(".", ",")}"'),
    "quoted": each_cell('"{}"'.format),
    "crlf": lambda table: table.replace("\n", "\r\n"),
    "old mac": lambda table: table.replace("\n", "\r"),
    "upper case": str.upper,
    "title": lambda table: f"Mesh of 12 May, 2024\n\n{table}",
    "padded title": lambda table: f"Mesh,2024,\n,,\n{table},,\n",
    "comments": lambda table: (
        f"# made by hand\n% 1,2,3\n{table.replace(chr(10), chr(10) + '// note' + chr(10))}"
    ),
    "commented header": lambda table: f"# {table}",
    "count first": lambda table: f"{len(table.splitlines()) - 1}\n{table}",
    "count after header": lambda table: table.replace("\n", f"\n{len(table.splitlines()) - 1}\n", 1),
    "empty lines": lambda table: "\n" + table.replace("\n", "\n \n"),
    "units": lambda table: table.replace("x,y,density", "X (km),Y [km],Density (1/km²)"),
    "row of units": lambda table: table.replace("density\n", "density\nkm,km,none\n"),
    "footer": lambda table: f"{table}Source: a survey\n",
    "repeated header": lambda table: "\n".join(
        [*table.splitlines()[:2], *table.splitlines()[:1], *table.splitlines()[2:]]
    ),
    "excel's separator line": lambda table: "sep=;\n" + table.replace(",", ";"),
    "trailing separators": each_line(lambda k, line: f"{line},"),
    "floats": with_floats("{:.18e}".format),
    "fortran": with_floats(lambda value: f"{value:.5E}".replace("E", "D")),
    "pandas index": each_line(lambda k, line: f"{k - 1 if k else ''},{line}"),
    "r write.csv": each_line(lambda k, line: f'"{k or ""}",{line}'),
    "r write.table": each_line(lambda k, line: (f'"{k}" ' if k else "") + line.replace(",", " ")),
    "named rows": each_line(lambda k, line: f"{'abcdef'[k] * 2 if k else 'label'},{line}"),
    "marker": each_line(lambda k, line: f"{7 if k else 'Marker'},{line}"),
    "hash for id": each_line(lambda k, line: f"{k - 1 if k else '#'},{line}"),
    "reversed columns": each_line(lambda k, line: ",".join(line.split(",")[::-1])),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_each_spelling_gives_the_same_measure(write, spelling):
    spell = SPELLINGS[spelling]
    assert_house(mft.read_measure(write("a.csv", spell(POINTS)), write("b.csv", spell(CELLS))))


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850"]
)
def test_each_encoding_gives_the_same_measure(write, encoding):
    points = write("a.csv", f"Zürich, densité\n{POINTS}", encoding)
    assert_house(mft.read_measure(points, write("b.csv", CELLS, encoding)))


@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
@pytest.mark.parametrize("preamble", ["", "A small house\n", "{count}\n", "{count} {width}\n"])
def test_no_header(write, separator, preamble):
    tables = [
        preamble.format(count=len(block), width=block.shape[1]).replace(
            " ", separator if "width" in preamble else " "
        )
        + text(block, separator=separator, style=style)
        for block, style in ((VERTICES, "{:.2f}"), (TRIANGLES + 1, "{}"))
    ]
    assert_house(mft.read_measure(write("a.txt", tables[0]), write("b.txt", tables[1])), UNIFORM)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        *[("1 234,5", 1234.5), ("1.234,5", 1234.5), ("1,234.5", 1234.5), ("1'234.5", 1234.5)],
        *[("1.234.567", 1234567), ("12,34,567", 1234567), ("−2", -2), ("12%", 0.12), ("0,125", 0.125)],
        *[("1,500E+03", 1500), (".5", 0.5), ("5.", 5), ("1234,567", 1234.567)],
        *[("1,2,3", np.nan), ("1.2.3", np.nan), ("1 2", np.nan), ("e5", np.nan), ("", np.nan)],
    ],
)
def test_numbers_that_leave_no_doubt(cell, value):
    for decimal in ".,":
        np.testing.assert_equal(to_number(cell, decimal), value)


def test_a_comma_before_three_digits_is_settled_by_the_file_or_the_user(write):
    path = write("sites.txt", "x\ty\tmass\n0\t0\t1,250\n1\t0\t7\n")
    with pytest.raises(mft.InputError, match=r'line 2: "1,250" may be 1\.250 or 1250\. Set decimal'):
        mft.read_sites(path)
    assert mft.read_sites(path, decimal=",").masses[0] == 1.25
    assert mft.read_sites(path, decimal=".").masses[0] == 1250
    assert mft.read_sites(write("a.txt", "x\ty\tmass\n0.5\t0\t1,250\n")).masses[0] == 1250
    assert mft.read_sites(write("b.txt", "x;y;mass\n0,5;0;1.250\n")).masses[0] == 1250
    with pytest.warns(mft.InputWarning, match="may be 1.250 or 1250"):
        mft.read_sites(write("c.txt", "x;y;mass\n0;0;1.250\n1;0;7\n"))


@pytest.mark.parametrize("cell", ["#DIV/0!", "#N/A", "#VALUE!", "####", "about 2", "NaN", "inf", "", "1.O"])
@pytest.mark.parametrize("line", [2, 4])
@pytest.mark.parametrize("spoilt", [0, 1])
def test_a_bad_cell_is_named_and_its_row_is_never_skipped(write, cell, line, spoilt):
    tables = [POINTS, CELLS]
    tables[spoilt] = each_line(lambda k, row: cell + row[row.index(",") :] if k == line - 1 else row)(
        tables[spoilt]
    )
    with pytest.raises(mft.InputError, match=rf"{spoilt}\.csv, line {line}: "):
        mft.read_measure(write("0.csv", tables[0]), write("1.csv", tables[1]))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no rows of numbers"),
        ("x,y\n", "no rows of numbers"),
        ("v1,v2,v3\nA,B,C\nB,D,C\n", "number them instead"),
        (bytes(range(256)), "not text"),
        ("x,y\n0,0\n1,0\n0,1\n0,5,1,5\n", "line 5: found 4 cells.*decimal comma"),
        ("x,y\n0,5,0,5\n1,5,0,5\n0,5,1,5\n", "decimal comma"),
        ("0 0 1\n1 0\n0 1 1\n", "line 2: found 2 cells"),
        ("x,y\n0,0\n1,1\n2,2\n", "cover no area"),
    ],
)
def test_unusable_text_gets_its_cause(write, content, message):
    with pytest.raises(mft.InputError, match=message):
        mft.read_measure(write("a.csv", content))


def test_a_workbook_may_hold_both_tables(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    for title, rows in (
        ("cells", [["A", "B", "C"], *(TRIANGLES + 1).tolist()]),
        (
            "nodes",
            [
                ["The house"],
                [],
                ["x", "y", "Density"],
                *np.column_stack([VERTICES, DENSITY * 1.001]).tolist(),
            ],
        ),
    ):
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([None, *row])
    book.save(tmp_path / "house.xlsx")
    assert_house(mft.read_measure(tmp_path / "house.xlsx"))


@settings(derandomize=True, max_examples=250, deadline=None)
@given(
    st.lists(
        st.tuples(st.integers(0, 200), st.sampled_from([*'\n\n,,;\t "#-.019x(', "", "1e99", "nan"])),
        max_size=6,
    ),
    st.booleans(),
)
def test_damaged_text_never_crashes_the_reader(edits, alone):
    data = POINTS + "\f" + CELLS
    for place, new in edits:
        place %= len(data)
        data = data[:place] + new + data[place + 1 :]
    files = [File(f"{k}.csv", part.encode()) for k, part in enumerate(data.split("\f"))]
    report = report_on(files[: 2 - alone], ReadOptions(), LOCAL_LIMITS)
    assert bool(report.faults) == (report.measure is None)
