"""`mft study`."""

import argparse
from collections import Counter
from collections.abc import Callable
from itertools import count

from mft.bundled import example_studies, find_study
from mft.commands import ExitCode, numbers
from mft.commands.paths import checked_output
from mft.commands.terminal import say, termination_as_interrupt
from mft.cores import usable_cores
from mft.digits import format_bounds, format_gap, format_seconds
from mft.errors import InputError
from mft.io.findings import counted
from mft.study.cluster import run_on_cluster
from mft.study.plan import Study, load_study
from mft.study.runner import run_locally
from mft.study.runs import FAILED, Row
from mft.study.table import Table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("study", metavar="STUDY", help=f"a study file, or an example: {', '.join(example_studies())}")
    add("--out", metavar="TABLE", help="the CSV file to write or resume (default: the study's name + .csv)")
    add("--jobs", type=numbers.whole_number(1), metavar="J", help="runs at once (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="run on a Dask cluster, such as tcp://127.0.0.1:8786")
    add("--retry-failed", action="store_true", help="repeat the runs that the table lists as failed")
    add("--quiet", action="store_true", help="show no progress")


def run(arguments: argparse.Namespace) -> int:
    if arguments.jobs and arguments.scheduler is not None:
        raise InputError("--jobs is for local runs. On a cluster, use `dask worker --nthreads`.")
    path = find_study(arguments.study)
    out = checked_output(f"{path.stem}.csv" if arguments.out is None else arguments.out, "--out")
    study = load_study(path)
    table = Table(out, study)
    if table.backup is not None:
        say(f"{out} holds rows or columns that this study no longer has. They are kept in {table.backup}.")
    try:
        with termination_as_interrupt():
            _carry_out(study, table, arguments)
    except KeyboardInterrupt:
        print(f"Cancelled. {_tally(study, table)} Run the same command to resume.")
        return ExitCode.CANCELLED
    statuses = {row["status"] for row in table.rows}
    advice = " The message column says why. To repeat them, add --retry-failed." if FAILED in statuses else ""
    print(_tally(study, table) + advice)
    if FAILED in statuses:
        return ExitCode.FAILURE
    return ExitCode.DONE if statuses == {"converged"} else ExitCode.SHORT_OF_GOAL


def _carry_out(study: Study, table: Table, arguments: argparse.Namespace) -> None:
    report = (lambda text: None) if arguments.quiet else say
    pending, total = table.pending(arguments.retry_failed), len(study.runs)
    done = total - len(pending)
    resumed = f", {done:,} of them already in {table.path}" if done else ""
    report(f"{study.title or arguments.study}: {counted(total, 'run')}{resumed}")
    describe, positions = _describer(study), count(done + 1)

    def on_row(row: Row) -> None:
        table.add(row)
        report(f"[{next(positions):>{len(str(total))}}/{total}] {describe(row)}")

    try:
        if arguments.scheduler is None:
            run_locally(pending, on_row, arguments.jobs or usable_cores())
        elif pending:
            run_on_cluster(pending, on_row, arguments.scheduler, on_note=say)
    finally:
        table.write()


def _describer(study: Study) -> Callable[[Row], str]:
    """Names a run by the settings that vary."""
    settings = [run.settings for run in study.runs]
    varying = [name for name, first in settings[0].items() if any(each[name] != first for each in settings)]

    def describe(row: Row) -> str:
        label = " ".join(f"{name}={row[name]}" for name in varying or ["problem"])
        if row["status"] == FAILED:
            return f"{label}: failed. {row['message']}"
        lower, upper = format_bounds(row["lower"], row["upper"])
        figures = f"[{lower}, {upper}], gap {format_gap(row['gap'])}, {format_seconds(row['seconds'])}"
        return f"{label}: {row['status']}, {figures}"

    return describe


def _tally(study: Study, table: Table) -> str:
    statuses = Counter(row["status"] for row in table.rows)
    detail = ", ".join(f"{number:,} {status}" for status, number in statuses.most_common())
    held = f"{table.path} holds {statuses.total():,} of {counted(len(study.runs), 'run')}"
    return f"{held}: {detail}." if detail else f"{held}."
