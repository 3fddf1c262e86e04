"""B-spline bases."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import BSpline

from revprod_engine.numerics.arrays import Floats


def quantiles_of(x: Floats, levels: ArrayLike) -> Floats:
    """Return the same quantiles as np.quantile, at a tenth of its cost on small arrays."""
    return np.interp(np.asarray(levels) * (len(x) - 1), np.arange(len(x)), np.sort(x))


@dataclass(frozen=True, eq=False)
class Spline:
    """The B-splines on some breakpoints. They sum to one, so they span a constant."""

    breaks: Floats  # increasing; the first and last are the boundary knots
    degree: int
    straight_ends: bool = False  # whether it is extrapolated linearly beyond the boundary knots

    @classmethod
    def at_quantiles(cls, x: Floats, knots: int, degree: int) -> Self:
        """Return a spline with interior knots at evenly spaced quantiles of x. Knots that coincide are kept once."""
        breaks = quantiles_of(x, np.arange(knots + 2) / (knots + 1))
        distinct = breaks[1:] - breaks[:-1] > 1e-9 * (breaks[-1] - breaks[0])
        return cls(np.concatenate([breaks[:1], breaks[1:][distinct]]), degree)

    @property
    def size(self) -> int:
        return len(self.breaks) + self.degree - 1

    @cached_property
    def _functions(self) -> BSpline:
        ends = np.ones(self.degree)
        knots = np.concatenate([ends * self.breaks[0], self.breaks, ends * self.breaks[-1]])
        return BSpline.construct_fast(knots, np.eye(self.size), self.degree)

    @property
    def line(self) -> Floats:
        """The coefficients of the function f(x) = x."""
        return np.convolve(self._functions.t[1:-1], np.ones(self.degree), "valid") / self.degree

    def __call__(self, x: Floats, derivative: int = 0) -> Floats:
        """Return the basis, or a derivative of it, at x: (len(x), size)."""
        if not self.straight_ends:
            return self._functions(x, derivative)
        inside = x.clip(self.breaks[0], self.breaks[-1])
        values, beyond = self._functions(inside, derivative), np.flatnonzero(x != inside)
        if derivative == 0:
            values[beyond] += (x - inside)[beyond, None] * self._functions(inside[beyond], 1)
        elif derivative > 1:
            values[beyond] = 0.0
        return values

    def by_row(self, coefficients: Floats) -> Callable[[Floats], tuple[Floats, Floats]]:
        """Return a function that gives the value and slope of many splines, each at its own point.

        Each row of `coefficients` defines one spline.
        """
        if len(self.breaks) > 2:
            return lambda x: (
                np.einsum("ij,ij->i", coefficients, self(x)),
                np.einsum("ij,ij->i", coefficients, self(x, 1)),
            )
        # With no interior knot it is one polynomial, which is far quicker to evaluate than its B-splines.
        taylor = [self._functions(self.breaks[0], order) / math.factorial(order) for order in range(self.size)]
        powers = np.array(taylor) @ coefficients.T

        def horner(x: Floats) -> tuple[Floats, Floats]:
            value, slope, step = powers[-1], np.zeros(len(x)), x - self.breaks[0]
            for coefficient in powers[-2::-1]:
                value, slope = value * step + coefficient, slope * step + value
            return value, slope

        return horner


def row_products(left: Floats, right: Floats) -> Floats:
    """Return the tensor product of two bases at the same points: (n, a) and (n, b) give (n, a·b)."""
    return (left[:, :, None] * right[:, None, :]).reshape(len(left), -1)
