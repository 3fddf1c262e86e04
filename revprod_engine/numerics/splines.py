"""B-spline bases."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.interpolate import BSpline

from revprod_engine.arrays import Floats


@dataclass(frozen=True, eq=False)
class Spline:
    """The B-splines on some breakpoints. They sum to one, so they span a constant."""

    breaks: Floats  # increasing; the first and last are the boundary knots
    degree: int

    @classmethod
    def at_quantiles(cls, x: Floats, knots: int, degree: int) -> Self:
        """Interior knots at equal quantiles of x. Knots that ties would stack are kept once."""
        breaks = np.quantile(x, np.linspace(0, 1, knots + 2))
        return cls(breaks[np.diff(breaks, prepend=-np.inf) > 1e-9 * np.ptp(breaks)], degree)

    @property
    def size(self) -> int:
        return len(self.breaks) + self.degree - 1

    @cached_property
    def _functions(self) -> BSpline:
        ends = np.ones(self.degree)
        knots = np.concatenate([ends * self.breaks[0], self.breaks, ends * self.breaks[-1]])
        return BSpline.construct_fast(knots, np.eye(self.size), self.degree)

    def __call__(self, x: Floats, derivative: int = 0) -> Floats:
        """The basis or a derivative of it at x: (len(x), size)."""
        return self._functions(x, derivative)


def row_products(left: Floats, right: Floats) -> Floats:
    """The tensor product of two bases at the same points: (n, a) and (n, b) give (n, a·b)."""
    return (left[:, :, None] * right[:, None, :]).reshape(len(left), -1)
