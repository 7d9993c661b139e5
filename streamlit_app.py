"""The home page: what matching for teams is, in one live picture, and a way into each page."""

import streamlit as st

from mft.dashboard.arrival import loading
from mft.dashboard.page import start_page

settings = start_page(
    "home",
    "Some things take a team: a restaurant needs a cook, a waiter and a supplier. Who works with whom, what "
    "does each team make, and who pays whom? **mft** finds the market's answer, and proves how close to "
    "exact it is.",
)
with loading():
    from mft.dashboard.home import show_page_cards, show_teams

show_teams(settings)
st.subheader("Try it", anchor=False)
show_page_cards()
