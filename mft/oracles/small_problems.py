"""Problems on which the cutting planes answer within seconds even when every cut costs a MILP."""

import numpy as np

from mft.geometry.mesh import Mesh
from mft.measures.plane import MeshMeasure
from mft.problems.location import LocationCategory, LocationProblem
from mft.problems.railway import Railway


def small_town() -> LocationProblem:
    """Commuters who may ride and suppliers who walk, on three unrelated meshes of two triangles each."""
    suburb = Mesh.from_corners([[[-2, -1.5], [-0.5, -2], [0, 0.5]], [[-2, -1.5], [0, 0.5], [-1.75, 1]]])
    estate = Mesh.rectangle((0.5, -0.5), (2, 1.5))
    categories = [
        LocationCategory(MeshMeasure.from_vertex_values(suburb, [3, 1, 2, 1]), weight=0.55, name="employees"),
        LocationCategory(MeshMeasure.uniform(estate), weight=0.45, name="suppliers", rail=False),
    ]
    return LocationProblem(
        categories,
        Mesh.rectangle((-1, -1), (1.5, 1.25)),
        Railway(np.array([[-1.25, -1], [1, 0.5]]), np.array([[0, 1.0], [1.0, 0]])),
        title="A small town",
        description="Two categories and two stations: small enough for the MILP oracles.",
    )
