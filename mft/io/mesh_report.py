"""From a draft to a checked density, with a list of what was repaired and what is wrong."""

from dataclasses import dataclass, field, replace

import numpy as np

from mft.arrays import Floats, Ints
from mft.errors import InputError
from mft.geometry.checks import MOST_PAIRS, hanging_nodes, overlapping_pairs
from mft.geometry.districts import Districts
from mft.geometry.earth import Centre, Georeference
from mft.geometry.mesh import Mesh
from mft.geometry.repair import Repaired, repair, swap_corners
from mft.io.districts.names import districts_of, report_repeated_totals
from mft.io.file_limits import require_count
from mft.io.findings import Findings, counted, listed
from mft.io.layouts.draft import Draft, Reading
from mft.io.layouts.values import Values, choose_values
from mft.io.missing import with_missing_as_zero
from mft.io.tables.table import shown
from mft.limits import MAX_MAGNITUDE
from mft.measures.plane import MeshMeasure
from mft.measures.raster import RasterMeasure

# A smaller mesh would have a density past the largest magnitude.
LEAST_SIZE = MAX_MAGNITUDE**-0.5
Density = MeshMeasure | RasterMeasure


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class MeshReport:
    """How some files were read, from `check_mesh`.

    Attributes
    ----------
    measure : MeshMeasure, RasterMeasure or None
        None if there are faults.
    mesh : Mesh or None
        The triangles that could be read, even after a fault. A raster has none.
    faults : tuple of str
        What is wrong, and how to mend it.
    faulty_triangles : (k,) array of int
        The indices in `mesh` of those at fault.
    georeference : Georeference or None
        Where on Earth the coordinates lie, if that is known.

    Examples
    --------
    >>> import mft, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "triangles.csv")
    ...     _ = path.write_text("x1,y1,x2,y2,x3,y3\\n0,0,0,1,1,0\\n")
    ...     report = mft.check_mesh(path)
    >>> report.faults, report.repairs
    ((), ('Turned 1 clockwise triangle round.',))
    """

    measure: Density | None = None
    mesh: Mesh | None = None
    faults: tuple[str, ...] = ()
    faulty_triangles: Ints = field(default_factory=lambda: np.empty(0, dtype=np.intp))
    georeference: Georeference | None = None
    _findings: Findings
    _faulty_outlines: tuple[Floats, ...] = ()

    def __repr__(self) -> str:
        return f"MeshReport({self.mesh or self.measure!r}, {counted(len(self.faults), 'fault')})"

    @property
    def projection(self) -> Centre | None:
        """The (longitude, latitude) from which kilometres are measured, if they are."""
        return None if self.georeference is None else self.georeference.centre

    @property
    def notes(self) -> tuple[str, ...]:
        """What was inferred."""
        return tuple(self._findings.notes)

    @property
    def repairs(self) -> tuple[str, ...]:
        """What was changed."""
        return tuple(self._findings.repairs)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the reader could not settle by itself."""
        return tuple(self._findings.warnings)

    @property
    def hanging_nodes(self) -> Floats:
        """The (n, 2) vertices that lie inside a side of another triangle. The fast method allows them."""
        if not isinstance(self.measure, MeshMeasure):
            return np.empty((0, 2))
        return self.measure.mesh.vertices[hanging_nodes(self.measure.mesh)]

    def require_measure(self) -> Density:
        """The density, or an InputError with the faults.

        Returns
        -------
        MeshMeasure or RasterMeasure

        Examples
        --------
        >>> import mft, pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "plot.wkt")
        ...     _ = path.write_text("POLYGON((0 0, 2 0, 0 2, 0 0))")
        ...     mft.check_mesh(path).require_measure()
        MeshMeasure(Mesh(3 vertices, 1 triangles))
        """
        if self.measure is None:
            raise InputError("\n".join(self.faults))
        return self.measure


def checked(draft: Draft, reading: Reading) -> MeshReport:
    source, findings = draft.table.source, reading.findings
    require_count(len(draft.triangles), reading.limits.triangles, "triangles", source)
    report = MeshReport(
        faults=tuple(draft.faults),
        georeference=reading.georeference,
        _findings=findings,
        _faulty_outlines=tuple(draft.faulty_outlines),
    )
    clean = repair(draft.vertices, draft.triangles)
    if not len(clean.kept) or np.ptp(clean.vertices, axis=0).max() < LEAST_SIZE:
        no_area = f"{source}: no triangle has any area. Check the columns of coordinates, and their units."
        return replace(report, faults=report.faults or (no_area,))
    districts = _districts(draft, draft.rows[clean.kept])
    mesh = Mesh(clean.vertices, clean.triangles, districts=districts, georeference=reading.georeference)
    _list_repairs(draft, clean, findings)
    report = replace(report, mesh=mesh)
    if len(pairs := overlapping_pairs(mesh)):
        # Districts that overlap have had their say.
        if draft.hosts is None or not draft.faults:
            report = _with_fault(report, _overlap_message(draft, draft.rows[clean.kept[pairs]]))
        report = replace(report, faulty_triangles=np.unique(pairs))
    try:
        values = choose_values(draft.spares, reading.options, findings)
        if values is not None and draft.hosts is not None:
            values = _known_values(values, draft, findings)
        density = np.ones(mesh.triangles.shape)
        if values is not None:
            density = _density(values, draft, clean, mesh, findings)
    except InputError as error:
        return _with_fault(report, str(error))
    if values is not None and density.min() < 0:
        return _with_fault(report, _negative_message(values), np.flatnonzero(density.min(axis=1) < 0))
    if values is not None and not density.any():
        where = f"{values.spare.table.source}: the density, {shown(values.columns)},"
        return _with_fault(report, f"{where} is zero everywhere. Give at least one positive value.")
    if report.faults:
        return report
    findings.notes.append(_density_note(values, float(mesh.areas @ density.mean(axis=1))))
    return replace(report, measure=MeshMeasure(mesh, density))


def _districts(draft: Draft, rows: Ints) -> Districts | None:
    """`rows` gives the row of each triangle."""
    if draft.names is None:
        return None
    if draft.hosts is None:
        _, first_rows, groups = np.unique(draft.names, return_index=True, return_inverse=True)
        rows = first_rows[groups][rows]
    return districts_of(draft.names, rows)


def _known_values(values: Values, draft: Draft, findings: Findings) -> Values:
    """A district without a value has no mass."""
    has_area = np.isin(np.asarray(draft.hosts), draft.rows)
    column = with_missing_as_zero(values.columns[0], draft.table, has_area, findings)
    if values.is_mass:
        report_repeated_totals(draft.table, draft.names or [], column.values, findings)
    return replace(values, columns=[column])


def _with_fault(report: MeshReport, message: str, triangles: Ints | tuple[()] = ()) -> MeshReport:
    marked = np.union1d(report.faulty_triangles, triangles).astype(np.intp)
    return replace(report, faults=(*report.faults, message), faulty_triangles=marked)


def _list_repairs(draft: Draft, clean: Repaired, findings: Findings) -> None:
    if not draft.as_written:
        return
    if clean.turned.any():
        findings.repairs.append(f"Turned {counted(int(clean.turned.sum()), 'clockwise triangle')} round.")
    if draft.lists_vertices and clean.repeated:
        findings.repairs.append(f"Joined {counted(clean.repeated, 'repeated vertex', 'repeated vertices')}.")
    if draft.lists_vertices and clean.unused and not draft.faults:
        findings.repairs.append(f"Removed {counted(clean.unused, 'unused vertex', 'unused vertices')}.")
    if len(flat := np.delete(draft.rows, clean.kept)):
        findings.repairs.append(
            f"Removed {counted(len(flat), 'triangle')} of zero area: {draft.table.place_of(flat)}."
        )


def _overlap_message(draft: Draft, rows: Ints) -> str:
    table, word = draft.table, draft.table.row_word
    culprit = np.bincount(rows.ravel()).argmax()
    if (rows == culprit).any(axis=1).all() and len(others := np.setdiff1d(rows, culprit)) > 1:
        numbers = listed(table.rows[others].tolist())
        return f"{table.place_of([int(culprit)])}: it overlaps {word}s {numbers}. Remove or redraw it."
    first, second = table.rows[rows[0]]
    example = f" ({word} {first} with {word} {second}, for one)" if len(np.unique(rows)) > 2 else ""
    is_tangled = len(rows) >= min(MOST_PAIRS, max(len(draft.rows) // 4, 3))
    return (
        f"{table.place_of(rows.ravel())}: these overlap{example}. Shapes may share sides and corners only. "
        + (draft.overlap_hint if is_tangled and draft.overlap_hint else "Remove or redraw them.")
    )


def _density(values: Values, draft: Draft, clean: Repaired, mesh: Mesh, findings: Findings) -> Floats:
    """The (T, 3) values at the corners of the repaired mesh."""
    spare, table = values.spare, values.spare.table
    rows = swap_corners(spare.rows[clean.kept], clean.turned)
    # A row that gave no triangle need have no value.
    needed = np.union1d(rows, np.flatnonzero(np.isfinite(values.columns[0].values)))
    numbers = table.numbers(values.columns, needed)
    if spare.same_as is not None and len(odd := np.flatnonzero(numbers[:, 0] != numbers[spare.same_as, 0])):
        raise InputError(
            f"{table.place_of([spare.same_as[odd[0]], odd[0]])}: the same point has two densities. Keep one."
        )
    if spare.corner_places is not None and len(values.columns) == 3:
        return numbers[rows, swap_corners(spare.corner_places[clean.kept], clean.turned)]
    if not values.is_mass:
        return numbers[rows, 0]
    areas = np.bincount(rows[:, 0], mesh.areas, len(table))
    totals = numbers[:, 0]
    if draft.hosts is not None and not (totals < 0).any():
        totals = np.bincount(draft.hosts, np.nan_to_num(totals), len(table)).astype(float)
    if len(lost := np.flatnonzero((areas == 0) & (totals > 0))) and not draft.faults:
        findings.warnings.append(
            f"{table.place_of(lost)}: its mass is left out, as it has no area to lie on."
        )
    return totals[rows] / areas[rows]


def _negative_message(values: Values) -> str:
    numbers = np.column_stack([column.values for column in values.columns])
    rows = np.flatnonzero((numbers < 0).any(axis=1))
    return (
        f"{values.spare.table.place_of(rows)}: the {'mass' if values.is_mass else 'density'} is negative "
        f"({numbers[rows[0]].min():g} in {shown(values.columns)}). Use 0 or a positive number."
    )


def _density_note(values: Values | None, total: float) -> str:
    if values is None:
        return "The density is uniform."
    if values.is_mass:
        how = "a total for each row, spread evenly over its area"
    elif values.spare.by_vertex or len(values.columns) == 3:
        how = "given at the corners and affine between them"
    else:
        how = "constant over the area of each row"
    return f"The density is {shown(values.columns)}, {how}. Its mass of {total:.6g} is scaled to 1."
