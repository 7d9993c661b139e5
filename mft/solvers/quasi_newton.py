"""Directions for minimising a smooth function by L-BFGS, with a preconditioner that may change at each step.

The direction is −H × gradient. H starts as the preconditioner, and gets a BFGS update for each remembered
step s and change y of the gradient, after which H y = s.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from mft.arrays import Floats

# The pairs (s, y) that are remembered.
MEMORY = 6
# A pair is kept only if the gradient changed by this share of the step. Less would overflow the recursion.
LEAST_CURVATURE = 1e-14


class QuasiNewton:
    """Remembers the last steps s and the changes y of the gradient, in single precision, which is enough."""

    def __init__(self, size: int) -> None:
        self._steps, self._changes = np.zeros((2, MEMORY, size), dtype=np.float32)
        self._products = np.zeros((MEMORY, MEMORY))
        self._slots: list[int] = []

    def forget(self) -> None:
        self._slots.clear()

    def remember(self, step: Floats, change: Floats) -> None:
        """A pair is kept if it shows positive curvature."""
        curvature = float(np.vdot(step, change))
        if not curvature > LEAST_CURVATURE * np.vdot(step, step):
            return
        slot = self._slots.pop(0) if len(self._slots) == MEMORY else len(self._slots)
        self._slots.append(slot)
        # Scaled so that ⟨s, y⟩ = 1, which keeps the last, tiny pairs within single precision's range.
        self._steps[slot] = step.ravel() / curvature**0.5
        self._changes[slot] = change.ravel() / curvature**0.5
        self._products[:, slot] = self._steps @ self._changes[slot]
        self._products[slot, slot] = 1.0

    def direction(
        self,
        gradient: Floats,
        plain_step: Floats,
        diagonal: Floats,
        correction: Callable[[Floats], Floats] | None = None,
    ) -> Floats:
        """−H × gradient, by the two-loop recursion in matrix form.

        The preconditioner is `diagonal` + `correction`. `plain_step` is −diagonal × gradient, or a step that
        agrees with it near the optimum.
        """
        if not (slots := self._slots):
            return plain_step if correction is None else plain_step - correction(gradient)
        triangle = np.triu(self._products[np.ix_(slots, slots)])
        first, second = np.zeros((2, MEMORY), dtype=np.float32)
        with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
            # Each of the two loops is a triangular system in the products ⟨s_j, y_k⟩.
            slopes = (self._steps @ gradient.ravel().astype(np.float32))[slots]
            first[slots] = np.linalg.solve(triangle, slopes)
            explained = (first @ self._changes).reshape(gradient.shape)
            step = plain_step + diagonal * explained
            if correction is not None:
                step -= correction(gradient - explained)
            along = (self._changes @ step.ravel().astype(np.float32))[slots]
            second[slots] = np.linalg.solve(triangle.T, first[slots] + along)
            step -= (second @ self._steps).reshape(gradient.shape)
            if -np.inf < np.vdot(step, gradient) < 0:
                return step
        self.forget()
        return plain_step
