import contextlib
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time

import psutil
import pulp
import pytest

import mft
from mft.oracles.milp import cbc
from mft.oracles.subproblems import random_instance

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs shell scripts and process groups")


def slow_model():
    return random_instance("railway", 24).formulations["Standard (§1.2)"]()


def tiny_model():
    model = pulp.LpProblem("tiny")
    model.setObjective(1.0 * model.add_variable("x", 1, 2))
    return model


def program(path, script):
    path.write_text(script + "\n")
    path.chmod(0o755)
    return str(path)


def test_a_time_out_is_an_error_and_leaves_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with pytest.raises(mft.SolverError, match=r"CBC did not finish within 0\.05 s.*oracle='geometric'"):
        slow_model().solve(seconds=0.05)
    assert not [child for child in psutil.Process().children() if child.name() == "cbc"]
    assert not list(tmp_path.iterdir())


def test_a_missing_binary_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(pulp.PULP_CBC_CMD, "pulp_cbc_path", str(tmp_path / "cbc"))
    monkeypatch.setattr(shutil, "which", lambda name, path=None: None)
    with pytest.raises(mft.SolverError, match="CBC was not found"):
        cbc.solve_with_cbc(tiny_model())


def test_an_infeasible_model_is_an_error():
    model = tiny_model()
    model += model.variables()[0] >= 3
    with pytest.raises(mft.SolverError, match="infeasible"):
        cbc.solve_with_cbc(model)


@posix_only
@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("#!/bin/sh\nexit 3", "failed with exit code 3"),
        ("#!/bin/sh\necho hello", "reported 'nothing'"),
        ("#!/bin/sh\necho 'Stopped on time - objective value 1'", "reported 'stopped on time'"),
        ("#!/bin/sh\necho 'Optimal - objective value 1'; echo ' 0 X0000000 nan 0'", "could not be read"),
        ("not a program", "could not be started"),
    ],
)
def test_a_broken_cbc_gives_a_clear_error(script, message, tmp_path, monkeypatch):
    monkeypatch.setattr(pulp.PULP_CBC_CMD, "pulp_cbc_path", program(tmp_path / "cbc", script))
    monkeypatch.setattr(shutil, "which", lambda name, path=None: None)
    with pytest.raises(mft.SolverError, match=message):
        cbc.solve_with_cbc(tiny_model())


@posix_only
@pytest.mark.parametrize("script", ["not a program", "#!/bin/sh\nexit 126"])
def test_a_bundled_cbc_that_cannot_run_gives_way_to_the_one_on_the_path(script, tmp_path, monkeypatch):
    (tmp_path / "cbc").symlink_to(cbc.find_cbc())
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(pulp.PULP_CBC_CMD, "pulp_cbc_path", program(tmp_path / "bundled", script))
    assert cbc.solve_with_cbc(tiny_model()) == pytest.approx(1, abs=1e-6)


@posix_only
def test_a_cbc_among_the_environments_scripts_is_found_off_the_path(tmp_path, monkeypatch):
    """That is where cbcbox puts its command."""
    (tmp_path / "cbc").symlink_to(cbc.find_cbc())
    monkeypatch.setenv("PATH", str(tmp_path / "nowhere"))
    monkeypatch.setattr(cbc.sysconfig, "get_path", {"scripts": str(tmp_path)}.get)
    monkeypatch.setattr(pulp.PULP_CBC_CMD, "pulp_cbc_path", program(tmp_path / "bundled", "not a program"))
    assert cbc.find_cbc() == str(tmp_path / "cbc")
    assert cbc.solve_with_cbc(tiny_model()) == pytest.approx(1, abs=1e-6)


@posix_only
def test_a_solve_within_the_gap_tolerance_has_that_tolerance_taken_off(tmp_path, monkeypatch):
    """As cbcbox does, this CBC prints the relaxation's optimum, and writes its solution to the named file."""
    script = """#!/bin/sh
for solution; do :; done
echo 'Optimal - objective value 3'
printf 'Optimal (within gap tolerance) - objective value 1500\\n 0 X0000000 1.5 0\\n' > "$solution"
"""
    monkeypatch.setattr(pulp.PULP_CBC_CMD, "pulp_cbc_path", program(tmp_path / "cbc", script))
    monkeypatch.setattr(cbc, "GAP_TOLERANCE", 0.5 * cbc.LARGEST_COEFFICIENT)
    model = tiny_model()
    assert 1 - 1e-6 < cbc.solve_with_cbc(model) <= 1
    assert model.variables()[0].value() == 1.5


def test_without_paths_to_descriptors_a_folder_serves_and_is_removed(tmp_path, monkeypatch):
    monkeypatch.setattr(cbc, "DESCRIPTORS", tmp_path / "none")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    assert cbc.solve_with_cbc(tiny_model()) == pytest.approx(1, abs=1e-6)
    assert not list(tmp_path.iterdir())


@posix_only
def test_cbc_ends_with_its_process_group_and_leaves_no_file(tmp_path):
    code = "import mft; mft.compare_oracles('railway', cells=24)"
    environment = {**os.environ, "TMPDIR": str(tmp_path)}
    with subprocess.Popen([sys.executable, "-c", code], env=environment, start_new_session=True) as parent:
        try:
            solvers = []
            while not solvers and parent.poll() is None:
                time.sleep(0.05)
                with contextlib.suppress(psutil.NoSuchProcess):
                    solvers = [
                        child
                        for child in psutil.Process(parent.pid).children()
                        if "-import" in child.cmdline()
                    ]
            assert os.getpgid(solvers[0].pid) == parent.pid
        finally:
            os.killpg(parent.pid, signal.SIGKILL)
    assert not list(tmp_path.iterdir())
