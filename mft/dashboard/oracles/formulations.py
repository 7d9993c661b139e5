"""The tab that solves one sub-problem in every formulation."""

from collections.abc import Callable
from functools import partial

import numpy as np
import streamlit as st

from mft.arrays import Floats
from mft.dashboard.arrival import give_answer_a_head_start
from mft.dashboard.background import job_slot
from mft.dashboard.figures import show_figure
from mft.dashboard.hosting import current_limits
from mft.dashboard.page import show_code
from mft.dashboard.settings import Settings
from mft.dashboard.text import as_text
from mft.digits import format_seconds
from mft.oracles.comparison import OracleOutcome, compare_oracles
from mft.oracles.milp.model import Milp
from mft.oracles.subproblems import MAX_CELLS, SUB_PROBLEMS, Instance, random_instance
from mft.plots.maps import pixel_centres
from mft.plots.oracles import PIXELS, landscape_figure, times_figure

SIZES = (1, 2, 4, 8, 16, MAX_CELLS)
CBC_SECONDS = 120


def show_formulations(settings: Settings) -> None:
    answer, controls = st.columns([5, 2], gap="large")
    with controls:
        name, cells, seed = _choose_instance(settings)
        instance = random_instance(name, cells, seed)
        _show_downloads(instance, f"{name}-{cells}-{seed}")
    slot, limit = job_slot("oracles"), min(CBC_SECONDS, current_limits().job_seconds / 3)
    arguments = {"sub_problem": name, "cells": cells, "seed": seed, "time_limit": limit}
    outcomes: list[OracleOutcome] = slot.follow(compare_oracles, arguments, shared=True).value or []
    with answer:
        sub_problem = SUB_PROBLEMS[name]
        st.markdown(sub_problem.question)
        slot.watch("CBC is solving")
        _show_verdict(outcomes)
        figure = landscape_figure(
            instance.mesh, _heights(name, cells, seed), instance.fixed_points, outcomes, sub_problem.variable
        )
        caption = (
            f"The objective at each {sub_problem.variable}, with any other variable at its best. "
            "The strongest blue is the lowest. Each formulation must find the deepest valley."
        )
        show_figure(figure, "landscape", caption)
    if outcomes:
        give_answer_a_head_start()
        _show_table(outcomes)
        caption = "The exact scan does its set-up once for a pair of meshes, and reuses it in every call."
        show_figure(times_figure(outcomes), "times", caption)
    show_code(
        f"import mft\n\nfor row in mft.compare_oracles({name!r}, cells={cells}, seed={seed}):\n"
        "    print(row.name, row.binaries, row.solve_seconds, row.minimum)"
    )


def _choose_instance(settings: Settings) -> tuple[str, int, int]:
    name = settings.choice(
        "Sub-problem",
        "problem",
        {name: sub_problem.title for name, sub_problem in SUB_PROBLEMS.items()},
        help="Each is a minimisation that the paper's supplement writes as a mixed-integer linear program.",
    )
    sizes = SIZES[:-1] if current_limits().hosted else SIZES
    cells = settings.choice(
        "Mesh size",
        "cells",
        {cells: f"{cells} × {cells} cells" for cells in sizes},
        4,
        help="A cell has two triangles, so 16 × 16 cells have 512. A standard form has a binary for each.",
    )
    seed = settings.number("Seed", "seed", 0, 1_000_000, 0, help="Draws other potentials, or another team.")
    return name, cells, seed


@st.cache_data(max_entries=32, show_spinner=False)
def _heights(name: str, cells: int, seed: int) -> Floats:
    instance = random_instance(name, cells, seed)
    points = pixel_centres(instance.mesh.bounds, PIXELS)[2]
    return np.where(instance.mesh.contains(points), instance.landscape(points), np.nan)


def _show_downloads(instance: Instance, stem: str) -> None:
    for number, (title, build) in enumerate(instance.formulations.items(), start=1):
        st.caption(f"Model file: {title}")
        with st.container(horizontal=True):
            for suffix, write in (("lp", Milp.as_lp), ("mps", Milp.as_mps)):
                st.download_button(
                    f".{suffix}",
                    partial(_model_file, build, write),
                    f"{stem}-{title.split()[0].lower()}.{suffix}",
                    "text/plain",
                    key=f"oracles.model.{number}.{suffix}",
                    on_click="ignore",
                    icon=":material/download:",
                    help=f"This model in {suffix.upper()} format, for any MILP solver.",
                )


def _model_file(build: Callable[[], Milp], write: Callable[[Milp], bytes]) -> bytes:
    return write(build())


def _show_verdict(outcomes: list[OracleOutcome]) -> None:
    solved = [(outcome.minimum.value, outcome.solve_seconds) for outcome in outcomes if outcome.minimum]
    values, seconds = np.reshape(solved, (-1, 2)).T
    value, difference, speed = "…", "…", "…"
    if solved:
        value = f"{values[0]:.6f}"
    if len(solved) > 1:
        difference, speed = (
            f"{float(f'{np.ptp(values):.0e}'):g}",
            f"{float(f'{seconds[1:].min() / seconds[0]:.2g}'):,g} ×",
        )
    with st.container(horizontal=True):
        st.metric("Least value", value, help="The global minimum, from the exact scan.")
        st.metric("MILPs differ by", difference, help="From the exact scan. CBC reports a point to 8 digits.")
        st.metric("The scan is faster", speed, help="Than the quickest MILP, for one call, set-up aside.")
    for outcome in outcomes:
        if outcome.message:
            st.warning(as_text(f"{outcome.name}: {outcome.message}"), icon=":material/timer_off:")


def _show_table(outcomes: list[OracleOutcome]) -> None:
    columns = {outcome.name: _column(outcome) for outcome in outcomes}
    rows = next(iter(columns.values()))
    st.table({name: {row: column.get(row, "–") for row in rows} for name, column in columns.items()})


def _column(outcome: OracleOutcome) -> dict[str, str]:
    sizes = {"Variables": outcome.variables, "Binaries": outcome.binaries, "Constraints": outcome.constraints}
    column = {row: "–" if size is None else f"{size:,}" for row, size in sizes.items()}
    column |= {"Set-up": _duration(outcome.setup_seconds), "One call": _duration(outcome.solve_seconds)}
    if (found := outcome.minimum) is None:
        return column | {"Value": "no answer"}
    column["Value"] = f"{found.value:.8f}"
    for row, point in (("Best x", found.type), ("Best z", found.quality)):
        if point is not None:
            column[row] = ", ".join(f"{coordinate:.4f}" for coordinate in np.atleast_1d(point))
    return column


def _duration(seconds: float) -> str:
    return f"{1000 * seconds:.2g} ms" if seconds < 0.0995 else format_seconds(seconds)
