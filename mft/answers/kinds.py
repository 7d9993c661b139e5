"""The answers that differ by kind of problem. A new kind needs one entry here."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from mft.answers import custom
from mft.answers.barycenter.choices import BarycenterChooser
from mft.answers.barycenter.law import barycenter_law
from mft.answers.choosers import Chooser, in_frame
from mft.answers.columns import Table
from mft.answers.laws import Law, sampled_law
from mft.answers.location import tables as location
from mft.answers.location.choices import LocationChooser
from mft.answers.preference.choices import PreferenceChooser
from mft.answers.sample import Sample
from mft.answers.tables import REGRETTING_TEAMS, lattice_in_plane
from mft.arrays import Floats
from mft.solvers.equilibrium import Equilibrium


@dataclass(frozen=True)
class OwnTable:
    """A table of one kind only. A problem has it if it `applies`, and else lacks what it `needs`."""

    build: Callable[[Sample], Table]
    applies: Callable[[Any], bool]
    needs: str


@dataclass(frozen=True, kw_only=True)
class KindAnswers:
    """Only `chooser` has no default.

    chooser
        Builds the search for agents' best qualities, once for a result.
    law
        The law of the qualities, at a resolution or None. It need not draw the sample that it is given.
    transfer_points
        The qualities that the table of transfers lists, for a problem.
    regretting_teams
        How many sampled teams are asked for their regrets, for a problem.
    traits
        More (N, teams) values of sampled members, which the tables average by category and by district.
    zone_share
        The heading of a district's share of the qualities. It is None if types and qualities lie on no one
        map, and then there is no table of districts.
    has_map
        Whether a problem's do, where that depends on the problem.
    tables
        More tables, by name.
    """

    chooser: Callable[[Equilibrium], Chooser]
    law: Callable[[Sample, int | None], Law] = sampled_law
    transfer_points: Callable[[Any], Floats] = lattice_in_plane
    regretting_teams: Callable[[Any], int] = lambda problem: REGRETTING_TEAMS
    traits: Callable[[Sample], dict[str, Floats]] = lambda sample: {}
    zone_share: str | None = None
    has_map: Callable[[Any], bool] = lambda problem: True
    tables: Mapping[str, OwnTable] = field(default_factory=dict)


ANSWERS = {
    "location": KindAnswers(
        chooser=in_frame(LocationChooser),
        law=location.location_law,
        traits=location.journeys,
        zone_share="businesses",
        tables={"stations": OwnTable(location.stations_table, location.has_railway, "a railway")},
    ),
    "barycenter": KindAnswers(chooser=in_frame(BarycenterChooser), law=barycenter_law, zone_share="share"),
    "preference": KindAnswers(chooser=in_frame(PreferenceChooser)),
    "custom": KindAnswers(
        chooser=in_frame(custom.CustomChooser),
        law=custom.custom_law,
        transfer_points=custom.transfer_points,
        regretting_teams=custom.regretting_teams,
        zone_share="share",
        has_map=custom.has_map,
        tables={"menu": OwnTable(custom.menu_table, custom.has_menu, "a menu")},
    ),
}
