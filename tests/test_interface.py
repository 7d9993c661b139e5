"""What programs that use mft can rely on."""

import subprocess
import sys

import mft

RELEASED = """
    BarycenterCategory BarycenterProblem ConvergenceWarning Equilibrium InputError InputWarning
    IntervalMeasure Level LocationCategory LocationProblem Mesh MeshMeasure MeshReport OracleOutcome
    PreferenceCategory PreferenceProblem Railway Sites SolverError Teams TransportIteration TransportPlan
    check_mesh compare_oracles load_example load_problem load_result random_preferences read_interval_measure
    read_measure read_sites save_problem solve transport
"""
FROM_THREADS = """
import sys
from concurrent.futures import ThreadPoolExecutor
import mft

sys.setswitchinterval(1e-4)
problems = [mft.load_example(name) for name in ("two-towns", "stretched-5", "medians-3")]
methods = ("auto", "cutting-plane")
with ThreadPoolExecutor(6) as pool:
    runs = [pool.submit(mft.solve, p, max_level=0, method=m) for m in methods for p in problems]
for run in runs:
    print(run.result().lower, run.result().upper)
"""


def test_every_released_name_is_still_public():
    assert set(RELEASED.split()) <= {name for name in mft.__all__ if hasattr(mft, name)}


def test_a_new_process_can_make_its_first_solves_from_several_threads():
    lines = subprocess.check_output([sys.executable, "-c", FROM_THREADS], text=True).splitlines()
    for line, optimum in zip(lines, 2 * [0.345, 0.45326443009, 0.9874902], strict=True):
        lower, upper = map(float, line.split())
        assert lower <= optimum <= upper
