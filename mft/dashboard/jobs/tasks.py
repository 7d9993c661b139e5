"""What the experiment pages ask their workers to do."""

from collections.abc import Callable, Sequence
from typing import Any

from mft.importing import IMPORT_LOCK
from mft.plots.view import ResultView
from mft.problems.base import Problem
from mft.solvers.levels import solve


def solve_and_sample(
    problem: Problem, options: dict[str, Any], progress: Callable[[Any], object], start: Any = None
) -> ResultView:
    """Reports an Equilibrium after each level. The sampling for figures is done here, under the limits."""
    return ResultView.of(solve(problem, **options, progress=progress, start=start))


def run_scaling_study(
    sizes: Sequence[int], seeds: int, gap: float, progress: Callable[[Any], object]
) -> list[dict[str, Any]]:
    with IMPORT_LOCK:
        from mft.study.plan import scaling_study
        from mft.study.runner import run_in_process

    rows: list[dict[str, Any]] = []

    def report(row: dict[str, Any]) -> None:
        rows.append(row)
        progress(rows)

    # A first small run pays for the imports, which would otherwise count against the smallest N.
    run_in_process(scaling_study([2], [0], gap=0.5))
    return run_in_process(scaling_study(sizes, range(seeds), gap), report)
