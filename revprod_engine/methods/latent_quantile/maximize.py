"""The M-step: every equation fitted to one draw of productivity."""

from dataclasses import dataclass, replace

import numpy as np

from revprod_engine.methods.latent_quantile.data import Data
from revprod_engine.methods.latent_quantile.equation import KNOTS, LEAST_GAP, Equation
from revprod_engine.methods.latent_quantile.settings import LatentQuantileSettings
from revprod_engine.methods.latent_quantile.static import StaticInputs, fit_static
from revprod_engine.numerics.arrays import Bools, Floats
from revprod_engine.numerics.smoothed_qr import SmoothedFit, relative_bandwidth, smoothed_quantiles


@dataclass(frozen=True)
class Parameters:
    equations: dict[str, Equation]
    static: StaticInputs
    unsolved: int = 0  # the number of equations whose regression did not converge
    fewest_rows: float = np.inf  # the fewest rows that Powell's regression uses at any knot
    unborrowed: tuple[Floats, Floats] | None = None  # starting values for the two regressions in `_with_level`


def maximize(
    data: Data,
    omega: Floats,
    investment: Floats,
    previous: Parameters | None,
    settings: LatentQuantileSettings,
    level: Floats | None = None,
) -> Parameters:
    """Fit every equation to one draw of ω. `level` holds any borrowed average elasticities.

    Powell's regression and GMM need a previous fit, so the first iteration does not use them.
    """
    problems = data.equations(omega, investment)
    instruments = data.instruments() if settings.gmm and previous else {}
    equations, unsolved, fewest, unborrowed, powell = {}, 0, np.inf, None, settings.censoring == "powell"
    for name, (x, y) in problems.items():
        last = previous.equations[name] if previous else None
        used = _above_zero(last, x) if last and powell and name == "investment" else None
        start = last.coefficients if last else None
        if name == "output" and level is not None:
            fit, unborrowed = _with_level(x, y, level, previous.unborrowed if previous else None, instruments.get(name))
        else:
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
    static = fit_static(data, problems["investment"][0], previous.static if previous else None, settings.lasting_shocks)
    return Parameters(equations, static, unsolved, fewest, unborrowed)


def _with_level(
    x: Floats, y: Floats, level: Floats, starts: tuple[Floats, Floats] | None, instruments: Floats | None
) -> tuple[SmoothedFit, tuple[Floats, Floats]]:
    """Return the output equation whose elasticities average `level` over the knots, and the two regressions used.

    The other regressors' average coefficients come from a regression of output net of the inputs. Each knot keeps its
    deviation from the average in the unrestricted regression, and its intercept is estimated again.
    """
    inputs = np.arange(1, 1 + len(level))
    free = smoothed_quantiles(x, y, KNOTS, starts[0] if starts else None, instruments=instruments)
    rest = smoothed_quantiles(np.delete(x, inputs, axis=0), y - level @ x[inputs], KNOTS, starts[1] if starts else None)
    b = free.coefficients - free.coefficients.mean(axis=0) + np.insert(rest.coefficients.mean(axis=0), 1, level)
    ranks = np.round(KNOTS * (len(y) - 1)).astype(int)
    b[:, 0] += [np.partition(row, rank)[rank] for row, rank in zip(y - b @ x, ranks, strict=True)]
    fit = replace(free, coefficients=b, converged=free.converged and rest.converged)
    return fit, (free.coefficients, rest.coefficients)


def tail_rate(excess: Floats, seen: Bools, previous: float) -> float:
    """Return the exponential rate of the positive excesses, of which those not `seen` are censored.

    If the tail is empty, return the `previous` rate.
    """
    beyond = excess > 0
    count = np.count_nonzero(beyond & seen)
    return float(count / (excess @ beyond)) if count else previous


def _above_zero(equation: Equation, x: Floats) -> Bools:
    """Return the rows that Powell's regression uses at each knot: those fitted more than a bandwidth above zero."""
    return equation.fitted(x) > equation.gap / LEAST_GAP * relative_bandwidth(x.shape[1], len(x))
