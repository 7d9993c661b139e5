"""Tables of sites with masses, or of stations."""

from dataclasses import dataclass
from typing import Any

from mft.arrays import Floats
from mft.errors import InputError
from mft.io.file_limits import LOCAL_LIMITS, FileLimits, require_count
from mft.io.files import File, PathLike, open_file
from mft.io.findings import Findings, listed, quoted, warn
from mft.io.layouts.coordinates import point_columns
from mft.io.layouts.detect import as_point_table
from mft.io.layouts.values import LABELS
from mft.io.options import SPELLING_OPTIONS, ReadOptions, read_options
from mft.io.projection import projected
from mft.io.tables.reading import read_table
from mft.io.tables.table import Column, Table

SITE_OPTIONS = ("mass", "coordinates", "project", *SPELLING_OPTIONS)
EQUAL = "equal"


@dataclass(frozen=True, eq=False)
class Sites:
    """(n, 2) `points`, their `masses` as given and their `names` (None where there are none), and remarks."""

    points: Floats
    masses: Floats | None
    names: tuple[str, ...] | None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def read_sites(path: PathLike | File, **options: Any) -> Sites:
    """Read points, with any masses and names, from a table or from GeoJSON.

    `mass` is the column of masses, or "equal". For `project`, pass the `projection` of the mesh's report, so
    that both share an origin. `coordinates` and the options for spelling are those of `read_measure`.
    """
    sites = sites_from(
        open_file(path, LOCAL_LIMITS), read_options(options, SITE_OPTIONS), LOCAL_LIMITS, Findings()
    )
    warn(sites.warnings)
    return sites


def sites_from(file: File, options: ReadOptions, limits: FileLimits, findings: Findings) -> Sites:
    table = as_point_table(read_table(file, options, limits, findings))
    require_count(len(table), limits.sites, "sites", table.source)
    columns = point_columns(table, options)
    points, _ = projected(
        columns.read(table, findings), columns.in_degrees, options.project, table.source, findings
    )
    spare = [column for column in table.columns if column not in columns.used]
    masses = _masses(table, spare, options, findings)
    texts = [column for column in spare if not column.is_numeric and column.role not in ("mass", "weight")]
    named = next((c for c in table.having("name") + texts if c in spare and any(c.texts)), None)
    names = None if named is None else tuple(named.texts)
    findings.settle_text_doubts(text_matters=not "".join(names or ()).isascii())
    return Sites(points, masses, names, tuple(findings.notes), tuple(findings.warnings))


def _masses(table: Table, spare: list[Column], options: ReadOptions, findings: Findings) -> Floats | None:
    named = [
        column
        for column in spare
        if column.role in ("mass", "weight", "density") or column.name.casefold() == "m"
    ]
    others = [c for c in spare if c not in named and c.is_numeric and c.role not in LABELS and c.values.any()]
    findings.offers = [("mass", (column.label,)) for column in named + others]
    if options.mass is not None:
        named = [] if options.mass == EQUAL else [table.column(options.mass, "mass")]
    elif len(named) > 1:
        raise InputError(
            f"{table.source}: the mass could be {listed([c.shown for c in named], 'or')}. Set mass to one."
        )
    elif others and not named:
        findings.warnings.append(
            f"{table.source}: the masses are equal, as no column is named mass. It could be "
            f"{listed([column.shown for column in others], 'or')}. To use it, set mass to "
            f'{quoted(others[0].label)}; to leave it out, to "{EQUAL}".'
        )
    if not named:
        return None
    masses = table.non_negative(named[:1], "mass")[:, 0]
    if not masses.any():
        raise InputError(
            f"{table.source}: every mass in {named[0].shown} is 0. Give at least one positive mass."
        )
    findings.notes.append(f"{table.source}: the masses are {named[0].shown}, and sum to {masses.sum():.6g}.")
    return masses
