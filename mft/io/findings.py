"""What a reader has to say about a file, besides its contents."""

import inspect
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from mft.errors import InputWarning

LISTED = 8
LONGEST_QUOTE = 40


@dataclass
class Findings:
    """`notes` say what was inferred, `repairs` what was changed, and `warnings` what the user should settle.

    The rest helps a form to offer overrides: the sheets or variables (`parts`), the `columns`, and `offers`
    of an option ("density" or "mass") with the columns that it could take.
    """

    notes: list[str] = field(default_factory=list)
    repairs: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)
    offers: list[tuple[str, tuple[str, ...]]] = field(default_factory=list)
    parts: list[str] = field(default_factory=list)
    may_be_degrees: bool = False
    is_raster: bool = False
    is_image: bool = False
    # A table of points without triangles or a column of densities.
    has_points_only: bool = False
    can_be_projected: bool = False
    text_doubts: list[str] = field(default_factory=list)

    def settle_text_doubts(self, text_matters: bool) -> None:
        """A guessed encoding earns a warning only where names are taken from the file."""
        (self.warnings if text_matters else self.notes).extend(self.text_doubts)
        self.text_doubts.clear()


def warn(messages: Iterable[str]) -> None:
    """Emit InputWarnings that point at the user's own line of code."""
    frame, level, package = inspect.currentframe(), 1, str(Path(__file__).parents[1])
    while frame is not None and Path(frame.f_code.co_filename).is_relative_to(package):
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, InputWarning, stacklevel=level)


def quoted(text: str) -> str:
    """Users' text in a message: short, on one line, and with no control characters."""
    short = text if len(text) <= LONGEST_QUOTE else text[: LONGEST_QUOTE - 1] + "…"
    return '"' + "".join(mark if mark.isprintable() else repr(mark)[1:-1] for mark in short) + '"'


def listed(items: Sequence[object], joiner: str = "and") -> str:
    words = [str(item) for item in items[:LISTED]]
    if len(items) > LISTED:
        words.append(f"{len(items) - LISTED:,} more")
    return f" {joiner} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"
