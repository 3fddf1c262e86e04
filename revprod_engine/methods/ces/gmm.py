"""Two-step GMM for a productivity that follows a law of motion.

Both steps of the CES model use it. To avoid confusion with those steps, the two steps of GMM are called passes.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares
from scipy.special import chdtrc

from revprod_engine.base.errors import RevprodError
from revprod_engine.methods.ces.data import Observed
from revprod_engine.numerics.arrays import Floats
from revprod_engine.numerics.linear import orthonormal, whitener, within
from revprod_engine.numerics.polynomials import Polynomial, standardized

Equation = Callable[[Floats], tuple[Floats, Floats]]
"""A function from trial parameters to the outcome of the law of motion and to lagged productivity."""
Bounds = tuple[Sequence[float], Sequence[float]]
EXTRA_FIRMS = 10  # firms required beyond one per instrument, so that the second weighting matrix can be estimated


class Law:
    """The law of motion g, a polynomial in lagged productivity and the lagged shifter.

    Year dummies are partialled out.
    """

    def __init__(self, data: Observed, degree: int) -> None:
        shifter = data.productivity_shifter[data.before]
        # Powers of a dummy equal the dummy itself, so its effect would not be identified.
        powers = len(np.unique(shifter)) - 1 if data.varies(shifter) else 0
        self._polynomial = Polynomial(2, degree)
        self._kept = np.array([term.count(1) <= powers for term in self._polynomial.terms])
        self._shifter, self._spread = standardized(shifter), shifter.std() if powers else np.nan
        self.size = int(self._kept.sum())

    def _states(self, lagged: Floats) -> Floats:
        return np.array([standardized(lagged), self._shifter]).T

    def terms(self, lagged: Floats) -> Floats:
        return self._polynomial(self._states(lagged))[:, self._kept]

    def slopes(self, lagged: Floats, coefficients: Floats) -> tuple[float, float]:
        """Return the mean derivatives of g with respect to productivity and to the shifter."""
        full = np.zeros(len(self._kept))
        full[self._kept] = coefficients
        own, shifter = self._polynomial.slopes(self._states(lagged), full).mean(axis=0)
        return float(own / lagged.std()), float(shifter / self._spread)


@dataclass(frozen=True)
class Projection:
    """Both sides of the law of motion projected on the instruments, at one trial value of the parameters.

    It can be reused with any weighting matrix, without another pass over the rows.
    """

    left: Floats  # (instruments,)
    right: Floats  # (instruments, terms of g)

    def concentrate(self, weight: Floats | None) -> tuple[Floats, Floats]:
        """Return the weighted moments, and the coefficients of g that minimize them."""
        left, right = (self.left, self.right) if weight is None else (self.left @ weight, weight.T @ self.right)
        coefficients = np.linalg.lstsq(right, left, rcond=1e-10)[0]
        return left - right @ coefficients, coefficients


@dataclass(frozen=True)
class Pass:
    """The outcome of one pass of GMM."""

    x: Floats  # the nonlinear parameters
    value: float
    converged: bool = True
    at_bound: bool = False
    jacobian: Floats | None = None  # of the weighted moments


@dataclass(frozen=True)
class Solution:
    """The outcome of both passes of GMM."""

    params: dict[str, float]  # the nonlinear parameters
    j: float  # Hansen's J statistic for the overidentifying restrictions
    freedom: int  # its degrees of freedom
    persistence: float
    shifter_effect: float
    std_error: float  # asymptotic, of the first parameter with any other held fixed
    converged: bool
    at_bound: bool
    rival: dict[str, float] | None = None  # the parameters at a distant minimum that fits about as well

    @property
    def p_value(self) -> float:
        """The p-value of Hansen's J test, or NaN if the model is exactly identified."""
        return float(chdtrc(self.freedom, self.j)) if self.freedom else np.nan


class Moments:
    """The moment conditions E[Z·(y(θ) − g(h(θ), z))] = 0, with g's coefficients concentrated out.

    Z is made orthogonal to the year dummies, which gives the estimates and J of a model that has them on both sides,
    and orthonormal, which makes the first weighting matrix the identity.
    """

    def __init__(
        self, data: Observed, law: Law, equation: Equation, columns: list[Floats], names: Sequence[str], bounds: Bounds
    ) -> None:
        """`columns` are the instruments. `names` and `bounds` are those of the parameters that `equation` takes."""
        self.data, self.law, self.equation, self.names, self.bounds = data, law, equation, names, bounds
        if (firms := len(data.firm_starts)) < (needed := len(columns) + EXTRA_FIRMS):
            raise RevprodError(
                f"Only {firms} firms have two consecutive usable years, and this model needs {needed}. "
                "Add firms, or use a lower degree for the laws of motion."
            )
        self.basis = orthonormal(standardized(within(np.array(columns).T, data.years)))
        self.freedom = self.basis.shape[1] - law.size - len(names)
        if self.freedom < 0:
            raise RevprodError(
                "Too few of the instruments vary between firms to identify the model. Check the mapping of the "
                "prices and shifters, or use a lower degree for the laws of motion."
            )

    def project(self, x: Floats) -> Projection:
        y, lagged = self.equation(x)
        return Projection((y - y.mean()) @ self.basis, self.basis.T @ self.law.terms(lagged))

    def _concentrate(self, x: Floats, weight: Floats | None) -> tuple[Floats, Floats]:
        return self.project(x).concentrate(weight)

    def at(self, x: Floats, weight: Floats | None = None) -> Pass:
        moments = self._concentrate(x, weight)[0]
        return Pass(x, float(moments @ moments))

    def search(self, start: Floats, weight: Floats | None = None, bounds: Bounds | None = None) -> Pass:
        """Return the local minimum that a search from `start` reaches."""
        low, high = np.array(bounds or self.bounds)
        found = least_squares(
            lambda x: self._concentrate(x, weight)[0],
            np.clip(start, low, high),
            bounds=(low, high),
            method="dogbox",
            ftol=1e-12,
            xtol=1e-9,
            gtol=1e-12,
            max_nfev=500,
        )
        at_bound = bool(np.minimum(found.x - low, high - found.x).min() < 1e-6)
        return Pass(found.x, 2 * found.cost, found.success, at_bound, found.jac)

    def finish(self, first: Pass, move: bool = True) -> Solution:
        """Run the second pass from where the first ended. If `move` is False, only evaluate it there."""
        weight = self.weight(first)
        return self.solution(first, self.search(first.x, weight) if move else self.at(first.x, weight), weight)

    def weight(self, first: Pass) -> Floats:
        """Return a square root of the second pass's weighting matrix, from the first pass's moments summed by firm."""
        y, lagged = self.equation(first.x)
        residuals = within(y - self.law.terms(lagged) @ self._concentrate(first.x, None)[1], self.data.years)
        weight = whitener(np.add.reduceat(self.basis * residuals[:, None], self.data.firm_starts))
        if weight.shape[1] < self.basis.shape[1]:
            raise RevprodError(
                "The GMM weighting matrix is singular, because an instrument varies in too few firms. "
                "Add firms, or use a lower degree for the laws of motion."
            )
        return weight

    def solution(self, first: Pass, second: Pass, weight: Floats) -> Solution:
        slopes = self.law.slopes(self.equation(second.x)[1], self._concentrate(second.x, weight)[1])
        steepness = 0.0 if second.jacobian is None else float(np.linalg.norm(second.jacobian[:, 0]))
        error, converged = 1 / steepness if steepness else np.nan, first.converged and second.converged
        params = dict(zip(self.names, second.x, strict=True))
        return Solution(params, second.value, self.freedom, *slopes, error, converged, second.at_bound)
