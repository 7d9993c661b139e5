import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest

from mft.study.isolation import Crashed, Processes, TimedOut, peak_megabytes
from tests.support.processes import has_ended, wait_until

SLEEP = [sys.executable, "-c", "import time; time.sleep(120)"]


def test_what_a_call_prints_does_not_spoil_its_answer():
    assert Processes().call(os.write, 1, b"noise") == 5


@pytest.mark.parametrize(("call", "message"), [((os._exit, 7), "exit code 7"), ((int, "x"), "ValueError")])
def test_a_crash_says_how(call, message):
    with pytest.raises(Crashed, match=message):
        Processes().call(*call)


def test_a_time_out():
    with pytest.raises(TimedOut):
        Processes().call(subprocess.call, SLEEP, timeout=0.1)


def test_ending_a_call_ends_what_it_started():
    processes = Processes()
    earlier = set(psutil.Process().children(recursive=True))

    def started():
        return set(psutil.Process().children(recursive=True)) - earlier

    with ThreadPoolExecutor() as threads:
        call = threads.submit(processes.call, subprocess.call, SLEEP)
        family = wait_until(lambda: len(found := started()) >= 2 and found)
        processes.end_all()
        assert isinstance(call.exception(), Crashed)
    wait_until(lambda: all(map(has_ended, family)))
    with pytest.raises(Crashed, match="cancelled"):
        processes.call(int)


def test_peak_memory_is_not_the_callers():
    ballast = np.ones(40_000_000)
    assert 10 < Processes().call(peak_megabytes) < ballast.nbytes / 1e6 < peak_megabytes()
