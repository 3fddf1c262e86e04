"""Step 1: split the log materials share into a permanent part, an AR(1) part and white noise."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy.optimize import nnls

from revprod_engine.numerics.arrays import Floats, Ints

LONGEST_LAG = 8
PERSISTENCES = np.arange(1, 19) / 20
HIGHEST_AUTOCORRELATION = 0.25  # at the longest lag; an AR(1) part with a higher one counts as permanent
LEAST_PERMANENT = 0.01  # the smallest share of the variance that counts as permanent


class Variances(NamedTuple):
    """The variances of the three parts, and the autocorrelation of the second."""

    permanent: float
    persistent: float
    transitory: float
    persistence: float

    @classmethod
    def of(cls, share: Floats, firm: Ints, period: Ints) -> Self:
        """Fit A(1 − dʲ) + T to the variogram, which is half the mean squared change over j years.

        A and d are the variance and autocorrelation of the AR(1) part, and T is the variance of the white noise.
        """
        counts = np.zeros(LONGEST_LAG + 1)
        squares = np.zeros(LONGEST_LAG + 1)
        for back in range(1, min(LONGEST_LAG + 1, len(share))):
            lag = period[back:] - period[:-back]
            pairs = (firm[back:] == firm[:-back]) & (lag <= LONGEST_LAG)
            counts += np.bincount(lag[pairs], minlength=len(counts))
            squares += np.bincount(lag[pairs], (share[back:] - share[:-back])[pairs] ** 2 / 2, len(counts))
        lags = np.flatnonzero(counts)
        weights = np.sqrt(counts[lags])
        grid = PERSISTENCES[PERSISTENCES ** lags.max() <= HIGHEST_AUTOCORRELATION]
        designs = (weights[:, None] * np.column_stack([1 - decay**lags, np.ones(len(lags))]) for decay in grid)
        fits = [nnls(design, weights * squares[lags] / counts[lags]) for design in designs]
        best = int(np.argmin([misfit for _, misfit in fits]))
        persistent, transitory = fits[best][0]
        total = float(share.var())
        permanent = max(total - persistent - transitory, LEAST_PERMANENT * total)
        return cls(permanent, persistent, transitory, float(grid[best]))

    def covariances(self, periods: Ints) -> Floats:
        """Return the covariance matrix Ω for each row of `periods`, one firm's years, as (firms, years, years)."""
        apart = np.abs(periods[:, :, None] - periods[:, None, :])
        ridge = 1e-6 * (self.permanent + self.persistent + self.transitory)  # so that Ω can be inverted when T is 0
        by_lag = self.permanent + self.persistent * self.persistence ** np.arange(apart.max() + 1)
        by_lag[0] += self.transitory + ridge
        return by_lag[apart]


class SameLength(NamedTuple):
    """The firms that are observed for the same number of years, T."""

    rows: Ints  # (firms, T)
    patterns: Ints  # (patterns, T) the distinct sets of years, counted from a firm's first
    pattern: Ints  # (firms,) each firm's row in `patterns`


def by_length(firm: Ints, period: Ints) -> list[SameLength]:
    """Group the firms by their number of years, so that each distinct Ω is inverted only once."""
    lengths = np.bincount(firm)
    starts = np.cumsum(lengths) - lengths
    batches = []
    for length in np.unique(lengths):
        rows = starts[lengths == length, None] + np.arange(length)
        years = np.ascontiguousarray(period[rows] - period[rows[:, :1]])
        as_bytes = years.view(np.dtype((np.void, years.itemsize * length))).ravel()
        _, first, pattern = np.unique(as_bytes, return_index=True, return_inverse=True)
        batches.append(SameLength(rows, years[first], pattern))
    return batches


@dataclass(frozen=True, eq=False)
class ShareModel:
    """Generalized least squares for the log materials share, with each firm's covariance matrix Ω."""

    share: Floats
    firm: Ints
    variances: Variances
    batches: list[SameLength]

    @cached_property
    def _inverses(self) -> list[Floats]:
        return [np.linalg.inv(self.variances.covariances(batch.patterns)) for batch in self.batches]

    def _weighted(self, values: Floats) -> Floats:
        """Return Ω⁻¹ times each firm's rows of an (n, columns) array."""
        weighted = np.empty_like(values)
        for batch, inverses in zip(self.batches, self._inverses, strict=True):
            own = inverses if len(inverses) == 1 else inverses[batch.pattern]
            weighted[batch.rows] = own @ values[batch.rows]
        return weighted

    @cached_property
    def _weighted_ones_and_share(self) -> Floats:
        return self._weighted(np.column_stack([np.ones(len(self.share)), self.share])).T

    def within_weighted(self, values: Floats) -> Floats:
        """Return Q times an (n, columns) array, where Q = Ω⁻¹ − Ω⁻¹11′Ω⁻¹/(1′Ω⁻¹1) also removes a firm effect."""
        ones = self._weighted_ones_and_share[0]
        weighted = self._weighted(values)
        means = [np.bincount(self.firm, column) / np.bincount(self.firm, ones) for column in weighted.T]
        return weighted - ones[:, None] * np.transpose(means)[self.firm]

    @cached_property
    def permanent(self) -> Floats:
        """The best linear prediction of the permanent part of each row's log share v: its variance times 1′Ω⁻¹v."""
        return self.variances.permanent * np.bincount(self.firm, self._weighted_ones_and_share[1])[self.firm]

    def permanent_without(self, rows: Ints) -> Floats:
        """Return `permanent` for some rows, predicted without each row's own year and the year before.

        Removing two observations changes Ω⁻¹ through their 2 × 2 block of it, so nothing is inverted again.
        """
        diagonal = np.empty(len(self.share))
        beside = np.zeros(len(self.share))
        for batch, inverses in zip(self.batches, self._inverses, strict=True):
            diagonal[batch.rows] = inverses.diagonal(0, 1, 2)[batch.pattern]
            beside[batch.rows[:, 1:]] = inverses.diagonal(1, 1, 2)[batch.pattern]
        before, across, now = diagonal[rows - 1], beside[rows], diagonal[rows]
        ones, share = self._weighted_ones_and_share
        lost = ones[rows - 1] * (now * share[rows - 1] - across * share[rows])
        lost += ones[rows] * (before * share[rows] - across * share[rows - 1])
        return self.permanent[rows] - self.variances.permanent * lost / (before * now - across**2)
