"""One category's cost, weight included: a formula, or a table. Points and boxes are (d, …), and broadcast."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np

from mft.arrays import Bools, Floats, Ints
from mft.errors import InputError
from mft.formulas import intervals
from mft.formulas.binding import bind
from mft.formulas.creases import KINKS, Tilted, tilted
from mft.formulas.intervals import Interval
from mft.formulas.jets import Jet
from mft.formulas.parsing import Formula
from mft.formulas.program import Guard, Program
from mft.problems.custom.spaces import Boxes, Space

# Choosing the tilts takes one evaluation for each.
MOST_TILTED_KINKS = 8


@dataclass(frozen=True, eq=False)
class FormulaCost:
    """Its axes are the coordinates of a type, and then those of a quality."""

    formula: Formula
    weight: float
    types: Space
    qualities: Space

    @cached_property
    def program(self) -> Program:
        meanings: dict[str, list[int]] = {}
        for space, offset in ((self.types, 0), (self.qualities, self.types.dimension)):
            for name, axis in space.names:
                meanings.setdefault(name, []).append(offset + axis)
        for step in self.formula.steps:
            if step.operation == "name" and len(axes := meanings.get(step.text, [])) > 1:
                places = [self._numbered(axis) for axis in axes[:2]]
                # A column that is headed x1 has that name, wherever it stands.
                are_free = all(
                    meanings.get(place) == [axis] for place, axis in zip(places, axes, strict=False)
                )
                mend = f"Write {' or '.join(places)}, or rename one." if are_free else "Rename one."
                raise self.formula.slip(step, f"{step.text} names two columns. {mend}")
        return bind(self.formula, {name: axes[0] for name, axes in meanings.items()}, self.weight)

    @cached_property
    def tilted(self) -> Tilted | None:
        """A smoother formula below this one, if it has a few kinks that move with both x and z."""
        program = self.program
        count = self.types.dimension

        def is_wanted(index: int) -> bool:
            return len({axis < count for axis in program.dependencies[index]}) == 2

        def sign_of(index: int) -> int:
            whole = sides_of(Boxes(*self.types.bounds), Boxes(*self.qualities.bounds))
            low, high = replace(program, result=index).enclose(whole).jet.value
            return 1 if low >= 0 else -1 if high <= 0 else 0

        if not any(each.operation in KINKS and is_wanted(k) for k, each in enumerate(program.instructions)):
            return None
        found = tilted(program, count + self.qualities.dimension, is_wanted, cache(sign_of))
        return found if 0 < len(found.groups) <= MOST_TILTED_KINKS else None

    def _numbered(self, axis: int) -> str:
        return f"x{axis + 1}" if axis < self.types.dimension else f"z{axis - self.types.dimension + 1}"

    def values(self, types: Floats, quality: Floats) -> Floats:
        shape = np.broadcast_shapes(types.shape[1:], quality.shape[1:])
        return np.broadcast_to(self.program.values([*types, *quality]), shape)

    def at(self, types: Boxes, quality: Boxes) -> Interval:
        return enclose(self.program, sides_of(types, quality)).value


@dataclass(frozen=True, eq=False)
class TableCost:
    """`table` has a row for each point of the types, and a column for each item of the menu."""

    table: Floats
    weight: float
    types: Space
    qualities: Space

    def values(self, types: Floats, quality: Floats) -> Floats:
        return self.entries(require_rows(self.types, types), require_rows(self.qualities, quality))

    def entries(self, rows: Ints, items: Ints) -> Floats:
        return self.weight * self.table[rows, items]

    def at(self, types: Boxes, quality: Boxes) -> Interval:
        values = self.values(types.low, quality.low)
        return intervals.outwards(values, values)

    def range(self) -> tuple[float, float]:
        return intervals.outwards(self.weight * self.table.min(), self.weight * self.table.max())


Cost = FormulaCost | TableCost


def enclose(program: Program, sides: Sequence[Interval], along: Sequence[int] = ()) -> Jet:
    """The jet on boxes with these sides. Where the formula may be undefined, its value is unbounded."""
    jet, subjects = program.enclose(sides, along)
    is_doubtful: Any = False
    for guard, subject in zip(program.guards, subjects, strict=True):
        if guard.demand != "nonnegative":
            is_doubtful = is_doubtful | may_fail(guard, subject)
    if not np.any(is_doubtful):
        return jet
    return Jet(intervals.choose(is_doubtful, intervals.EVERYTHING, jet.value), jet.axes)


def sides_of(types: Boxes, quality: Boxes) -> list[Interval]:
    return [Interval(*ends) for box in (types, quality) for ends in zip(box.low, box.high, strict=True)]


def may_fail(guard: Guard, subject: Interval) -> Bools:
    if guard.demand == "nonzero":
        return (subject.low <= 0) & (subject.high >= 0)
    return subject.low <= 0 if guard.demand == "positive" else subject.low < 0


def require_rows(space: Space, points: Floats) -> Ints:
    """The row of each point in a finite space's table."""
    rows = space.rows_of(points)
    if (rows < 0).any():
        stranger = space.describe(points[:, rows < 0][:, 0])
        if space.letter == "z":
            raise InputError(f"z: {stranger} is not on the menu. Give rows of the menu's points.")
        raise InputError(
            f"types: the table of costs has no row for {stranger}. Give rows of the measure's points."
        )
    return rows
