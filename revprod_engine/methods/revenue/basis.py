"""The functions of materials, a demand shifter and the demand rank from which φ and λ are built."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from revprod_engine.numerics.arrays import Floats, Ints
from revprod_engine.numerics.polynomials import standardized
from revprod_engine.numerics.splines import Spline

MOST_CATEGORIES = 12


def shifter_terms(values: Floats) -> Floats:
    """A dummy for each value but the first if there are few, and otherwise a quadratic: (…, terms)."""
    distinct = np.unique(values)
    if len(distinct) <= MOST_CATEGORIES:
        return (values[..., None] == distinct[1:]).astype(float)
    z = standardized(values.ravel()).reshape(values.shape)
    return np.stack([z, z * z - 1], axis=-1)


@dataclass(frozen=True)
class Points:
    """Firms' log materials, with the terms of their demand shifter: none if there is no shifter."""

    materials: Floats  # (n,)
    shifter: Floats  # (n, terms)

    def along(self, materials: Floats, shifters: Floats | None = None) -> "Points":
        """These materials at each of some shifters; by default at the median firm's."""
        shifters = self.shifter[self._order[[len(self.materials) // 2]]] if shifters is None else shifters
        return Points(np.tile(materials, len(shifters)), np.repeat(shifters, len(materials), axis=0))

    def shifter_range(self) -> Floats:
        """Every category of a discrete shifter, or else the middle and the ends of each term."""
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
    """A spline in materials, whose level and slope move with each term of the shifter."""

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
        """The coefficients of log materials, less their mean."""
        return np.append(self.spline.line - self.centre, np.zeros(2 * self.shifter_terms))

    def __call__(self, points: Points, derivative: int = 0) -> Floats:
        """The functions at each point, or a derivative of them in materials."""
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
        """The value at each point and its rank, or a derivative in materials."""
        return np.einsum("ij,ij->i", self.basis(points, derivative) @ self.coefficients, self.in_rank(rank))

    def continued(self) -> "Surface":
        """The same function, continued linearly beyond the materials and the ranks that it was fitted to."""
        basis = replace(self.basis, spline=replace(self.basis.spline, straight_ends=True))
        return Surface(basis, replace(self.in_rank, straight_ends=True), self.coefficients)
