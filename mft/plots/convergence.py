"""How the bounds close: by level, and by iteration of the published method."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from mft.plots.style import ACCENT, FAINT_INK, INK, LOWER_COLOUR, UPPER_COLOUR, chart
from mft.solvers.equilibrium import Equilibrium
from mft.solvers.history import Level


def _series(x: ArrayLike, y: ArrayLike, name: str, colour: str, symbol: str, **extra: Any) -> go.Scatter:
    line = {"color": colour, "width": 2, "dash": extra.pop("dash", "solid")}
    marker = {"symbol": symbol, "size": extra.pop("size", 8)}
    return go.Scatter(x=x, y=y, name=name, mode="lines+markers", line=line, marker=marker, **extra)


def _level_chart(levels: Sequence[Level], y_title: str, height: int, log_y: bool = False) -> go.Figure:
    figure = chart("level (each is finer than the last)", y_title, height, log_y)
    return figure.update_xaxes(dtick=1, range=[-0.3, max(len(levels) - 1, 1) + 0.3], showgrid=False)


def bounds_by_level(equilibrium: Equilibrium, height: int = 340) -> go.Figure:
    levels = equilibrium.levels
    x = [level.index for level in levels]
    lower, upper = [level.lower for level in levels], [level.continuous_upper for level in levels]
    discrete = [level.discrete_upper for level in levels]
    series = [
        _series(x, lower, "lower", LOWER_COLOUR, "triangle-up"),
        _series(x, upper, "upper", UPPER_COLOUR, "triangle-down", fill="tonexty", fillcolor=FAINT_INK),
        _series(x, discrete, "upper, discrete", INK, "circle-open", dash="dot", size=6),
    ]
    figure = _level_chart(levels, "cost of a team", height).add_traces(series)
    return figure.update_layout(hovermode="x unified", legend_traceorder="normal")


def gap_by_level(equilibrium: Equilibrium, height: int = 340) -> go.Figure:
    levels = equilibrium.levels
    figure = _level_chart(levels, "gap (log scale)", height, log_y=True)
    # A gap of 0 has no place on a log axis.
    percents = [100 * level.gap or np.nan for level in levels]
    figure.add_trace(_series([level.index for level in levels], percents, "gap", ACCENT, "circle"))
    if goal := 100 * equilibrium.target_gap:
        line = {"color": INK, "dash": "dash", "width": 1.5}
        figure.add_scatter(x=[-1, len(levels) + 1], y=[goal, goal], mode="lines", line=line, name="goal")
    shown = [percent for percent in (*percents, goal) if percent > 0]
    digits = (1,) if shown and max(shown) > 1_000 * min(shown) else (1, 2, 5)
    ticks = [digit * 10.0**power for power in range(-12, 3) for digit in digits]
    return figure.update_yaxes(tickvals=ticks, ticktext=[f"{tick:g}%" for tick in ticks])


def bounds_by_iteration(equilibrium: Equilibrium, height: int = 340) -> go.Figure:
    """The LP value and the best lower bound of each cutting-plane iteration, one level after another."""
    figure, first = chart("iteration", "cost of a team", height), 1
    reports = [(level, level.cutting_plane) for level in equilibrium.levels if level.cutting_plane]
    for level, report in reports:
        x = first + np.arange(len(report.lp_values))
        lower = np.maximum.accumulate(report.lower_bounds)
        for name, values, colour, symbol in (
            ("LP value", report.lp_values, INK, "circle"),
            ("lower", lower, LOWER_COLOUR, "triangle-up"),
            ("upper", np.full(len(x), level.upper), UPPER_COLOUR, "triangle-down"),
        ):
            hover = f"level {level.index}, iteration %{{x}}<br>%{{y:.6g}}"
            shown = {"legendgroup": name, "showlegend": first == 1, "hovertemplate": hover}
            figure.add_trace(_series(x, values, name, colour, symbol, size=5, **shown))
        first += len(x)
    if reports:
        # The first values of a level can lie far from all else, and would flatten the picture.
        low = min(level.lower for level, _ in reports)
        high = max(max(level.upper, np.median(report.lp_values)) for level, report in reports)
        figure.update_yaxes(range=[low - 0.6 * (high - low), high + 0.15 * (high - low)])
    return figure


def time_by_iteration(equilibrium: Equilibrium, height: int = 340) -> go.Figure:
    reports = [level.cutting_plane for level in equilibrium.levels if level.cutting_plane]
    figure = chart("iteration", "seconds", height).update_layout(barmode="stack", legend_traceorder="normal")
    for name, colour, seconds in (
        ("LP", INK, [value for report in reports for value in report.lp_seconds]),
        ("oracle", ACCENT, [value for report in reports for value in report.oracle_seconds]),
    ):
        figure.add_bar(x=1 + np.arange(len(seconds)), y=seconds, name=name, marker_color=colour)
    return figure
