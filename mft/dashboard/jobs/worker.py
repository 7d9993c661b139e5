"""The program that runs one job: a request comes on standard input, and reports go to standard output."""

import inspect
import os
import shutil
import sys
import threading
import time
import traceback
from contextlib import suppress
from typing import Any

import psutil

from mft.dashboard.jobs.messages import encode, receive
from mft.dashboard.jobs.processes import end_worker
from mft.errors import InputError, SolverError

WATCH_SECONDS = 0.3


def _end_with_server(server_pid: int, folder: str) -> None:
    """A server that is killed cannot clean up, so its workers do."""
    with suppress(psutil.Error):
        server = psutil.Process(server_pid)
        while server.is_running() and server.status() != psutil.STATUS_ZOMBIE:
            time.sleep(WATCH_SECONDS)
    _clean_up(folder)


def _clean_up(folder: str) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    end_worker(os.getpid())


def _serve() -> None:
    # Solvers print. Their output goes to the server's log, and cannot garble the reports.
    reports = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())

    def send(kind: str, value: Any) -> None:
        reports.write(encode((kind, value)))
        reports.flush()

    for (function, arguments), _ in receive(sys.stdin.buffer):
        if "progress" in inspect.signature(function).parameters:
            arguments["progress"] = lambda value: send("partial", value)
        try:
            send("done", function(**arguments))
        except (InputError, SolverError) as error:
            send("failed", str(error))
        except MemoryError:
            send("failed", "The job ran out of memory.")
        except BrokenPipeError:
            return
        except Exception as error:
            traceback.print_exc()
            send("failed", f"The job failed ({type(error).__name__}). The server's log has the details.")


def main(server_pid: int, folder: str) -> None:
    threading.Thread(target=_end_with_server, args=(server_pid, folder), daemon=True).start()
    try:
        _serve()
    finally:
        shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2])
