"""The revenue estimator's trends: in words, in a table, as figures, and as they truly are in a simulation."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from revprod_engine.charts.findings import add_band
from revprod_engine.charts.theme import BLUE, GREY, ORANGE, ORDERED, canvas, time_axis
from revprod_engine.methods.revenue.growth import GROWTH, aggregates, mean_growth
from revprod_engine.methods.revenue.result import RevenueResult
from revprod_engine.numerics.calendar import in_years
from revprod_engine.simulation.design import Simulation
from revprod_engine.simulation.truth import align_truth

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
TABLE_CAPTION = (
    "Firms with a markup of 1 or less are left out of welfare. Moved is the revenue that the resolved baseline shifts "
    "between firms: where it is large, lead with the observed one."
)
_GROWTH = "Of the firms in both years, weighted by revenue, so that entry and exit do not move it."


def true_trends(result: RevenueResult, simulation: Simulation) -> pd.DataFrame:
    """The true counterpart of `trends`, on the firms that have an estimate."""
    firms = result.firms
    observed = {name: firms[name] for name in ("log_revenue", "materials_share")}
    truth = align_truth(firms, simulation.truth).assign(**observed)
    truth = truth.assign(**{name: np.nan for name in ("log_output", "markup") if name not in truth})
    table = aggregates(truth)
    figures = pd.DataFrame({year: simulation.statistics(year, result.model) for year in table.index}).T
    return table.join(figures.filter(["overall", "overall_observed"])).dropna(axis=1, how="all")


def table(result: RevenueResult, trends: pd.DataFrame) -> pd.DataFrame:
    """The trends, with what weakens each year's welfare as two more columns."""
    shown = trends[list(HEADINGS)].astype({"firms": int}).rename(columns=HEADINGS)
    shown["μ ≤ 1 (%)"] = 100 * result.firms["markup"].le(1).groupby(result.firms["year"]).mean()
    moved = (result.in_year(year)._welfare_figures("resolved", names=["moved_share"])[0] for year in trends.index)
    shown["Moved (%)"] = [100 * each["moved_share"] for each in moved]
    return shown.rename(index=str).rename_axis("Year").reset_index()


def growth_words(trends: pd.DataFrame) -> str:
    tfp, output = (
        f"{'grows' if rate >= 0 else 'falls'} {abs(rate):.1f}%" for rate in mean_growth(trends)[list(GROWTH)]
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


class Trend(NamedTuple):
    title: str
    axis: str
    lines: Mapping[str, str]  # columns, and their names in the legend
    caption: str


TRENDS = {
    "tfp_growth": Trend("Growth of TFP", "% a year", {"tfp_growth": "TFP"}, _GROWTH),
    "output_growth": Trend("Growth of output", "% a year", {"output_growth": "Output"}, _GROWTH),
    "markup_trend": Trend(
        "Markups",
        "Price ÷ marginal cost",
        {
            "median_markup": "Median",
            "revenue_weighted_markup": "Revenue-weighted",
            "cost_weighted_markup": "Cost-weighted",
        },
        "A weighted mean above the median says that large firms charge more.",
    ),
    "welfare_trend": Trend(
        "The cost of market power",
        "% of industry revenue",
        {"overall_observed": "Observed baseline", "overall": "Resolved baseline"},
        "The overall gain from marginal-cost pricing. A year with no answer leaves a gap.",
    ),
}


def yearly_intervals(result: RevenueResult) -> pd.DataFrame | None:
    """The result's `trend_intervals`, or None if it has none."""
    return result.trend_intervals() if result.bootstrap is not None and result.model.year == "joint" else None


def caption(trend: Trend, intervals: pd.DataFrame | None) -> str:
    return trend.caption if intervals is None else f"{trend.caption} Bands are each year's 95% bootstrap interval."


def paths(
    trends: pd.DataFrame, trend: Trend, truth: pd.DataFrame | None = None, intervals: pd.DataFrame | None = None
) -> go.Figure:
    """A line for each column, with a band for any `yearly_intervals` and a dashed line for any truth, in its colour."""
    figure, years = canvas("Year", trend.axis, height=340), in_years(trends.index)
    styles = zip((BLUE, ORANGE, ORDERED[2]), ("circle", "diamond", "square"), strict=True)
    shared = {"x": years, "mode": "lines+markers", "hovertemplate": "%{x}: %{y:.3f}"}
    for (column, name), (color, symbol) in zip(trend.lines.items(), styles, strict=False):
        marker = {"color": color, "symbol": symbol, "size": 8}
        if intervals is not None:
            ends = intervals.loc[[column]].droplevel("statistic").reindex(trends.index)
            add_band(figure, years, ends["lower"], ends["upper"], name, color)
        figure.add_scatter(y=trends[column].to_numpy(float), name=name, marker=marker, legendgroup=name, **shared)
        if truth is not None and column in truth:
            figure.add_scatter(
                y=truth[column].to_numpy(float),
                name=f"{name}, true",
                showlegend=False,
                line={"color": color, "dash": "dash", "width": 1.5},
                marker={"symbol": "x-thin-open"},
                **shared,
            )
    if truth is not None and any(column in truth for column in trend.lines):
        figure.add_scatter(x=[years[0]], y=[np.nan], mode="lines", name="Truth", line={"color": GREY, "dash": "dash"})
    time_axis(figure, trends.index)
    return figure.update_layout(showlegend=True, legend_itemsizing="trace", legend_traceorder="normal")
