"""The measurements as Markdown tables."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from benchmarks.peers import plan
from benchmarks.peers.accuracy import error
from benchmarks.peers.records import Outcome, Record
from mft.digits import format_bounds, format_seconds

BLANK = "–"
LEGEND = (
    "The gap is certified. The error is relative: of a peer's objective, or of the middle of mft's bounds. "
    "Where the optimum is not known, ≥ gives a peer's distance from mft's tightest bounds. Memory is the "
    "peak of the whole process, libraries included and CBC's own process excluded."
)


def markdown(records: Sequence[Record]) -> str:
    sections = [*_targets(records), *_side_by_side(records), *_wins(records), *_scaling(records)]
    return "\n\n".join(sections) + "\n"


def _targets(records: Sequence[Record]) -> Iterator[str]:
    outcomes = {(record.problem, record.solver, record.setting): record.outcome for record in records}
    yardstick, rows = outcomes.get(plan.YARDSTICK, Outcome()).seconds, []
    for name, (gap, allowed) in plan.TARGETS.items():
        if (outcome := outcomes.get((name, plan.FAST, plan.gap_setting(gap)))) is None:
            continue
        multiple = outcome.seconds / yardstick if outcome.seconds and yardstick else None
        if outcome.status != "converged" or (outcome.megabytes or 0) >= plan.TARGET_MEGABYTES:
            verdict = "no"
        else:
            verdict = BLANK if multiple is None else "yes" if multiple <= allowed else "no"
        in_t = BLANK if multiple is None else f"{multiple:.2g} T"
        goal = f"{gap:g} in {allowed:g} T"
        rows.append([name, goal, _small(outcome.gap), _time(outcome), in_t, _memory(outcome), verdict])
    if rows:
        problem, solver, setting = plan.YARDSTICK
        value = f"{yardstick:.1f} s" if yardstick else "not measured in this run"
        yield f"## Targets\n\nT is the time of {solver} with {setting} on {problem}: {value}."
        yield _table(["Problem", "Target", "Gap", "Time", "Time in T", "Memory", "Met"], rows)


def _side_by_side(records: Sequence[Record]) -> Iterator[str]:
    compared = [record for record in records if record.part not in plan.SCALING_PARTS]
    if compared:
        yield f"## Side by side\n\n{LEGEND}"
    for name in dict.fromkeys(record.problem for record in compared):
        own = [record for record in compared if record.problem == name]
        yield f"### {name}" + (f" (optimum {own[0].optimum})" if own[0].optimum else "")
        rows = (
            [r.solver, r.setting, _time(r.outcome), _memory(r.outcome), *_accuracy(r, records)]
            for r in sorted(own, key=lambda record: [other.solver for other in own].index(record.solver))
        )
        yield _table(["Solver", "Setting", "Time", "Memory", "Bounds or estimate", "Gap", "Error"], rows)


def _wins(records: Sequence[Record]) -> Iterator[str]:
    """The peers' answers that came before the fast method had certified as small a gap."""
    rows, compared = [], False
    for peer in records:
        ours = [r.outcome for r in records if (r.problem, r.solver) == (peer.problem, plan.FAST)]
        if peer.outcome.gap is not None or not peer.optimum or not peer.outcome.seconds or not ours:
            continue
        compared, missed = True, error(peer, records) or 0
        times = [o.seconds for o in ours if o.seconds and o.gap is not None and o.gap <= missed]
        if not times or peer.outcome.seconds < min(times):
            answer = format_seconds(min(times)) if times else "not reached"
            rows.append(
                [peer.problem, peer.solver, peer.setting, _small(missed), _time(peer.outcome), answer]
            )
    if compared:
        yield "## Where a peer wins\n\nA win is a known error, reached before any fast run certified as much."
        header = ["Problem", "Solver", "Setting", "Error", "Its time", "mft's time"]
        yield _table(header, rows) if rows else "There was none."


def _scaling(records: Sequence[Record]) -> Iterator[str]:
    """Each size is compared with the one before it of the same kind."""
    scaled, rows = [record for record in records if record.part in plan.SCALING_PARTS], []
    for before, record in pairwise([None, *scaled]):
        assert record is not None
        now, growth = record.outcome, [BLANK, BLANK]
        if before is not None and before.problem.partition(" ")[2] == record.problem.partition(" ")[2]:
            then = before.outcome
            growth = [_ratio(_total(now), _total(then)), _ratio(now.megabytes, then.megabytes)]
        loading = BLANK if now.reading_seconds is None else format_seconds(now.reading_seconds)
        figures = [loading, _time(now), _memory(now), *growth, *_accuracy(record, records)[1:]]
        rows.append([record.problem, record.setting, *figures])
    if rows:
        yield "## Scaling\n\nGrowth is against the row above, and its time includes loading."
        growths = ["Time growth", "Memory growth"]
        yield _table(["Problem", "Setting", "Loading", "Solving", "Memory", *growths, "Gap", "Error"], rows)


def _accuracy(record: Record, records: Sequence[Record]) -> list[str]:
    outcome, missed = record.outcome, error(record, records)
    if outcome.lower is not None and outcome.upper is not None:
        bounds = "[{}, {}]".format(*format_bounds(outcome.lower, outcome.upper))
        verdict = "WRONG BOUNDS" if record.misses_optimum else _small(missed) if record.optimum else BLANK
        return [bounds, _small(outcome.gap), verdict]
    estimate = BLANK if outcome.estimate is None else f"{outcome.estimate:.6g}"
    if record.optimum or missed is None:
        return [estimate, BLANK, _small(missed)]
    return [estimate, BLANK, f"≥ {_small(missed)}" if missed else "within the bounds"]


def _time(outcome: Outcome) -> str:
    if outcome.seconds is None:
        return outcome.status.replace("|", "/")
    remark = "" if outcome.status in ("done", "converged") else f" ({outcome.status})"
    return format_seconds(outcome.seconds) + remark


def _total(outcome: Outcome) -> float | None:
    return outcome.seconds and outcome.seconds + (outcome.reading_seconds or 0)


def _memory(outcome: Outcome) -> str:
    return BLANK if outcome.megabytes is None else f"{outcome.megabytes:,.0f} MB"


def _ratio(now: float | None, then: float | None) -> str:
    return f"× {now / then:.1f}" if now and then else BLANK


def _small(value: float | None) -> str:
    return BLANK if value is None else f"{value:.1e}".replace("e-0", "e-")


def _table(header: list[str], rows: Iterable[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(cells)} |" for cells in [header, ["---"] * len(header), *rows])
