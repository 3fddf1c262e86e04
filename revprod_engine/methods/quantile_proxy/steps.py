"""The method: productivity from a mean stage, then quantile regressions with and without it."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from revprod_engine.core.model import Progress, quiet
from revprod_engine.core.notes import Note
from revprod_engine.methods.classical.proxy import ProxyModel
from revprod_engine.methods.quantile_proxy.checks import on_curves, on_settings
from revprod_engine.methods.quantile_proxy.mean_stage import MeanStage, mean_stage
from revprod_engine.methods.quantile_proxy.second_stage import forecast, regress
from revprod_engine.numerics.arrays import Floats
from revprod_engine.numerics.threads import single_threaded
from revprod_engine.panel.inputs import Inputs
from revprod_engine.panel.panel import Panel

if TYPE_CHECKING:
    from revprod_engine.methods.quantile_proxy.model import QuantileProxyModel


class Estimate(NamedTuple):
    mean: MeanStage
    params: pd.Series
    tables: dict[str, pd.DataFrame]
    notes: list[Note]
    crossing: float


def estimate(
    model: "QuantileProxyModel", panel: Panel, resume: Floats | None = None, progress: Progress = quiet
) -> Estimate:
    """`resume` is where the mean stage starts in a bootstrap draw."""
    model.require(panel)
    taus, at_mean = model.quantiles, mean_model(model)
    with single_threaded():
        progress(0.0, "Estimating productivity at the mean")
        mean = mean_stage(select_inputs(model, panel), at_mean, resume)
        progress(0.2, "Estimating the quantiles")
        if model.second_stage == "forecast":
            curves = forecast(mean, at_mean, taus, model.bandwidth)
        else:
            curves = regress(mean.x, mean.y - mean.omega, taus, model.intercept)
        progress(0.6, "Running plain quantile regressions")
        plain = regress(mean.x, mean.y, taus)
    names, index = mean.inputs.names, pd.Index(np.array(taus), name="tau")
    return Estimate(
        mean,
        pd.Series(mean.stages.b, [*names, *mean.inputs.control_names]),
        {"by_quantile": pd.DataFrame(curves.slopes, index, names), "plain": pd.DataFrame(plain.slopes, index, names)},
        [*mean.notes(), *on_settings(model), *on_curves(taus, mean, curves, plain)],
        curves.crossing,
    )


def mean_model(model: "QuantileProxyModel") -> ProxyModel:
    """The mean stage's settings."""
    return ProxyModel(
        method=model.method,
        output="value_added",
        proxy=model.proxy,
        degree=model.degree,
        law_degree=model.law_degree or (3 if model.method == "lp" else 1),
        year_effects=model.year_effects,
    )


def select_inputs(model: "QuantileProxyModel", panel: Panel) -> Inputs:
    return Inputs.select(panel, model.roles(panel), model.measure(panel), model.proxy)
