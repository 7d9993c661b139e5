"""The table of a study. It is also the study's only record, from which an interrupted one resumes."""

import csv
import shutil
import time
from collections.abc import Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from mft.errors import InputError
from mft.io.csv_text import csv_bytes
from mft.io.files import write_atomically
from mft.study.plan import Study
from mft.study.runs import FAILED, OUTCOME_COLUMNS, Row, Run

# A table that takes longer than this to write is written less often than after every row.
QUICK_WRITE_SECONDS = 0.2
WRITING_SHARE = 0.1


def table_csv(rows: Sequence[Row]) -> str:
    return _table_bytes(rows, list(rows[0])).decode("utf-8-sig") if rows else ""


class Table:
    """The finished rows of a study, kept in a CSV file that is whole at every moment.

    If the file holds rows or columns that the study no longer has, it is first copied to `backup`.
    """

    def __init__(self, path: Path, study: Study) -> None:
        self.path, self._study, self._next_write = path, study, 0.0
        header, old_rows = _read(path)
        outcomes = {row["run"]: {name: _value(row[name]) for name in OUTCOME_COLUMNS} for row in old_rows}
        self._rows = {run.key: run.row(**outcomes[run.key]) for run in study.runs if run.key in outcomes}
        loses_cells = len(self._rows) < len(old_rows) or (old_rows and set(header) - set(study.columns))
        self.backup = _copy_aside(path) if loses_cells else None
        self.write()

    @property
    def rows(self) -> list[Row]:
        """In the order of the study's runs."""
        return [self._rows[run.key] for run in self._study.runs if run.key in self._rows]

    def pending(self, retry_failed: bool = False) -> list[Run]:
        done = {key for key, row in self._rows.items() if not (retry_failed and row["status"] == FAILED)}
        return [run for run in self._study.runs if run.key not in done]

    def add(self, row: Row) -> None:
        self._rows[row["run"]] = row
        if time.monotonic() >= self._next_write:
            self.write()

    def write(self) -> None:
        began = time.monotonic()
        write_atomically(self.path, _table_bytes(self.rows, self._study.columns))
        seconds = time.monotonic() - began
        self._next_write = began + (seconds / WRITING_SHARE if seconds > QUICK_WRITE_SECONDS else 0)


def _table_bytes(rows: Sequence[Row], columns: list[str]) -> bytes:
    return csv_bytes({name: [_cell(row[name]) for row in rows] for name in columns})


def _cell(value: Any) -> Any:
    """A list, such as a table of fares, goes into one cell as text."""
    return str(value) if isinstance(value, list) else value


def _value(cell: str) -> Any:
    for number in (int, float):
        with suppress(ValueError):
            return number(cell)
    return cell or None


def _read(path: Path) -> tuple[list[str], list[dict[str, str]]]:
    if not path.exists() or not path.stat().st_size:
        return [], []
    with suppress(UnicodeDecodeError, csv.Error), path.open(encoding="utf-8-sig", newline="") as stream:
        reader = csv.DictReader(stream)
        header = list(reader.fieldnames or [])
        if {"run", *OUTCOME_COLUMNS} <= set(header):
            # A row that was cut short has None for its last cells. It loses its name, and is run again.
            whole = (row if None not in row.values() else dict.fromkeys(header, "") for row in reader)
            return header, list(whole)
    raise InputError(f"{path}: this file exists, and is not a study's table. Choose another with --out.")


def _copy_aside(path: Path) -> Path:
    names = (path.with_name(f"{path.stem}.old{number}{path.suffix}") for number in count(1))
    return Path(shutil.copy2(path, next(name for name in names if not name.exists())))
