"""The trials of each part. Their sizes and limits aim at a full run of a quarter of an hour on two cores."""

from collections.abc import Callable, Iterator
from typing import Any

import mft
from benchmarks.peers import ours, plain_lp, pot
from benchmarks.peers.records import Outcome, Trial

FAST = "mft, fast method"
GEOMETRIC = "mft, cutting planes"
CBC = "mft, cutting planes on CBC"
FREE_SUPPORT = "POT free_support_barycenter"
FROM_INPUT = "POT free_support_barycenter, from an input"
BARY_SAMPLE = "POT solve_bary_sample"
CONVOLUTIONAL = "POT debiased convolutional"
PLAIN_LP = "HiGHS, plain LP"

# T is the time of this trial: its problem, solver and setting.
YARDSTICK = ("stretched-5", FREE_SUPPORT, "1,536 points")
# For each problem, a gap and the time to reach it in, as a multiple of T.
TARGETS = {
    "stretched-5": (1e-3, 0.05),
    "city": (1e-3, 0.15),
    "kites-20": (5e-3, 0.10),
    "tastes-100": (5e-3, 0.15),
}
TARGET_MEGABYTES = 2_000
FINEST_GAPS = {
    "stretched-5": 1e-4,
    "city": 1e-4,
    "kites-20": 1e-3,
    "tastes-100": 2e-3,
    "medians-3": 1e-3,
    "two-towns": 1e-3,
}


def gap_setting(gap: float) -> str:
    return f"gap {gap:g}"


def _mft(
    problem: str,
    solver: str,
    function: Callable[..., Outcome],
    subject: Any,
    gap: float,
    limit: float,
    **more: str,
) -> Trial:
    # A run returns its best bounds at the time limit. The time-out is for one that cannot stop.
    options = {"gap": gap, "time_limit": limit, **more}
    return Trial(problem, solver, gap_setting(gap), function, (subject, options), timeout=2 * limit + 15)


def _fast(quick: bool) -> Iterator[Trial]:
    for name, finest in FINEST_GAPS.items():
        gaps = [0.01, *TARGETS.get(name, ())[:1], finest]
        for gap in [0.05] if quick else gaps:
            yield _mft(name, FAST, ours.example, name, gap, limit=240)


def _published(quick: bool) -> Iterator[Trial]:
    for name in ("medians-3",) if quick else ("stretched-5", "city", "medians-3"):
        for gap in (0.5,) if quick else (0.05, 0.01):
            yield _mft(name, GEOMETRIC, ours.example, name, gap, limit=15, method="cutting-plane")
    # A barycenter has no MILP.
    for name in ("medians-3",) if quick else ("city", "medians-3"):
        gap = 0.5 if quick else 0.05
        yield _mft(name, CBC, ours.example, name, gap, limit=20, method="cutting-plane", oracle="milp-log")


def _pot(quick: bool) -> Iterator[Trial]:
    def on_points(
        name: str, solver: str, function: Callable[..., Outcome], splits: int, *more: bool
    ) -> Trial:
        points = len(mft.load_example(name).categories[0].measure.mesh.triangles) * 4**splits
        timeout = 400 if (name, solver, f"{points:,} points") == YARDSTICK else 90
        return Trial(name, solver, f"{points:,} points", function, (name, splits, *more), timeout)

    for name, finest in [("stretched-5", 2)] if quick else [("stretched-5", 4), ("kites-20", 3)]:
        for splits in range(2, finest + 1):
            yield on_points(name, FREE_SUPPORT, pot.free_support, splits)
            yield on_points(name, FROM_INPUT, pot.free_support, splits, True)
            yield on_points(name, BARY_SAMPLE, pot.bary_sample, splits)
        for pixels in (48, 96) if finest == 4 else (48,):
            arguments = (name, pixels, 2 if quick else 4)
            yield Trial(name, CONVOLUTIONAL, f"{pixels}² pixels", pot.convolutional, arguments, timeout=60)


def _plain_lp(quick: bool) -> Iterator[Trial]:
    # How often the types' meshes and the quality mesh are split.
    sizes = {
        "city": [(1, 3), (2, 4)],
        "medians-3": [(4, 3), (5, 4)],
        "tastes-100": [(1, 2), (2, 3)],
        "two-towns": [(2, 4), (3, 5)],
    }
    for name, splits in sizes.items():
        for pair in [(0, 1)] if quick else splits:
            setting = f"{plain_lp.variable_count(name, *pair):,} variables"
            yield Trial(name, PLAIN_LP, setting, plain_lp.example, (name, *pair), timeout=30)


def _categories(quick: bool) -> Iterator[Trial]:
    gap = 0.05 if quick else 0.01
    for count in (4, 8) if quick else (100, 1_000):
        yield _mft(f"{count:,} preference categories", FAST, ours.preferences, count, gap, limit=120)
    for count in (2, 4) if quick else (20, 200):
        yield _mft(f"{count:,} barycenter inputs", FAST, ours.barycenter, count, gap, limit=120)


def _meshes(quick: bool) -> Iterator[Trial]:
    for cells in ((5, 5), (10, 10)) if quick else ((10, 10), (100, 100), (250, 400)):
        name = f"{2 * cells[0] * cells[1]:,} triangles and an annulus"
        yield _mft(name, FAST, ours.mesh_files, cells, gap=0.05 if quick else 0.01, limit=60)


PARTS: dict[str, Callable[[bool], Iterator[Trial]]] = {
    "fast": _fast,
    "published": _published,
    "pot": _pot,
    "lp": _plain_lp,
    "categories": _categories,
    "meshes": _meshes,
}
SCALING_PARTS = ("categories", "meshes")
