"""A result's `trends`, year by year."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from revprod_engine.report.figures.base import BLUE, GREY, ORANGE, ORDERED, canvas


class Trend(NamedTuple):
    title: str
    axis: str
    lines: Mapping[str, str]  # columns, and their names in the legend
    caption: str


_GROWTH = "Of the firms in both years, weighted by revenue, so that entry and exit do not move it."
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


def paths(trends: pd.DataFrame, trend: Trend, truth: pd.DataFrame | None = None) -> go.Figure:
    """A line for each column, and a dashed one in its colour for any truth."""
    figure, years = canvas("Year", trend.axis, height=340), trends.index.to_numpy()
    styles = zip((BLUE, ORANGE, ORDERED[2]), ("circle", "diamond", "square"), strict=True)
    shared = {"x": years, "mode": "lines+markers", "hovertemplate": "%{x}: %{y:.3f}"}
    for (column, name), (color, symbol) in zip(trend.lines.items(), styles, strict=False):
        marker = {"color": color, "symbol": symbol, "size": 8}
        figure.add_scatter(y=trends[column].to_numpy(float), name=name, marker=marker, **shared)
        if truth is not None and column in truth:
            figure.add_scatter(
                y=truth[column].to_numpy(float),
                name=f"{name}, true",
                showlegend=False,
                line={"color": color, "dash": "dash", "width": 1.5},
                marker={"symbol": "x-thin-open"},
                **shared,
            )
    if len(figure.data) > len(trend.lines):
        figure.add_scatter(x=[years[0]], y=[np.nan], mode="lines", name="Truth", line={"color": GREY, "dash": "dash"})
    figure.update_xaxes(tickformat="d", dtick=max(1, int(years[-1] - years[0]) // 8))
    return figure.update_layout(showlegend=True, legend_itemsizing="trace")
