"""The queue of a server's jobs, and its bounded store of their results."""

import atexit
import logging
import threading
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from mft.dashboard.hosting import MEGABYTE, Limits
from mft.dashboard.jobs.job import Job, Status
from mft.dashboard.jobs.messages import encode, fingerprint

BUSY_TICK_SECONDS, IDLE_TICK_SECONDS = 0.1, 5.0


@dataclass(eq=False)
class Ticket:
    """A visitor's hold on a job, and the only way to its result."""

    job: Job
    visitor: str
    # What the visitor had when they stopped. A shared job may go on for others.
    kept: Status | None = None

    @property
    def status(self) -> Status:
        self.job.used_at = time.monotonic()
        return self.kept or self.job.status


class JobService:
    """`is_present` tells whether a visitor is still connected."""

    def __init__(self, limits: Limits, is_present: Callable[[str], bool] = lambda visitor: True) -> None:
        self._limits, self._is_present = limits, is_present
        self._jobs: list[Job] = []
        self._lock = threading.RLock()
        self._wake = threading.Event()
        self._closed = False
        threading.Thread(target=self._supervise, name="mft jobs", daemon=True).start()
        atexit.register(self.close)

    def submit(
        self, visitor: str, function: Callable[..., Any], arguments: dict[str, Any], shared: bool = False
    ) -> Ticket:
        """Queue `function(**arguments)`. Visitors who ask for the same `shared` job get one run of it."""
        key = fingerprint((function, arguments)) if shared else None
        with self._lock:
            job = self._shared_job(key)
            if job is None:
                job = Job(encode((function, arguments)), key, self._limits)
                if len(self._queue()) >= self._limits.queue_length:
                    job.end("failed", "The server is busy and its queue is full. Try again in a minute.")
                self._jobs.append(job)
            ticket = Ticket(job, visitor)
            job.tickets.add(ticket)
            job.attended_at = time.monotonic()
            self._start_what_fits()
        self._wake.set()
        return ticket

    def has_result(self, function: Callable[..., Any], arguments: dict[str, Any]) -> bool:
        """Whether a shared job has already worked this out."""
        job = self._shared_job(fingerprint((function, arguments)))
        return job is not None and job.status.state == "done"

    def stop(self, ticket: Ticket) -> None:
        """Keep the result so far, and end the job unless another visitor waits for it."""
        with self._lock:
            job = ticket.job
            if not ticket.status.active:
                return
            if len(job.tickets) > 1:
                job.tickets.discard(ticket)
                ticket.kept = replace(job.status, state="stopped")
            else:
                job.end("stopped")

    def place_in_queue(self, ticket: Ticket) -> int:
        """Counted from 1. It is 0 for a job that does not wait."""
        queue = self._queue()
        return queue.index(ticket.job) + 1 if ticket.job in queue else 0

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for job in self._jobs:
                job.end("stopped")
        self._wake.set()
        for job in self._jobs:
            job.join()

    def _queue(self) -> list[Job]:
        return [job for job in self._jobs if job.status.state == "queued"]

    def _shared_job(self, key: str | None) -> Job | None:
        usable = (job for job in self._jobs if job.status.active or job.status.state == "done")
        return next((job for job in usable if key is not None and job.shared_key == key), None)

    def _supervise(self) -> None:
        while not self._closed:
            busy = any(job.status.active for job in self._jobs)
            self._wake.wait(BUSY_TICK_SECONDS if busy else IDLE_TICK_SECONDS)
            self._wake.clear()
            try:
                with self._lock:
                    self._end_overdue()
                    self._start_what_fits()
                    self._trim()
            except Exception:
                # Without this thread no limit would hold.
                logging.getLogger(__name__).exception("The job supervisor failed, and carries on.")

    def _end_overdue(self) -> None:
        now = time.monotonic()
        for job in self._jobs:
            if not job.status.active:
                continue
            if any(map(self._is_present, job.visitors)):
                job.attended_at = now
            if now - job.attended_at > self._limits.abandoned_seconds:
                job.end("stopped")
            job.enforce_limits()

    def _start_what_fits(self) -> None:
        for job in self._queue():
            running = [other for other in self._jobs if other.status.state == "running"]
            if self._closed or len(running) >= self._limits.jobs_at_once:
                return
            load = Counter(visitor for other in running for visitor in other.visitors)
            if any(load[visitor] < self._limits.jobs_per_visitor for visitor in job.visitors):
                job.start(on_exit=self._wake.set)

    def _trim(self) -> None:
        """Drop the results that nobody can ask for, then the least recently used past the limits."""
        finished = [job for job in self._jobs if not job.status.active and not job.has_worker]
        room, entries = self._limits.cache_megabytes * MEGABYTE, self._limits.cache_entries
        for job in sorted(finished, key=lambda job: -job.used_at):
            wanted = job.tickets or (job.shared_key is not None and job.status.state == "done")
            if wanted:
                room, entries = room - job.size, entries - 1
                if room >= 0 and entries >= 0:
                    continue
                job.expire()
            self._jobs = [other for other in self._jobs if other is not job]
