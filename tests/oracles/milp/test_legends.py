"""The written models, as a reader of the supplement meets them."""

import re

import pytest

from mft.oracles.subproblems import SUB_PROBLEMS, random_instance

# The supplement's lists of variables, by sub-problem and form.
PAPER = {
    ("location-team", 0): ("sec1.1", "z v r q s iota"),
    ("railway", 0): ("eq1.3", "x z xi r p q s iota beta chi gamma psi"),
    ("railway", 1): ("eq1.4", "x z xi r p q s iota beta chi gamma psi"),
    ("walking", 0): ("sec1.2", "x z xi q beta chi gamma psi"),
    ("walking", 1): ("sec1.3", "x z xi q beta chi gamma psi"),
    ("transfer", 0): ("eq1.6", "x xi p q s iota beta chi"),
    ("transfer", 1): ("eq1.7", "x xi p q s iota beta chi"),
    ("preference-team", 0): ("sec3.1", "z zeta iota"),
    ("preference", 0): ("eq3.2", "x z zeta iota xi eta beta chi"),
    ("preference", 1): ("eq3.3", "x z zeta iota xi eta beta chi"),
}


def models(name):
    return [build() for build in random_instance(name, cells=2).formulations.values()]


@pytest.mark.parametrize(("name", "form"), PAPER)
def test_the_symbols_are_the_supplements_and_the_rows_name_its_equation(name, form):
    prefix, symbols = PAPER[name, form]
    model = models(name)[form].model
    assert {variable.name.split("_")[0] for variable in model.variables()} - {"one"} == set(symbols.split())
    assert {row.name.split("_")[0] for row in model.constraints()} == {prefix}


@pytest.mark.parametrize("name", SUB_PROBLEMS)
def test_the_legend_explains_every_name_and_no_other(name):
    for milp in models(name):
        legend = milp.as_lp().decode("ascii").partition("Minimize")[0]
        entries = re.findall(r"(?m)^\\   (\w\S*) ", legend)
        # An index is one letter after an underscore.
        patterns = [re.sub(r"(?<!\.\d)_[ijklnrstvC](?=_|$)", r"_\\d+", entry) for entry in entries]
        names = [item.name for item in [*milp.model.variables(), *milp.model.constraints()]]
        matches = [{p for p in patterns if re.fullmatch(p, name)} for name in names]
        assert [name for name, found in zip(names, matches, strict=True) if not found] == []
        assert set().union(*matches) == set(patterns)


def test_the_bits_of_3_3_are_those_of_the_paper():
    """The codes are 000, 001, 011, 010, 110 and 111. L holds the knots between codes that end in 0."""
    rows = {
        row.name: {variable.name for variable in row} for row in models("preference")[1].model.constraints()
    }
    assert rows["eq3.3_eta_1_L"] == {"eta_1", "xi_0", "xi_4"}
    assert rows["eq3.3_eta_1_R"] == {"eta_1", "xi_2", "xi_6"}
    assert "eq3.3_eta_1_L: - eta_1 + xi_0 + xi_4 <= 0" in models("preference")[1].as_lp().decode()


@pytest.mark.parametrize("name", ["location-team", "preference-team"])
def test_a_team_cost_has_a_convex_z_unless_it_is_called_notched(name):
    assert models(name)[0].as_lp().count(b"_Z_side_") == 4 + 1
    assert b"_Z_side_" not in models(f"{name}-notched")[0].as_lp()


@pytest.mark.parametrize("name", SUB_PROBLEMS)
def test_an_mps_file_opens_with_the_same_legend(name):
    milp = models(name)[0]
    legend = milp.model.legend("*")
    assert b"Variables." in legend
    assert milp.as_mps().startswith(legend)
