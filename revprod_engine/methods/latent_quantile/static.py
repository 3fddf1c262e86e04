"""The static inputs: labor, materials and energy, each linear in capital, age and productivity, with a normal shock."""

from dataclasses import dataclass

import numpy as np

from revprod_engine.methods.latent_quantile.data import Data
from revprod_engine.numerics.arrays import Floats

LEAST_SD, MOST_PERSISTENCE = 1e-6, 0.999


@dataclass(frozen=True)
class StaticInputs:
    """The equations of the static inputs, one in each row.

    Each input's shock is an AR(1), whose persistence is 0 unless `lasting_shocks` is set.
    """

    coefficients: Floats  # (inputs, p), on the regressors of investment
    sigma: Floats  # the s.d. of the shock's innovation
    persistence: Floats
    first_sigma: Floats  # the s.d. of the shock in a row with no lag

    def whitened(self, data: Data, values: Floats) -> Floats:
        """Apply the Prais–Winsten transformation, which makes shocks (inputs, ..., n) independent with variance 1."""
        sigma, persistence, first_sigma = (
            each.reshape(-1, *[1] * (values.ndim - 1)) for each in (self.sigma, self.persistence, self.first_sigma)
        )
        white = (values - persistence * np.roll(values, 1, axis=-1)) / sigma
        white[..., data.first] = values[..., data.first] / first_sigma
        return white

    def quadratic(self, data: Data, state: Floats) -> tuple[Floats, Floats, float]:
        """Return the coefficients of the inputs' log density, which is quadratic in ω.

        The log density is Σ (pullₜ·ωₜ − precisionₜ·ωₜ²/2 + coupling·ωₜ·ωₜ₋₁). `state` holds the regressors at ω = 0.
        """
        loading, now = self.coefficients[:, -1], data.now
        white = self.whitened(data, data.static - self.coefficients @ state)
        own, first = loading / self.sigma, loading / self.first_sigma
        pull, precision, ahead = own @ white, np.full(len(data), own @ own), own * self.persistence
        pull[data.first], precision[data.first] = first @ white[:, data.first], first @ first
        pull[now - 1] -= ahead @ white[:, now]
        precision[now - 1] += ahead @ ahead
        return pull, precision, float(own @ ahead)


def regress(x: Floats, y: Floats) -> Floats:
    """Regress y (..., n) on x (p, n). It uses the normal equations for speed, since it runs thousands of times."""
    return np.linalg.lstsq(x @ x.T, x @ y.T, rcond=1e-12)[0].T


def fit_static(data: Data, state: Floats, previous: StaticInputs | None, lasting: bool) -> StaticInputs:
    """Fit by least squares or, if shocks are persistent, by one Prais–Winsten step from the previous fit."""
    if previous is None or not lasting:
        coefficients = regress(state, data.static)
    else:
        x = previous.whitened(data, np.broadcast_to(state, (len(data.static), *state.shape)))
        coefficients = np.array(list(map(regress, x, previous.whitened(data, data.static))))
    shocks = data.static - coefficients @ state
    if not lasting:
        sigma = np.maximum(shocks.std(axis=1), LEAST_SD)
        return StaticInputs(coefficients, sigma, np.zeros(len(sigma)), sigma)
    now, before = shocks[:, data.now], shocks[:, data.now - 1]
    slope = (now * before).sum(axis=1) / np.maximum((before * before).sum(axis=1), 1e-300)
    persistence = np.clip(slope, -MOST_PERSISTENCE, MOST_PERSISTENCE)
    sigma, first_sigma = (
        np.maximum(np.sqrt((each * each).mean(axis=1)), LEAST_SD)
        for each in (now - persistence[:, None] * before, shocks[:, data.first])
    )
    return StaticInputs(coefficients, sigma, persistence, first_sigma)
