"""Which of the spare columns is the density, and what the user is told about the others."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from mft.errors import InputError
from mft.io.districts.names import ID_WORD
from mft.io.files import suggestion
from mft.io.findings import Findings, listed, quoted
from mft.io.layouts.draft import Spare
from mft.io.options import UNIFORM, ColumnKey, ReadOptions
from mft.io.tables.names import meaning_of, plainest
from mft.io.tables.table import Column, shown

# Columns with these roles are left out without a question.
LABELS = ("id", "element", "marker", "name", "x", "y", "longitude", "latitude", "geometry")


@dataclass(frozen=True)
class Values:
    """One column, or one for each corner. A mass is a total, to be spread evenly over its row's area."""

    spare: Spare
    columns: list[Column]
    is_mass: bool = False


def choose_values(spares: list[Spare], options: ReadOptions, findings: Findings) -> Values | None:
    """None stands for a uniform density."""
    keys = _keys(spares)
    offers = [offer for spare in spares for offer in _offers(spare, findings)]
    markers = [
        Values(s, [c])
        for s in spares
        for c in s.columns
        if c.role == "marker" and c.is_numeric and not c.corner and ":" not in c.name
    ]
    for offer in offers + markers:
        names = tuple(keys[column] for column in offer.columns)
        may_be_mass = len(names) == 1 and not offer.spare.by_vertex
        findings.offers += [(option, names) for option in ("density", "mass")[: 1 + may_be_mass]]
    given = options.density if options.mass is None else options.mass
    if given is None:
        chosen = _by_name(offers, keys)
        if chosen is not None and chosen.is_mass:
            report_larger_total(chosen.columns[0], chosen.spare.columns, chosen.spare.table.source, findings)
    else:
        chosen = None if given == UNIFORM else _by_key(given, spares, keys, options.mass is not None)
    others = [offer for offer in offers if chosen is None or not set(offer.columns) & set(chosen.columns)]
    if others and chosen is None and given is None:
        findings.warnings.append(_invitation(others, keys))
    elif others:
        findings.notes.append(f"Not used: {listed([shown(offer.columns) for offer in others])}.")
    return chosen


def report_larger_total(taken: Column, columns: list[Column], source: str, findings: Findings) -> None:
    """A plain heading such as pop_65 or households comes before TOTPOP, though it may be a part of that."""
    if taken.role != "mass" or taken.name.casefold() in ("mass", "population"):
        return
    for column in columns:
        is_total = column.role == "mass" and meaning_of(column.name).by_convention
        if is_total and np.nansum(column.values.clip(0)) > np.nansum(taken.values.clip(0)):
            findings.warnings.append(
                f"{source}: the mass is {taken.shown}, but {column.shown} has a larger total. "
                "Set mass to one."
            )
            return


def _keys(spares: list[Spare]) -> dict[Column, str]:
    """What the user calls each column. Two tables may both have a "column 4"."""
    counts = Counter(column.label for spare in spares for column in spare.columns if column.is_numeric)
    return {
        column: column.label
        if counts[column.label] < 2 or len(spares) < 2
        else f"{'vertex' if spare.by_vertex else 'triangle'} {column.label}"
        for spare in spares
        for column in spare.columns
    }


def _offers(spare: Spare, findings: Findings) -> list[Values]:
    columns = [
        column
        for column in spare.columns
        if column.role in ("density", "mass") or (column.is_numeric and not _is_label(column))
    ]
    if heights := _flat_heights(columns, spare):
        findings.notes.append(
            f"{spare.table.source}: left out {shown(heights)}, a z that is the same everywhere."
        )
        columns = [column for column in columns if column not in heights]
    offers = []
    if spare.corner_places is not None:
        named = sorted((c for c in columns if c.role == "density" and c.corner), key=lambda c: c.corner)
        unknown = [column for column in columns if column.role != "mass" and column not in named]
        stems = {column.name.rstrip("0123456789") for column in unknown}
        for trio in (named, unknown if len(stems) == 1 else []):
            if len(trio) == 3:
                offers.append(Values(spare, trio))
                columns = [column for column in columns if column not in trio]
    return offers + [
        Values(spare, [column], column.role == "mass" and not spare.by_vertex) for column in columns
    ]


def _is_label(column: Column) -> bool:
    if ID_WORD.fullmatch(column.name):
        return True
    # R calls its columns X1, X2, X3, whatever they hold.
    return column.role in LABELS and not (column.role == "x" and column.corner)


def _flat_heights(columns: list[Column], spare: Spare) -> list[Column]:
    def is_flat(column: Column) -> bool:
        if column.role == "z":
            return bool(np.ptp(column.values) == 0)
        may_be_z = column.role not in ("density", "mass") and (not column.name or bool(column.corner))
        return may_be_z and not column.values.any() and (spare.by_vertex or len(columns) >= 3)

    flat = [column for column in columns if is_flat(column)]
    return flat if spare.by_vertex or len(flat) == 3 or all(column.role == "z" for column in flat) else []


def _by_name(offers: list[Values], keys: dict[Column, str]) -> Values | None:
    densities = [offer for offer in offers if offer.columns[0].role == "density"]
    named = densities or [offer for offer in offers if offer.is_mass]
    likeliest = plainest([offer.columns[0] for offer in named])
    named = [offer for offer in named if offer.columns[0] in likeliest]
    if len(named) > 1:
        choices = _choices(named, keys)
        option = "density" if densities else "mass"
        raise InputError(
            f"{named[0].spare.table.source}: the {option} could be {choices}. Set {option} to one."
        )
    return named[0] if named else None


def _by_key(given: object, spares: list[Spare], keys: dict[Column, str], is_mass: bool) -> Values:
    option = "mass" if is_mass else "density"
    wanted: list[ColumnKey] = list(given) if isinstance(given, list | tuple) else [given]  # type: ignore[list-item]
    columns = [_find(key, keys, option, spares[0].table.source) for key in wanted]
    spare = next(spare for spare in spares if columns[0] in spare.columns)
    if len(columns) == 3 and (spare.corner_places is None or not set(columns) <= set(spare.columns)):
        raise InputError("density: three columns must be those of a table of triangles. Give one column.")
    if is_mass and spare.by_vertex:
        raise InputError(
            f"mass: {columns[0].shown} has a value for each point, not each area. Set density to it instead."
        )
    return Values(spare, columns, is_mass)


def _find(key: ColumnKey, keys: dict[Column, str], option: str, source: str) -> Column:
    found = [column for column, name in keys.items() if name == key] or [
        column
        for column, name in keys.items()
        if column.answers_to(key) or name.casefold() == str(key).casefold()
    ]
    if len(found) == 1:
        return found[0]
    choices = [keys[column] for column in found or keys if column.is_numeric]
    mend = f" Use {listed([*map(quoted, choices)], 'or')}."
    if found:
        raise InputError(f"{option}: more than one column answers to {quoted(str(key))}.{mend}")
    mend = suggestion(str(key), choices) or (mend if choices else " It has no spare column of numbers.")
    raise InputError(f"{option}: there is no column of values {quoted(str(key))} in {source}.{mend}")


def _choices(offers: list[Values], keys: dict[Column, str]) -> str:
    return listed(
        [quoted(keys[o.columns[0]]) if len(o.columns) == 1 else shown(o.columns) for o in offers], "or"
    )


def _invitation(offers: list[Values], keys: dict[Column, str]) -> str:
    first = offers[0]
    names = [quoted(keys[column]) for column in first.columns]
    setting = names[0] if len(names) == 1 else f"[{', '.join(names)}]"
    as_mass = "" if first.spare.by_vertex or len(names) > 1 else " (or mass, if it holds totals)"
    return (
        f"{first.spare.table.source}: the density is uniform, as no column is named density. It could be "
        f"{_choices(offers, keys)}. "
        f'To use it, set density{as_mass} to {setting}; to leave it out, to "{UNIFORM}".'
    )
