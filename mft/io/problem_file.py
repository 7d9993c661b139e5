"""Problem files: TOML that names the kind, the categories and their meshes."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mft.errors import InputError
from mft.io.file_limits import LOCAL_LIMITS
from mft.io.files import DiskFolder, PathLike, located, open_file, suggestion
from mft.io.measures import read_measure
from mft.measures.interval import IntervalMeasure
from mft.problems.barycenter import BarycenterCategory, BarycenterProblem
from mft.problems.base import Problem
from mft.problems.location import LocationCategory, LocationProblem
from mft.problems.preference import PreferenceCategory, PreferenceProblem
from mft.problems.railway import Railway

KINDS: dict[str, Any] = {
    "location": (LocationProblem, LocationCategory, ["mesh", "rail"]),
    "barycenter": (BarycenterProblem, BarycenterCategory, ["mesh"]),
    "preference": (
        PreferenceProblem,
        PreferenceCategory,
        ["knots", "density", "direction", "loss_knots", "loss_values"],
    ),
}


def load_problem(path: PathLike) -> Problem:
    """Read a problem file. The meshes that it names are relative to it."""
    return problem_from_settings(read_settings(path), Path(path).parent, str(path))


def read_settings(path: PathLike) -> dict[str, Any]:
    """Parse a TOML file."""
    file = open_file(path, LOCAL_LIMITS)
    try:
        return tomllib.loads(file.data.decode("utf-8-sig"))
    except ValueError as error:
        raise InputError(f"{file.name}: this is not valid TOML: {error}.") from None


def problem_from_settings(settings: Mapping[str, Any], folder: PathLike, name: str = "problem") -> Problem:
    """Build the problem that a parsed problem file describes."""
    files = DiskFolder(Path(folder))
    with located(name):
        _require_known(settings, ["kind", "title", "description", "quality", "railway", "category"])
        problem_class, category_class, keys = KINDS[settings["kind"]]
        categories = []
        for number, entry in enumerate(settings["category"], start=1):
            with located(f"category {number}"):
                _require_known(entry, ["name", "weight", *keys])
                rest = dict(entry)
                if "mesh" in rest:
                    measure: Any = read_measure(files.open(rest.pop("mesh"), LOCAL_LIMITS))
                else:
                    measure = IntervalMeasure(rest.pop("knots"), rest.pop("density"))
                categories.append(category_class(measure, **rest))
        parts = {key: settings[key] for key in ("title", "description") if key in settings}
        if "quality" in settings:
            parts["quality"] = read_measure(files.open(settings["quality"]["mesh"], LOCAL_LIMITS)).mesh
        if "railway" in settings:
            parts["railway"] = Railway(**settings["railway"])
        return problem_class(categories, **parts)


def _require_known(table: Mapping[str, Any], known: list[str]) -> None:
    for key in table:
        if key not in known:
            raise InputError(f"{key}: this key is not known.{suggestion(key, known)}")
