"""One small mesh, which every layout and spelling must give back: a house with a sloping density."""

import numpy as np
import pytest

VERTICES = np.array([[0, 0], [2.5, 0], [2.5, 1], [0, 1], [1, 2.25]])
TRIANGLES = np.array([[0, 1, 2], [0, 2, 3], [3, 2, 4]])
AREAS = np.array([1.25, 1.25, 1.5625])
DENSITY = 1 + VERTICES[:, 0] + 2 * VERTICES[:, 1]
CENTRES = VERTICES[TRIANGLES].mean(axis=1)
# These lie off the centres, so that a mix-up of corners shows.
PROBES = np.einsum("k,tkd->td", [0.6, 0.3, 0.1], VERTICES[TRIANGLES])
SLOPING = (1 + PROBES @ [1, 2]) / (AREAS @ (1 + CENTRES @ [1, 2]))
UNIFORM = np.full(3, 1 / AREAS.sum())
STEPS = np.array([1.0, 2.0, 4.5])
STEPPED = STEPS / (AREAS @ STEPS)


def text(*blocks, header=None, separator=",", style="{:g}"):
    rows = [separator.join(map(style.format, row)) for row in np.column_stack(blocks)]
    return "\n".join([header, *rows] if header else rows) + "\n"


def assert_house(measure, expected=SLOPING):
    assert len(measure.mesh.vertices) == 5
    assert len(measure.mesh.triangles) == 3
    assert measure.mesh.area == pytest.approx(4.0625, rel=1e-14)
    assert measure.density_at(PROBES) == pytest.approx(expected, rel=1e-12)
