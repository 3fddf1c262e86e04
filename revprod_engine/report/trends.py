"""Trends in words, in a table, and as they truly are in a simulation."""

import numpy as np
import pandas as pd

from revprod_engine.report.tables import align_truth
from revprod_engine.revenue.levels import aggregates
from revprod_engine.simulation.design import Simulation

HEADINGS = {
    "firms": "Firms",
    "tfp_growth": "TFP growth (%)",
    "output_growth": "Output growth (%)",
    "median_markup": "Median markup",
    "revenue_weighted_markup": "Revenue-weighted",
    "cost_weighted_markup": "Cost-weighted",
    "materials": "θm",
    "overall_observed": "Welfare, observed (%)",
    "overall": "Welfare, resolved (%)",
}


def true_trends(firms: pd.DataFrame, simulation: Simulation) -> pd.DataFrame:
    """The true counterpart of `trends`, on the firms that have an estimate."""
    observed = {name: firms[name] for name in ("log_revenue", "materials_share")}
    truth = align_truth(firms, simulation.truth).assign(**observed)
    truth = truth.assign(**{name: np.nan for name in ("log_output", "markup") if name not in truth})
    table = aggregates(truth)
    figures = pd.DataFrame({year: simulation.statistics(year) for year in table.index}).T
    return table.join(figures.filter(["overall", "overall_observed"])).dropna(axis=1, how="all")


def table(trends: pd.DataFrame) -> pd.DataFrame:
    shown = trends[list(HEADINGS)].astype({"firms": int}).rename(columns=HEADINGS)
    return shown.rename(index=str).rename_axis("Year").reset_index()


def growth_words(trends: pd.DataFrame) -> str:
    tfp, output = (
        f"{'grows' if rate >= 0 else 'falls'} {abs(rate):.1f}%"
        for rate in trends[["tfp_growth", "output_growth"]].mean()
    )
    return f"TFP {tfp} a year, and output {output}"


def change_words(trends: pd.DataFrame) -> str:
    """Markups and welfare in the first year and the last."""
    first, last = trends.iloc[0], trends.iloc[-1]
    words = (
        f"From year {trends.index[0]} to {trends.index[-1]}, the median markup goes from "
        f"{first['median_markup']:.3f} to {last['median_markup']:.3f}"
    )
    if np.isfinite(costs := [first["overall_observed"], last["overall_observed"]]).all():
        words += f", and the cost of market power from {costs[0]:.1f}% to {costs[1]:.1f}% (observed baseline)"
    return f"{words}."
