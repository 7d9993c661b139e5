"""Which method solves which problem."""

from collections.abc import Callable
from typing import Any

from mft.problems.base import Problem
from mft.solvers.barycenter.method import BarycenterMethod
from mft.solvers.certificate import Method
from mft.solvers.location.method import LocationMethod
from mft.solvers.preference.method import PreferenceMethod
from mft.solvers.run import Run

METHODS = ("auto", "cutting-plane")
ORACLES = ("geometric", "milp", "milp-log")
FAST_METHODS: dict[str, Callable[[Any, Run], Method]] = {
    "location": LocationMethod,
    "barycenter": BarycenterMethod,
    "preference": PreferenceMethod,
}


def build_method(problem: Problem, method: str, run: Run) -> Method:
    if method == "cutting-plane":
        # It needs HiGHS, which is loaded only on this path.
        from mft.solvers.cutting_plane.method import CuttingPlaneMethod

        return CuttingPlaneMethod(problem, run)
    return FAST_METHODS[problem.kind](problem, run)
