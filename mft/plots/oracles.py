"""Figures of the sub-problems: where each formulation ends, how long it takes, and the KKT regions."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
import plotly.graph_objects as go
import shapely

from mft.arrays import Floats
from mft.geometry.mesh import Mesh
from mft.oracles.comparison import OracleOutcome
from mft.oracles.kkt import CASE_CORNERS, Bowl
from mft.plots.maps import box_around, dots, heatmap, outline, paths, pixel_centres
from mft.plots.style import ACCENT, INK, category_colour, chart, colour_bar, faded, map_chart, shades

PIXELS = 110
# The formulations agree, so their marks nest.
MARKS = (("circle", 9), ("circle-open", 19), ("square-open", 28))
FORMULATION_COLOURS = tuple(category_colour(k) for k in (4, 2, 1))
FIXED_SYMBOLS = ("diamond", "x")


def landscape_figure(
    mesh: Mesh,
    heights: Floats,
    fixed_points: dict[str, Floats],
    outcomes: Sequence[OracleOutcome],
    variable: str,
) -> go.Figure:
    """The objective at the `pixel_centres` of the mesh's box, with each formulation's minimiser."""
    xs, ys, _ = pixel_centres(mesh.bounds, PIXELS)
    bounds = box_around(mesh.bounds, *fixed_points.values())
    figure = map_chart(bounds, 440, f"{variable}₁", f"{variable}₂").update_layout(margin_r=88)
    figure.add_trace(
        heatmap(
            xs,
            ys,
            heights,
            colorscale=shades(category_colour(0), 0.04, 0.9),
            reversescale=True,
            colorbar=colour_bar("objective"),
            hovertemplate="(%{x:.3f}, %{y:.3f})<br>objective %{z:.4f}<extra></extra>",
        )
    )
    figure.add_traces([paths(mesh.vertices[mesh.edges], faded(INK, 0.35), 0.6), outline(mesh)])
    for (name, points), symbol in zip(fixed_points.items(), cycle(FIXED_SYMBOLS)):
        figure.add_trace(dots(points, INK, 9, symbol, name=name).update(marker_line_width=0))
    for outcome, (symbol, size), colour in zip(outcomes, MARKS, FORMULATION_COLOURS, strict=False):
        if (found := outcome.minimum) is not None:
            place = np.atleast_2d(np.asarray(found.type if found.quality is None else found.quality))
            mark = dots(place, colour, size, symbol, name=outcome.name, cliponaxis=False)
            figure.add_trace(mark.update(marker_line={"width": 2.5, "color": colour}))
    return figure


def times_figure(outcomes: Sequence[OracleOutcome]) -> go.Figure:
    """The time of one call, on a logarithmic axis."""
    figure = chart("seconds for one call", "", height=70 + 40 * len(outcomes))
    figure.update_layout(margin={"l": 124, "t": 16})
    for outcome, colour in zip(outcomes, FORMULATION_COLOURS, strict=False):
        figure.add_scatter(
            x=[outcome.solve_seconds],
            y=[outcome.name],
            mode="markers",
            marker={"color": colour, "size": 14, "symbol": "circle" if outcome.minimum else "triangle-right"},
            showlegend=False,
            hovertemplate="%{x:.2g} s<extra></extra>",
        )
    seconds = np.log10([max(outcome.solve_seconds, 1e-6) for outcome in outcomes])
    figure.update_xaxes(
        type="log", dtick=1, range=[np.floor(seconds.min()) - 0.1, np.ceil(seconds.max()) + 0.1]
    )
    return figure.update_xaxes(tickformat="~g", showgrid=True).update_yaxes(
        type="category", autorange="reversed"
    )


def case_name(case: int) -> str:
    corners = "".join(f"z{'₁₂₃'[corner]}" for corner in CASE_CORNERS[case - 1])
    return {1: f"at {corners}", 2: f"on {corners}", 3: "inside"}[len(CASE_CORNERS[case - 1])]


def kkt_regions(bowl: Bowl, bounds: Floats) -> list[shapely.Geometry]:
    """The types x of each case within a box: a triangle, strips off its sides, wedges off its corners."""
    corners = bowl.corners - bowl.pull
    reach = 2 * float(np.hypot(*np.ptp(box_around(bounds, corners), axis=0)))

    def outwards(first: int, second: int) -> Floats:
        along, third = corners[second] - corners[first], corners[3 - first - second] - corners[first]
        normal = np.array([along[1], -along[0]]) / np.hypot(*along)
        return -np.sign(normal @ third) * reach * normal

    regions = []
    for free in CASE_CORNERS:
        steps = [outwards(*side) for side in CASE_CORNERS[1:4] if set(free) <= set(side)]
        if len(steps) == 2:
            # A sharp corner's wedge is nearly a half-plane, and needs a far point in its middle.
            steps.append(reach * (steps[0] + steps[1]) / np.hypot(*(steps[0] + steps[1])))
        points = corners[list(free)][:, None] + np.array([np.zeros(2), *steps])
        regions.append(shapely.multipoints(points.reshape(-1, 2)).convex_hull & shapely.box(*bounds.ravel()))
    return regions


def kkt_figure(bowl: Bowl, x: Floats, bounds: Floats) -> go.Figure:
    """Which case holds for each type, and where the type `x` is sent."""
    figure = map_chart(bounds, 500, "x₁", "x₂")
    for case, region in enumerate(kkt_regions(bowl, bounds), start=1):
        if region.area:
            colour, centre = category_colour(case - 1), region.centroid
            border = paths([shapely.get_coordinates(region)], faded(INK, 0.5), 0.8)
            figure.add_trace(border.update(fill="toself", fillcolor=faded(colour, 0.28)))
            figure.add_annotation(
                x=centre.x, y=centre.y, text=f"<b>{case}</b>", showarrow=False, font_size=17
            )
    xs, ys, types = pixel_centres(bounds, 48)
    solved = bowl.minimise(types)
    labels = [
        f"case {case}: {case_name(case)}<br>best z = ({z[0]:.2f}, {z[1]:.2f})"
        for case, z in zip(solved.cases, solved.weights @ bowl.corners, strict=True)
    ]
    hover = {"text": np.reshape(labels, (len(ys), -1)), "hovertemplate": "%{text}<extra></extra>"}
    figure.add_trace(heatmap(xs, ys, solved.values, opacity=0, showscale=False, **hover))
    best = bowl.minimise(x[None]).weights @ bowl.corners
    away = np.where(bowl.corners[:, 1] > bowl.corners[:, 1].mean(), "top center", "bottom center")
    corners = dots(bowl.corners, INK, 7, mode="markers+text", text=["z₁", "z₂", "z₃"], hoverinfo="skip")
    return figure.add_traces(
        [
            paths([bowl.corners[[0, 1, 2, 0]]], INK, 2.5, name="the triangle"),
            corners.update(textposition=away),
            paths([np.vstack([x, best])], ACCENT, 2, "dot"),
            dots(x[None], ACCENT, 12, name="the type x"),
            dots(best, ACCENT, 16, "star", name="its best z"),
        ]
    )
