"""Charts of aggregates: lines by year, the terms of a decomposition, and binned means."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from revprod_engine.charts.linked import COLORS, SYMBOLS
from revprod_engine.charts.theme import BLUE, DASHES, GRAY, Chart, canvas, literal, time_axis
from revprod_engine.numerics.calendar import in_years, period_name

MOST_NAMED = 10  # with more lines than this, all are gray and are named only on hover


def add_band(figure: go.Figure, x: np.ndarray, lower: pd.Series, upper: pd.Series, name: str, color: str) -> None:
    """Shade the area between `lower` and `upper`, with a gap where either is missing."""
    known = (lower.notna() & upper.notna()).to_numpy()
    for run in np.split(np.flatnonzero(known), np.flatnonzero(np.diff(np.flatnonzero(known)) > 1) + 1):
        if len(run):
            figure.add_scatter(
                x=[*x[run], *x[run][::-1]],
                y=[*upper.iloc[run], *lower.iloc[run[::-1]]],
                name=f"{name}, 95% interval",
                mode="lines",
                fill="toself",
                fillcolor=color,
                line={"color": color, "width": 0 if len(run) > 1 else 8},  # a lone year has no area
                opacity=0.18,
                legendgroup=name,
                showlegend=False,
                hoverinfo="skip",
            )


def _has_band(table: pd.DataFrame, column: str) -> bool:
    return f"{column}_lower" in table and f"{column}_upper" in table


class Trend(NamedTuple):
    """A chart of some columns of a table that has a row for each year."""

    title: str
    axis: str
    lines: Mapping[str, str]  # columns, and their names in the legend
    caption: str

    def chart(self, table: pd.DataFrame, truth: pd.DataFrame | None = None) -> Chart:
        """Draw a line for each of the columns that the table has, and a dashed line for each that `truth` has.

        A line lies in a band if the table has the column's `_lower` and `_upper`.
        """
        figure = canvas("Year", self.axis, 360)
        x = in_years(table.index)
        periods = [period_name(year) for year in table.index]
        shared = {"x": x, "text": periods, "mode": "lines+markers", "hovertemplate": "%{text}: %{y:.3f}"}
        lines = {column: name for column, name in self.lines.items() if column in table}
        for (column, name), color, symbol in zip(lines.items(), COLORS, SYMBOLS, strict=False):
            if _has_band(table, column):
                add_band(figure, x, table[f"{column}_lower"], table[f"{column}_upper"], name, color)
            style = {"marker": {"color": color, "symbol": symbol, "size": 7}, "line": {"color": color, "width": 2}}
            figure.add_scatter(y=table[column].to_numpy(float), name=name, legendgroup=name, **style, **shared)
            if truth is not None and column in truth:
                style = {"marker": {"symbol": "x-thin-open"}, "line": {"color": color, "dash": "dash", "width": 1.5}}
                true = truth[column].to_numpy(float)
                figure.add_scatter(y=true, name=f"{name}, true", showlegend=False, **style, **shared)
        if truth is not None and any(column in truth for column in lines):
            figure.add_scatter(x=[x[0]], y=[np.nan], mode="lines", name="Truth", line={"color": GRAY, "dash": "dash"})
        figure.update_layout(showlegend=True, legend_itemsizing="trace", legend_traceorder="normal")
        return Chart(self.title, time_axis(figure, table.index), self.caption)


MARKUPS = Trend(
    "Markups",
    "Price ÷ marginal cost",
    {"weighted_markup": "Revenue-weighted", "cost_weighted_markup": "Cost-weighted", "median_markup": "Median"},
    "A weighted mean above the median means that large firms have higher markups.",
)
MARKDOWNS = Trend(
    "Markdowns",
    "Labor's marginal revenue product ÷ wage",
    {"weighted_markdown": "Revenue-weighted", "median_markdown": "Median"},
    "Above 1, labor is paid less than its marginal revenue product.",
)
GAINS = Trend(
    "Gain from removing misallocation",
    "Gain in TFP (%)",
    {"gain": "Trimmed", "gain_untrimmed": "Untrimmed", "gain_higher_sigma": "Trimmed, higher σ"},
    "Measurement error counts as misallocation.",
)
DISPERSION = Trend(
    "Dispersion of productivity",
    "Standard deviation of the log",
    {"sd_tfpr": "TFPR", "sd_tfpq": "TFPQ"},
    "TFPR is revenue productivity, and TFPQ is the physical productivity that CES demand implies.",
)


def by_window(table: pd.DataFrame, column: str, axis: str) -> go.Figure:
    """Draw one elasticity against the middle year of its rolling window, with a line for each industry."""
    figure, groups = canvas("Middle of the window", literal(axis), 360), table.groupby("industry", sort=False)
    for place, (industry, rows) in enumerate(groups):
        color = COLORS[place % len(COLORS)] if groups.ngroups <= MOST_NAMED else GRAY
        x, name = rows["year"].to_numpy(float), literal(industry)
        if _has_band(rows, column) and groups.ngroups <= len(COLORS):
            add_band(figure, x, rows[f"{column}_lower"], rows[f"{column}_upper"], name, color)
        line = {"color": color, "dash": DASHES[2 - min(place // len(COLORS), 1) * (groups.ngroups <= MOST_NAMED)]}
        figure.add_scatter(
            x=x, y=rows[column].to_numpy(float), name=name, legendgroup=name, mode="lines+markers", line=line
        )
    figure.layout.showlegend, figure.layout.legend.itemsizing = 1 < groups.ngroups <= MOST_NAMED, "trace"
    return time_axis(figure, table["year"].astype(int)) if len(table) else figure


def parts(values: Mapping[str, float], axis: str, total: str = "Total") -> go.Figure:
    """Draw a bar for each part, and then a bar in another color for the total, if it is among the values."""
    names = sorted(values, key=lambda name: name == total)
    return (
        canvas("", axis, 360)
        .add_bar(
            x=names,
            y=[values[name] for name in names],
            marker_color=[GRAY if name == total else BLUE for name in names],
            texttemplate="%{y:.3f}",
            textposition="outside",
            cliponaxis=False,
            hovertemplate="%{x}: %{y:.4f}<extra></extra>",
        )
        .update_yaxes(zeroline=True)
    )


def binned(x: pd.Series, y: pd.Series, labels: tuple[str, str]) -> go.Figure:
    marker = {"color": BLUE, "size": 9}
    return canvas(*labels, 360).add_scatter(x=x.to_numpy(), y=y.to_numpy(), mode="markers", marker=marker)


def gains_by_industry(table: pd.DataFrame, lines: Mapping[str, str]) -> go.Figure:
    """Draw a row of points for each industry, with one for each of these columns."""
    figure = canvas(GAINS.axis, "", 170 + 26 * len(table))
    names = [literal(name) for name in table.index]
    for (column, name), color, symbol in zip(lines.items(), COLORS, SYMBOLS, strict=False):
        marker = {"color": color, "symbol": symbol, "size": 9}
        figure.add_scatter(x=table[column].to_numpy(float), y=names, mode="markers", name=name, marker=marker)
    return figure.update_yaxes(type="category").update_layout(showlegend=True)


def two_markups(materials: pd.Series, labor: pd.Series) -> go.Figure:
    """Draw binned means of two log markups, and the line on which they would lie if they were equal."""
    figure = binned(materials, labor, ("Log markup from materials", "Log markup from labor"))
    figure.update_traces(name="Mean in a bin")
    ends = [materials.min(), materials.max()]
    figure.add_scatter(x=ends, y=ends, mode="lines", name="Slope of 1", line={"color": GRAY, "dash": "dash"})
    return figure.update_layout(showlegend=True)
