"""The tab that shows the seven KKT cases around one triangle."""

import numpy as np
import streamlit as st

from mft.arrays import Floats, cross
from mft.dashboard.figures import show_figure
from mft.dashboard.page import show_code, showing_errors
from mft.dashboard.settings import Settings
from mft.errors import InputError
from mft.oracles.kkt import Bowl, KktSolution
from mft.plots.oracles import case_name, kkt_figure

REACH = 2.0
CORNERS = np.array([[-0.8, -0.6], [0.9, -0.4], [0.1, 0.9]])
LEAST_AREA = 1e-3


def show_regions(settings: Settings) -> None:
    st.markdown(
        r"A barycenter needs no MILP. For each type $x$ and each triangle, its oracle minimises "
        r"$\lambda\|z\|^2 - 2\lambda\langle x, z\rangle - w(z)$. The best $z$ is inside, on one of three "
        "sides or at one of three corners: the seven cases of the Karush–Kuhn–Tucker conditions."
    )
    answer, controls = st.columns([5, 2], gap="large")
    with controls:
        x, bowl = _choose_type(settings), _choose_bowl(settings)
    # On a phone, the sliders then come straight after the picture.
    below = st.container()
    with answer, showing_errors():
        _require_triangle(bowl.corners)
        _show_solution(bowl, x)
        with below:
            _show_conditions(bowl.minimise(x[None]))
            show_code(_snippet(bowl, x), note="A general solver finds the same point, by iterating.")


def _choose_type(settings: Settings) -> Floats:
    hint = "Move the type, and see which case holds and where its best quality lies."
    sliders = ("Type x₁", "x1", 1.5), ("Type x₂", "x2", 0.6)
    return np.array(
        [
            settings.slider(label, name, -REACH, REACH, start, step=0.05, help=hint)
            for label, name, start in sliders
        ]
    )


def _choose_bowl(settings: Settings) -> Bowl:
    hint = "The potential at this corner. Raising it draws more types there, and shifts all the regions."
    heights = [
        settings.slider(f"Potential at z{digit}", f"w{k}", -1.0, 1.0, 0.0, step=0.05, help=hint)
        for k, digit in enumerate("₁₂₃", start=1)
    ]
    with st.expander("Weight and triangle"):
        hint = "The category's weight. The smaller it is, the further the potential shifts the regions."
        weight = settings.slider("Weight λ", "weight", 0.1, 1.0, 0.5, step=0.05, help=hint)
        columns = {"across": "The corner's first coordinate.", "up": "The corner's second coordinate."}
        corners = settings.table("corners", CORNERS, columns, check=_require_triangle)
    return Bowl(corners, np.array(heights), weight)


def _require_triangle(corners: Floats) -> None:
    if len(corners) != 3 or np.abs(corners).max() > REACH:
        raise InputError(f"Give three corners, with coordinates from {-REACH:g} to {REACH:g}.")
    if abs(cross(*(corners[1:] - corners[0]))) < 2 * LEAST_AREA:
        raise InputError("The three corners lie on one line, or nearly. Move one of them.")


def _show_solution(bowl: Bowl, x: Floats) -> None:
    solved = bowl.minimise(x[None])
    case, best = int(solved.cases[0]), solved.weights[0] @ bowl.corners
    with st.container(horizontal=True):
        st.metric("Case", f"{case}: {case_name(case)}", help="Numbered as in §2 of the paper's supplement.")
        st.metric(
            "Best z", f"{best[0]:.2f}, {best[1]:.2f}", help="The point of the triangle with the least value."
        )
        st.metric("Value", f"{solved.values[0]:.4f}", help="The objective at the best z.")
    show_figure(
        kkt_figure(bowl, x, REACH * np.array([[-1, -1], [1, 1]])),
        "regions",
        "The case of each type x: 1 is inside, 2 to 4 are the sides and 5 to 7 the corners.",
    )


def _show_conditions(solved: KktSolution) -> None:
    rows = {"Weight α": solved.weights[0], "Multiplier ζ": solved.multipliers[0]}
    st.table(
        {f"z{digit}": {row: f"{own[k]:.4f}" for row, own in rows.items()} for k, digit in enumerate("₁₂₃")}
    )
    st.caption("Neither is ever negative, and at each corner one of the two is 0.")


def _snippet(bowl: Bowl, x: Floats) -> str:
    return f"""
import numpy as np
from scipy.optimize import minimize

corners = np.array({bowl.corners.tolist()})
w, x, weight = np.array({bowl.heights.tolist()}), np.array({x.tolist()}), {bowl.weight}


def objective(alpha):
    z = alpha @ corners
    return weight * z @ (z - 2 * x) - alpha @ w


sums_to_one = {{"type": "eq", "fun": lambda alpha: alpha.sum() - 1}}
best = minimize(objective, np.ones(3) / 3, bounds=[(0, 1)] * 3, constraints=sums_to_one, tol=1e-12)
print(best.x @ corners, best.fun)
"""
