"""Read a density on a mesh."""

import numpy as np

from mft.geometry.mesh import Mesh
from mft.io.file_limits import LOCAL_LIMITS
from mft.io.files import File, PathLike, located, open_file
from mft.measures.plane import MeshMeasure


def read_measure(*paths: PathLike | File) -> MeshMeasure:
    """Read a table of triangles: x1, y1, x2, y2, x3, y3, and then any densities at the corners."""
    file = open_file(paths[0], LOCAL_LIMITS)
    table = np.loadtxt(file.data.decode().splitlines(), delimiter=",", skiprows=1, ndmin=2)
    with located(file.name):
        mesh = Mesh.from_corners(table[:, :6].reshape(-1, 3, 2))
        return MeshMeasure(mesh, table[:, 6:]) if table.shape[1] > 6 else MeshMeasure.uniform(mesh)
