"""Run the benchmark's trials one at a time, each in a process of its own, and write a report."""

import argparse
import json
import os
import platform
import sys
import time
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path

import psutil

from benchmarks.peers import figure, plan, report
from benchmarks.peers.records import Outcome, Record
from mft.digits import format_seconds

LIBRARIES = ("mft", "numpy", "scipy", "POT", "highspy", "pulp")


def main() -> int:
    arguments = _parser().parse_args()
    if unknown := set(arguments.parts) - set(plan.PARTS):
        _parser().error(f"no part is called {unknown.pop()!r}. Choose from {', '.join(plan.PARTS)}")
    parts = [part for part in plan.PARTS if part in (arguments.parts or plan.PARTS)]
    arguments.out.mkdir(parents=True, exist_ok=True)
    saved, began = arguments.out / "records.json", time.monotonic()
    records = [record for record in _load(saved) if record.part not in parts] if arguments.keep else []
    try:
        for part in parts:
            for trial in plan.PARTS[part](arguments.quick):
                print(
                    f"{trial.problem}: {trial.solver}, {trial.setting} … ",
                    end="",
                    file=sys.stderr,
                    flush=True,
                )
                records.append(trial.measure(part))
                outcome = records[-1].outcome
                print(
                    outcome.status,
                    format_seconds(outcome.seconds) if outcome.seconds else "",
                    file=sys.stderr,
                )
                saved.write_text(
                    json.dumps([asdict(record) for record in records], indent=1), encoding="utf-8"
                )
    except KeyboardInterrupt:
        return 130
    finally:
        _write_report(sorted(records, key=lambda record: list(plan.PARTS).index(record.part)), arguments.out)
        print(f"Wrote {arguments.out} in {format_seconds(time.monotonic() - began)}.", file=sys.stderr)
    return int(any(record.misses_optimum or record.outcome.status.startswith("failed") for record in records))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.peers", description=__doc__)
    add = parser.add_argument
    add("parts", nargs="*", metavar="PART", help=f"any of {', '.join(plan.PARTS)} (default: all)")
    add("--out", type=Path, default=Path("build/benchmark"), help="the folder (default: build/benchmark)")
    add("--keep", action="store_true", help="keep the other parts' measurements from the last run")
    add("--quick", action="store_true", help="use tiny sizes, to see that everything runs")
    return parser


def _load(path: Path) -> list[Record]:
    entries = json.loads(path.read_text(encoding="utf-8")) if path.exists() else []
    return [Record(**{**entry, "outcome": Outcome(**entry["outcome"])}) for entry in entries]


def _write_report(records: list[Record], folder: Path) -> None:
    drawn = figure.draw(records, [folder / "gap-against-time.svg", folder / "gap-against-time.png"])
    picture = "\n![Gap against time](gap-against-time.svg)\n" if drawn else ""
    text = f"# Benchmark\n\n{_machine()}\n\n{report.markdown(records)}{picture}"
    (folder / "report.md").write_text(text, encoding="utf-8")
    print(text)


def _machine() -> str:
    cpu_info = Path("/proc/cpuinfo")
    lines = cpu_info.read_text().splitlines() if cpu_info.exists() else []
    models = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    processor = models[0] if models else platform.processor() or platform.machine()
    libraries = ", ".join(f"{name} {version(name)}" for name in LIBRARIES)
    return (
        f"{processor}, {os.cpu_count()} cores, {psutil.virtual_memory().total / 2**30:.0f} GiB, "
        f"{platform.system()}. Python {platform.python_version()}, {libraries}."
    )


if __name__ == "__main__":
    sys.exit(main())
