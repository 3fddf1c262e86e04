"""The distribution that a linear quantile model implies: uniform between its knots, with exponential tails."""

from dataclasses import dataclass

import numpy as np

from revprod_engine.numerics.arrays import Bools, Floats, Ints

CELLS = 12
KNOTS = np.arange(1, CELLS) / CELLS
LEAST_GAP = 0.01  # between neighboring quantiles, in residual s.d.
_LOG_CELLS = float(np.log(CELLS))


@dataclass(frozen=True)
class Equation:
    """One quantile equation. Every method takes regressors of shape (p, n), and keeps their floating-point type."""

    coefficients: Floats  # (knots, p)
    lower_rate: float
    upper_rate: float
    gap: float

    def fitted(self, x: Floats) -> Floats:
        return self.coefficients.astype(x.dtype) @ x

    def crossed(self, x: Floats) -> Bools:
        return np.diff(self.fitted(x), axis=0).min(axis=0) < 0

    def quantiles(self, x: Floats) -> Floats:
        """Return the fitted quantiles (knots, n), sorted and at least `gap` apart.

        Few rows need adjusting, so only those rows are sorted.
        """
        q = self.fitted(x)
        tight = np.flatnonzero((q[1:] - q[:-1]).min(axis=0) < self.gap)
        if len(tight):
            ramp = self.gap * np.arange(len(q), dtype=q.dtype)[:, None]
            q[:, tight] = np.maximum.accumulate(np.sort(q[:, tight], axis=0) - ramp, axis=0) + ramp
        return q

    def log_density(self, x: Floats, v: Floats) -> Floats:
        below, low, high = self._bracket(x, v)
        log_f = -np.log(np.maximum(high - low, self.gap))
        lower, upper = np.flatnonzero(below == 0), np.flatnonzero(below == len(KNOTS))
        log_f[lower] = float(np.log(self.lower_rate)) + self.lower_rate * (v[lower] - low[lower])
        log_f[upper] = float(np.log(self.upper_rate)) - self.upper_rate * (v[upper] - high[upper])
        return log_f - _LOG_CELLS

    def log_cdf(self, x: Floats, v: Floats) -> Floats:
        below, low, high = self._bracket(x, v)
        cells = np.maximum(below, 1) + np.clip((v - low) / np.maximum(high - low, self.gap), 0, 1)
        cells = np.where(below == len(KNOTS), CELLS - np.exp(-self.upper_rate * np.maximum(v - high, 0)), cells)
        return np.log(cells) + self.lower_rate * np.minimum(v - low, 0) - _LOG_CELLS

    def inverse_cdf(self, x: Floats, log_rank: Floats) -> Floats:
        """Return the values at these ranks.

        The ranks are given in logs, because one far in the tail would underflow.
        """
        q, cells = self.quantiles(x), CELLS * np.exp(log_rank)
        inner = np.clip(cells, 1, len(KNOTS))
        below = inner.astype(int)
        low, high = _ends(q, below)
        value = low + (inner - np.minimum(below, len(KNOTS) - 1)) * (high - low)
        beyond = -np.log(np.clip(CELLS - cells, 1e-12, 1)) / self.upper_rate
        return value + beyond + np.minimum(log_rank + _LOG_CELLS, 0) / self.lower_rate

    def _bracket(self, x: Floats, v: Floats) -> tuple[Ints, Floats, Floats]:
        """Return the number of knots at or below each value, and the ends of the nearest cell between knots."""
        q = self.quantiles(x)
        below = (q <= v).view(np.uint8).sum(axis=0, dtype=np.uint8)
        return below, *_ends(q, below)


_LOW_KNOT = np.clip(np.arange(CELLS) - 1, 0, len(KNOTS) - 2)


def _ends(q: Floats, below: Ints) -> tuple[Floats, Floats]:
    n = q.shape[1]
    at = (_LOW_KNOT * n).take(below) + np.arange(n)
    return q.take(at), q[1:].take(at)
