"""Output from revenue. At a fixed demand rank dy/dr is the markup, so step 1 gives y up to a function of the rank."""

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
    """A fitted φ, and the typical firm of its sample, from which every path starts."""

    function: Surface
    index: float  # m₀, the median of what φ takes for materials
    shifter: Floats  # (terms,) the mean
    revenue: float  # φ there, at the median rank

    @classmethod
    def of(cls, function: Surface, points: Points) -> "RevenueCurve":
        function, index, shifter = function.continued(), np.median(points.materials), points.shifter.mean(axis=0)
        middle = function(Points(np.array([index]), shifter[None]), np.array([0.5]))
        return cls(function, float(index), shifter, middle.item())


@dataclass(frozen=True, eq=False)
class Paths:
    """Some rows of the panel, each on its own curve of revenue against materials."""

    curve: RevenueCurve
    rows: Ints
    points: Points
    rank: Floats
    revenue: Floats  # on the scale of φ
    log_share: Floats  # of materials, less any ln(∂f/∂m) that the index has lost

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
        """m − m₀."""
        return self.points.materials - self.curve.index

    @cached_property
    def demand(self) -> Floats:
        """r₀: the revenue of the typical firm if it had this one's demand. It still moves where the rank is clipped."""
        size = len(self.rank)
        typical = Points(np.full(size, self.curve.index), np.tile(self.curve.shifter, (size, 1)))
        return self.revenue - self._own + self._at(typical) - self.curve.revenue

    @cached_property
    def slope(self) -> Floats:
        """∂Y/∂m at the firm's own materials: φ′ ÷ s."""
        return self._at(self.points, 1) * np.exp(-self.log_share)

    @cached_property
    def integrals(self) -> Floats:
        """(n, 2): Y = ∫ φ′(x)/s(x) dx from m₀ to m, and the same with the integrand times x − m."""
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
    """c(r₀), the part of output that the integral leaves open."""

    spline: Spline
    coefficients: Floats

    def __call__(self, paths: Paths) -> Floats:
        return self.spline(paths.demand) @ self.coefficients


@dataclass(frozen=True, eq=False)
class Pair:
    """A window's firms this year and last. In a joint fit it holds the windows of all years."""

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
        """Less what year effects and both years' functions of r₀ explain."""
        return residualize(within(values, self.year), self._basis)

    def rank_term(self, differenced: Floats) -> RankTerm:
        """From W − ρW₋₁, which is c(r₀) + c̃(r₀₋₁) plus the innovation."""
        spline, terms = self._splines
        return RankTerm(spline, np.append(0.0, least_squares(terms, within(differenced, self.year))[: spline.size - 1]))
