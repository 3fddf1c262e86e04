"""Charts of the functions that the revenue estimator fits, and of how well its demand system fits."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from revprod_engine.base.labels import COLUMNS
from revprod_engine.charts.theme import BLUE, GRAY, ROSE, Chart, add_diagonal, add_firms, add_rank_curves, canvas
from revprod_engine.methods.revenue.result import RevenueResult
from revprod_engine.simulation.truth import correlation_of


def revenue_function(result: RevenueResult, net: bool = False) -> go.Figure:
    """Draw step 1's revenue function φ(m, u) over the firms.

    With `net`, log materials are subtracted from log revenue, which makes the curves easier to distinguish.
    """
    firms, curves = result.firms, result.revenue_curves()
    figure = canvas(COLUMNS["log_materials"], "Log revenue − log materials" if net else "Log revenue, φ(m, u)")
    add_firms(figure, firms["firm"], firms["log_materials"], firms["log_revenue"] - net * firms["log_materials"])
    figure.update_traces(marker={"color": GRAY, "opacity": 0.3})
    curves = curves.assign(value=curves["value"] - net * curves["log_materials"])
    return add_rank_curves(figure, curves, "log_materials", "value")


def control_function(result: RevenueResult) -> go.Figure:
    """Draw step 2's control function λ(m, u)."""
    figure = canvas(COLUMNS["log_materials"], "Control function, λ(m, u)")
    return add_rank_curves(figure, result.control_curves(), "log_materials", "value")


def materials_elasticity(result: RevenueResult, truth: pd.DataFrame | None = None) -> go.Figure:
    """Draw the materials elasticity against log materials.

    A firm's true elasticity is its true markup times its materials share.
    """
    firms, curve = result.firms, result.materials_curve()
    figure = canvas(COLUMNS["log_materials"], "Materials elasticity (θm)", height=320)
    if truth is not None and "markup" in truth:
        true = truth["markup"] * firms["materials_share"]
        add_firms(figure, firms["firm"], firms["log_materials"], true, "Truth", ROSE)
    if "elasticity_materials" in firms:
        return add_firms(figure, firms["firm"], firms["log_materials"], firms["elasticity_materials"], "Estimate")
    m = np.linspace(firms["log_materials"].min(), firms["log_materials"].max(), 200)
    elasticity = np.interp(m, curve["log_materials"], curve["elasticity"])
    return figure.add_scatter(x=m, y=elasticity, mode="lines", name="Estimate", line={"color": BLUE, "width": 3})


def shock_ranks(result: RevenueResult) -> go.Figure:
    """Draw the QQ plot of each firm's demand shock rank from step 1 against its rank from step 4."""
    firms = result.firms.dropna(subset="shock_rank")
    figure = canvas("Demand shock percentile, from the demand model", "Percentile, from the revenue function")
    figure.layout.xaxis.tickformat = figure.layout.yaxis.tickformat = ".0%"
    add_firms(figure, firms["firm"], firms["shock_rank"], firms["demand_rank"])
    return add_diagonal(figure, firms["shock_rank"], firms["demand_rank"], "")


def revenue_fit(result: RevenueResult) -> go.Figure:
    """Draw observed revenue against the revenue that the demand system predicts."""
    firms = result.firms.dropna(subset="fitted_revenue")
    figure = canvas("Fitted log revenue", "Observed log revenue")
    add_firms(figure, firms["firm"], firms["fitted_revenue"], firms["log_revenue"])
    return add_diagonal(figure, firms["fitted_revenue"], firms["log_revenue"], "Perfect fit")


def demand_fit_charts(result: RevenueResult) -> dict[str, Chart]:
    """Return Figures 4 and 5 of Chow, Kasahara and Sugita (2026) for one year, if demand was estimated."""
    if result.firms["fitted_revenue"].isna().all():
        return {}
    fit, ranks = result.diagnostics[["demand_r_squared", "demand_rank_correlation"]]
    return {
        "revenue": Chart(
            "Observed against fitted revenue",
            revenue_fit(result),
            f"Each point is a firm with a markup above 1. The demand model fits log revenue with an R² of {fit:.3f}.",
        ),
        "ranks": Chart(
            "The two rankings of demand shocks",
            shock_ranks(result),
            "Firms' demand shocks are ranked twice: by the revenue function (step 1) and by the demand model (step "
            f"4). If the demand model is right, the points lie on the line. The correlation is {ranks:.3f}.",
        ),
    }


def demand_curves(result: RevenueResult, name: str) -> go.Figure:
    """Draw log price, log revenue or the markup along the fitted demand curves, with the firms behind them."""
    firms = result.firms.dropna(subset="fitted_revenue")
    figure = add_firms(canvas(COLUMNS["log_output"], COLUMNS[name]), firms["firm"], firms["log_output"], firms[name])
    figure.update_traces(marker={"color": GRAY, "opacity": 0.3})
    return add_rank_curves(figure, result.demand_curves(), "log_output", name)


def firm_summary(firms: pd.DataFrame) -> dict[str, float]:
    """Return the revenue-weighted harmonic mean markup, the 90–10 ratio of TFP, and TFP's correlation with markups."""
    weights = np.exp(firms["log_revenue"] - firms["log_revenue"].max())
    return {
        "weighted_markup": float(weights.sum() / (weights / firms["markup"]).sum()),
        "tfp_ratio": float(np.exp(firms["tfp"].quantile(0.9) - firms["tfp"].quantile(0.1))),
        "correlation": correlation_of(firms["tfp"], firms["markup"]),
    }
