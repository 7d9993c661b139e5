"""Optimal transport from a density to sites with fixed masses."""

import streamlit as st

from mft.dashboard.arrival import loading
from mft.dashboard.page import showing_errors, start_page

settings = start_page(
    "transport",
    "A town has a few schools, each with a fixed number of places. Who should go where, so that the mean "
    "distance is least? The nearest school would overfill some, so the borders bend into hyperbolas until "
    "every school gets exactly its share.",
)
with loading():
    from mft.dashboard.transport.answer import show_answer, show_density, solving
    from mft.dashboard.transport.details import choose_tab, show_details, show_sharing
    from mft.dashboard.transport.inputs import choose_density, choose_sites

uploads = st.container()
answer, controls = st.columns([5, 2], gap="large")
inputs = None
with controls:
    density = choose_density(settings, uploads)
    compare = settings.toggle(
        "Show nearest-site cells",
        "nearest",
        help="Also draw the straight borders that result if everyone goes to the nearest site.",
    )
    if density is not None:
        with showing_errors():
            inputs = choose_sites(settings, density, uploads)

work = solving()
work.follow(inputs)
if inputs is not None:
    tab = choose_tab(settings, inputs)
    with answer:
        show_answer(work, inputs, compare, tab.site)
    show_details(tab, inputs, work.view)
    show_sharing(inputs)
elif density is not None:
    with answer:
        show_density(density)
