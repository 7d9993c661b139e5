"""Measuring and ending a process together with its descendants."""

import os
import signal
import sys
from contextlib import suppress

import psutil


def family(pid: int) -> list[psutil.Process]:
    """The process and its descendants, youngest first. It is empty once the process has gone."""
    try:
        head = psutil.Process(pid)
        return [*reversed(head.children(recursive=True)), head]
    except psutil.Error:
        return []


def resident_bytes(pid: int) -> int:
    total = 0
    for process in family(pid):
        with suppress(psutil.Error):
            total += process.memory_info().rss
    return total


def end_worker(pid: int) -> None:
    """Kill a worker that leads its own process group, and all that it started, such as CBC."""
    members = family(pid)
    if sys.platform != "win32":
        # The group also holds children that outlived the worker.
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(pid, signal.SIGKILL)
    for process in members:
        with suppress(psutil.Error):
            process.kill()
