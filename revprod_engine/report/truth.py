"""What a simulation's truth says about a result."""

import pandas as pd

from revprod_engine.ces.recovery import growth as growth_between
from revprod_engine.classical.base import ClassicalResult
from revprod_engine.core.result import Result
from revprod_engine.quantile.latent.result import LatentQuantileResult
from revprod_engine.quantile.proxy.result import QuantileProxyResult
from revprod_engine.revenue.result import RevenueResult
from revprod_engine.simulation.design import Simulation


def judges(simulation: Simulation, result: Result) -> bool:
    """False where the truth is about something else than the fit: another measure of output, or no demand at all."""
    if isinstance(result, RevenueResult):
        return "markup" in simulation.truth
    if isinstance(result, ClassicalResult | QuantileProxyResult | LatentQuantileResult):
        return result.model.measure(result.panel).gross == ("materials" in simulation.params)
    return True


def true_ces_growth(truth: pd.DataFrame | None) -> pd.Series | None:
    """Each year's mean effect of both productivities on output, where the firms' truth has both."""
    if truth is None or "labor_productivity" not in truth:
        return None
    now = truth.set_index(["firm", "year"])
    before = truth.assign(year=truth["year"] + 1).set_index(["firm", "year"]).reindex(now.index)
    changes = growth_between(*({str(name): each[name].to_numpy() for name in each} for each in (now, before)))
    return pd.Series(changes["total_growth"], now.index).groupby("year").mean()
