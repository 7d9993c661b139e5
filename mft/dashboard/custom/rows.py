"""A row of the editor: its cells, and what is written into them once the model has been read."""

from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from mft.dashboard.text import as_text
from mft.errors import InputError
from mft.formulas.parsing import Formula
from mft.formulas.syntax import FormulaError
from mft.io.findings import counted, listed
from mft.io.problem_files.size import size_of, size_words
from mft.measures.interval import IntervalMeasure
from mft.problems.custom.spaces import Space

# Of the name, the types, the formula and its mathematics.
WIDTHS = (2.1, 2.9, 4.6, 3.6)
NAMES_LISTED = 6
FORMULA_HELP = (
    "It is the cost to an agent of type x in a team of quality z. A benefit is a negative cost. In the "
    "plane, write x1, x2, z1 and z2, and for a table its columns' names. You may use `+ - * / **`, pi, "
    "sqrt, exp, log, abs, min, max, hypot, sin, cos and tanh."
)
# Columns are stacked on a phone, where headings would stand apart from their cells.
STYLE = """<style>
[class*=st-key-formula-] input, .slip { font: 0.8rem "Source Code Pro", monospace }
[class*=st-key-mathematics-] { padding-left: 0.5rem }
[class*=st-key-mathematics-] p { overflow: auto hidden; padding-block: 0.4rem }
.slip { white-space: pre-wrap; overflow-wrap: anywhere }
.slip mark { background: #d6272855; color: inherit; text-decoration: underline wavy #d62728 }
@media (min-width: 641px) { .st-key-model-hint { display: none } }
@media (max-width: 640px) {
    .st-key-model-headings { display: none }
    [class*=st-key-model-row-] { border-top: 1px solid #8886; padding-top: 0.75rem }
}
</style>"""


@dataclass(frozen=True)
class Row:
    name: DeltaGenerator
    space: DeltaGenerator
    cost: DeltaGenerator
    mathematics: DeltaGenerator
    faults: DeltaGenerator

    @classmethod
    def new(cls, key: int | str) -> "Row":
        with st.container(key=f"model-row-{key}", gap="xsmall"):
            name, space, cost, mathematics = st.columns(WIDTHS, vertical_alignment="center", gap="xsmall")
            faults = st.container()
        line: dict[str, Any] = {
            "horizontal": True,
            "vertical_alignment": "center",
            "wrap": False,
            "gap": "xsmall",
        }
        return cls(
            name.container(**line),
            space.container(**line),
            cost.container(key=f"formula-{key}", **line),
            mathematics.container(key=f"mathematics-{key}"),
            faults,
        )

    def show_space(self, letter: str, source: Any) -> None:
        """Where the types or the qualities lie, and what a formula may call them."""
        self.space.caption(as_text(_summary(Space(letter, source))))

    def show_fault(self, words: str) -> None:
        self.faults.error(as_text(words), icon=":material/error:")

    def show_cost(self, cost: Any, weight: float, slip: InputError | None) -> None:
        """A formula is typeset as it was understood, or else repeated with its slip marked."""
        if isinstance(cost, str) and slip is None:
            try:
                formula = Formula.parse(cost)
                self.mathematics.markdown(_typeset(formula.latex, weight))
                for doubt in formula.doubts[:1]:
                    self.faults.warning(as_text(_placed(doubt)), icon=":material/help:")
            except InputError as error:
                slip = error
        elif cost is not None and not isinstance(cost, str):
            factor = "" if weight == 1 else f", times {weight:g}"
            self.mathematics.caption("{:,} × {:,} costs{}".format(*cost.shape, factor))
        if isinstance(slip, FormulaError):
            self.mathematics.html(_marked(slip))
            self.show_fault(_placed(slip))
        elif slip is not None:
            self.show_fault(str(slip))


def show_headings() -> None:
    st.html(STYLE)
    st.container(key="model-hint").caption(f"Each category has a name, types and a formula. {FORMULA_HELP}")
    with st.container(key="model-headings"):
        name, space, cost, mathematics = st.columns(WIDTHS, gap="xsmall")
    name.markdown("**Category**", help="Every team has one member from each.")
    space.markdown("**Types**", help="How the category's agents differ from each other.")
    cost.markdown("**Cost**", help=FORMULA_HELP)
    mathematics.markdown("**Read as**")


def _typeset(latex: str, weight: float) -> str:
    """Inline, and with brackets that are no pair to LaTeX, so that a long sum can wrap."""
    weighted = latex if weight == 1 else rf"{weight:g} \times \Big[{latex}\Big]"
    return rf"$\displaystyle {weighted}$"


def _placed(slip: FormulaError) -> str:
    return f"At character {slip.position + 1}: {slip.slip}"


def _marked(slip: FormulaError) -> str:
    end = slip.position + slip.length
    before = escape(slip.formula[: slip.position])
    marked = escape(slip.formula[slip.position : end]) or "&nbsp;"
    return f'<span class="slip">{before}<mark>{marked}</mark>{escape(slip.formula[end:])}</span>'


def _summary(space: Space) -> str:
    if not space.is_finite:
        ends = zip(space.places, *space.bounds, strict=True)
        spans = [f"{place} from {low:g} to {high:g}" for place, low, high in ends]
        if isinstance(space.source, IntervalMeasure) and np.ptp(space.source.density) > 0:
            spans.append("unevenly")
        # An interval and a rectangle need no more words.
        is_plain = space.dimension == 1 or size_of(space.source) == (2, "triangles")
        return ", ".join(spans if is_plain else [size_words(space.source), *spans])
    own = {axis: name for name, axis in reversed(space.names)}
    names = [
        place if own[axis] == place else f"{own[axis]} ({place})"
        for axis, place in enumerate(space.places)
        if axis in own
    ]
    shown = listed(names) if len(names) <= NAMES_LISTED else f"{', '.join(names[:NAMES_LISTED])}, …"
    return f"{counted(len(space.source.points), 'row')}: {shown}"
