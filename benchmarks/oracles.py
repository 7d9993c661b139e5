"""The exact geometric oracles against CBC on the same sub-problems.

    python -m benchmarks.oracles [--cells 16] [--seeds 7]

Prints a Markdown table of medians over the seeds, and exits with 1 if a value differs or a speed-up is short.
"""

import argparse
import math
from statistics import median

from mft import OracleOutcome, compare_oracles
from mft.oracles.subproblems import SUB_PROBLEMS

ORACLES = ("railway", "walking", "preference")
# On 512 triangles or more, each oracle's scan should be this many times faster than its quickest MILP.
GOAL, GOAL_CELLS = 1_000, 16
AGREEMENT = 1e-6
HEADINGS = "Sub-problem", "Formulation", "Binaries", "Set-up, ms", "One call, ms", "× the scan", "Off by"


def measure(name: str, cells: int, seeds: int, time_limit: float) -> tuple[float, float]:
    """Print a row for each formulation. Returns the least speed-up, and the largest difference in value."""
    runs = [compare_oracles(name, cells, seed, time_limit) for seed in range(seeds)]
    scans, *milps = zip(*runs, strict=True)
    scan_seconds = median(outcome.solve_seconds for outcome in scans)
    least, worst = math.inf, 0.0
    for outcomes in (scans, *milps):
        seconds = median(outcome.solve_seconds for outcome in outcomes)
        errors = [_error(own, scan) for own, scan in zip(outcomes, scans, strict=True) if own.minimum]
        unfinished = "" if len(errors) == seeds else "≥ "
        if outcomes is not scans:
            least, worst = min(least, seconds / scan_seconds), max([worst, *errors])
        _print_row(
            name,
            outcomes[0].name,
            outcomes[0].binaries or "",
            f"{1e3 * median(outcome.setup_seconds for outcome in outcomes):,.1f}",
            f"{unfinished}{1e3 * seconds:,.2f}",
            f"{unfinished}{seconds / scan_seconds:,.0f}",
            f"{max(errors):.0e}" if errors else outcomes[0].message,
        )
    return least, worst


def _error(outcome: OracleOutcome, scan: OracleOutcome) -> float:
    assert outcome.minimum is not None and scan.minimum is not None
    return abs(outcome.minimum.value - scan.minimum.value)


def _print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(description="Time the exact oracles against CBC.")
    parser.add_argument("--cells", type=int, default=GOAL_CELLS, help="cells a side, two triangles in each")
    parser.add_argument("--seeds", type=int, default=7, help="random instances of each sub-problem")
    parser.add_argument("--time-limit", type=float, default=30, help="seconds for CBC on one model")
    parser.add_argument("--only", nargs="+", choices=list(SUB_PROBLEMS), default=ORACLES, help="sub-problems")
    arguments = parser.parse_args()
    print(f"Meshes of {2 * arguments.cells**2} triangles. A scan's set-up serves all later calls.\n")
    _print_row(*HEADINGS)
    _print_row(*["---"] * len(HEADINGS))
    faults = []
    for name in arguments.only:
        speed_up, error = measure(name, arguments.cells, arguments.seeds, arguments.time_limit)
        if error > AGREEMENT:
            faults.append(f"{name}: a MILP is off by {error:.1e}.")
        if name in ORACLES and arguments.cells >= GOAL_CELLS and speed_up < GOAL:
            faults.append(f"{name}: the scan is {speed_up:,.0f} times faster, and the goal is {GOAL:,}.")
    print("", *faults, sep="\n")
    return 1 if faults else 0


if __name__ == "__main__":
    raise SystemExit(main())
