"""Kernel-smoothed quantile regression at many quantiles at once (Fernandes, Guerre and Horta 2021).

The solver is designed to be called thousands of times from a warm start. Each regressor is a row of x. The arrays of
quantiles by observations are in single precision, whose rounding error is far below the stopping tolerance.
"""

from dataclasses import dataclass

import numpy as np

from revprod_engine.numerics.arrays import Bools, Floats, Ints
from revprod_engine.numerics.linear import whitener

TOLERANCE = 0.01  # the root-mean-square step in fitted values that ends the search, in residual s.d.
RIDGE = 0.001  # keeps a step finite when few residuals lie within the bandwidth
WARM_STEPS, COLD_STEPS, HALVINGS = 30, 100, 20


@dataclass(frozen=True)
class SmoothedFit:
    coefficients: Floats  # (quantiles, p)
    spread: float  # the s.d. of the least-squares residuals
    bandwidth: float
    converged: bool


def relative_bandwidth(n: int, p: int) -> float:
    return max(0.05, float(((p + np.log(n)) / n) ** 0.4))


def smoothed_quantiles(
    x: Floats,
    y: Floats,
    taus: Floats,
    start: Floats | None = None,
    *,
    used: Bools | None = None,
    instruments: Floats | None = None,
) -> SmoothedFit:
    """Regress y (n,) on x (p, n), whose first row is 1. Collinear regressors share their coefficient.

    `used` (quantiles, n) gives each quantile its own observations. If `instruments` (any, n) are given, they and x
    are the instruments in the smoothed GMM criterion of Kaplan and Sun (2017), which is minimized instead.
    """
    (p, n), whiten = x.shape, whitener(x.T)
    basis = whiten.T @ x
    mean_fit = basis @ y
    residual = y - mean_fit @ basis
    spread = max(float(residual.std()), 1e-6)
    steps = COLD_STEPS if start is None else WARM_STEPS
    if start is None:
        start = np.tile(whiten @ mean_fit, (len(taus), 1))
        start[:, 0] += np.quantile(residual, taus)
    moments = None
    if instruments is not None:
        both = np.vstack([x, instruments])
        moments = whitener(both.T).T @ both
    bandwidth = spread * relative_bandwidth(n, p)
    # Using least-squares residuals in units of the bandwidth keeps single precision accurate, however large y is.
    problem = _Problem(basis, residual / bandwidth, taus, used, moments, RIDGE * bandwidth / spread)
    tolerance = TOLERANCE * spread * np.sqrt(n) / bandwidth
    b, converged = problem.solve((start @ (x @ basis.T) - mean_fit) / bandwidth, tolerance, steps)
    return SmoothedFit((b * bandwidth + mean_fit) @ whiten.T, spread, bandwidth, converged)


class _Problem:
    """The fit with orthonormal regressors and a bandwidth of 1."""

    def __init__(
        self, x: Floats, y: Floats, taus: Floats, used: Bools | None, moments: Floats | None, ridge: float
    ) -> None:
        self.x, self.y, self.used = x.astype(np.float32), y.astype(np.float32), used
        self.tilt = (taus - 0.5).astype(np.float32)[:, None]
        self.gmm = moments is not None
        self.z = self.x if moments is None else moments.astype(np.float32)
        self.products = (self.z[:, None] * self.x).reshape(-1, len(y))
        self.ridge = ridge * (np.eye(len(x)) if moments is None else moments @ x.T)

    def solve(self, b: Floats, tolerance: float, steps: int) -> tuple[Floats, bool]:
        """Run Newton's method with step halving. A quantile is no longer updated once its step is small."""
        active = np.arange(len(b))
        loss, step = self._loss_and_step(b, active)
        for _ in range(steps):
            for _ in range(HALVINGS):
                small = np.linalg.norm(step, axis=1) < tolerance
                b[active[small]] += step[small]
                active, loss, step = active[~small], loss[~small], step[~small]
                if not len(active):
                    return b, True
                new_loss, new_step = self._loss_and_step(b[active] + step, active)
                fell = new_loss <= loss
                b[active[fell]] += step[fell]
                loss, step = np.where(fell, new_loss, loss), np.where(fell[:, None], new_step, step / 2)
                if fell.all():
                    break
        return b, False

    def _loss_and_step(self, b: Floats, which: Ints) -> tuple[Floats, Floats]:
        """Return the objective at each of these quantiles, and its Newton or Gauss–Newton step."""
        e = self.y - b.astype(np.float32) @ self.x
        clipped = np.clip(e, -1, 1)
        kernel = 1 - clipped * clipped
        score = clipped * (0.5 + 0.25 * kernel) + self.tilt[which]
        if self.used is not None:
            score, kernel = score * self.used[which], kernel * self.used[which]
        pull = (score @ self.z.T).astype(float)[:, :, None]
        slope = 0.75 * (kernel @ self.products.T).reshape(len(b), *self.ridge.shape) + self.ridge
        if self.gmm:
            across = slope.swapaxes(1, 2)
            return (pull**2).sum(axis=(1, 2)), np.linalg.solve(across @ slope, across @ pull)[:, :, 0]
        loss = np.einsum("jn,jn->j", e, score) + 3 / 16 * np.einsum("jn,jn->j", kernel, kernel)
        return loss, np.linalg.solve(slope, pull)[:, :, 0]
