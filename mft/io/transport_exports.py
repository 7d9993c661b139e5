"""A transport plan as a table of its sites, and as GeoJSON of its cells."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from mft.arrays import Floats
from mft.couplings.semidiscrete.plan import TransportPlan
from mft.digits import format_bounds
from mft.io.csv_text import csv_bytes
from mft.io.projection import Centre, to_kilometres


def site_columns(plan: TransportPlan, names: Sequence[str] | None = None) -> dict[str, list[Any]]:
    """A row for each site, numbered from 1. An empty cell has no mean distance."""
    costs, masses = plan.cell_costs.tolist(), plan.cell_masses.tolist()
    return {
        "site": list(range(1, len(plan.sites) + 1)),
        **({} if names is None else {"name": list(names)}),
        "x": plan.sites[:, 0].tolist(),
        "y": plan.sites[:, 1].tolist(),
        "mass": plan.masses.tolist(),
        "cell_mass": masses,
        "potential": plan.potentials.tolist(),
        "mean_distance": [
            cost / mass if mass > 0 else None for cost, mass in zip(costs, masses, strict=True)
        ],
    }


def cost_text(plan: TransportPlan, digits: int) -> str:
    """Short of convergence the cost is only a lower bound, and is rounded down."""
    if plan.status == "converged":
        return f"{plan.cost:.{digits}g}"
    bound = max(plan.cost, 0)
    return f"≥ {format_bounds(bound, 1.001 * bound)[0]}"


def summary_record(plan: TransportPlan) -> dict[str, Any]:
    return {
        "status": plan.status,
        "cost": plan.cost,
        "mass_error": plan.mass_error,
        "quadrature_error": plan.quadrature_error,
        "tolerance": plan.tolerance,
        "iterations": plan.history[-1].index,
        "seconds": plan.seconds,
    }


def site_records(plan: TransportPlan, names: Sequence[str] | None = None) -> list[dict[str, Any]]:
    columns = site_columns(plan, names)
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def table_csv(plan: TransportPlan, names: Sequence[str] | None = None) -> bytes:
    return csv_bytes(site_columns(plan, names))


def cells_geojson(
    plan: TransportPlan,
    names: Sequence[str] | None = None,
    projection: Centre | None = None,
    known_outlines: Sequence[shapely.MultiPolygon] = (),
) -> bytes:
    """A feature for each site. If the mesh was projected, the outlines go back to longitude and latitude."""
    outlines = np.array(known_outlines or plan.outlines())
    if projection is not None:
        outlines = shapely.transform(outlines, lambda points: _to_degrees(points, projection))
    features = [
        {
            "type": "Feature",
            "properties": record,
            "geometry": None if outline.is_empty else json.loads(shapely.to_geojson(outline)),
        }
        for record, outline in zip(site_records(plan, names), outlines, strict=True)
    ]
    collection = {"type": "FeatureCollection", "transport": summary_record(plan), "features": features}
    return json.dumps(collection, allow_nan=False, separators=(",", ":")).encode()


def _to_degrees(kilometres: Floats, centre: Centre) -> Floats:
    return centre + kilometres / to_kilometres(np.add([centre], 1), centre)
