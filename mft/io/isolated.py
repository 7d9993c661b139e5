"""Read a file in a process of its own, which may hang, print, exit or eat memory without harm.

Pickles travel only on the pipes between the two processes. No file is ever unpickled.
"""

import contextlib
import faulthandler
import os
import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any, TypeVar

from mft.cores import ONE_THREAD
from mft.errors import InputError
from mft.importing import IMPORT_LOCK
from mft.io.file_limits import FileLimits

Result = TypeVar("Result")
POLL_SECONDS = 0.02
# The child takes this very copy of mft, without the package's __init__, which would import every solver.
LAUNCH = """
import sys, types
sys.path[:] = sys.argv[2:]
sys.modules["mft"] = types.ModuleType("mft")
sys.modules["mft"].__path__ = sys.argv[1:2]
from mft.io.isolated import serve
serve()
"""


def run_isolated(task: Callable[[], Result], name: str, limits: FileLimits) -> Result:
    """Call a picklable `task` in an empty working folder. `name` is the file's, for messages."""
    with IMPORT_LOCK:
        import psutil

    paths = [str(Path(path).resolve()) for path in [str(Path(__file__).parents[1]), *sys.path] if path]
    with (
        tempfile.TemporaryDirectory(prefix="mft-read-", ignore_cleanup_errors=True) as folder,
        ThreadPoolExecutor(1) as pool,
    ):
        child = psutil.Popen(
            [sys.executable, "-c", LAUNCH, *paths],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            cwd=folder,
            env={**os.environ, **ONE_THREAD, "TMPDIR": folder},
        )
        exchange = pool.submit(child.communicate, pickle.dumps((task, limits.seconds)))
        deadline, family = time.monotonic() + limits.seconds, [child]
        try:
            while wait([exchange], POLL_SECONDS).not_done:
                with contextlib.suppress(psutil.Error):
                    family = [child, *child.children(recursive=True)]
                    if sum(member.memory_info().rss for member in family) > limits.memory_bytes:
                        raise _too_costly(name, f"{limits.memory_bytes / 1e6:,.0f} MB of memory")
                if time.monotonic() > deadline:
                    raise _too_costly(name, f"{limits.seconds:,.0f} seconds")
        finally:
            for member in family:
                with contextlib.suppress(psutil.Error):
                    if not exchange.done():
                        member.kill()
    if child.returncode:
        raise InputError(f"{name}: it could not be read. It may be damaged: export it again.")
    # What comes back stays in memory, where the child's working space does not.
    if len(exchange.result()[0]) > limits.memory_bytes / 4:
        raise _too_costly(name, f"{limits.memory_bytes / 4e6:,.0f} MB to hold")
    outcome = pickle.loads(exchange.result()[0])
    if isinstance(outcome, InputError):
        raise outcome
    return outcome


def _too_costly(name: str, limit: str) -> InputError:
    return InputError(f"{name}: reading it takes more than {limit}. It is damaged, or too large.")


def serve() -> None:
    answer = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    task, seconds = pickle.load(sys.stdin.buffer)
    # This ends the process even if its parent has gone.
    faulthandler.dump_traceback_later(seconds + 5, exit=True)
    outcome: Any
    try:
        outcome = task()
    except InputError as error:
        outcome = error
    with answer:
        pickle.dump(outcome, answer, pickle.HIGHEST_PROTOCOL)
