"""The top of a result: the bounds, the buttons and the picture."""

import streamlit as st

from mft.dashboard.experiments.solving import Request, Solving
from mft.dashboard.figures import drawn, show_figure
from mft.dashboard.settings import Settings
from mft.dashboard.text import as_text
from mft.digits import format_bounds, format_gap
from mft.plots import summary
from mft.plots.convergence import bounds_by_level
from mft.plots.kinds import PICTURES
from mft.solvers.equilibrium import Equilibrium


def show_answer(settings: Settings, work: Solving, request: Request | None) -> None:
    # Each part has a container of its own, so that none shifts another as it comes and goes.
    top = st.container(horizontal=True, horizontal_alignment="distribute", vertical_alignment="center")
    words, picture = st.container(), st.container()
    stale = work.is_stale(request)
    with top:
        show_bounds(work.latest)
        if request is not None:
            _buttons(settings, work, request, stale)
    with words:
        opening = "equilibrium" in work.slot.arguments
        work.slot.watch("Opening" if opening else "Solving", offer_retry=opening)
    if stale and (work.latest is not None or work.active):
        mend = " Press **Solve** to bring it up to date." if request is not None else ""
        words.warning(f"The inputs have changed, and this result no longer matches them.{mend}", icon="⚠️")
    elif work.latest is not None and not work.active:
        words.markdown(as_text(f"{summary.meaning(work.latest)} {summary.ending(work.latest)}"))
    with picture:
        _picture(work, request)


def show_bounds(result: Equilibrium | None) -> None:
    lower, upper = ("…", "…") if result is None else format_bounds(result.lower, result.upper)
    basis = "" if result is None else summary.upper_basis(result.confidence)
    with st.container(horizontal=True, width="content"):
        for label, value, remark, explanation in (
            ("Lower bound", lower, "integrated", "No matching costs less than this. The transfers prove it."),
            (
                "Upper bound",
                upper,
                basis,
                "The matching shown costs at most this. It is integrated where that is possible, and is "
                "otherwise a one-sided confidence bound from sampled teams.",
            ),
            (
                "Gap",
                "…" if result is None else format_gap(result.gap),
                "" if result is None else f"goal {format_gap(result.target_gap)}",
                "The difference between the bounds, as a share of the cost. That difference also limits what "
                "agents would gain on average by choosing otherwise.",
            ),
        ):
            with st.container(width="content", gap=None):
                st.metric(label, value, help=explanation, width="content")
                st.caption(remark if result is not None else "&nbsp;")


def _buttons(settings: Settings, work: Solving, request: Request, stale: bool) -> None:
    gap = work.next_gap(request) if work.can_continue(request) else None

    def refine() -> None:
        work.press("refine")
        if request.subject.saved is None and gap != request.options.gap:
            settings.preset("gap", str(gap))

    with st.container(horizontal=True, width="content"):
        if request.subject.saved is None:
            needed = stale or (work.latest is None and not work.active)
            st.button(
                "Solve",
                type="primary" if needed else "secondary",
                icon=":material/play_arrow:",
                disabled=work.active and not stale,
                on_click=work.press,
                args=("solve",),
                help="Solve the problem as it now stands, from the start.",
            )
        st.button(
            "Refine",
            icon=":material/zoom_in:",
            disabled=gap is None or work.active,
            on_click=refine,
            help=f"Carry on from this result, to a gap of {format_gap(gap)}."
            if gap
            else "Refining needs a result for these inputs, and room for a finer level or a smaller gap.",
        )


def _picture(work: Solving, request: Request | None) -> None:
    growing = work.latest if work.active and work.latest is not None and work.latest.levels else None
    main, side = st.columns([3, 2]) if growing else (st.container(), None)
    with main:
        if work.view is not None:
            answer = PICTURES[work.view.equilibrium.problem.kind].answer
            show_figure(drawn(answer.draw, work.view), "answer", answer.caption)
        elif request is not None:
            setting = PICTURES[request.subject.problem.kind].setting
            show_figure(drawn(setting.draw, request.subject.problem), "setting", setting.caption)
    if growing and side:
        with side:
            show_figure(bounds_by_level(growing, 420), "growing", "The bounds close in, level by level.")
