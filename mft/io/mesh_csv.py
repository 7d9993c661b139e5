"""Meshes and densities as the two tables that every program can read."""

import numpy as np

from mft.geometry.mesh import Mesh
from mft.io.csv_text import csv_bytes
from mft.measures.plane import MeshMeasure


def mesh_csvs(shape: MeshMeasure | Mesh) -> dict[str, bytes]:
    """`vertices.csv` and `triangles.csv`, with every digit. The density goes where it takes least room."""
    mesh = shape.mesh if isinstance(shape, MeshMeasure) else shape
    vertices: dict[str, np.ndarray] = {
        "id": np.arange(len(mesh.vertices)),
        "x": mesh.vertices[:, 0],
        "y": mesh.vertices[:, 1],
    }
    triangles: dict[str, np.ndarray] = {f"v{corner + 1}": mesh.triangles[:, corner] for corner in range(3)}
    if isinstance(shape, MeshMeasure):
        density, at_vertices = shape.density, np.zeros(len(mesh.vertices))
        at_vertices[mesh.triangles] = density
        if (at_vertices[mesh.triangles] == density).all():
            vertices["density"] = at_vertices
        elif (density == density[:, :1]).all():
            triangles["density"] = density[:, 0]
        else:
            triangles |= {f"density{corner + 1}": density[:, corner] for corner in range(3)}
    return {"vertices.csv": csv_bytes(vertices), "triangles.csv": csv_bytes(triangles)}
