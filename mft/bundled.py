"""Where the files that ship with mft are: beside the package in a checkout, and inside it in a wheel."""

from collections.abc import Sequence
from pathlib import Path

from mft.errors import InputError

_PACKAGE = Path(__file__).resolve().parent

# This folder holds streamlit_app.py, pages/, data/ and .streamlit/.
APP_FOLDER = _PACKAGE / "_app" if (_PACKAGE / "_app").is_dir() else _PACKAGE.parent
DATA_FOLDER = APP_FOLDER / "data"


def example_problems() -> dict[str, Path]:
    """The problem file of each example, by its name."""
    return {path.parent.name: path for path in sorted(DATA_FOLDER.glob("*/problem.toml"))}


def example_studies() -> dict[str, Path]:
    """The file of each example study, by its name."""
    return {path.stem: path for path in sorted(DATA_FOLDER.glob("studies/*.toml"))}


def find_problem(name: str, folder: Path = Path(), also: Sequence[str] = ()) -> Path:
    """The problem file that `name` stands for: a file, a folder with a problem.toml, or else an example.

    `also` lists further names that the caller knows, for the message.
    """
    path = folder / Path(name).expanduser()
    return _find(name, [path, path / "problem.toml"], example_problems(), also)


def find_study(name: str) -> Path:
    return _find(name, [Path(name).expanduser()], example_studies(), also=())


def _find(name: str, places: list[Path], examples: dict[str, Path], also: Sequence[str]) -> Path:
    for place in places:
        if place.is_file():
            return place
    if name in examples:
        return examples[name]
    missing = places[-1] if places[0].is_dir() else places[0]
    known = ", ".join([*examples, *also])
    raise InputError(f"{missing}: there is no such file. Give a file's path, or one of these names: {known}.")
