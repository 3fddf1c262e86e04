"""Several estimators of the ratios (θk, θl)/θm, which together with the returns to scale determine every elasticity.

Step 2 identifies the ratios from the response of the control function λ to yearly innovations in capital and labor.
Anything that attenuates this response is mistaken for market power, so the other estimators use other variation.
"""

import numpy as np

from revprod_engine.methods.revenue.specification_tests.lagged_sample import (
    LEAST_KNOWN,
    Controls,
    LaggedSample,
    UnavailableTestError,
)
from revprod_engine.numerics.arrays import Floats
from revprod_engine.numerics.clustered import Estimate
from revprod_engine.numerics.linear import orthonormal, within
from revprod_engine.panel.labor import has_labor_cost, log_labor_cost

PERSISTENCE = np.linspace(0.3, 1.05, 151)  # the values of ρ that the investment instrument tries


def materials_elasticity(ratios: Floats, returns_to_scale: float) -> float:
    """Return the materials elasticity that the ratios imply, or NaN if it would not be positive."""
    total = 1 + float(ratios.sum())
    return returns_to_scale / total if total > 0 else np.nan


def control_regression(data: LaggedSample) -> Estimate:
    """Estimate the ratios by the linear regression that corresponds to step 2."""
    now = data.inputs()
    return data.last_year.regress(data.control(), np.hstack([now, data.inputs(1)]))[: now.shape[1]]


def _share_outcome(data: LaggedSample, lag: int = 0) -> Floats:
    """Return r/s̄ - m, which to first order is λ/θm plus a demand term, and which does not depend on step 1."""
    return data.at("revenue", lag) / np.exp(data.at("share")).mean() - data.at("materials", lag)


def _years_and_shifters(data: LaggedSample, *lags: int) -> Controls:
    return Controls(data, np.zeros((len(data.rows), 0)), data.shifters(*lags))


def share_regression(data: LaggedSample) -> tuple[Estimate, Estimate, Estimate]:
    """Return the coefficients of the current inputs (the ratios), those of the lagged inputs, and ρ."""
    if data.settings.instrument != "materials":
        raise UnavailableTestError("lagged materials as the instrument, and this fit uses the productivity shifter")
    inputs, size = np.hstack([data.inputs(), data.inputs(1)]), data.inputs().shape[1]
    last, old = (np.column_stack([inputs, _share_outcome(data, lag)]) for lag in (1, data.settings.span - 1))
    found = _years_and_shifters(data, 0, 1).regress(_share_outcome(data), last, old)
    return found[:size], found[size:-1], found[-1:]


def in_levels(data: LaggedSample) -> Floats:
    """Estimate the ratios by least squares in levels, which overstates them because inputs are correlated with TFP."""
    return _years_and_shifters(data, 0).regress(_share_outcome(data), data.inputs()).value


def labor_cost_ratio(data: LaggedSample) -> Estimate:
    if not (has_labor_cost(data.panel) and data.panel.has("labor")):
        raise UnavailableTestError("a wage bill")
    return _cost_ratio(data, log_labor_cost(data.panel), "a wage bill")


def _cost_ratio(data: LaggedSample, log_cost: Floats, name: str) -> Estimate:
    """Estimate the ratio of an input's cost to the cost of materials.

    Both costs are divided by lagged revenue, because current revenue responds to the same shocks as materials.
    """
    scale = data.at("revenue", 1)
    cost, materials = np.exp(log_cost[data.rows] - scale), np.exp(data.at("share") + data.at("revenue") - scale)
    if (known := cost > 0).mean() < LEAST_KNOWN:
        raise UnavailableTestError(f"{name} for most firms")
    cost, materials = np.where(known, cost, 0), np.where(known, materials, 0)
    ratio = np.array([cost.sum() / materials.sum()])
    return Estimate.of(ratio, (cost - ratio * materials)[:, None] / materials.sum(), data.cluster)


def without_noise(data: LaggedSample) -> Floats:
    """Estimate the control regression with the variance of the inputs' measurement error subtracted from X'X.

    Serially uncorrelated measurement error makes an input's growth negatively correlated with its first lag but not
    with its second, which identifies the variance.
    """
    growth = [data.years_only().net(data.inputs(lag) - data.inputs(lag + 1)) for lag in range(3)]
    variances = np.maximum(0, np.mean(growth[0] * (growth[2] - growth[1]), axis=0))
    controls = data.last_year
    x = controls.regressors(np.hstack([data.inputs(), data.inputs(1)]))
    squares = x.T @ x - (len(x) - controls.count) * np.diag(np.tile(variances, 2))
    if np.linalg.eigvalsh(squares)[0] <= 0:
        raise UnavailableTestError(
            "true variation in capital and labor, but all of their yearly variation appears to be measurement error"
        )
    return np.linalg.solve(squares, x.T @ data.control())[: len(variances)]


def investment_lag(data: LaggedSample) -> int:
    """Return 0 if investment adds to the same year's capital, and 1 if it adds to the next year's.

    The timing chosen is the one under which investment is more correlated with the growth of capital.
    """
    if not data.panel.has("investment"):
        raise UnavailableTestError("an investment column")
    growth, fits = data.at("capital") - data.at("capital", 1), []
    for lag in (0, 1):
        rate = np.arcsinh(10 * np.exp(data.at("investment", lag) - data.at("capital", 2)))
        if (known := np.isfinite(rate)).mean() < LEAST_KNOWN or np.ptp(rate[known]) == 0:
            raise UnavailableTestError("investment for most firms")
        fits.append(np.corrcoef(rate[known], growth[known])[0, 1])
    return int(np.argmax(fits))


def with_investment(data: LaggedSample) -> Floats:
    """Estimate the ratios by two-step GMM on TFP's law of motion, with investment as the instrument for capital."""
    last_cost = data.at("share", 1) + data.at("revenue", 1)
    lag = investment_lag(data)
    rate = np.exp(data.at("investment", lag) - last_cost)
    now, last = (np.column_stack([data.control(back), data.inputs(back)]) for back in (0, 1))
    z = np.column_stack(
        [np.arcsinh(10 * rate), rate > 0, now[:, 2:], last[:, 2:], data.at("materials", 1), data.at("share", 1)]
    )
    if not (known := np.isfinite(rate) & np.isfinite(last[:, 0])).any():
        raise UnavailableTestError("estimates for several years, as in the joint fit (year='joint')")
    year, cluster, shifters = data.year[known] - data.year[0], data.cluster[known], data.shifters(1)[known]
    now, last, z, shifters = (within(values, year) for values in (now[known], last[known], z[known], shifters))
    z = orthonormal(np.hstack([z, shifters]))

    def step(whitened: Floats) -> tuple[Floats, Floats]:
        moments_now, moments_last, best = whitened.T @ now, whitened.T @ last, (np.inf, 0.0, np.zeros(0))
        for rho in PERSISTENCE:
            moments = np.hstack([moments_now - rho * moments_last, whitened.T @ shifters])
            slopes = np.linalg.lstsq(moments[:, 1:], moments[:, 0], rcond=None)[0]
            if (misfit := float(np.sum((moments[:, 0] - moments[:, 1:] @ slopes) ** 2))) < best[0]:
                best = (misfit, rho, slopes)
        _, rho, slopes = best
        return slopes[: now.shape[1] - 1], np.hstack([now - rho * last, shifters]) @ np.append(1, -slopes)

    scores = Estimate.of(np.zeros(z.shape[1]), z * step(z)[1][:, None], cluster).influence
    return step(z @ np.linalg.inv(np.linalg.cholesky(scores.T @ scores)).T)[0]


def _labor_ratio_from_costs(data: LaggedSample) -> float:
    if len(data.panel.names("labor")) > 1:
        raise UnavailableTestError(
            "a single labor column, because the wage bill cannot be divided among several kinds of labor"
        )
    return labor_cost_ratio(data).value.item()


def with_wage_bill(data: LaggedSample) -> Floats:
    """Take labor's ratio from its cost, and estimate capital's by the control regression with labor's held fixed."""
    labor, x = _labor_ratio_from_costs(data), np.column_stack([data.at("capital"), data.inputs(1)])
    return np.array([data.last_year.regress(data.control() - labor * data.at("labor"), x).value[0], labor])


def from_costs(data: LaggedSample) -> Floats:
    """Take both ratios from costs, which is valid if firms minimize cost on average."""
    labor = _labor_ratio_from_costs(data)
    if not data.panel.has("capital_cost"):
        raise UnavailableTestError("a column of capital's yearly cost, in the role capital_cost")
    return np.array([_cost_ratio(data, data.panel.values("capital_cost"), "capital's cost").value.item(), labor])
