"""Which exact oracle serves which kind of problem."""

from collections.abc import Callable
from typing import Any

from mft.oracles.barycenter import BarycenterScan
from mft.oracles.location import LocationScan
from mft.oracles.preference import PreferenceScan
from mft.oracles.scan import Scan
from mft.problems.base import Problem

SCANS: dict[str, Callable[[Any, int], Scan]] = {
    "location": LocationScan,
    "barycenter": BarycenterScan,
    "preference": PreferenceScan,
}


def scans_of(problem: Problem) -> list[Scan]:
    """The exact oracle of each category."""
    return [SCANS[problem.kind](problem, category) for category in range(len(problem.categories))]
