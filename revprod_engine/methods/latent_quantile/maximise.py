"""The M-step: every equation fitted to one draw of productivity."""

from dataclasses import dataclass

import numpy as np

from revprod_engine.methods.latent_quantile.data import Data
from revprod_engine.methods.latent_quantile.equation import KNOTS, LEAST_GAP, Equation
from revprod_engine.numerics.arrays import Bools, Floats
from revprod_engine.numerics.smoothed_qr import relative_bandwidth, smoothed_quantiles


@dataclass(frozen=True)
class Parameters:
    equations: dict[str, Equation]
    static: Floats  # (static inputs, p), on the regressors of investment
    sigma: Floats  # (static inputs,)
    unsolved: int = 0  # equations whose regression ran out of steps
    fewest_rows: float = np.inf  # that Powell's regression has at any knot


def regress(x: Floats, y: Floats) -> Floats:
    """Least squares of y (..., n) on x (p, n), by the normal equations: it runs thousands of times."""
    return np.linalg.lstsq(x @ x.T, x @ y.T, rcond=1e-12)[0].T


def maximise(
    data: Data, omega: Floats, investment: Floats, previous: Parameters | None, powell: bool, gmm: bool
) -> Parameters:
    """Powell's regression and GMM need a previous fit, so the first goes without them."""
    problems = data.equations(omega, investment)
    instruments = data.instruments() if gmm and previous else {}
    equations, unsolved, fewest = {}, 0, np.inf
    for name, (x, y) in problems.items():
        last = previous.equations[name] if previous else None
        used = _above_zero(last, x) if last and powell and name == "investment" else None
        start = last.coefficients if last else None
        fit = smoothed_quantiles(x, y, KNOTS, start, used=used, instruments=instruments.get(name))
        fitted = fit.coefficients.astype(np.float32) @ x.astype(np.float32)
        low, high = fitted.min(axis=0), fitted.max(axis=0)
        seen = np.ones(len(y), bool)
        if used is not None:
            seen, high, fewest = ~data.censored, np.maximum(high, 0), used.sum(axis=1).min()
        rates = (last.lower_rate, last.upper_rate) if last else (1 / fit.spread,) * 2
        lower, upper = tail_rate(low - y, seen, rates[0]), tail_rate(y - high, seen, rates[1])
        equations[name] = Equation(fit.coefficients, lower, upper, LEAST_GAP * fit.spread)
        unsolved += not fit.converged
    state = problems["investment"][0]
    static = regress(state, data.static)
    sigma = np.maximum((data.static - static @ state).std(axis=1), 1e-6)
    return Parameters(equations, static, sigma, unsolved, fewest)


def tail_rate(excess: Floats, seen: Bools, previous: float) -> float:
    """The exponential rate of the positive excesses, of which those not `seen` are censored. An empty tail has none."""
    beyond = excess > 0
    count = np.count_nonzero(beyond & seen)
    return float(count / (excess @ beyond)) if count else previous


def _above_zero(equation: Equation, x: Floats) -> Bools:
    """Powell's rows at each knot: those whose fitted quantile is more than a bandwidth clear of the censoring."""
    return equation.fitted(x) > equation.gap / LEAST_GAP * relative_bandwidth(x.shape[1], len(x))
