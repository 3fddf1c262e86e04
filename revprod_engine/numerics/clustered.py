"""Estimates with their influence functions by cluster, so that a test can combine several regressions."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import chdtrc, gammaln, ndtr

from revprod_engine.numerics.arrays import Floats, Ints


@dataclass(frozen=True)
class Estimate:
    """An estimate whose sampling error is approximately the sum of the independent rows of `influence`."""

    value: Floats  # (p,)
    influence: Floats  # (clusters, p)

    @classmethod
    def of(cls, value: Floats, scores: Floats, cluster: Ints) -> "Estimate":
        """Build an estimate from the influence of each row, (n, p). Clusters are numbered from 0."""
        return cls(value, np.column_stack([np.bincount(cluster, column) for column in scores.T]))

    def __getitem__(self, which: Any) -> "Estimate":
        return Estimate(self.value[which], self.influence[:, which])

    def __sub__(self, other: "Estimate") -> "Estimate":
        return Estimate(self.value - other.value, self.influence - other.influence)

    def sum(self) -> "Estimate":
        return Estimate(self.value.sum(keepdims=True), self.influence.sum(axis=1, keepdims=True))

    @property
    def wald(self) -> float:
        """The Wald statistic for the hypothesis that every value is zero."""
        return float(self.value @ np.linalg.solve(self.influence.T @ self.influence, self.value))

    def p_zero(self, noncentrality: float = 0.0) -> float:
        """Return the p-value of the Wald test that every value is zero.

        With a positive `noncentrality`, the null hypothesis allows any values whose noncentrality parameter is at most
        that.
        """
        statistic = self.wald
        if noncentrality == 0:
            return float(chdtrc(len(self.value), statistic))
        # A Poisson mixture of central chi-squared distributions is accurate far in the tail, where 1 - chndtr would
        # round to 0.
        mean = noncentrality / 2
        terms = np.arange(max(0, int(mean - 10 * mean**0.5)), int(mean + 10 * mean**0.5) + 50)
        weights = np.exp(terms * np.log(mean) - mean - gammaln(terms + 1))
        return float(min(weights @ chdtrc(len(self.value) + 2 * terms, statistic), 1.0))

    def p_not_negative(self) -> float:
        """Return the p-value of the one-sided test that a scalar value is zero or more."""
        return float(ndtr(self.value.item() / np.linalg.norm(self.influence)))


def regress(y: Floats, x: Floats, cluster: Ints, absorbed: int = 0, instruments: Floats | None = None) -> Estimate:
    """Run least squares or just-identified instrumental variables.

    `absorbed` counts regressors already partialed out.
    """
    z, (n, p) = x if instruments is None else instruments, x.shape
    weights = np.linalg.solve(z.T @ x, z.T).T
    coefficients = y @ weights
    residuals = (y - x @ coefficients) * np.sqrt(n / (n - p - absorbed))
    return Estimate.of(coefficients, weights * residuals[:, None], cluster)
