"""B-spline bases."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import BSpline

from revprod_engine.numerics.arrays import Floats


def quantiles_of(x: Floats, levels: ArrayLike) -> Floats:
    """np.quantile, at a tenth of its cost on small arrays."""
    return np.interp(np.asarray(levels) * (len(x) - 1), np.arange(len(x)), np.sort(x))


@dataclass(frozen=True, eq=False)
class Spline:
    """The B-splines on some breakpoints. They sum to one, so they span a constant."""

    breaks: Floats  # increasing; the first and last are the boundary knots
    degree: int

    @classmethod
    def at_quantiles(cls, x: Floats, knots: int, degree: int) -> Self:
        """Interior knots at equal quantiles of x. Knots that ties would stack are kept once."""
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
        """The basis or a derivative of it at x: (len(x), size)."""
        return self._functions(x, derivative)


def row_products(left: Floats, right: Floats) -> Floats:
    """The tensor product of two bases at the same points: (n, a) and (n, b) give (n, a·b)."""
    return (left[:, :, None] * right[:, None, :]).reshape(len(left), -1)
