"""Where the files that ship with mft are: beside the package in a checkout, and inside it in a wheel."""

from pathlib import Path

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
