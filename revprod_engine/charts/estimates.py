"""Charts of parameters with their intervals, and of firm-level estimates by year, for any result."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from revprod_engine.base.labels import COLUMNS, describe
from revprod_engine.charts.theme import BLUE, add_level, canvas, literal, time_axis
from revprod_engine.numerics.calendar import in_years


def coefficients(tidy: pd.DataFrame) -> go.Figure:
    """Draw a point for each row of a result's `tidy`, with its interval if it has one."""
    names = [literal(describe(str(name))) for name in tidy.index]
    figure = canvas("Estimate", "", height=max(320, 80 + 24 * len(tidy))).update_layout(showlegend=False)
    return add_level(add_estimates(figure, tidy, names), x=0).update_yaxes(type="category", autorange="reversed")


def by_industry(rows: pd.DataFrame, label: str) -> go.Figure:
    """Draw a point for each industry's estimate, with its interval if it has one."""
    figure = canvas(literal(label), "Industry", height=130 + 32 * len(rows))
    add_estimates(figure, rows, [literal(name) for name in rows.index])
    return figure.update_layout(showlegend=False, yaxis_type="category", xaxis_showgrid=True, margin_t=10)


def add_estimates(figure: go.Figure, tidy: pd.DataFrame, names: list[str], **cell: int) -> go.Figure:
    """Add a named point for each row, on its interval if it has one. `cell` is a subplot's row and col."""
    shared = {"showlegend": False, **cell}
    if "lower" in tidy:
        # Segments, not error bars: a percentile interval need not contain its estimate.
        ends = tidy[["lower", "upper"]].assign(gap=np.nan).to_numpy().ravel()
        figure.add_scatter(
            x=ends, y=np.repeat(names, 3), mode="lines", line={"color": BLUE}, hoverinfo="skip", **shared
        )
    return figure.add_scatter(
        x=tidy["estimate"].to_numpy(),
        y=names,
        mode="markers",
        marker={"color": BLUE, "size": 9},
        hovertemplate="%{y}: %{x:.3f}<extra></extra>",
        **shared,
    )


def by_year(firms: pd.DataFrame, name: str) -> go.Figure:
    """Draw each year's median of an estimate, inside a band between its quartiles."""
    usable = firms[np.isfinite(firms[name])]
    low, middle, high = (usable.groupby("year")[name].quantile(share) for share in (0.25, 0.5, 0.75))
    years = in_years(middle.index)
    figure = canvas("Year", COLUMNS[name], height=320).update_layout(showlegend=False)
    edge = {"x": years, "mode": "lines", "line": {"width": 0, "color": BLUE}}
    figure.add_scatter(y=low.to_numpy(), name="Lower quartile", **edge)
    figure.add_scatter(
        y=high.to_numpy(), name="Upper quartile", fill="tonexty", fillcolor="rgba(47,134,201,.2)", **edge
    )
    figure.add_scatter(x=years, y=middle.to_numpy(), name="Median", mode="lines+markers", line={"color": BLUE})
    return time_axis(figure, middle.index)
