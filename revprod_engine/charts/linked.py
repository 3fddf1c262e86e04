"""Charts of firms that share their colors and selection, and a chart of one firm's history against its industry."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from revprod_engine.charts.theme import BLUE, GRAY, ORDERED, add_firms, canvas, literal, time_axis
from revprod_engine.numerics.calendar import in_years

COLORS = (BLUE, ORDERED[4], ORDERED[2], ORDERED[0], ORDERED[3])
SYMBOLS = ("circle", "diamond", "square", "triangle-up", "x")
SCALE = (ORDERED[0], BLUE, ORDERED[2], ORDERED[3])
LONGEST_NAME = 14  # in a legend


def firm_points(
    figure: go.Figure, firms: pd.DataFrame, x: str, y: str, color: pd.Series | None, marked: Collection[object]
) -> go.Figure:
    """Add a point for each firm. Its `customdata` is its index label in `firms`, which a selection reports."""
    firms = firms.dropna(subset=[x, y])
    chosen, first = firms[firms["firm"].isin(list(marked))], len(figure.data)

    def add(rows: pd.DataFrame, name: str = "", **marker: object) -> None:
        add_firms(figure, rows["firm"], rows[x], rows[y], name, among=firms[[x, y]])
        figure.data[-1].customdata = rows.index.to_numpy(np.int32)
        for setting, value in marker.items():
            figure.data[-1].marker[setting] = value

    values = None if color is None else color.loc[firms.index]
    if values is None:
        add(firms)
    elif values.dtype == float and values.nunique() > len(COLORS):
        low, high = values.quantile([0.02, 0.98])
        known, bar = values.notna(), {"thickness": 8, "len": 0.9, "xpad": 2, "outlinewidth": 0, "tickformat": ".3~s"}
        bar["tickformat"] = ".3~s" if max(abs(low), abs(high)) >= 1e4 else ".4~g"
        add(firms[known], color=values[known].to_numpy(), colorscale=SCALE, cmin=low, cmax=high, colorbar=bar)
        if not known.all():
            add(firms[~known], "Missing", color=GRAY, symbol="circle-open")
    else:
        for place, (name, rows) in enumerate(_categories(values).items()):
            add(firms[rows], literal(name), color=COLORS[place], symbol=SYMBOLS[place])
        if (rest := ~values.isin(_commonest(values))).any():
            name = "Missing" if values[rest].isna().all() else "Other"
            add(firms[rest], name, color=GRAY, symbol="circle-open")
    if len(marked):
        for trace in figure.data[first:]:
            trace.marker.opacity = 0.25
        size = 12 if len(chosen) == 1 else 7
        add(chosen, color=ORDERED[4], opacity=1, size=size, line={"color": "white", "width": 1})
    return figure


def _commonest(values: pd.Series) -> list[object]:
    counts = values.value_counts().sort_index().sort_values(ascending=False, kind="stable")
    return sorted(counts.index[: len(COLORS)])


def _categories(values: pd.Series) -> dict[str, pd.Series]:
    found: dict[str, pd.Series] = {}
    for value in _commonest(values):
        name = f"{value:.10g}" if isinstance(value, float) else str(value)
        short = name if len(name) <= LONGEST_NAME else f"{name[: LONGEST_NAME - 1]}…"
        found[name if short in found else short] = values == value
    return found


def history(rows: pd.DataFrame, firm: object, labels: Mapping[str, str], height: int) -> go.Figure:
    """Draw a panel for each labeled column: the firm's values by year, over the industry's median and quartiles."""
    figure, years = canvas("Year", "", height), np.unique(rows["year"])
    own = rows[rows["firm"] == firm].set_index("year").reindex(years)
    for place, (name, label) in enumerate(labels.items()):
        axis, top = f"y{place + 1}" if place else "y", 1 - place / len(labels)
        domain = [top - 0.9 / len(labels), top]
        figure.update_layout({f"yaxis{axis[1:]}": {"title": {"text": label}, "domain": domain, "automargin": True}})
        by_year = rows[np.isfinite(rows[name])].groupby("year")[name]
        low, middle, high = (by_year.quantile(share).reindex(years).to_numpy() for share in (0.25, 0.5, 0.75))
        shared = {"x": in_years(years), "yaxis": axis, "hovertemplate": "%{x}: %{y:.3f}"}
        edge = {"mode": "lines", "line": {"width": 0, "color": GRAY}, "showlegend": False, **shared}
        figure.add_scatter(y=low, name="Lower quartile", **edge)
        figure.add_scatter(y=high, name="Upper quartile", fill="tonexty", fillcolor="rgba(133,140,150,.2)", **edge)
        line = {"color": GRAY, "dash": "dot"}
        figure.add_scatter(y=middle, name="Industry", mode="lines", line=line, showlegend=not place, **shared)
        values = own[name].where(np.isfinite(own[name])).to_numpy(float)
        shared |= {"mode": "lines+markers", "line": {"color": ORDERED[4]}, "showlegend": not place}
        figure.add_scatter(y=values, name="This firm", **shared)
    time_axis(figure, years, 4).update_xaxes(anchor=axis)
    return figure.update_layout(legend_itemsizing="trace", legend_traceorder="normal")
