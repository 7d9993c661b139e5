"""The paper's third experiment: goods that many categories of agents must share."""

import streamlit as st

from mft.dashboard.arrival import loading
from mft.dashboard.page import start_page

EXAMPLES = ["medians-3", "tastes-100"]

settings = start_page(
    "preference",
    "A good has two qualities, and is shared by one person from each of N categories. Each category scores "
    "goods in its own way, and each person wants a certain score and loses by missing it. Side payments "
    "settle the quarrel: the picture shows which goods then get made.",
)
with loading():
    from mft import random_preferences
    from mft.dashboard.experiments.experiment import show_experiment
    from mft.dashboard.experiments.scaling import show_scaling_study
    from mft.dashboard.experiments.subject import Subject, choose_example, example


def example_controls() -> Subject:
    name = choose_example(settings, EXAMPLES, resets=(), others={"random": "Random tastes"})
    if name != "random":
        return example(name)
    st.caption("Types, scoring directions and losses are drawn by the paper's recipe.")
    count = settings.slider("Categories N", "n", 2, 100, 10, help="Every team has one member of each.")
    seed = settings.number("Seed", "seed", 0, 999_999, 0, help="Another seed draws another problem.")
    python = f"mft.random_preferences({count}, seed={seed})"
    return Subject(random_preferences(count, seed), name, public=True, python=python)


def shrink() -> None:
    settings.reset("example", "category")
    settings.preset("n", "3")


show_experiment(settings, "preference", example_controls, shrink=shrink)
st.divider()
show_scaling_study(settings)
