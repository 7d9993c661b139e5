import json
import subprocess
import sys
import weakref
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from mft import compare_oracles
from mft.processes.family import family
from tests.dashboard.jobs.waiting import finished
from tests.support import errands
from tests.support.processes import has_ended, wait_until


def is_gone(pid):
    return all(map(has_ended, family(pid)))


def assert_nothing_left(traces):
    wait_until(lambda: is_gone(traces["child"]))
    wait_until(lambda: not Path(traces["file"]).parent.exists())


def test_a_shared_job_runs_once_and_a_private_one_is_never_reused(make_service):
    service, arguments = make_service(), {"value": [1, 2]}
    private = finished(service.submit("ann", errands.echo, arguments))
    assert (private.state, private.value[0]) == ("done", [1, 2])
    assert not service.has_result(errands.echo, arguments)
    first = finished(service.submit("bob", errands.echo, arguments, shared=True))
    assert first.value is not private.value
    assert service.has_result(errands.echo, {"value": [1, 2]})
    assert service.submit("cat", errands.echo, {"value": [1, 2]}, shared=True).status.value is first.value


def test_stop_ends_the_work_and_its_child_and_keeps_the_partial_result(make_service):
    service = make_service()
    ticket = service.submit("ann", errands.linger, {})
    traces = wait_until(lambda: ticket.status.value)
    service.stop(ticket)
    assert (ticket.status.state, ticket.status.value) == ("stopped", traces)
    assert_nothing_left(traces)


def test_stop_ends_cbc_in_the_middle_of_a_model(make_service):
    def working_cbc():
        with suppress(psutil.Error):
            return next(
                (child for child in psutil.Process().children(True) if "-import" in child.cmdline()), None
            )

    service = make_service()
    ticket = service.submit("ann", compare_oracles, {"sub_problem": "railway", "cells": 16})
    cbc = wait_until(working_cbc)
    # Frozen, it cannot end by itself.
    cbc.suspend()
    service.stop(ticket)
    wait_until(lambda: has_ended(cbc))
    assert [outcome.name for outcome in ticket.status.value] == ["Exact scan"]


def test_one_visitor_cannot_stop_a_job_that_another_waits_for(make_service):
    service = make_service()
    first, second = (service.submit(name, errands.linger, {}, shared=True) for name in ("ann", "bob"))
    traces = wait_until(lambda: first.status.value)
    service.stop(first)
    assert (first.status.state, first.status.value, second.status.state) == ("stopped", traces, "running")
    service.stop(second)
    assert_nothing_left(traces)


def test_jobs_queue_in_order_but_no_visitor_takes_every_worker(make_service):
    service = make_service(jobs_at_once=2, queue_length=2)
    tickets = [service.submit(name, errands.linger, {}) for name in ("ann", "ann", "bob", "cat", "dan")]
    assert [ticket.status.state for ticket in tickets] == ["running", "queued", "running", "queued", "failed"]
    assert [service.place_in_queue(ticket) for ticket in tickets] == [0, 1, 0, 2, 0]
    assert "queue is full" in tickets[4].status.message
    service.stop(tickets[2])
    wait_until(lambda: tickets[3].status.state == "running")
    assert tickets[1].status.state == "queued"


def fail(*anything):
    raise RuntimeError("a fault")


def test_the_limits_hold_though_every_duty_of_the_supervisor_fails(make_service, monkeypatch, caplog):
    service = make_service(fail, job_seconds=0.5)
    for duty in ("pool.Pool.tend", "memory.MemoryGuard.enforce"):
        monkeypatch.setattr(f"mft.dashboard.jobs.{duty}", fail)
    first, second = (service.submit("ann", errands.linger, {}) for _ in range(2))
    assert finished(first).state == finished(second).state == "time limit"
    assert "0.5 seconds" in first.status.message
    assert 1 <= caplog.text.count("_end_abandoned") <= 2


def test_compiling_is_shown_and_is_not_charged_to_the_job(make_service):
    service = make_service(job_seconds=0.7)
    ticket = service.submit("ann", errands.compile_for, {"seconds": 1.2})
    wait_until(lambda: service.is_compiling(ticket))
    assert finished(ticket).state == "done"
    assert not service.is_compiling(ticket)


def test_the_memory_limit_ends_a_job_and_keeps_its_partial_result(make_service):
    # It must hold even where asking whether the visitor is there fails.
    status = finished(make_service(fail, job_megabytes=250).submit("ann", errands.hoard, {}))
    assert (status.state, status.value) == ("memory limit", "so far")


def test_an_oversized_result_is_refused(make_service):
    status = finished(make_service(result_megabytes=1).submit("ann", errands.bulk, {"size": 2_000_000}))
    assert (status.state, status.value) == ("memory limit", None)


def test_a_worker_that_dies_gives_a_message_and_the_service_lives_on(make_service):
    service = make_service()
    ticket = service.submit("ann", errands.linger, {})
    traces = wait_until(lambda: ticket.status.value)
    psutil.Process(traces["worker"]).kill()
    assert finished(ticket).state == "failed"
    assert "ended unexpectedly" in ticket.status.message
    assert_nothing_left(traces)
    assert finished(service.submit("ann", errands.echo, {"value": 1})).state == "done"


def test_bad_input_is_explained_and_other_failures_give_nothing_away(make_service):
    service = make_service()
    refused, broken = service.submit("ann", errands.refuse, {}), service.submit("bob", errands.stumble, {})
    assert finished(refused).message == "fares: row 2 is negative."
    assert "KeyError" in finished(broken).message
    assert "private" not in broken.status.message


def test_an_abandoned_job_ends(make_service):
    present = {"ann"}
    ticket = make_service(present.__contains__, abandoned_seconds=0.2).submit("ann", errands.linger, {})
    traces = wait_until(lambda: ticket.status.value)
    present.clear()
    assert finished(ticket).state == "stopped"
    assert_nothing_left(traces)


def test_the_least_recently_used_result_goes_when_the_store_is_full(make_service):
    service = make_service(cache_megabytes=1)
    old = service.submit("ann", errands.bulk, {"size": 700_000}, shared=True)
    finished(old)
    new = service.submit("bob", errands.bulk, {"size": 700_001}, shared=True)
    finished(new)
    wait_until(lambda: not service.has_result(errands.bulk, {"size": 700_000}))
    assert (old.status.state, old.status.value, new.status.state) == ("expired", None, "done")


def test_a_private_result_goes_with_its_ticket(make_service):
    ticket = make_service().submit("ann", errands.echo, {"value": 1})
    finished(ticket)
    job = weakref.ref(ticket.job)
    del ticket
    wait_until(lambda: job() is None)


SERVER = """
import json, time
from mft.dashboard.hosting import HOSTED
from mft.dashboard.jobs.pool import Preparation
from mft.dashboard.jobs.service import JobService
from tests.support import errands

ticket = JobService(HOSTED, preparation=Preparation(int)).submit("ann", errands.linger, {})
while ticket.status.value is None and ticket.status.active:
    time.sleep(0.02)
print(json.dumps(ticket.status.value), flush=True)
input()
"""


@pytest.mark.parametrize("killed", [False, True])
def test_workers_end_with_their_server(killed):
    root = Path(__file__).parents[3]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", SERVER], cwd=root, **pipes) as server:
        traces = json.loads(server.stdout.readline())
        if killed:
            server.kill()
        else:
            server.communicate(b"\n")
    wait_until(lambda: is_gone(traces["worker"]) and not Path(traces["file"]).parents[1].exists())
    assert_nothing_left(traces)
