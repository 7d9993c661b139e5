"""Whether a whole problem is within the limits."""

from mft.geometry.mesh import Mesh
from mft.io.file_limits import FileLimits, require_count
from mft.measures.interval import IntervalMeasure
from mft.measures.plane import MeshMeasure
from mft.problems.base import Problem


def piece_count(part: MeshMeasure | IntervalMeasure | Mesh) -> int:
    """Triangles, or intervals."""
    if isinstance(part, IntervalMeasure):
        return len(part.knots) - 1
    return len((part.mesh if isinstance(part, MeshMeasure) else part).triangles)


def require_problem_within(problem: Problem, limits: FileLimits, where: str) -> None:
    require_count(len(problem.categories), limits.categories, "categories", where)
    parts = [category.measure for category in problem.categories] + [problem.quality]
    counts = [piece_count(part) for part in parts if part is not None]
    require_count(max(counts), limits.triangles, "triangles in one mesh", where)
    require_count(sum(counts), limits.total_triangles, "triangles in all", where)
    if (railway := getattr(problem, "railway", None)) is not None:
        require_count(len(railway.stations), limits.stations, "stations", where)
