"""The basis functions in materials, demand shifters and the demand rank for the revenue and control functions."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from revprod_engine.numerics.arrays import Floats, Ints
from revprod_engine.numerics.polynomials import standardized
from revprod_engine.numerics.splines import Spline

MOST_CATEGORIES = 12


def shifter_terms(values: Floats) -> Floats:
    """Return a shifter's regressors, with shape (…, terms).

    A shifter with few values gets a dummy for each value but the first. Any other gets a quadratic.
    """
    distinct = np.unique(values)
    if len(distinct) <= MOST_CATEGORIES:
        return (values[..., None] == distinct[1:]).astype(float)
    z = standardized(values.ravel()).reshape(values.shape)
    return np.stack([z, z * z - 1], axis=-1)


@dataclass(frozen=True)
class Points:
    """Firms' log materials and the regressors of their demand shifters, of which there may be none."""

    materials: Floats  # (n,)
    shifter: Floats  # (n, terms)

    def along(self, materials: Floats, shifters: Floats | None = None) -> "Points":
        """Return a grid of these materials at each row of `shifters`, or by default at the median firm's shifter."""
        shifters = self.shifter[self._order[[len(self.materials) // 2]]] if shifters is None else shifters
        return Points(np.tile(materials, len(shifters)), np.repeat(shifters, len(materials), axis=0))

    def shifter_range(self) -> Floats:
        """Return every category of a discrete shifter, or the middle and extreme values of a continuous one."""
        if not self.shifter.size:
            return self.shifter[:1]
        distinct = np.unique(self.shifter, axis=0)
        if len(distinct) <= MOST_CATEGORIES:
            return distinct
        return distinct[np.unique([0, len(distinct) // 2, *distinct.argmax(axis=0), *distinct.argmin(axis=0)])]

    @property
    def _order(self) -> Ints:
        return np.lexsort(self.shifter.T[::-1]) if self.shifter.size else np.arange(len(self.materials))


@dataclass(frozen=True)
class Basis:
    """A spline in materials whose level and slope depend on each term of the demand shifter."""

    spline: Spline
    centre: float
    shifter_terms: int

    @classmethod
    def of(cls, points: Points, knots: int, degree: int) -> Self:
        materials = points.materials
        return cls(Spline.at_quantiles(materials, knots, degree), float(materials.mean()), points.shifter.shape[1])

    @property
    def size(self) -> int:
        return self.spline.size + 2 * self.shifter_terms

    @property
    def constant(self) -> Floats:
        """The coefficients of the function 1."""
        return (np.arange(self.size) < self.spline.size).astype(float)

    @property
    def line(self) -> Floats:
        """The coefficients of the function that equals log materials minus their mean."""
        return np.append(self.spline.line - self.centre, np.zeros(2 * self.shifter_terms))

    def __call__(self, points: Points, derivative: int = 0) -> Floats:
        """Evaluate the basis functions at each point, or their derivative with respect to materials."""
        splines = self.spline(points.materials, derivative)
        if not self.shifter_terms:
            return splines
        slope = (points.materials - self.centre)[:, None] if derivative == 0 else float(derivative == 1)
        return np.hstack([splines, points.shifter * (derivative == 0), points.shifter * slope])


@dataclass(frozen=True)
class Surface:
    """A tensor product of a basis and a spline in the demand rank."""

    basis: Basis
    in_rank: Spline
    coefficients: Floats  # (basis.size, in_rank.size)

    def __call__(self, points: Points, rank: Floats, derivative: int = 0) -> Floats:
        """Evaluate the surface at each point and rank, or its derivative with respect to materials."""
        return np.einsum("ij,ij->i", self.basis(points, derivative) @ self.coefficients, self.in_rank(rank))

    def continued(self) -> "Surface":
        """Return this function, extrapolated linearly beyond the materials and ranks on which it was fitted."""
        basis = replace(self.basis, spline=replace(self.basis.spline, straight_ends=True))
        return Surface(basis, replace(self.in_rank, straight_ends=True), self.coefficients)
