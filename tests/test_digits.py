import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mft.digits import format_bounds, format_cost, format_gap, format_seconds


@pytest.mark.parametrize(
    ("lower", "upper", "expected"),
    [
        (0.962634, 0.963412, ("0.96263", "0.96342")),
        (0.1, 0.3, ("0.10", "0.30")),
        (-0.963412, -0.962634, ("-0.96342", "-0.96263")),
        (-1e-12, 3e-4, ("-0.00001", "0.00030")),
        (-3e-4, -1e-12, ("-0.00030", "0.00000")),
        (1234567.0, 1239999.0, ("1234500", "1240000")),
        (1e12, 1.001e12, ("1.0000e12", "1.0010e12")),
        (0.95e-9, 1.1e-9, ("0.95e-9", "1.10e-9")),
        (0.0, 0.0, ("0", "0")),
    ],
)
def test_bounds_show_two_digits_of_their_difference(lower, upper, expected):
    assert format_bounds(lower, upper) == expected


@settings(max_examples=300)
@given(st.floats(-1e200, 1e200), st.floats(0, 2))
def test_printed_bounds_hold_the_true_ones_closely(lower, gap):
    upper = lower + gap * abs(lower)
    shown_lower, shown_upper = map(float, format_bounds(lower, upper))
    assert shown_lower <= lower <= upper <= shown_upper
    assert shown_upper - shown_lower <= 1.21 * (upper - lower) + 3e-12 * abs(lower) + 1e-320


@given(st.floats(0, 2))
def test_a_printed_gap_is_never_smaller(gap):
    assert float(format_gap(gap).removesuffix("%")) >= 100 * gap * (1 - 1e-15)


def test_other_numbers():
    assert format_cost(0.9630049, 0.962634, 0.963412) == "0.96300"
    assert [*map(format_gap, (0, 0.000771, 0.01, 0.01001, 1, 1e-12))] == [
        "0%",
        "0.078%",
        "1%",
        "1.1%",
        "100%",
        "1e-10%",
    ]
    assert [*map(format_seconds, (0.041, 0.999, 47.2, 119.8, 7500))] == [
        "0.04 s",
        "1.0 s",
        "47 s",
        "2 min 00 s",
        "2 h 05 min",
    ]
