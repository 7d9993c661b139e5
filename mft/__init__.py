"""Matching-for-teams equilibria with certified lower and upper bounds.

The names below are the public interface. Every module under `mft` is private.
"""

from mft.answers.comparing import compare
from mft.answers.comparison import Comparison
from mft.couplings.semidiscrete.plan import TransportIteration, TransportPlan
from mft.couplings.semidiscrete.solve import ConvergenceWarning, transport
from mft.errors import InputError, InputWarning, SolverError
from mft.geometry.districts import Districts
from mft.geometry.earth import Georeference
from mft.geometry.mesh import Mesh
from mft.io.examples import load_example
from mft.io.intervals import read_interval_measure
from mft.io.measure_files import save_measure
from mft.io.measures import check_mesh, read_measure
from mft.io.mesh_report import MeshReport
from mft.io.points import read_points
from mft.io.problem_files.reading import load_problem
from mft.io.problem_files.saving import save_problem
from mft.io.railways.reading import read_railway
from mft.io.result_files.results import load_result
from mft.io.sites import Sites, read_sites
from mft.measures.interval import IntervalMeasure
from mft.measures.plane import MeshMeasure
from mft.measures.points import PointMeasure
from mft.measures.raster import RasterMeasure
from mft.oracles.comparison import OracleOutcome, compare_oracles
from mft.problems.barycenter import BarycenterCategory, BarycenterProblem
from mft.problems.custom.menu import Menu
from mft.problems.custom.problem import CustomCategory, CustomProblem
from mft.problems.location import LocationCategory, LocationProblem
from mft.problems.preference import PreferenceCategory, PreferenceProblem
from mft.problems.rail_lines import RailLines
from mft.problems.railway import Railway
from mft.problems.recipes import random_preferences
from mft.solvers.answer_methods import Choices
from mft.solvers.cutting_plane.sub_problem import SubProblem
from mft.solvers.equilibrium import Equilibrium, Teams
from mft.solvers.history import Level
from mft.solvers.levels import solve
from mft.verification import Verification, verify

__version__ = "0.1.0"

__all__ = [
    "BarycenterCategory",
    "BarycenterProblem",
    "Choices",
    "Comparison",
    "ConvergenceWarning",
    "CustomCategory",
    "CustomProblem",
    "Districts",
    "Equilibrium",
    "Georeference",
    "InputError",
    "InputWarning",
    "IntervalMeasure",
    "Level",
    "LocationCategory",
    "LocationProblem",
    "Menu",
    "Mesh",
    "MeshMeasure",
    "MeshReport",
    "OracleOutcome",
    "PointMeasure",
    "PreferenceCategory",
    "PreferenceProblem",
    "RailLines",
    "Railway",
    "RasterMeasure",
    "Sites",
    "SolverError",
    "SubProblem",
    "Teams",
    "TransportIteration",
    "TransportPlan",
    "Verification",
    "check_mesh",
    "compare",
    "compare_oracles",
    "load_example",
    "load_problem",
    "load_result",
    "random_preferences",
    "read_interval_measure",
    "read_measure",
    "read_points",
    "read_railway",
    "read_sites",
    "save_measure",
    "save_problem",
    "solve",
    "transport",
    "verify",
]
