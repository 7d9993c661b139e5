"""A coarse-grid correction of Sinkhorn's step, as in a two-level Schwarz method.

With the plan's conditional laws q(z | x), the Hessian of one input's term in `scaling.py` is the form

    f ↦ Σ_x mass(x) Var_q(·|x) f,

a discrete Laplacian. Sinkhorn's step is local, and moves mass by about one cell in an iteration. So smooth
errors get Newton's step, within the span of the hat functions Z of a coarser grid:

    correction = Z (Zᵀ H Z + ridge × diag(Zᵀ ν))⁻¹ Zᵀ.

H is the inputs' mean Hessian. As all inputs get the same correction, their potentials stay balanced.
"""

import numpy as np
from scipy import sparse

from mft.arrays import Floats, Ints
from mft.factors import symmetric_factors
from mft.solvers.barycenter.pairs import Input

# A cell's pairs reach about two atoms each way, so Sinkhorn's step deals with errors up to this many wide.
HAT_SPACING = 4
# H is only a preconditioner, so it is summed over about so many cells for each hat, however many inputs there
# are.
CELLS_PER_HAT = 40
# The ridge is this share of the laws' error, as in the Levenberg–Marquardt method. H is singular where a plan
# falls into pieces, so the ridge stays above H's rounding.
RIDGE_SHARE = 0.3
LEAST_RIDGE = 1e-10


class CoarseCorrection:
    """`hats` is Z, and `hessian` is Zᵀ H Z. `law` must be positive."""

    def __init__(self, hats: sparse.csr_array, hessian: sparse.csr_array, law: Floats, error: float) -> None:
        ridge = max(RIDGE_SHARE * error, LEAST_RIDGE)
        self._factors = symmetric_factors(hessian + sparse.diags_array(ridge * (law @ hats)))
        self._hats = hats
        self._sums = hats.T.tocsr()

    def __call__(self, gradient: Floats) -> Floats:
        """The correction of each row of an (N, active atoms) array."""
        return (self._hats @ self._factors.solve(self._sums @ gradient.T)).T


def coarse_hats(shape: tuple[int, int], active: Ints) -> sparse.csr_array:
    """The bilinear hats that reach an active node of a grid, as active nodes × hats."""
    hats = sparse.kron(_hats_on_a_line(shape[0]), _hats_on_a_line(shape[1]), format="csr")[active]
    return hats[:, np.flatnonzero(hats.sum(axis=0))]


def mean_hessian(
    hats: sparse.csr_array, kernels: list[sparse.csr_array], inputs: list[Input], shares: Floats
) -> sparse.csr_array:
    """Zᵀ H Z = Σ_i s_i Σ_x mass(x) (E_q Zᵀ Z − E_q Zᵀ E_q Z), for the plans at b = 1."""
    cells = sum(len(source.masses) for source in inputs)
    stride = max(cells // (CELLS_PER_HAT * hats.shape[1]), 1)
    picks = [slice(i % stride, None, stride) for i in range(len(inputs))]
    kernel = sparse.vstack([kernels[i][rows] for i, rows in enumerate(picks)], format="csr")
    masses = stride * np.concatenate([shares[i] * inputs[i].masses[rows] for i, rows in enumerate(picks)])
    conditional = sparse.diags_array(1 / kernel.sum(axis=1)) @ kernel
    means = conditional @ hats
    law = masses @ conditional
    return hats.T @ (sparse.diags_array(law) @ hats) - means.T @ (sparse.diags_array(masses) @ means)


def _hats_on_a_line(count: int) -> sparse.csr_array:
    distances = np.subtract.outer(np.arange(count) / HAT_SPACING, np.arange(count // HAT_SPACING + 2))
    return sparse.csr_array(np.maximum(1 - np.abs(distances), 0))
