"""The equilibrium distribution of qualities, from a sample."""

import numpy as np
import plotly.graph_objects as go

from mft.arrays import Floats
from mft.importing import imported
from mft.plots.maps import box_around, dots, heatmap, pixel_centres
from mft.plots.style import ACCENT, TRANSPARENT, faded, shades

BUBBLE_CELLS = 24
SMALLEST_BUBBLE, LARGEST_BUBBLE = 1.5, 52
LABELLED_SHARE = 0.08


def quality_bubbles(qualities: Floats, box: Floats) -> go.Scatter:
    """A disc for each small cell, with an area that follows its share. It suits mass on points and lines."""
    cells = np.round((qualities - box[0]) / np.ptp(box, axis=0).max() * BUBBLE_CELLS)
    _, owners, counts = np.unique(cells[:, 0] + 1j * cells[:, 1], return_inverse=True, return_counts=True)
    x, y = (np.bincount(owners, qualities[:, axis]) / counts for axis in range(2))
    shares = counts / len(qualities)
    sizes = np.maximum(LARGEST_BUBBLE * np.sqrt(shares / max(shares.max(), 0.08)), SMALLEST_BUBBLE)
    return go.Scatter(
        x=x,
        y=y,
        mode="markers",
        cliponaxis=False,
        showlegend=False,
        marker={"size": sizes, "color": ACCENT, "opacity": 0.75, "line": {"width": 0}},
        customdata=shares,
        hovertemplate="%{customdata:.2%} near (%{x:.4g}, %{y:.4g})<extra></extra>",
    )


def labelled_bubbles(qualities: Floats, box: Floats, name: str) -> list[go.Scatter]:
    """The discs, the shares of the largest, and an entry in the legend that is large enough to see."""
    bubbles = quality_bubbles(qualities, box)
    # Labels are a trace of their own, as the browser spends as long on an empty label as on a disc.
    large = bubbles.customdata >= LABELLED_SHARE
    labels = dots(
        np.column_stack([bubbles.x, bubbles.y])[large],
        TRANSPARENT,
        mode="markers+text",
        text=[f"{share:.0%}" for share in bubbles.customdata[large]],
        textposition="top right",
        textfont={"color": ACCENT, "size": 14, "weight": "bold"},
        cliponaxis=False,
        hoverinfo="skip",
    ).update(marker={"size": bubbles.marker.size[large], "line": {"width": 0}})
    return [bubbles, labels, dots(np.full((1, 2), np.nan), faded(ACCENT, 0.75), 11, name=name)]


def quality_density(qualities: Floats, name: str, nodes: int = 10**6) -> go.Heatmap:
    """A smoothed histogram. It suits mass that is spread over an area.

    A matching found on a grid of so many `nodes` ripples at the grid's spacing, which is smoothed away.
    """
    box = box_around(qualities)
    # The margin also gives room to a sample that lies on one line or point.
    box = box + 0.05 * (np.ptp(box, axis=0).max() or 1.0) * np.array([[-1], [1]])
    xs, ys, _ = pixel_centres(box, int(np.clip(np.sqrt(len(qualities)) / 3, 40, 150)))
    density = np.histogramdd(qualities, (len(xs), len(ys)), box.T.tolist(), density=True)[0].T
    blur = max(0.9, 0.85 * np.sqrt(density.size / nodes))
    density = imported("scipy.ndimage").gaussian_filter(density, blur)
    return heatmap(
        xs,
        ys,
        density,
        zmin=0,
        zmax=float(np.quantile(density[density > 0], 0.995)),
        colorscale=shades(ACCENT, faintest=0, strongest=1),
        showscale=False,
        hovertemplate=f"(%{{x:.4g}}, %{{y:.4g}})<br>density %{{z:.3g}}<extra>{name}</extra>",
    )
