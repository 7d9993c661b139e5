"""Curves in polar form about a site: hyperbolas with the site at a focus, lines and circles.

With ψ = θ − axis, each is 1/ρ = cos²(ψ/2) / near − sin²(ψ/2) / far. Towards a site at distance D whose
potential is lower by δ, near = (D + δ)/2 and far = (D − δ)/2. A line has far = near, and a circle has
far = −near. Unlike the textbook form, this one keeps its digits when a hyperbola folds into a sliver.
"""

from dataclasses import dataclass

import numpy as np

from mft.arrays import Floats
from mft.couplings.semidiscrete.rows import Rows

TURN = 2 * np.pi
# Angles closer than this differ only by rounding.
LEAST_ANGLE = 4e-15


@dataclass(frozen=True, eq=False)
class Conics(Rows):
    axis: Floats
    near: Floats
    far: Floats

    def closeness(self, angles: Floats) -> Floats:
        """1/ρ. It is negative where the ray misses the curve."""
        half = (angles - self.axis) / 2
        return np.cos(half) ** 2 / self.near - np.sin(half) ** 2 / self.far

    def closeness_slope(self, angles: Floats) -> Floats:
        return -np.sin(angles - self.axis) * (1 / self.near + 1 / self.far) / 2

    def asymptote_angle(self) -> Floats:
        """The |ψ| at which ρ is infinite. Not for circles."""
        return 2 * np.arctan(np.sqrt(self.far / self.near))

    def overtaken_by(self, rivals: "Conics") -> tuple[Floats, Floats]:
        """The one range of angles in which each rival has the larger 1/ρ: its start and its width."""
        half = (rivals.axis - self.axis) / 2
        cos, sin = np.cos(half), np.sin(half)
        cos2, sin2 = cos * cos, sin * sin
        near, far, rival_near, rival_far = 1 / self.near, 1 / self.far, 1 / rivals.near, 1 / rivals.far
        # The lead over the rival is a quadratic in tan(ψ/2).
        constant = near - cos2 * rival_near + sin2 * rival_far
        linear = -cos * sin * (rival_near + rival_far)
        square = cos2 * rival_far - far - sin2 * rival_near
        # The discriminant has two forms: one cancels for slivers, and the other for curves that nearly agree.
        own = near * far + rival_near * rival_far + sin2 * (near * rival_near + far * rival_far)
        mixed = cos2 * (near * rival_far + far * rival_near)
        plain = linear**2 + np.abs(constant * square) < np.abs(own) + np.abs(mixed)
        discriminant = np.where(plain, linear**2 - constant * square, own - mixed)
        pivot = -(linear + np.copysign(np.sqrt(np.maximum(discriminant, 0)), linear))
        first, second = 2 * np.arctan2(pivot, square), 2 * np.arctan2(constant, pivot)
        swap = np.signbit(linear)
        start, end = np.where(swap, second, first), np.where(swap, first, second)
        width = wrapped(end - start)
        mostly = constant + square < 0
        # Roots that nearly meet may come in the wrong order.
        no_roots = (discriminant <= 0) | np.where(mostly, width < 1, width > TURN - 1)
        return wrapped(start + self.axis), np.where(no_roots, TURN * mostly, width)


def wrapped(angles: Floats) -> Floats:
    """The same directions, from 0 to 2π."""
    return angles - TURN * np.floor(angles / TURN)


def cut_points(start: Floats, end: Floats, range_start: Floats, range_width: Floats) -> tuple[Floats, Floats]:
    """Cut each interval where a range of the circle begins or ends.

    Returns (n, 5) ascending angles. Of the four parts between them, the first and third lie in the range.
    """
    enter = np.where(range_width >= TURN, np.inf, start + wrapped(range_start - start))
    leave = enter + range_width
    inner = np.minimum([np.minimum(np.maximum(leave - TURN, start), enter), enter, leave], end)
    cuts = np.vstack([start, inner, end])
    return cuts.T, (cuts[1:] - cuts[:-1]).T
