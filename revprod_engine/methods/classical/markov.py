"""The second stage of every proxy method: the Markov law of motion of productivity, and its innovation."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import leastsq

from revprod_engine.numerics.arrays import Floats, Ints
from revprod_engine.numerics.linear import orthonormal, residualise


@dataclass(frozen=True)
class Solution:
    b: Floats
    criterion: float
    exact: bool  # every moment is zero
    converged: bool
    autocorrelation: float  # of ω


class Markov:
    """ω(b) = phi - x @ b, and its innovation ξ(b): the residual on a polynomial in its lag and on `fixed` regressors.

    With `instruments`, b minimises the GMM criterion ξ′Z(Z′Z)⁻¹Z′ξ. Without, it minimises Σ(ξ + `noise`)².
    `now` lists the rows that have a lag; `fixed`, `instruments` and `noise` are given for those rows.
    """

    def __init__(
        self,
        phi: Floats,
        x: Floats,
        now: Ints,
        degree: int,
        fixed: Floats | None = None,
        instruments: Floats | None = None,
        noise: Floats | float = 0.0,
    ) -> None:
        ones = np.ones((len(now), 1))
        self._fixed = orthonormal(ones if fixed is None else np.hstack([ones, fixed]))
        both = np.column_stack([phi, -x])
        self._now = np.asfortranarray(residualise(both[now], self._fixed))
        self._before = np.asfortranarray(both[now - 1] - both[now - 1].mean(axis=0))
        self._degree, self._noise = degree, noise
        self._instruments = None if instruments is None else orthonormal(residualise(instruments, self._fixed))
        self._last: tuple[bytes, tuple[Floats, Floats, Floats, Floats, Floats]] | None = None

    @property
    def moments(self) -> int:
        return len(self._now) if self._instruments is None else self._instruments.shape[1]

    def _fit(self, b: Floats) -> tuple[Floats, Floats, Floats, Floats, Floats]:
        """The lag's powers from 0, its terms net of the fixed regressors, their inverse Gram matrix, γ and ξ."""
        if self._last is None or self._last[0] != b.tobytes():
            weights = np.append(1.0, b)
            omega, lag = self._now @ weights, self._before @ weights
            powers = np.ones((self._degree + 1, len(lag)))
            for power in range(self._degree):
                np.multiply(powers[power], lag, out=powers[power + 1])
            terms = powers[1:] - (powers[1:] @ self._fixed) @ self._fixed.T
            gram = terms @ terms.T
            inverse = np.linalg.inv(gram + np.diag(1e-14 * gram.diagonal() + 1e-100))
            gamma = inverse @ (terms @ omega)
            self._last = b.tobytes(), (powers, terms, inverse, gamma, omega - gamma @ terms)
        return self._last[1]

    def innovation(self, b: Floats) -> Floats:
        return self._fit(b)[-1]

    def residuals(self, b: Floats) -> Floats:
        """What the criterion squares and sums."""
        xi = self.innovation(b)
        return xi + self._noise if self._instruments is None else xi @ self._instruments

    def jacobian(self, b: Floats) -> Floats:
        powers, terms, inverse, gamma, xi = self._fit(b)
        slopes, lag_change = powers[:-1] * np.arange(1, self._degree + 1)[:, None], self._before[:, 1:]
        direct = self._now[:, 1:] - residualise((gamma @ slopes)[:, None] * lag_change, self._fixed)
        change = direct - terms.T @ (inverse @ (terms @ direct + (slopes * xi) @ lag_change))
        return change if self._instruments is None else self._instruments.T @ change

    def criterion(self, b: Floats) -> float:
        residuals = self.residuals(b)
        return float(residuals @ residuals)

    def _secant(self, b: Floats) -> Floats | None:
        """The minimum in one unknown, or None if a step goes uphill.

        The residuals stay large at the minimum, where Gauss–Newton crawls; secants of the slope do not.
        """
        last: tuple[float, float, float] | None = None
        for _ in range(20):
            residuals, change = self.residuals(b), self.jacobian(b)[:, 0]
            value, slope = float(residuals @ residuals), float(residuals @ change)
            curvature = float(change @ change) if last is None else (slope - last[1]) / last[2]
            if not curvature > 0 or (last is not None and value > last[0] * (1 + 1e-12)):
                return None
            step = -slope / curvature
            if abs(step) < 1e-9:
                return b
            b, last = b + step, (value, slope, step)
        return None

    def solve(self, start: Floats) -> Solution:
        converged = True
        b = self._secant(start) if self._instruments is None and len(start) == 1 else None
        if b is None:
            limits = {"ftol": 1e-14, "xtol": 1e-10, "maxfev": 200}
            found = leastsq(self.residuals, start, Dfun=self.jacobian, full_output=True, **limits)
            b, converged = np.asarray(found[0]), found[4] != 5
        return self.at(b, converged)

    def at(self, b: Floats, converged: bool = True) -> Solution:
        """The criterion and the autocorrelation at b, as a `Solution`."""
        criterion, xi = self.criterion(b), self.innovation(b)
        omega, lag = self._now @ np.append(1.0, b), self._fit(b)[1][0]
        autocorrelation = omega @ lag / (np.sqrt((omega @ omega) * (lag @ lag)) + 1e-300)
        exact = self._instruments is not None and criterion < 1e-12 * np.mean(xi * xi)
        return Solution(b, criterion, bool(exact), bool(exact or converged), float(autocorrelation))

    def solve_from(self, starts: Sequence[Floats]) -> list[Solution]:
        """The distinct solutions that the starts lead to, lowest criterion first."""
        distinct: list[Solution] = []
        for found in sorted(map(self.solve, starts), key=lambda found: found.criterion):
            if all(np.abs(found.b - other.b).max() > 1e-3 for other in distinct):
                distinct.append(found)
        return distinct
