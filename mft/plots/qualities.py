"""The equilibrium distribution of qualities, from a sample."""

import numpy as np
import plotly.graph_objects as go
from scipy.ndimage import gaussian_filter

from mft.arrays import Floats
from mft.plots.maps import box_around, heatmap, pixel_centres
from mft.plots.style import ACCENT, faded, shades

BUBBLE_CELLS = 44
SMALLEST_BUBBLE, LARGEST_BUBBLE = 2.5, 34


def quality_bubbles(qualities: Floats, box: Floats, name: str) -> go.Scatter:
    """A disc for each small cell, with an area that follows its share. It suits mass on points and lines."""
    cells = np.round((qualities - box[0]) / np.ptp(box, axis=0).max() * BUBBLE_CELLS)
    _, owners, counts = np.unique(cells[:, 0] + 1j * cells[:, 1], return_inverse=True, return_counts=True)
    x, y = (np.bincount(owners, qualities[:, axis]) / counts for axis in range(2))
    shares = counts / len(qualities)
    sizes = np.maximum(LARGEST_BUBBLE * np.sqrt(shares / max(shares.max(), 0.04)), SMALLEST_BUBBLE)
    return go.Scatter(
        x=x,
        y=y,
        mode="markers",
        name=name,
        marker={"size": sizes, "color": faded(ACCENT, 0.75), "opacity": 1, "line": {"width": 0}},
        customdata=shares,
        hovertemplate="%{customdata:.2%} near (%{x:.4g}, %{y:.4g})<extra></extra>",
    )


def quality_density(qualities: Floats, name: str) -> go.Heatmap:
    """A lightly smoothed histogram. It suits mass that is spread over an area."""
    box = box_around(qualities)
    # The margin also gives room to a sample that lies on one line or point.
    box = box + 0.04 * (np.ptp(box, axis=0).max() or 1.0) * np.array([[-1], [1]])
    xs, ys, _ = pixel_centres(box, int(np.clip(np.sqrt(len(qualities)) / 3, 40, 150)))
    density = np.histogram2d(*qualities.T[::-1], (len(ys), len(xs)), box.T[::-1], density=True)[0]
    density = gaussian_filter(density, 0.9)
    return heatmap(
        xs,
        ys,
        density,
        zmin=0,
        zmax=float(np.quantile(density[density > 0], 0.995)),
        zsmooth="best",
        colorscale=shades(ACCENT, faintest=0, strongest=1),
        showscale=False,
        hovertemplate=f"(%{{x:.4g}}, %{{y:.4g}})<br>density %{{z:.3g}}<extra>{name}</extra>",
    )
