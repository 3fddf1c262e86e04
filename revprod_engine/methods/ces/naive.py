"""The estimator of the teaching case. It is inconsistent, and serves only to show how such an estimator fails."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import minimize

from revprod_engine.methods.ces.data import Observed
from revprod_engine.methods.ces.substitution import ols_sigma
from revprod_engine.numerics.arrays import Floats
from revprod_engine.numerics.linear import least_squares, orthonormal
from revprod_engine.numerics.polynomials import polynomial
from revprod_engine.numerics.threads import single_threaded
from revprod_engine.panel.inputs import require_rows
from revprod_engine.panel.panel import Panel


@dataclass(frozen=True, eq=False)
class NaiveEstimate:
    params: pd.Series  # sigma, nu, beta_k, beta_m
    firms: pd.DataFrame  # firm, year, labor_productivity
    converged: bool


def naive_estimate(panel: Panel) -> NaiveEstimate:
    """Estimate σ by OLS, and then ν, βK and βM, all unrestricted, by a proxy method applied to fitted output."""
    data = Observed.select(panel)
    sigma = ols_sigma(data)
    residual = data.input_ratio + sigma * data.price_ratio
    labor_productivity = (residual - residual.mean()) / (1 - sigma)
    with single_threaded():
        rest, converged = _proxy_step(data, (sigma - 1) / sigma, labor_productivity)
    params = pd.Series([sigma, *rest], ["sigma", "nu", "beta_k", "beta_m"])
    return NaiveEstimate(params, data.inputs.firms({"labor_productivity": labor_productivity}), converged)


def _proxy_step(data: Observed, gamma: float, labor_productivity: Floats) -> tuple[Floats, bool]:
    now, before, k, m = data.now, data.before, data.capital, data.materials
    demand = [] if data.demand_shifter is None else [data.demand_shifter]
    prices, shifters = [data.materials_price, data.output_price], [*demand, data.productivity_shifter]
    states = [each[now] for each in (k, data.labor, m, labor_productivity)]
    terms = polynomial(np.array(states + [each[before] for each in (*prices, k, m, *shifters)]).T, 3)
    # Fitted output needs one lag, and the law of motion of productivity needs a second.
    later = 1 + np.flatnonzero(np.diff(now) == 1)
    require_rows(len(later), 2 * terms.shape[1], "rows with two calendar lags", data.inputs.sample)
    span = orthonormal(terms)
    fitted, lags = span @ (data.quantity[now] @ span), before[later]
    columns = [each[lags] for each in (data.labor, m, data.wage, data.materials_price, *demand)]
    instruments = orthonormal(polynomial(np.array(columns).T, 1))
    capital, labor, materials = (np.exp(gamma * each[now]) for each in (k, labor_productivity + data.labor, m))

    def criterion(trial: Floats) -> float:
        aggregate = trial[1] * capital + labor + trial[2] * materials
        if not 0 < aggregate.min() <= aggregate.max() < np.inf:
            return np.inf
        omega = fitted - trial[0] / gamma * np.log(aggregate)
        law = np.array([omega[later - 1], data.productivity_shifter[lags]]).T
        moments = (omega[later] - law @ least_squares(law, omega[later])) @ instruments
        return float(moments @ moments)

    found = minimize(criterion, [1.0, 0.5, 0.5], method="Nelder-Mead")
    return found.x, bool(found.success)
