"""Random small problems and potentials, awkward on purpose."""

import numpy as np

import mft
from mft.oracles.hats import node_points
from tests.support.known import random_interval_measure, random_mesh

SHAPES = ["unrelated", "same mesh", "grids", "one piece"]
WEIGHTS = [1.0, 0.3, 1e-7]


def meshes(rng, shape):
    """Meshes for types and qualities. The random ones have notches, pieces and any number of triangles."""
    if shape == "grids":
        return mft.Mesh.rectangle((0, 0), (1, 1), (3, 1)), mft.Mesh.rectangle((0, 0.5), (1, 1.5), (2, 2))
    if shape == "one piece":
        return random_mesh(rng, points=3, keep=1), random_mesh(rng, points=3, keep=1)
    first = random_mesh(rng)
    return first, first if shape == "same mesh" else random_mesh(rng)


def town(rng, shape="unrelated", weight=1.0, stations=3, categories=1):
    """The fares are not symmetric, some are 0, and the last of several categories may not ride."""
    homes, quality = meshes(rng, shape)
    railway = None
    if stations:
        fares = 0.3 * rng.random((stations, stations)) * (rng.random((stations, stations)) > 0.2)
        places = rng.uniform(-0.1, 1.1, (stations, 2))
        railway = mft.Railway(np.round(4 * places) / 4 if shape == "grids" else places, fares)
    members = [
        mft.LocationCategory(
            mft.MeshMeasure.uniform(homes),
            weight=weight * rng.uniform(0.5, 1),
            rail=False if 0 < i == categories - 1 else None,
        )
        for i in range(categories)
    ]
    return mft.LocationProblem(members, quality, railway)


def tastes(rng, shape="unrelated", weight=1.0, categories=1):
    """The intervals do not start at 0, and the losses are not convex."""
    quality, members = meshes(rng, shape)[1], []
    for _ in range(categories):
        measure = random_interval_measure(rng).refined(rng.integers(2))
        kinks = rng.integers(1, 7)
        if shape == "one piece":
            measure, kinks = mft.IntervalMeasure([0.4, 1.3], [1, 2]), 0
        direction = np.array([1.0, 0.0]) if shape == "grids" else rng.uniform(-1, 1, 2)
        middle = measure.knots.mean() - direction @ quality.vertices.mean(axis=0)
        knots = middle + np.r_[-5, np.sort(rng.uniform(-0.8, 0.8, kinks)), 5]
        members.append(
            mft.PreferenceCategory(
                measure,
                direction=direction,
                loss_knots=knots,
                loss_values=rng.uniform(-0.2, 0.8, len(knots)),
                weight=weight * rng.uniform(0.5, 1),
            )
        )
    return mft.PreferenceProblem(members, quality)


def shapes(rng, shape="unrelated", weight=1.0):
    """The first input has a share of about `weight`."""
    types, quality = meshes(rng, shape)
    measure = mft.MeshMeasure.uniform(types)
    inputs = [mft.BarycenterCategory(measure, weight=weight), mft.BarycenterCategory(measure)]
    return mft.BarycenterProblem(inputs, quality.refined())


def potentials(rng, scan):
    """Small enough against the cost that the minimum is often off the nodes."""
    size = scan.weight * rng.choice([0.01, 0.05, 0.3])
    return [size * rng.normal(size=len(node_points(space))) for space in (scan.types, scan.quality)]
