"""A mesh as it was read: its triangles, its density and its faults."""

import numpy as np
import plotly.graph_objects as go

from mft.io.mesh_report import MeshReport
from mft.plots.maps import box_around, density_heatmap, dots, outline, paths
from mft.plots.style import ALERT, CATEGORY_COLOURS, INK, faded, map_chart

# More lines than this would only grey the picture, and slow the browser.
MOST_EDGES = 12_000
MOST_MARKS = 2_000


def mesh_check_figure(report: MeshReport, height: int = 470) -> go.Figure | None:
    """None if nothing could be read."""
    mesh, rings = report.mesh, list(report._faulty_outlines[:MOST_MARKS])
    if mesh is None and not rings:
        return None
    unit = "" if report.projection is None else " (km)"
    figure = map_chart(
        box_around(*rings, *([] if mesh is None else [mesh.bounds])), height, f"x{unit}", f"y{unit}"
    )
    if report.measure is not None:
        figure.add_trace(density_heatmap(report.measure, pixels=300, show_scale=True))
    if mesh is not None:
        if len(mesh.edges) <= MOST_EDGES:
            figure.add_trace(paths(mesh.vertices[mesh.edges], faded(INK, 0.55), 0.6))
        if len(mesh.boundary_edges) <= 5 * MOST_EDGES:
            figure.add_trace(outline(mesh, width=1.4))
        rings += list(mesh.corners[report.faulty_triangles[:MOST_MARKS]][:, [0, 1, 2, 0]])
    if rings:
        figure.add_trace(
            paths(rings, ALERT, 1.6, name="at fault", fill="toself", fillcolor=faded(ALERT, 0.35))
        )
        sizes = np.array([np.ptp(ring, axis=0).max() for ring in rings])
        # A small triangle in a large mesh needs a ring around it to be seen.
        small = np.array([ring[0] for ring in rings])[sizes < np.ptp(figure.layout.xaxis.range) / 60]
        if 0 < len(small) <= 50:
            figure.add_trace(dots(small, ALERT, 18, "circle-open", hoverinfo="x+y"))
    if len(hanging := report.hanging_nodes[:MOST_MARKS]):
        figure.add_trace(
            dots(hanging, CATEGORY_COLOURS[1], 8, "diamond", name="hanging nodes", hoverinfo="x+y")
        )
    return figure
