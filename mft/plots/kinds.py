"""The figures and words that differ by kind of problem. The dashboard and the report both read them here."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import plotly.graph_objects as go

from mft.plots import barycenter, location, preference
from mft.plots.panels import density_panel, interval_panel
from mft.plots.view import ResultView


@dataclass(frozen=True)
class Picture:
    """A way to draw a figure, and a line on how to read it."""

    draw: Callable[..., go.Figure]
    caption: str


@dataclass(frozen=True, kw_only=True)
class KindPictures:
    """`setting` takes a problem, `answer` and `extras` a view, and `matching` a view, category and count."""

    cost: str
    setting: Picture
    answer: Picture
    matching: tuple[Picture, ...]
    teams_drawn: int
    input_panel: Callable[[Any, int], go.Figure]
    transfers: str
    extras: Callable[[ResultView], tuple[Picture, ...]] = lambda view: ()


def _riders(view: ResultView) -> tuple[Picture, ...]:
    if getattr(view.equilibrium.problem, "railway", None) is None:
        return ()
    caption = f"Who takes the train, estimated from {len(view.teams.quality):,} sampled teams."
    return (Picture(location.riding_bars, caption),)


PICTURES = {
    "location": KindPictures(
        cost="mean travel cost of a team",
        setting=Picture(location.city_map, "Grey shows where people live: the stronger, the denser."),
        answer=Picture(
            location.business_map,
            "Where businesses open in equilibrium. A disc's area follows their share, and grey "
            "shows where people live.",
        ),
        matching=(
            Picture(
                location.commute_map,
                "Each sampled agent's cheapest way to work. Solid lines are walks along the streets, and "
                "dotted ones lead to and from the train.",
            ),
        ),
        teams_drawn=40,
        input_panel=density_panel,
        transfers="A transfer is a wage or a price: what a business at z pays to each member of its team.",
        extras=_riders,
    ),
    "barycenter": KindPictures(
        cost="mean squared distance to the inputs",
        setting=Picture(barycenter.inputs_map, "The inputs, where they lie in the plane."),
        answer=Picture(
            barycenter.barycenter_beside_inputs,
            "The barycenter's density in violet, estimated from sampled teams. Beside it are the "
            f"inputs (up to {barycenter.MOST_INPUTS}) and their weights.",
        ),
        matching=(
            Picture(barycenter.matching_map, "Where sampled points of one input go in the barycenter."),
        ),
        teams_drawn=60,
        input_panel=density_panel,
        transfers="A transfer is what a point of each input is paid for moving to z.",
    ),
    "preference": KindPictures(
        cost="mean loss of a team",
        setting=Picture(
            preference.tastes_map, "Each category scores a good by its position along one arrow."
        ),
        answer=Picture(
            preference.goods_map,
            "The goods made in equilibrium. A disc's area follows their share. Each category scores "
            "a good by its position along one of the arrows.",
        ),
        matching=(
            Picture(
                preference.score_matching, "The score that each sampled agent wants, and the one they get."
            ),
            Picture(preference.loss_curve, "What a miss costs this category, and where its agents end up."),
        ),
        teams_drawn=150,
        input_panel=interval_panel,
        transfers="A transfer is a side payment within the team that shares the good z.",
    ),
}
