"""Figures of aggregates: lines by year, a decomposition's parts, and means in bins."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from revprod_engine.charts.linked import COLOURS, SYMBOLS
from revprod_engine.charts.theme import BLUE, DASHES, GREY, ORANGE, canvas, literal, time_axis
from revprod_engine.numerics.calendar import in_years, period_name

MOST_NAMED = 10  # lines, beyond which they are grey and named only on hover


def add_band(figure: go.Figure, x: np.ndarray, lower: pd.Series, upper: pd.Series, name: str, color: str) -> None:
    """Shade between the ends, with a gap where either is missing."""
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


def by_year(table: pd.DataFrame, lines: Mapping[str, str], axis: str) -> go.Figure:
    """A line for each named column, in a band if the table has its `_lower` and `_upper`."""
    figure, x = canvas("Year", axis, 360), in_years(table.index)
    for (column, name), color, symbol in zip(lines.items(), COLOURS, SYMBOLS, strict=False):
        if f"{column}_lower" in table:
            add_band(figure, x, table[f"{column}_lower"], table[f"{column}_upper"], name, color)
        figure.add_scatter(
            x=x,
            y=table[column].to_numpy(float),
            text=[period_name(year) for year in table.index],
            name=name,
            legendgroup=name,
            mode="lines+markers",
            marker={"color": color, "symbol": symbol, "size": 7},
            line={"color": color, "width": 2 if figure.data and not figure.data[0].fill else 3},
            hovertemplate="%{text}: %{y:.3f}",
        )
    figure.layout.showlegend, figure.layout.legend.itemsizing, figure.layout.legend.traceorder = True, "trace", "normal"
    return time_axis(figure, table.index)


def by_window(table: pd.DataFrame, column: str, axis: str) -> go.Figure:
    """One elasticity against the middle of its window, with a line for each industry."""
    figure, groups = canvas("Middle of the window", literal(axis), 360), table.groupby("industry", sort=False)
    for place, (industry, rows) in enumerate(groups):
        color = COLOURS[place % len(COLOURS)] if groups.ngroups <= MOST_NAMED else GREY
        x, name = rows["year"].to_numpy(float), literal(industry)
        if f"{column}_lower" in rows and groups.ngroups <= len(COLOURS):
            add_band(figure, x, rows[f"{column}_lower"], rows[f"{column}_upper"], name, color)
        line = {"color": color, "dash": DASHES[2 - min(place // len(COLOURS), 1) * (groups.ngroups <= MOST_NAMED)]}
        figure.add_scatter(
            x=x, y=rows[column].to_numpy(float), name=name, legendgroup=name, mode="lines+markers", line=line
        )
    figure.layout.showlegend, figure.layout.legend.itemsizing = 1 < groups.ngroups <= MOST_NAMED, "trace"
    return time_axis(figure, table["year"].astype(int))


def parts(values: Mapping[str, float], axis: str) -> go.Figure:
    """A bar for each part, and in another colour the total, which comes first."""
    total, *others = values
    return (
        canvas("", axis, 360)
        .add_bar(
            x=[*others, total],
            y=[values[name] for name in (*others, total)],
            marker_color=[BLUE] * len(others) + [ORANGE],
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
