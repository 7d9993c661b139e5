"""One job, from the queue to its end."""

import logging
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any
from weakref import WeakSet

from mft.cores import ONE_THREAD
from mft.dashboard.hosting import MEGABYTE, Limits
from mft.dashboard.jobs.messages import TooLarge, receive
from mft.dashboard.jobs.processes import end_worker, resident_bytes

# A function that minds the time limit itself gets this long to wrap up before it is killed.
GRACE_SHARE = 0.15
# POT otherwise imports each of these that is installed, which takes seconds and hundreds of megabytes.
POT_BACKENDS = ("PYTORCH", "JAX", "CUPY", "TENSORFLOW")


@dataclass(frozen=True)
class Status:
    """A job at one moment. `value` is its result, or else its last partial result, or else None.

    `state` is "queued", "running", "done", "stopped", "time limit", "memory limit", "failed" or "expired".
    `message` explains the last four. `reports` counts the values received.
    """

    state: str = "queued"
    value: Any = None
    message: str = ""
    reports: int = 0

    @property
    def active(self) -> bool:
        return self.state in ("queued", "running")


class Job:
    def __init__(self, request: bytes, shared_key: str | None, limits: Limits) -> None:
        self.shared_key = shared_key
        self.status = Status()
        # Weak, so that a result goes with the session that asked for it.
        self.tickets: WeakSet[Any] = WeakSet()
        self.size = 0
        self.started_at: float | None = None
        self.attended_at = self.used_at = time.monotonic()
        self._request, self._limits = request, limits
        self._process: subprocess.Popen[bytes] | None = None
        self._thread: threading.Thread | None = None
        self._lock = threading.RLock()

    @property
    def visitors(self) -> set[str]:
        return {ticket.visitor for ticket in self.tickets}

    @property
    def has_worker(self) -> bool:
        """Whether a process or its files still exist."""
        return self._thread is not None and self._thread.is_alive()

    def start(self, on_exit: Callable[[], None]) -> None:
        with self._lock:
            self.status, self.started_at = Status("running"), time.monotonic()
            self._thread = threading.Thread(target=self._run, args=(on_exit,), name="mft job", daemon=True)
            self._thread.start()

    def end(self, state: str, message: str = "") -> None:
        """Kill the worker, and keep its last report. The first reason given is the one that stays."""
        with self._lock:
            if self.status.active:
                self.status = replace(self.status, state=state, message=message)
            self._request = b""
            if self._process is not None:
                end_worker(self._process.pid)

    def expire(self) -> None:
        self.status, self.size = Status("expired", message="This result was dropped to free memory."), 0

    def join(self) -> None:
        if self._thread is not None:
            self._thread.join(timeout=5)

    def enforce_limits(self) -> None:
        limits, process = self._limits, self._process
        if process is None or self.started_at is None:
            return
        if time.monotonic() - self.started_at > limits.job_seconds * (1 + GRACE_SHARE):
            self.end("time limit", f"The job reached this server's limit of {limits.job_seconds:g} seconds.")
        elif limits.job_megabytes < float("inf") and resident_bytes(process.pid) > (
            limits.job_megabytes * MEGABYTE
        ):
            self.end("memory limit", f"The job reached this server's limit of {limits.job_megabytes:g} MB.")

    def _run(self, on_exit: Callable[[], None]) -> None:
        folder = None
        try:
            folder = tempfile.mkdtemp(prefix="mft-job-")
            self._converse(folder)
        except TooLarge:
            most = self._limits.result_megabytes
            self.end("memory limit", f"The result outgrew this server's limit of {most:g} MB.")
        except Exception:
            logging.getLogger(__name__).exception("A job could not be run.")
        finally:
            with self._lock:
                self.end("failed", "The worker process ended unexpectedly. You can try again.")
                process, self._process = self._process, None
            if process is not None:
                # Leaving the block closes the pipes and waits.
                with suppress(OSError), process:
                    pass
            if folder is not None:
                shutil.rmtree(folder, ignore_errors=True)
            on_exit()

    def _converse(self, folder: str) -> None:
        with self._lock:
            if not self.status.active:
                return
            request, self._request = self._request, b""
            # Not multiprocessing, whose spawn would run the page's script again.
            process = self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "mft.dashboard.jobs.worker", str(os.getpid()), folder],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=self._environment(folder),
                start_new_session=True,
            )
        assert process.stdin is not None and process.stdout is not None
        with suppress(OSError), process.stdin:
            process.stdin.write(request)
        for (kind, value), size in receive(process.stdout, self._limits.result_megabytes * MEGABYTE):
            with self._lock:
                if not self.status.active:
                    return
                if kind == "failed":
                    self.status = replace(self.status, state="failed", message=value)
                    return
                state = "done" if kind == "done" else "running"
                self.status, self.size = Status(state, value, reports=self.status.reports + 1), size
                if state == "done":
                    return

    def _environment(self, folder: str) -> dict[str, str]:
        environment = {**os.environ, **dict.fromkeys(("TMPDIR", "TMP"), folder)}
        # A hosted checkout is not installed: the worker must find mft where the server found it.
        environment["PYTHONPATH"] = os.pathsep.join(os.path.abspath(path) for path in sys.path)  # noqa: PTH100
        environment.update({f"POT_BACKEND_DISABLE_{name}": "1" for name in POT_BACKENDS})
        if self._limits.hosted:
            environment.update(ONE_THREAD)
        return environment
