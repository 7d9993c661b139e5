"""Sparse factors of symmetric positive definite matrices."""

from typing import TYPE_CHECKING

from mft.importing import imported

if TYPE_CHECKING:
    from scipy.sparse import sparray
    from scipy.sparse.linalg import SuperLU


def symmetric_factors(matrix: "sparray") -> "SuperLU":
    """Such a matrix needs no pivoting, which would spoil the ordering that keeps the factors sparse."""
    splu = imported("scipy.sparse.linalg").splu
    return splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
