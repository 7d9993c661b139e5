"""A scaling study: time and gap against the number of categories."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from mft.plots.style import ACCENT, chart, faded


def against_categories(rows: Sequence[Mapping[str, Any]], column: str, title: str) -> go.Figure:
    """A dot for each run that has a value in `column`, and a line through the means."""
    pairs = [(row["categories"], row[column]) for row in rows if row["status"] != "failed"]
    sizes, values = np.array(pairs, dtype=float).reshape(-1, 2).T
    distinct = np.unique(sizes)
    figure = (
        chart("categories N", title, 320).update_yaxes(rangemode="tozero").update_xaxes(tickvals=distinct)
    )
    figure.add_scatter(x=sizes, y=values, mode="markers", marker_color=faded(ACCENT, 0.55), name="one seed")
    means = [values[sizes == size].mean() for size in distinct]
    return figure.add_scatter(x=distinct, y=means, mode="lines", line_color=ACCENT, name="mean")
