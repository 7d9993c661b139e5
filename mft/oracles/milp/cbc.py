"""Solving a PuLP model with CBC.

The model goes in on CBC's standard input and the solution comes back on its standard output, so that no
file is left behind however either process ends. CBC stays in the caller's process group.
"""

import math
import os
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pulp

from mft.errors import SolverError

SETTINGS = {
    # With its default increment of 1e-5, CBC calls an answer optimal that is that far from the best.
    "increment": "0",
    "allowableGap": "0",
    "ratioGap": "0",
    "integerTolerance": "1e-9",
    # Most of these models are solved several times sooner without cuts and heuristics. Preprocessing must
    # stay on: without it and the cuts, CBC 2.10 often reports a wrong optimum on a regular mesh.
    "cuts": "off",
    "heuristics": "off",
}
# CBC's tolerances are absolute, so the objective is scaled until its largest coefficient is this.
LARGEST_COEFFICIENT = 1e3
ADVICE = "Use oracle='geometric', which is exact and needs no CBC."


class CbcTimeout(SolverError):
    """CBC did not prove an optimum in the time it was given."""


def find_cbc() -> str:
    """The CBC that comes with PuLP, or else one on the PATH."""
    bundled = pulp.PULP_CBC_CMD.pulp_cbc_path
    found = bundled if Path(bundled).is_file() else shutil.which("cbc")
    if found is None:
        raise SolverError(
            "CBC was not found: PuLP has none for this platform, and there is no 'cbc' on the PATH. "
            f"Install CBC, or avoid it. {ADVICE}"
        )
    return found


def written(write: Callable[[Any], Any]) -> tuple[bytes, Any]:
    """What one of PuLP's writers writes, and what it returns. The file it gets has no name."""
    with tempfile.TemporaryFile() as file:
        # The writers pass their argument to open(), which takes a descriptor and closes it afterwards.
        result = write(os.dup(file.fileno()))
        file.seek(0)
        return file.read(), result


def solve_with_cbc(model: pulp.LpProblem, seconds: float = math.inf) -> None:
    """Give each variable its value in an optimum, to eight digits, or raise a SolverError."""
    objective = model.objective
    largest = max(map(abs, objective.values()), default=0.0)
    model.setObjective(objective * (LARGEST_COEFFICIENT / (largest or 1.0)))
    try:
        text, (variables, names, *_) = written(lambda file: model.writeMPS(file, rename=True))
    finally:
        model.setObjective(objective)
    values = _read_solution(_run(text, seconds))
    for variable in variables:
        variable.varValue = values.get(names[variable.name], 0.0)


def _run(model: bytes, seconds: float) -> str:
    settings = [word for name, value in SETTINGS.items() for word in (f"-{name}", value)]
    command = [find_cbc(), "-log", "0", "-import", "stdin", *settings, "-solve", "-solution", "stdout"]
    try:
        # On a time-out or Ctrl-C, run() ends the child before it raises.
        ended = subprocess.run(
            command, input=model, capture_output=True, timeout=seconds if math.isfinite(seconds) else None
        )
    except subprocess.TimeoutExpired:
        raise CbcTimeout(f"CBC did not finish within {seconds:.3g} s. Try a smaller mesh. {ADVICE}") from None
    except OSError as error:
        raise SolverError(f"CBC could not be started: {error.strerror}. {ADVICE}") from None
    if ended.returncode:
        raise SolverError(f"CBC failed with exit code {ended.returncode}. {ADVICE}")
    return ended.stdout.decode(errors="replace")


def _read_solution(output: str) -> dict[str, float]:
    log, found, solution = output.rpartition(" - objective value")
    status = log.rpartition("\n")[2].strip() if found else "nothing"
    if status != "Optimal":
        raise SolverError(f"CBC found no optimum: it reported {status.lower()!r}. {ADVICE}")
    # A row is an index, a name, a value and a reduced cost, after "**" if the value is just out of bounds.
    rows = (line.removeprefix("**").split() for line in solution.splitlines()[1:])
    try:
        values = {row[1]: float(row[2]) for row in rows if len(row) == 4 and row[0].isdigit()}
    except ValueError:
        values = {}
    if not values or not all(map(math.isfinite, values.values())):
        raise SolverError(f"CBC's solution could not be read. {ADVICE}")
    return values
