"""The level loop: certify ever finer levels, and keep the best bounds."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from itertools import count

from threadpoolctl import threadpool_limits

from mft.arrays import checked_array, checked_count, checked_seconds, require_progress
from mft.errors import InputError, SolverError
from mft.problems.base import Problem
from mft.solvers.baseline import NoTransfers, RandomMatching
from mft.solvers.certificate import Certificate, Transfers
from mft.solvers.cutting_plane.meshes import require_conforming
from mft.solvers.equilibrium import Equilibrium, Proof, relative_gap
from mft.solvers.history import Level
from mft.solvers.methods import METHODS, ORACLES, build_method
from mft.solvers.run import CONFIDENCE, OutOfTime, Run

# Both bounds move outwards by this share of the largest cost, to cover floating-point rounding.
ROUNDING = 1e-12
# Where even random teams cost nothing, this share of the largest cost stands in for theirs.
STAND_IN_COST = 0.25

NEXT_TOO_LARGE = "The next level would be larger than this method allows."
FIRST_TOO_LARGE = {
    "auto": "Even the first level is too large, so the bounds are trivial. Use fewer categories or stations.",
    "cutting-plane": (
        "The meshes are too large for the published method, so the bounds are trivial. "
        "Use coarser meshes, or the fast method (auto)."
    ),
}


def solve(
    problem: Problem,
    gap: float = 0.01,
    time_limit: float | None = None,
    max_level: int | None = None,
    seed: int = 0,
    progress: Callable[[Equilibrium], object] | None = None,
    method: str = "auto",
    oracle: str = "geometric",
    *,
    start: Equilibrium | None = None,
) -> Equilibrium:
    """Bracket the optimum of `problem`, level by level, until the relative gap is at most `gap`.

    A run that is cut short by `time_limit` (seconds), by `max_level` (counted from 0) or by Ctrl-C returns
    its best bounds, which are as valid as any, and says so in `status`. `progress` is called with the result
    so far after each level. `method` is "auto" or "cutting-plane"; the latter takes the `oracle`
    "geometric", "milp" or "milp-log". `start` is an earlier result to carry on from: pass `start.problem`
    as the problem. The same seed gives the same result.

    The bounds are those of Neufeld and Xiang, arXiv:2308.03550.
    """
    began = time.monotonic()
    deadline = began + checked_seconds(time_limit)
    _check_options(problem, gap, max_level, seed, method, oracle, start)
    require_progress(progress)
    problem._require_no_overlap()
    if method == "cutting-plane":
        require_conforming(problem)
    best = _baseline(problem) if start is None else start
    best = replace(
        best, status="running", note="", method=method, oracle=oracle, seed=int(seed), target_gap=float(gap)
    )
    frame, solved = best._proof.frame, problem._in_frame(best._proof.frame)
    run = Run(
        gap=gap,
        gap_floor=best._proof.gap_floor / frame.cost,
        cost_unit=frame.cost,
        seed=seed,
        oracle=oracle,
        deadline=deadline,
    )
    origin, status, note = began - best.seconds, "size limit", ""
    transfers: Transfers | None = best._proof.transfers if best.levels else None
    try:
        solver = build_method(solved, method, run)
        for index in count(len(best.levels)):
            run.levels = best.levels
            if (run.has_level and best.gap <= gap) or (max_level is not None and index > max_level):
                break
            run.check_time()
            run.begin_level()
            # BLAS threads gain nothing on these sizes, and spin against ours on a busy machine.
            with threadpool_limits(1, user_api="blas"):
                certificate = solver.certify(index, transfers)
            if certificate is None:
                note = NEXT_TOO_LARGE if run.has_level else FIRST_TOO_LARGE[method]
                break
            transfers = certificate.transfers
            best = _with_level(best, certificate, time.monotonic() - origin)
            if progress is not None:
                progress(best)
            if run.must_wrap_up:
                raise OutOfTime
    except OutOfTime:
        status = "time limit"
    except KeyboardInterrupt:
        status = "cancelled"
    except MemoryError:
        note = "The next level does not fit in memory."
    except SolverError as error:
        if not best.levels:
            raise
        note = str(error)
    status = "converged" if best.gap <= gap else status
    return replace(best, status=status, note=note, seconds=time.monotonic() - origin)


def _check_options(
    problem: Problem,
    gap: float,
    max_level: int | None,
    seed: int,
    method: str,
    oracle: str,
    start: Equilibrium | None,
) -> None:
    if not isinstance(problem, Problem):
        raise InputError(f"problem: got {type(problem).__name__}. Build one, or call mft.load_problem.")
    if checked_array(gap, "gap", ()) < 0:
        raise InputError(f"gap: got {gap:g}. Use a positive share, such as 0.01 for 1%.")
    if max_level is not None:
        checked_count(max_level, "max_level")
    checked_count(seed, "seed")
    for field, value, known in (("method", method, METHODS), ("oracle", oracle, ORACLES)):
        if value not in known:
            raise InputError(f"{field}: {value!r} is not known. Use one of {', '.join(map(repr, known))}.")
    if method == "auto" and oracle != "geometric":
        raise InputError(f"oracle: {oracle!r} belongs to the published method. Add method='cutting-plane'.")
    if start is not None and getattr(start, "problem", None) is not problem:
        raise InputError("start: it must be a result for this problem. Pass start.problem as the problem.")
    if start is not None and start.method != method:
        raise InputError(f"start: it was solved with method={start.method!r}. Use that method again.")


def _baseline(problem: Problem) -> Equilibrium:
    frame = problem._standard_frame()
    solved = problem._in_frame(frame)
    least, most = solved._cost_range()
    largest = max(abs(least), abs(most)) or 1.0
    at_random = abs(solved._random_team_cost())
    gap_floor = frame.cost * (at_random if at_random > ROUNDING * largest else STAND_IN_COST * largest) / 10
    return Equilibrium(
        problem=problem,
        lower=frame.cost * (least - ROUNDING * abs(least)),
        upper=frame.cost * (most + ROUNDING * abs(most)),
        confidence=1.0,
        status="running",
        levels=(),
        method="auto",
        oracle="geometric",
        seed=0,
        target_gap=0.0,
        seconds=0.0,
        _proof=Proof(frame=frame, transfers=NoTransfers(), matching=RandomMatching(), gap_floor=gap_floor),
    )


def _with_level(best: Equilibrium, certificate: Certificate, elapsed: float) -> Equilibrium:
    proof, unit = best._proof, best._proof.frame.cost
    bounds = certificate.lower, certificate.discrete_upper, certificate.continuous_upper
    if not all(map(math.isfinite, bounds)):
        raise SolverError("The inner solver broke down: a level gave bounds that are not finite.")
    margin = ROUNDING * max(1.0, *map(abs, bounds))
    lower = unit * float(certificate.lower - margin)
    discrete = unit * float(certificate.discrete_upper + margin)
    continuous = min(discrete, unit * float(certificate.continuous_upper + margin))
    level = Level(
        index=len(best.levels),
        resolution=int(certificate.resolution),
        type_nodes=int(certificate.type_nodes),
        quality_nodes=int(certificate.quality_nodes),
        iterations=int(certificate.iterations),
        lower=lower,
        discrete_upper=discrete,
        continuous_upper=continuous,
        gap=relative_gap(lower, continuous, proof.gap_floor),
        confidence=CONFIDENCE if certificate.sampled else 1.0,
        seconds=elapsed - best.seconds,
        elapsed=elapsed,
        cutting_plane=certificate.cutting_plane,
    )
    if lower > best.lower:
        best = replace(best, lower=lower, _proof=replace(best._proof, transfers=certificate.transfers))
    if continuous < best.upper:
        proof = replace(best._proof, matching=certificate.matching)
        best = replace(best, upper=continuous, confidence=level.confidence, _proof=proof)
    return replace(best, levels=(*best.levels, level), seconds=elapsed)
