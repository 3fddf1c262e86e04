"""The revenue estimator's trends as sentences, a table and charts, and their true values in a simulation."""

import numpy as np
import pandas as pd

from revprod_engine.charts.findings import MARKUPS, Trend
from revprod_engine.charts.theme import Chart
from revprod_engine.core.yearly import GROWTH, aggregates, mean_growth
from revprod_engine.methods.revenue.result import RevenueResult
from revprod_engine.simulation.design import Simulation
from revprod_engine.simulation.truth import align_truth

HEADINGS = {
    "firms": "Firms",
    "tfp_growth": "TFP growth, continuing firms (%)",
    "output_growth": "Output growth, continuing firms (%)",
    "median_markup": "Median markup",
    "revenue_weighted_markup": "Revenue-weighted",
    "cost_weighted_markup": "Cost-weighted",
    "materials": "Materials elasticity",
    "overall_all_firms": "Cost of market power (%)",
}
_MARKUP_LINES = {
    "median_markup": "Median",
    "revenue_weighted_markup": "Revenue-weighted",
    "cost_weighted_markup": "Cost-weighted",
}
_GROWTH_AXIS = "Continuing firms, % a year"
_GROWTH = (
    "This is a Törnqvist index of the firms that are present in both years. It excludes entry, exit and reallocation "
    "between firms."
)


def true_trends(result: RevenueResult, simulation: Simulation) -> pd.DataFrame:
    """Return the true counterpart of `trends`, computed on the firms that have an estimate."""
    firms = result.firms
    observed = {name: firms[name] for name in ("log_revenue", "materials_share")}
    truth = align_truth(firms, simulation.truth).assign(**observed)
    truth = truth.assign(**{name: np.nan for name in ("log_output", "markup") if name not in truth})
    table = aggregates(truth)
    statistics = pd.DataFrame({year: simulation.statistics(year, result.model) for year in table.index}).T
    return table.join(statistics.filter(["overall", "overall_all_firms"])).dropna(axis=1, how="all")


def table(result: RevenueResult, trends: pd.DataFrame) -> pd.DataFrame:
    """Return the trends with readable headings, and each year's share of firms with a markup of 1 or less."""
    shown = trends[list(HEADINGS)].astype({"firms": int}).rename(columns=HEADINGS)
    shown["Firms with a markup ≤ 1 (%)"] = 100 * result.firms["markup"].le(1).groupby(result.firms["year"]).mean()
    return shown.rename(index=str).rename_axis("Year").reset_index()


def growth_words(trends: pd.DataFrame) -> str:
    tfp, output = (
        f"{'grows' if rate >= 0 else 'falls'} {abs(rate):.1f}%" for rate in mean_growth(trends)[list(GROWTH)]
    )
    return f"TFP of continuing firms {tfp} a year, and their output {output}"


def change_words(trends: pd.DataFrame) -> str:
    """Describe the median markup and the cost of market power in the first and the last year."""
    first, last = trends.iloc[0], trends.iloc[-1]
    words = (
        f"From year {trends.index[0]} to {trends.index[-1]}, the median markup goes from "
        f"{first['median_markup']:.3f} to {last['median_markup']:.3f}"
    )
    if np.isfinite(costs := [first["overall_all_firms"], last["overall_all_firms"]]).all():
        words += f", and the cost of market power from {costs[0]:.1f}% to {costs[1]:.1f}% of all firms' revenue"
    return f"{words}."


TRENDS = {
    "tfp_growth": Trend("Growth of TFP", _GROWTH_AXIS, {"tfp_growth": "TFP of continuing firms"}, _GROWTH),
    "output_growth": Trend("Growth of output", _GROWTH_AXIS, {"output_growth": "Output of continuing firms"}, _GROWTH),
    "markup_trend": MARKUPS._replace(lines=_MARKUP_LINES),
    "welfare_trend": Trend(
        "The cost of market power",
        "% of all firms' revenue",
        {"overall_all_firms": "Estimate"},
        "This is the net gain from marginal-cost pricing. The line has a gap in any year with no estimate.",
    ),
}


def yearly_intervals(result: RevenueResult) -> pd.DataFrame | None:
    """Return the result's `trend_intervals`, or None if it has none."""
    return result.trend_intervals() if result.bootstrap is not None and result._yearly else None


def charts(trends: pd.DataFrame, intervals: pd.DataFrame | None, truth: pd.DataFrame | None = None) -> dict[str, Chart]:
    """Return the charts of `TRENDS` by name. `intervals` adds bands, and `truth` adds dashed lines."""
    bands = ""
    if intervals is not None:
        bands = " Bands are each year's 95% bootstrap interval."
        for end in ("lower", "upper"):
            trends = trends.join(intervals[end].unstack("statistic").add_suffix(f"_{end}"))
    return {name: trend._replace(caption=trend.caption + bands).chart(trends, truth) for name, trend in TRENDS.items()}
