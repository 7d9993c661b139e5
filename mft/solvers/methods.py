"""Which method solves which problem."""

from mft.problems.base import Problem
from mft.solvers.certificate import Method
from mft.solvers.run import Run

METHODS = ("auto", "cutting-plane")
ORACLES = ("geometric", "milp", "milp-log")


def build_method(problem: Problem, method: str, run: Run) -> Method:
    raise NotImplementedError
