"""A small version of the paper's scaling study."""

import streamlit as st

from mft.dashboard.background import job_slot
from mft.dashboard.experiments.downloads import download
from mft.dashboard.figures import show_figure
from mft.dashboard.jobs.tasks import run_scaling_study
from mft.dashboard.settings import Settings
from mft.digits import format_gap
from mft.plots.scaling import against_categories
from mft.study.table import table_csv

SIZES = (4, 8, 12, 20, 50, 80, 100)
GAP = 0.02


def show_scaling_study(settings: Settings) -> None:
    st.subheader("How does the work grow with N?", anchor=False)
    st.markdown(
        f"Solve random problems of several sizes to a gap of {format_gap(GAP)}, and compare their times. "
        "The paper's full study is the command `mft study scaling`."
    )
    slot = job_slot("scaling study")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        hint = f"The study takes those of N = {', '.join(map(str, SIZES))} that are no larger."
        largest = settings.choice("Largest N", "study-size", SIZES[1:], 20, help=hint, width=150)
        hint = "Each seed gives another random problem of each size."
        seeds = settings.number("Seeds", "study-seeds", 1, 10, 2, help=hint, width=150)
        arguments = {"sizes": [size for size in SIZES if size <= largest], "seeds": seeds, "gap": GAP}
        if st.button("Run the study", icon=":material/play_arrow:", help="The plots fill in run by run."):
            slot.start(run_scaling_study, arguments, shared=True)
    if not slot.started:
        return
    rows, total = slot.status.value or [], len(slot.arguments["sizes"]) * slot.arguments["seeds"]
    with st.container():
        slot.watch(f"Run {min(len(rows) + 1, total)} of {total}", offer_retry=False)
        if not slot.matches(run_scaling_study, arguments):
            st.warning("The study's settings have changed, and these plots no longer match them.", icon="⚠️")
        if failed := sum(row["status"] == "failed" for row in rows):
            st.warning(f"{failed} of the runs failed. The table says why.")
    if rows:
        left, right = st.columns(2, gap="large")
        with left:
            show_figure(
                against_categories(rows, "seconds", "seconds"), "study time", "The time of each solve."
            )
        with right:
            gaps = against_categories(rows, "gap", "gap").update_yaxes(tickformat=".1%")
            show_figure(gaps, "study gap", "The gap that each solve proves.")
        download("Study (CSV)", "study.csv", lambda: table_csv(rows), "A row for each run.")
