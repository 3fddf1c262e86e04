"""Recover output from revenue by integration.

At a fixed demand rank, dy/dr is the markup, so step 1 determines log output y up to a function of the rank.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from revprod_engine.methods.revenue.basis import Points, Surface
from revprod_engine.numerics.arrays import Floats, Ints
from revprod_engine.numerics.linear import least_squares, orthonormal, residualize, within
from revprod_engine.numerics.splines import Spline

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
NODES, WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2  # Gauss–Legendre on (0, 1)


@dataclass(frozen=True, eq=False)
class RevenueCurve:
    """A fitted revenue function φ, and the typical firm of its sample, at which every integral starts."""

    function: Surface
    index: float  # m₀, the median of φ's first argument: log materials, or the index that replaces them
    shifter: Floats  # (terms,) the mean of the shifters' terms
    revenue: float  # φ at that index and those shifters, at the median rank

    @classmethod
    def of(cls, function: Surface, points: Points) -> "RevenueCurve":
        function, index, shifter = function.continued(), np.median(points.materials), points.shifter.mean(axis=0)
        middle = function(Points(np.array([index]), shifter[None]), np.array([0.5]))
        return cls(function, float(index), shifter, middle.item())


@dataclass(frozen=True, eq=False)
class Paths:
    """Rows of the panel, each with its path of integration: revenue against materials at the row's demand rank."""

    curve: RevenueCurve
    rows: Ints
    points: Points
    rank: Floats
    revenue: Floats  # on the scale of φ
    log_share: Floats  # the log materials share, minus the part of ln(∂f/∂m) that is subtracted from the index

    @cached_property
    def _coefficients(self) -> Floats:
        return self.curve.function.in_rank(self.rank) @ self.curve.function.coefficients.T

    def _at(self, points: Points, derivative: int = 0) -> Floats:
        return np.einsum("ij,ij->i", self.curve.function.basis(points, derivative), self._coefficients)

    @cached_property
    def _own(self) -> Floats:
        return self._at(self.points)

    @property
    def distance(self) -> Floats:
        """The distance m − m₀ from the typical firm's log materials."""
        return self.points.materials - self.curve.index

    @cached_property
    def demand(self) -> Floats:
        """The revenue r₀ that the typical firm would have with this firm's demand shock.

        Unlike the rank, it still varies among firms whose rank is clipped to 0 or 1.
        """
        size = len(self.rank)
        typical = Points(np.full(size, self.curve.index), np.tile(self.curve.shifter, (size, 1)))
        return self.revenue - self._own + self._at(typical) - self.curve.revenue

    @cached_property
    def slope(self) -> Floats:
        """The derivative ∂Y/∂m = φ′/s, at the firm's own materials."""
        return self._at(self.points, 1) * np.exp(-self.log_share)

    @cached_property
    def integrals(self) -> Floats:
        """An (n, 2) array of Y = ∫ φ′(x)/s(x) dx from m₀ to m, and of the same integral weighted by x − m."""
        total = np.zeros((len(self.rank), 2))
        for node, weight in zip(NODES, WEIGHTS, strict=True):
            step = (node - 1) * self.distance
            points = Points(self.points.materials + step, self.points.shifter)
            part = weight * self.distance * self._at(points, 1)
            part *= np.exp(self._at(points) - self._own - step - self.log_share)
            total += np.column_stack([part, part * step])
        return total


@dataclass(frozen=True, eq=False)
class RankTerm:
    """The constant of integration c(r₀), which is the part of output that depends only on the demand shock."""

    spline: Spline
    coefficients: Floats

    def __call__(self, paths: Paths) -> Floats:
        return self.spline(paths.demand) @ self.coefficients


@dataclass(frozen=True, eq=False)
class Pair:
    """The same firms in the current and the previous year. In a joint fit, one pair holds all years."""

    now: Paths
    before: Paths
    year: Ints  # numbered from 0

    @cached_property
    def _splines(self) -> tuple[Spline, Floats]:
        splines = [Spline(Spline.at_quantiles(paths.demand, 1, 3).breaks, 3, True) for paths in (self.now, self.before)]
        terms = np.hstack([splines[0](self.now.demand)[:, 1:], splines[1](self.before.demand)[:, 1:]])
        return splines[0], within(terms, self.year)

    @cached_property
    def _basis(self) -> Floats:
        return orthonormal(self._splines[1])

    def net(self, values: Floats) -> Floats:
        """Partial out year effects and the splines in the current and the lagged r₀."""
        return residualize(within(values, self.year), self._basis)

    def rank_term(self, differenced: Floats) -> RankTerm:
        """Estimate c(r₀) from W − ρW₋₁, which equals c(r₀) + c̃(r₀₋₁) plus the TFP innovation."""
        spline, terms = self._splines
        return RankTerm(spline, np.append(0.0, least_squares(terms, within(differenced, self.year))[: spline.size - 1]))
