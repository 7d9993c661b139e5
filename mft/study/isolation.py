"""Call a function in a process of its own, so that a crash or a time-out costs that call alone."""

import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import psutil

Result = TypeVar("Result")

# Not multiprocessing: its children run the parent's script again, and a Dask worker may have none.
COMMAND = (sys.executable, "-P", "-c", f"import {__name__} as isolation; isolation.serve()")


class Crashed(RuntimeError):
    """The process ended without an answer."""


class TimedOut(Crashed):
    """The process was ended at its time-out."""


class Processes:
    """Makes isolated calls, from any number of threads, and can end them all."""

    def __init__(self, default_environment: Mapping[str, str] | None = None) -> None:
        paths = os.pathsep.join(str(Path(path).absolute()) for path in sys.path)
        self._environment = {**(default_environment or {}), **os.environ, "PYTHONPATH": paths}
        self._running: set[subprocess.Popen[bytes]] = set()
        self._lock = threading.Lock()
        self._ended = False

    def call(self, function: Callable[..., Result], *arguments: Any, timeout: float | None = None) -> Result:
        """`function(*arguments)`. The function must be importable, and all values picklable."""
        request = pickle.dumps((function, arguments))
        with tempfile.TemporaryFile() as answer, tempfile.TemporaryFile() as log:
            process = self._start(answer, log)
            assert process.stdin is not None
            try:
                with suppress(OSError):
                    process.stdin.write(request)
                    process.stdin.flush()
                code = process.wait(timeout)
            except subprocess.TimeoutExpired:
                raise TimedOut(f"There was no answer within {timeout:g} s.") from None
            finally:
                with self._lock:
                    self._running.discard(process)
                _end(process)
                with suppress(OSError):
                    process.stdin.close()
            answer.seek(0)
            log.seek(0)
            if code or not (reply := answer.read()):
                raise Crashed(_describe_end(code, log.read().decode(errors="replace")))
            return pickle.loads(reply)

    def end_all(self) -> None:
        """End the calls under way, and refuse new ones."""
        with self._lock:
            self._ended = True
            for process in self._running:
                _end(process)

    def _start(self, answer: Any, log: Any) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._ended:
                raise Crashed("The call was cancelled.")
            # In a session of its own, the process is spared the terminal's Ctrl-C: the caller decides.
            process = subprocess.Popen(
                COMMAND,
                stdin=subprocess.PIPE,
                stdout=answer,
                stderr=log,
                env=self._environment,
                start_new_session=True,
            )
            self._running.add(process)
            return process


def serve() -> None:
    """The child's side: read one call, and write its result."""
    requests, answer = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    function, arguments = pickle.load(requests)
    threading.Thread(target=_end_with_caller, args=(requests.fileno(),), daemon=True).start()
    with answer:
        pickle.dump(function(*arguments), answer)
    os._exit(0)


def peak_megabytes() -> float:
    """The most memory that this process has held."""
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset / 1e6
    if sys.platform == "linux":
        # Here getrusage would count the parent's memory too.
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def _end_with_caller(requests: int) -> None:
    """The pipe closes when the caller dies, however it dies."""
    os.read(requests, 1)
    _kill(_descendants(os.getpid()))
    os._exit(1)


def _end(process: subprocess.Popen[bytes]) -> None:
    if process.poll() is None:
        # The process goes first. Otherwise it could see its child end, and answer as if it had finished.
        descendants = _descendants(process.pid)
        process.kill()
        _kill(descendants)
        process.wait()


def _descendants(pid: int) -> list[psutil.Process]:
    """CBC runs as a child of the process that solves."""
    with suppress(psutil.Error):
        return psutil.Process(pid).children(recursive=True)
    return []


def _kill(processes: list[psutil.Process]) -> None:
    for process in processes:
        with suppress(psutil.Error):
            process.kill()


def _describe_end(code: int, log: str) -> str:
    if code < 0:
        hint = " It may have run out of memory." if -code == signal.SIGKILL else ""
        return f"The process was ended by signal {-code} ({signal.strsignal(-code)}).{hint}"
    last_line = log.strip().rpartition("\n")[2][:300]
    return f"The process ended with exit code {code}. {last_line}".strip()
