from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mft
from tests.answers.results import commuters, result, solved_commuters

BRACKETS = st.lists(
    st.floats(-1e6, 1e6).filter(lambda x: not 0 < abs(x) < 1e-100), min_size=2, max_size=2
).map(sorted)


def stated(lower, upper, confidence=1.0):
    return replace(result("two-towns"), lower=lower, upper=upper, confidence=confidence)


def test_a_cheaper_fare_is_worth_what_its_riders_save():
    change = mft.compare(solved_commuters(1.0), solved_commuters(0.5))
    saving = 0.4 * 0.75 * 0.5
    assert change.lower <= -saving <= change.upper < 0
    assert change.relative_lower <= -saving / 0.5 <= change.relative_upper
    assert change.settled
    assert change.settling_gap is None

    categories = change.table("categories", 4_000)
    assert "not certified" in categories.attrs["note"]
    assert categories["cost_change"].tolist() == pytest.approx([-saving, 0], abs=0.015)
    zones = change.table("zones", 4_000).set_index("zone")
    errors = zones["workers journey_change_se"]
    assert (np.abs(zones["workers journey_change"] - [-0.5, 0]) < 4 * errors).all()
    net_errors = zones["workers net_cost_change_se"]
    assert (
        np.abs(zones["workers net_cost_change"] - [-0.2, 0]) < 4 * net_errors + change.upper - change.lower
    ).all()
    assert (net_errors < 0.005).all()


@given(BRACKETS, BRACKETS, st.fractions(0, 1), st.fractions(0, 1))
def test_the_brackets_hold_for_any_optima_within_the_bounds(before, after, first, second):
    change = mft.compare(stated(*before), stated(*after))
    for old_share, new_share in [(first, second), (0, 1), (1, 0), (0, 0), (1, 1)]:
        old = Fraction(before[0]) + old_share * (Fraction(before[1]) - Fraction(before[0]))
        new = Fraction(after[0]) + new_share * (Fraction(after[1]) - Fraction(after[0]))
        assert change.lower <= new - old <= change.upper
        if before[0] <= 0 <= before[1]:
            assert change.relative_lower is change.relative_upper is None
        else:
            assert change.relative_lower <= (new - old) / abs(old) <= change.relative_upper


@pytest.mark.parametrize(
    ("first", "second", "both"), [(1.0, 1.0, 1.0), (0.999, 1.0, 0.999), (0.999, 0.999, 0.998)]
)
def test_the_risks_add(first, second, both):
    assert mft.compare(stated(1, 2, first), stated(1, 2, second)).confidence == both


@pytest.mark.parametrize(
    ("before", "after", "sentence"),
    [
        (
            (1, 1.004),
            (0.965, 0.969, 0.999),
            "The change lowers the cost by between 3.10% and 3.89%, with 99.9% confidence.",
        ),
        ((-2.01, -2), (-1, -0.99), "The change raises the cost by between 50.00% and 50.75%."),
        ((0, 0.125), (1, 1.125), "The change raises the cost by between 0.87 and 1.13."),
    ],
)
def test_a_sentence_rounds_outwards(before, after, sentence):
    assert str(mft.compare(stated(*before), stated(*after))) == sentence


def test_an_open_sign_comes_with_a_gap_that_would_settle_it():
    change = mft.compare(stated(1, 1.01), stated(1.004, 1.014))
    assert not change.settled
    assert "not settled" in str(change)
    assert "a gap of 0.19%" in str(change)
    # The optima are 0.004 apart, and each new bracket reaches as far as it can towards the other.
    gap = change.settling_gap
    assert mft.compare(stated(1.005, 1.005 / (1 - gap)), stated(1.009 * (1 - gap), 1.009)).settled
    assert "no gap can settle" in str(mft.compare(stated(1, 1.01), stated(1, 1.01)))


def on_earth(georeference):
    eq = solved_commuters()
    return replace(
        eq, problem=replace(eq.problem, quality=replace(eq.problem.quality, georeference=georeference))
    )


def test_results_that_measure_different_things_are_refused():
    in_km = on_earth(mft.Georeference(centre=(10, 50)))
    for other, message in [
        (result("medians-3"), "one kind"),
        (on_earth(mft.Georeference("EPSG:25833")), "different units"),
        (in_km.problem, "got LocationProblem"),
        (stated(1, np.inf), "no bracket"),
    ]:
        with pytest.raises(mft.InputError, match=message):
            mft.compare(in_km, other)


def test_districts_of_another_town_are_not_matched_by_their_names():
    change = mft.compare(
        on_earth(mft.Georeference(centre=(10, 50))), on_earth(mft.Georeference(centre=(12, 50)))
    )
    with pytest.raises(mft.InputError, match="no district in common"):
        change.table("zones", 100)


def test_other_weights_are_pointed_out():
    problem = commuters()
    heavier = replace(problem, categories=[replace(category, weight=2) for category in problem.categories])
    assert "weights differ" in str(mft.compare(solved_commuters(), mft.solve(heavier, max_level=0)))


def test_weights_that_change_hands_are_pointed_out():
    people = mft.PointMeasure([[0, 0]])

    def result(**weights):
        categories = [mft.BarycenterCategory(people, weight=w, name=name) for name, w in weights.items()]
        return mft.solve(mft.BarycenterProblem(categories), max_level=0)

    before = result(a=1, b=3)
    assert "weights differ" in mft.compare(before, result(a=3, b=1)).note
    assert mft.compare(before, result(b=3, a=1)).note == ""
    assert mft.compare(before, result(c=3, d=1)).note == ""
