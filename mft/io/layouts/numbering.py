"""Which columns of a triangle table are the corners, and how they number the vertices.

Where a file leaves a choice, each reading is tried: a wrong one almost always tangles the triangles.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mft.arrays import Bools, Floats, Ints
from mft.errors import InputError
from mft.geometry.checks import overlapping_pairs
from mft.geometry.mesh import Mesh
from mft.geometry.repair import doubled_areas, repair, split_faces
from mft.io.options import ReadOptions
from mft.io.tables.table import Column, Table, shown

# Past this many rows, a flawless reading is no accident.
CONVINCING_ROWS = 20
NOT_CORNERS = ("id", "element", "marker", "name", "density", "mass", "weight")
BASE_WORDS = {0: "count from 0", 1: "count from 1", "id": "are the ids of the vertices"}


@dataclass(frozen=True, eq=False)
class Numbering:
    """One reading. `faces` has a row of the vertex table for each corner, or −1 where there is none."""

    columns: list[Column]
    base: int | str
    faces: Ints
    vertices: Floats

    @cached_property
    def is_broken(self) -> Bools:
        return np.asarray((self.faces < 0).any(axis=1))

    @cached_property
    def triangles(self) -> Ints:
        """Those of the rows that are not broken. A quadrilateral gives two."""
        return split_faces(self.vertices, self.faces[~self.is_broken]).reshape(-1, 3)

    @property
    def rows(self) -> Ints:
        return np.repeat(np.flatnonzero(~self.is_broken), len(self.columns) - 2)

    @cached_property
    def flaws(self) -> int:
        """Unused vertices, and triangles without area."""
        unused = np.count_nonzero(np.bincount(self.triangles.ravel(), minlength=len(self.vertices)) == 0)
        return int(unused + np.count_nonzero(doubled_areas(self.vertices[self.triangles]) == 0))

    @cached_property
    def is_untangled(self) -> bool:
        if self.is_broken.all():
            return False
        clean = repair(self.vertices, self.triangles)
        return len(clean.kept) > 0 and not len(overlapping_pairs(Mesh(clean.vertices, clean.triangles)))

    @property
    def is_sound(self) -> bool:
        return not self.is_broken.any() and self.is_untangled


def corner_choices(table: Table, options: ReadOptions) -> list[list[Column]]:
    """The sets of columns that could be the corners, the likeliest first."""
    if options.corners is not None:
        return [[table.column(key, "corners") for key in options.corners]]
    if len(named := table.having("corner")) == 3:
        return [named]
    free = [column for column in table.columns if column.is_numeric and column.role not in NOT_CORNERS]
    free = named if len(named) > 3 else free
    starts = [0]
    if len(free) > 3 and free[0].is_whole:
        # The first column may number the rows, or count the corners of each.
        is_label = free[0].counts_rows or np.isin(free[0].values, (3, 4)).all()
        starts = [1, 0] if is_label else [0, 1] if len(np.unique(free[0].values)) == len(table) > 1 else [0]
    choices = [free[start : start + size] for start in starts for size in (4, 3) if len(free) >= start + size]
    whole = [choice for choice in choices if all(column.is_whole for column in choice)]
    return whole or [choice for choice in choices if len(choice) == 3][:1]


def best_numbering(table: Table, vertices: Floats, ids: Column | None, options: ReadOptions) -> Numbering:
    if options.index_base == "id" and ids is None:
        raise InputError(
            "index_base: the table of vertices has no column of ids. Name one id, or use 0 or 1."
        )
    bases: list[int | str] = [0, 1] if ids is None else ["id", 0, 1]
    bases = bases if options.index_base is None else [options.index_base]
    readings: list[Numbering] = []
    for columns in corner_choices(table, options):
        indices = np.column_stack([column.values for column in columns])
        for base in bases:
            faces = _faces(indices, base, ids, len(vertices))
            if not any(np.array_equal(faces, other.faces) for other in readings):
                readings.append(Numbering(columns, base, faces, vertices))
    if not readings:
        raise InputError(
            f"{table.source}: no three of {shown(table.columns)} are numbers of vertices. Set corners."
        )
    return _choose(
        readings, table, ids_are_named=ids is not None and ids.role == "id" and ids.name != "row name"
    )


def _choose(readings: list[Numbering], table: Table, ids_are_named: bool) -> Numbering:
    whole = [reading for reading in readings if not reading.is_broken.any()]
    if ids_are_named:
        whole = [reading for reading in whole if reading.base == "id"] or whole
    if len(whole) == 1 and not whole[0].flaws:
        return whole[0]
    sound = []
    for reading in whole:
        if (len(readings) == 1 or not _has_false_corner(reading)) and reading.is_sound:
            sound.append(reading)
            if not reading.flaws and len(table) > CONVINCING_ROWS:
                break
    if not sound:
        # The reading that is nearest to sound gives the most useful message.
        likely = [reading for reading in readings if reading.is_broken.mean() <= 0.5]
        return min(likely or readings, key=lambda r: (not r.is_untangled, len(r.columns), r.is_broken.sum()))
    best = min(sound, key=lambda reading: reading.flaws)
    for rival in sound:
        if rival is not best and rival.flaws == best.flaws and len(rival.columns) == len(best.columns):
            raise _ambiguous(best, rival, table)
    return best


def _has_false_corner(reading: Numbering) -> bool:
    """A fourth column that repeats the first or the second is one of markers, and not of corners."""
    return bool((reading.faces[:, 3:] == reading.faces[:, :2]).any()) if len(reading.columns) == 4 else False


def _faces(indices: Floats, base: int | str, ids: Column | None, count: int) -> Ints:
    if isinstance(base, str) and ids is not None:
        order = np.argsort(ids.values)
        rows = order[np.minimum(np.searchsorted(ids.values[order], indices), count - 1)]
        return np.where(ids.values[rows] == indices, rows, -1)
    places = indices - int(base)
    return np.where((places >= 0) & (places < count) & (places == np.round(places)), places, -1).astype(
        np.intp
    )


def _ambiguous(first: Numbering, second: Numbering, table: Table) -> InputError:
    if first.columns == second.columns:
        return InputError(
            f"{table.source}: it gives a valid mesh whether its indices {BASE_WORDS[first.base]} or "
            f"{BASE_WORDS[second.base]}, as some vertices are not used. "
            f"Set index_base to {first.base} or {second.base}."
        )
    return InputError(
        f"{table.source}: the corners may be {shown(first.columns)}, or {shown(second.columns)}. Set corners."
    )
