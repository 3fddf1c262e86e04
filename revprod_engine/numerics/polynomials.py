"""Complete polynomials in several variables."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np
from numpy.polynomial import chebyshev

from revprod_engine.numerics.arrays import Floats


def standardized(x: Floats) -> Floats:
    """Return the columns with mean 0 and standard deviation 1. A constant column becomes zeros."""
    centered = x - x.mean(axis=0)
    spread = np.sqrt(np.einsum("i...,i...->...", centered, centered) / len(x))
    return centered / np.where(spread > 1e-10, spread, np.inf)


@dataclass(frozen=True)
class Polynomial:
    """Every product of 1 to `degree` variables, in order of degree, with no constant."""

    variables: int
    degree: int

    @cached_property
    def terms(self) -> list[tuple[int, ...]]:
        """The factors of each term: (0, 0, 1) is x₀²x₁."""
        orders = range(1, self.degree + 1)
        return [term for order in orders for term in combinations_with_replacement(range(self.variables), order)]

    def __call__(self, x: Floats, constant: bool = False) -> Floats:
        return np.array(list(self._products(x).values())[0 if constant else 1 :]).T

    def slopes(self, x: Floats, coefficients: Floats) -> Floats:
        """Return the derivative with respect to each variable at each row: (n, variables)."""
        products, slopes = self._products(x), np.zeros(x.shape)
        for term, coefficient in zip(self.terms, coefficients, strict=True):
            for place, variable in enumerate(term):
                slopes[:, variable] += coefficient * products[term[:place] + term[place + 1 :]]
        return slopes

    def _products(self, x: Floats) -> dict[tuple[int, ...], Floats]:
        products: dict[tuple[int, ...], Floats] = {(): np.ones(len(x))}
        for term in self.terms:
            products[term] = products[term[:-1]] * x[:, term[-1]]
        return products


def polynomial(x: Floats, degree: int) -> Floats:
    """Return a constant and a complete polynomial in the standardized columns of x."""
    return Polynomial(x.shape[1], degree)(standardized(x), constant=True)


def chebyshev_interpolation(grid: Floats, nodes: int) -> tuple[Floats, Floats]:
    """Return Chebyshev points that span a grid, and the matrix that interpolates from them to the grid."""
    points, middle, half = chebyshev.chebpts2(nodes), (grid[-1] + grid[0]) / 2, (grid[-1] - grid[0]) / 2
    at_grid, at_points = (chebyshev.chebvander(x, nodes - 1) for x in ((grid - middle) / half, points))
    return middle + half * points, np.linalg.solve(at_points.T, at_grid.T).T
