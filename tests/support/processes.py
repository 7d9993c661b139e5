"""Running `mft` as users do, and the small files that its commands need."""

import csv
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import psutil

PATIENCE = 120
SQUARE = "x1,y1,x2,y2,x3,y3\n{0},0,{1},0,{0},1\n{1},0,{1},1,{0},1\n"


def write_two_squares(folder, shift=2):
    """A barycenter of a square and its shifted copy. With weights λ and 1 − λ it costs λ (1 − λ) shift²."""
    folder.mkdir(exist_ok=True)
    (folder / "left.csv").write_text(SQUARE.format(0, 1))
    (folder / "right.csv").write_text(SQUARE.format(shift, shift + 1))
    entries = "".join(f'[[category]]\nname = "{name}"\nmesh = "{name}.csv"\n' for name in ("left", "right"))
    (folder / "problem.toml").write_text(f'kind = "barycenter"\n{entries}')
    return folder / "problem.toml"


def read_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


@contextmanager
def running(*words, module="mft", **options):
    """A command, which is ended with the block. Its output is piped unless `options` say otherwise."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8", **options}
    if sys.platform != "win32":
        # Tests that a shell started in the background would pass on its deafness to Ctrl-C.
        options["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen([sys.executable, "-m", module, *map(str, words)], **options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return value


def children_of(process):
    return psutil.Process(process.pid).children()


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
