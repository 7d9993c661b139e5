"""The textbook approach: put all agents and qualities on points, and give the whole LP to HiGHS."""

import time

import highspy
import numpy as np
from scipy import sparse

import mft
from benchmarks.peers.records import Outcome
from mft.arrays import Floats
from mft.problems.base import Problem


def example(name: str, type_splits: int, quality_splits: int) -> Outcome:
    optimum(mft.load_example(name), 0, 0)
    problem = mft.load_example(name)
    began = time.perf_counter()
    estimate = optimum(problem, type_splits, quality_splits)
    return Outcome(seconds=time.perf_counter() - began, estimate=estimate)


def variable_count(name: str, type_splits: int, quality_splits: int) -> int:
    problem = mft.load_example(name)
    assert problem.quality is not None
    types = sum(len(_atoms(category.measure, type_splits)[0]) for category in problem.categories)
    return (types + 1) * len(problem.quality.refined(quality_splits).vertices)


def optimum(problem: Problem, type_splits: int, quality_splits: int) -> float:
    """min Σ ⟨c_i, γ_i⟩ over plans γ_i ≥ 0 whose rows sum to the types' masses, and columns to one ν."""
    assert problem.quality is not None
    qualities = problem.quality.refined(quality_splits).vertices
    identity = sparse.eye_array(len(qualities))
    costs, blocks, totals, shared = [], [], [], []
    for i, category in enumerate(problem.categories):
        types, masses = _atoms(category.measure, type_splits)
        costs.append(problem.cost(i, types[:, None], qualities).ravel())
        row_sums = sparse.kron(sparse.eye_array(len(types)), np.ones((1, len(qualities))), "csr")
        blocks.append(sparse.vstack([row_sums, sparse.kron(np.ones((1, len(types))), identity, "csr")]))
        shared += [sparse.csr_array((len(types), len(qualities))), -identity]
        totals += [masses, np.zeros(len(qualities))]
    matrix = sparse.hstack([sparse.block_diag(blocks), sparse.vstack(shared)], "csr")
    return _minimum(np.concatenate([*costs, np.zeros(len(qualities))]), matrix, np.concatenate(totals))


def _atoms(measure: mft.MeshMeasure | mft.IntervalMeasure, splits: int) -> tuple[Floats, Floats]:
    """Vertices serve the LP far better than centroids, since they can line up with the qualities."""
    fine = measure.refined(splits)
    return fine.knots if isinstance(fine, mft.IntervalMeasure) else fine.mesh.vertices, fine.hat_masses


def _minimum(costs: Floats, matrix: sparse.csr_array, totals: Floats) -> float:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    # Only the value is wanted, so the interior-point method needs no crossover to a vertex.
    highs.setOptionValue("solver", "ipm")
    highs.setOptionValue("run_crossover", "off")
    highs.addVars(len(costs), np.zeros(len(costs)), np.full(len(costs), np.inf))
    highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
    highs.addRows(len(totals), totals, totals, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise RuntimeError(f"HiGHS ended with {highs.modelStatusToString(highs.getModelStatus())}.")
    return highs.getObjectiveValue()
