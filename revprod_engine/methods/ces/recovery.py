"""Each firm's productivities and elasticities, the markup and growth, computed from the estimated parameters."""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from revprod_engine.methods.ces.data import Observed
from revprod_engine.methods.ces.scale import Aggregate
from revprod_engine.numerics.arrays import Floats

INPUTS = ("materials", "capital", "labor")


@dataclass(frozen=True)
class Recovered:
    beta_k: float
    beta_m: float
    markup: float
    columns: dict[str, Floats]  # each (n,)


def recover(data: Observed, aggregate: Aggregate, nu: float, weight: float) -> Recovered:
    sigma, (log_betas, shift) = aggregate.sigma, aggregate.in_user_units(weight)
    x, log_share = aggregate.log(weight) + shift, aggregate.variable_share(weight)
    h = aggregate.productivity(nu, x)
    gap = data.quantity - nu / aggregate.gamma * x - h
    log_mean_shock = logsumexp(gap - gap.mean()) - np.log(len(gap))
    log_markup = np.log(nu) + log_mean_shock - np.mean(data.log_cost_share - log_share)
    columns = {
        "tfp": h + gap.mean(),
        "labor_productivity": (data.input_ratio + sigma * (data.price_ratio - log_betas[1])) / (1 - sigma),
        **elasticities(nu, np.exp(log_share), data.log_bills),
    }
    beta_k, beta_m = np.exp(log_betas)
    return Recovered(beta_k, beta_m, float(np.exp(log_markup)) if abs(log_markup) < 700 else np.nan, columns)


def elasticities(nu: float, variable_share: Floats, log_bills: Floats) -> dict[str, Floats]:
    """Return the output elasticities. Those of labor and materials are in proportion to their costs."""
    return {
        "elasticity_materials": nu * variable_share * np.exp(-log_bills),
        "elasticity_capital": nu * (1 - variable_share),
        "elasticity_labor": -nu * variable_share * np.expm1(-log_bills),
    }


def growth(now: dict[str, Floats], before: dict[str, Floats]) -> dict[str, Floats]:
    """Return each firm's growth between two years, in log points × 100."""
    labor, neutral = (100 * (now[name] - before[name]) for name in ("labor_productivity", "tfp"))
    effect = labor * (now["elasticity_labor"] + before["elasticity_labor"]) / 2
    return {
        "labor_productivity_growth": labor,
        "labor_growth_effect": effect,
        "tfp_growth": neutral,
        "total_growth": effect + neutral,
    }


def averages(columns: dict[str, Floats], changes: dict[str, Floats]) -> dict[str, float]:
    """Return mean growth, and the mean elasticities under the names that other models use."""
    means = {name: float(values.mean()) for name, values in changes.items() if values.size}
    return means | {name: float(columns[f"elasticity_{name}"].mean()) for name in INPUTS}
