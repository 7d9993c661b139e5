import highspy
import numpy as np
import pytest

from mft.oracles.kkt import CASE_CORNERS, minimise_on_triangles


def general_qp(corners, curvature, target, heights):
    """(2.2) as the paper writes it, solved by HiGHS."""
    highs, hessian = highspy.Highs(), 2 * curvature * corners @ corners.T
    highs.silent()
    highs.setOptionValue("qp_regularization_value", 0.0)
    highs.addVars(3, np.zeros(3), np.ones(3))
    highs.changeColsCost(3, np.arange(3), -2 * curvature * corners @ target - heights)
    highs.addRow(1, 1, 3, np.arange(3), np.ones(3))
    rows = [0, 1, 2, 1, 2, 2]
    highs.passHessian(3, 6, 1, np.array([0, 3, 5]), np.array(rows), hessian[rows, [0, 0, 0, 1, 1, 2]])
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue(), np.array(highs.getSolution().col_value)


def corner_values(corners, curvature, targets, heights):
    return curvature * (corners * (corners - 2 * targets[:, None])).sum(axis=2) - heights


def test_all_seven_cases_agree_with_a_general_qp_solver():
    rng, count, curvature = np.random.default_rng(0), 300, 0.4
    corners, targets = rng.normal(size=(count, 3, 2)), rng.normal(size=(count, 2))
    heights = 0.2 * rng.normal(size=(count, 3))
    solved = minimise_on_triangles(corners, corner_values(corners, curvature, targets, heights), curvature)

    assert set(solved.cases) == {1, 2, 3, 4, 5, 6, 7}
    for k in range(count):
        value, weights = general_qp(corners[k], curvature, targets[k], heights[k])
        assert solved.values[k] == pytest.approx(value, abs=1e-8)
        assert solved.weights[k] == pytest.approx(weights, abs=1e-5)
        assert tuple(np.flatnonzero(solved.weights[k])) == CASE_CORNERS[solved.cases[k] - 1]
    assert solved.multipliers.min() >= 0
    assert np.abs(solved.weights * solved.multipliers).max() < 1e-13


@pytest.mark.parametrize("height", [1, 1e-4, 1e-9])
@pytest.mark.parametrize("curvature", [1, 1e-12])
def test_a_sliver_far_from_the_origin_keeps_a_true_floor(height, curvature):
    corners = 1e3 + np.array([[[0, 0], [1, 0], [0.4, height]]])
    target = corners[0].mean(axis=0)
    solved = minimise_on_triangles(corners, curvature * ((corners - target) ** 2).sum(axis=2), curvature)
    assert -1e-8 * curvature <= (solved.values - solved.residuals)[0] <= 1e-15 * curvature
