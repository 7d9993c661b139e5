import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import mft
from mft.solvers.barycenter.coarse import CoarseCorrection, coarse_hats, mean_hessian
from mft.solvers.barycenter.pairs import Input

SHAPE = (9, 6)
CELLS = 20


def random_level(rng):
    """Two inputs' kernels on a ragged set of atoms, with the hats and the shares."""
    active = np.flatnonzero(rng.random(np.prod(SHAPE)) < 0.7)
    dense = rng.random((2, CELLS, len(active))) * (rng.random((2, CELLS, len(active))) < 0.2)
    dense[:, np.arange(CELLS), rng.integers(len(active), size=CELLS)] = 1
    inputs = [Input(None, None, rng.dirichlet(np.ones(CELLS)), 1.0) for _ in dense]
    return coarse_hats(SHAPE, active), list(map(sparse.csr_array, dense)), inputs, rng.dirichlet([1, 1])


@given(st.integers(0, 10**6))
def test_the_hessian_is_the_objectives_second_difference(seed):
    rng = np.random.default_rng(seed)
    hats, kernels, inputs, shares = random_level(rng)
    direction = rng.normal(size=hats.shape[1])

    def objective(step):
        b = np.exp(step * (hats @ direction))
        return shares @ [own.masses @ np.log(kernel @ b) for own, kernel in zip(inputs, kernels, strict=True)]

    curvature = (objective(1e-3) - 2 * objective(0) + objective(-1e-3)) / 1e-6
    assert direction @ mean_hessian(hats, kernels, inputs, shares) @ direction == pytest.approx(
        curvature, rel=1e-4
    )


@given(st.integers(0, 10**6), st.sampled_from([0, 1e-6, 1]))
def test_the_correction_descends_and_keeps_the_balance(seed, error):
    rng = np.random.default_rng(seed)
    hats, kernels, inputs, shares = random_level(rng)
    law = np.full(hats.shape[0], 1 / hats.shape[0])
    gradient = np.outer([1, -1], rng.normal(size=len(law)))
    step = CoarseCorrection(hats, mean_hessian(hats, kernels, inputs, shares), law, error)(gradient)
    assert np.vdot(step, gradient) > 0
    assert step[0] == pytest.approx(-step[1])


def test_a_finer_level_takes_no_more_than_a_few_iterations():
    # Sinkhorn's step alone needs about as many as the grid has cells a side.
    last = mft.solve(mft.load_example("warped-4"), gap=0.005).levels[-1]
    assert last.resolution > 80
    assert last.iterations < 30
