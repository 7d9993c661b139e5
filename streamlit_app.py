"""The home page."""

from mft.dashboard.page import start_page

start_page("home", "Matching-for-teams equilibria with certified lower and upper bounds.")
