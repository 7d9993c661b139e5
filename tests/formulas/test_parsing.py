"""A formula means what it would in Python, and a slip is pointed at."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mft
from mft.formulas.binding import bind
from mft.formulas.parsing import Formula
from mft.formulas.syntax import FormulaError
from mft.limits import MAX_FORMULA_DEPTH, MAX_FORMULA_LENGTH
from tests.support.formulas import value_of

AXES = {"x": 0, "z": 1, "income": 2}


def program_of(text):
    return bind(Formula.parse(text), AXES)


@pytest.mark.parametrize(
    "text",
    [
        "-x**2",
        "2**-x**2",
        "x**z**2",
        "x - z - 1",
        "x / z / 2 * x",
        "--x + +z * -x",
        "(-x)**3 + (-z)**-2",
        "1e-1 * x + .5 * z + 2. + 1E+1",
        "min(x, z, 1.2) * max(x, z, 1.4)",
        "hypot(x, z, 2) - sqrt(x**2 + z*z) + sqrt((x - z)**2)",
        "sin(pi * x) + cos(z) * tanh(x) / exp(log(abs(z)))",
        "x**0 + z**1 + sqrt(4) * 2**3**2 + max(1, 3, 2)",
    ],
)
def test_a_formula_means_what_it_does_in_python(text):
    x, z = np.random.default_rng(0).uniform(0.5, 2, (2, 20))
    assert program_of(text).values([x, z]) == pytest.approx(value_of(text, x=x, z=z).astype(float), rel=1e-12)


@pytest.mark.parametrize(
    ("text", "position", "mend"),
    [
        ("(x - z)^2", 7, "Write ** for a power"),
        ("z²", 1, "Write **2"),
        ("2x", 1, "write 2 * x"),
        ("2 (x - z)", 2, "a sign is missing"),
        ("x(z + 1)", 0, "write x * (…)"),
        ("xz", 0, "write x * z"),
        ("z * incme", 4, "Did you mean income?"),
        ("X - z", 0, "Did you mean x?"),
        ("y + z", 0, "The names are x, z, income"),
        ("e**x", 0, "Write exp(…)"),
        ("sqr(z)", 0, "Did you mean sqrt?"),
        ("ln(z)", 0, "Write log"),
        ("sqrt z", 0, "Write sqrt(z)"),
        ("np.sqrt(z)", 2, "by its name alone"),
        ("|x - z|", 0, "Write abs(…)"),
        ("x[0]", 1, "x1, x2"),
        ("c = x", 2, "right-hand side"),
        ("x if z else 0", 2, "no conditions"),
        ("0,5 * x", 1, "write 0.5"),
        ("max(x)", 0, "two arguments or more"),
        ("abs(x, z)", 0, "one argument"),
        ("x * (z + 1", 4, "never closed"),
        ("x + z)", 5, "never opened"),
        ("x * * z", 4, "missing before *"),
        ("x +", 3, "ends too soon"),
        ("  ", 0, "empty"),
        ("1e400 * x", 0, "too large"),
        ("x**1e9", 1, "exponent is too large"),
        ("x + 9**9**9", 5, "no finite value"),
        ("x + log(0)", 4, "no finite value"),
        ("__import__('os')", 0, "not a function"),
    ],
)
def test_a_slip_is_pointed_at_with_its_mend(text, position, mend):
    with pytest.raises(FormulaError) as caught:
        program_of(text)
    error = pickle.loads(pickle.dumps(caught.value))
    words, _, pointer = str(error).split("\n")
    assert mend in words
    assert error.position == position == pointer.index("^") - 4


def test_the_limits_on_length_and_depth():
    longest = "x" + "+z" * ((MAX_FORMULA_LENGTH - 1) // 2)
    assert program_of(longest).values([1.0, 1.0]) == longest.count("z") + 1
    with pytest.raises(mft.InputError, match="the limit is 4,000"):
        Formula.parse(longest + "+z")
    for opening, closing in (("(", ")"), ("abs(", ")"), ("--", ""), ("1**", "")):
        depth = MAX_FORMULA_DEPTH // 2
        assert program_of(opening * depth + "x" + closing * depth).values([1.0]) == 1
        with pytest.raises(FormulaError, match="nested more than 50 deep"):
            Formula.parse(opening * 700 + "x" + closing * 700)


@settings(max_examples=150)
@given(st.lists(st.sampled_from([*"xz12.e+-*/(), ^_\n٣½", "**", "min", "sqrt", "pi", "income"]), max_size=9))
def test_any_text_is_a_formula_or_a_slip(pieces):
    text = "".join(pieces)
    try:
        program = program_of(text)
    except FormulaError as error:
        position = error.position
    else:
        position = 0
        assert np.ndim(program.values(np.ones(3))) == 0
    assert 0 <= position <= len(text)


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("-x * sqrt(z)", r"-x \, \sqrt{z}"),
        ("x1 - (z2 - 1)", r"x_{1} - \left(z_{2} - 1\right)"),
        ("(-x)**2 + -z", r"\left(-x\right)^{2} + \left(-z\right)"),
        ("2 * 3 / floor_area", r"\frac{2 \cdot 3}{\text{floor\_area}}"),
        ("(x / 2)**pi", r"\left(\frac{x}{2}\right)^{\pi}"),
    ],
)
def test_latex_keeps_the_meaning(text, latex):
    assert Formula.parse(text).latex == latex


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        ("max(x - 0,5, z)", ["0,5"]),
        ("min(x, -2,5 * z) + hypot(x / 1,000, z)", ["2,5", "1,000"]),
        ("max(0,1 - x)", []),
        ("max(x1,0,z)", []),
        ("max(x, 0, 5)", []),
        ("max(x, (1),5)", []),
        ("max(x, 0.5,1)", []),
    ],
)
def test_a_comma_that_may_belong_to_a_number_is_doubted(text, numbers):
    assert [text[doubt.position :][: doubt.length] for doubt in Formula.parse(text).doubts] == numbers
