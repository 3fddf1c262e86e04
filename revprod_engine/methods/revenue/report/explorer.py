"""The sentences and small charts of the dashboard's explorer."""

from collections.abc import Collection

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from revprod_engine.charts.linked import firm_points
from revprod_engine.charts.theme import add_diagonal, add_level, canvas
from revprod_engine.methods.revenue.report import welfare
from revprod_engine.methods.revenue.result import RevenueResult
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.roles import KEYS
from revprod_engine.panel.shares import log_materials_share
from revprod_engine.welfare.comparison import MEASURES, statistic_name

AXES = {
    "markup_tfp": {"tfp": "Log TFP (ω)", "markup": "Markup (μ)"},
    "markup_tfpr": {"tfpr": "Log revenue productivity (TFPR)", "markup": "Markup (μ)"},
    "qq_plot": {
        "shock_rank": "Percentile, from the demand model",
        "demand_rank": "From the revenue function",
    },
}
MARGIN = {"t": 44, "r": 4, "l": 58, "b": 46}
MOST_CHANGES = 2  # the number of changed settings that are listed by name


def changes(before: RevenueResult, after: RevenueResult) -> str:
    """Describe the settings that differ from the previous run's, including those that the auto preset chose."""
    old, new = (
        one.settings_used.replace(smoothing_bandwidth=float(f"{one.diagnostics['smoothing_bandwidth']:.2g}"))
        for one in (before, after)
    )
    changed = [
        f"{spec.label.removesuffix(': value')} from {spec.word(was)} to {spec.word(now)}"
        for name, spec in new.specs().items()
        if (was := getattr(old, name)) != (now := getattr(new, name))
    ]
    more = f", and {len(changed) - MOST_CHANGES} more" if len(changed) > MOST_CHANGES else ""
    return f"Changed: {'; '.join(changed[:MOST_CHANGES])}{more}." if changed else ""


def firm_figure(
    result: RevenueResult, kind: str, color: str | None, marked: Collection[object], height: int
) -> go.Figure:
    """Draw one of the scatter plots in `AXES`, colored by a column of the user's table."""
    (x, y), firms = AXES[kind], result.firms
    if x not in firms:  # too few firms had a markup above 1 for step 4
        firms = firms.assign(**{x: np.nan})
    values = None if color is None else result.panel.original(color, firms)
    figure = firm_points(canvas(AXES[kind][x], AXES[kind][y], height), firms, x, y, values, marked)
    if kind == "qq_plot":
        add_diagonal(figure, pd.Series([0.0]), pd.Series([1.0]), "")
        figure.layout.xaxis.tickformat = figure.layout.yaxis.tickformat = ".0%"
    else:
        add_level(figure, y=1)
    return _compact(figure, grows=color is not None)


def gains(result: RevenueResult, truth: pd.Series | None, height: int) -> go.Figure:
    """Draw the gains over all firms, beside the true gains if those are known."""
    names = {name: statistic_name(name, "all_firms") for name in MEASURES}
    known = (
        None if truth is None or names["overall"] not in truth else {name: truth[key] for name, key in names.items()}
    )
    figure = welfare.gains({"observed": welfare.outcomes(result)["observed"]}, known)
    figure.data[0].name, figure.layout.showlegend = "Estimate", known is not None
    for trace in figure.data:
        trace.textfont.size = 10 if known else 12
    figure.layout.height, figure.layout.xaxis.title.text = height, ""
    return _compact(figure)


def _compact(figure: go.Figure, grows: bool = False) -> go.Figure:
    """Fix the margins, unless a legend may need more room. Plotly redraws every point for each margin that it fits."""
    layout = figure.layout
    layout.margin, layout.legend.font.size = MARGIN | {"autoexpand": grows}, 11
    for axis in (layout.xaxis, layout.yaxis):
        axis.automargin, axis.title.standoff = False, 6
    return figure


def histories(result: RevenueResult) -> tuple[pd.DataFrame, dict[str, str]]:
    """Return every firm's rows over time, and the columns to draw. A one-year fit shows data in place of estimates."""
    if len(result.years) > 1:
        return result.firms, {"tfp": "Log TFP", "markup": "Markup"}
    panel = result.panel
    rows = panel.data[[*KEYS, "revenue"]].assign(share=np.exp(log_materials_share(panel)))
    return rows, {"revenue": "Log revenue", "share": "Materials share"}


def firms_called(panel: Panel, typed: str) -> frozenset[object]:
    """Return the firm with this id, or an empty set. Case and leading zeros are ignored if the match is unique."""
    ids = pd.Series(panel.data["firm"].unique())
    text = ids.astype(str)
    for same in (text == typed, text.str.casefold().str.lstrip("0") == typed.casefold().lstrip("0")):
        if typed and same.sum() == 1:
            return frozenset(ids[same])
    return frozenset()


def marked_words(result: RevenueResult, marked: Collection[object]) -> str:
    firms = result.firms
    rows = firms[firms["firm"].isin(list(marked))]
    if rows.empty:
        return f"{'This firm has' if len(marked) == 1 else 'These firms have'} no estimate in year {result.year}."
    markup, rank = rows["markup"].median(), (firms["tfp"] < rows["tfp"].median()).mean()
    lead = "Markup" if len(marked) == 1 else f"{len(rows):,} firms: median markup"
    return f"{lead} {markup:.2f}, TFP above {rank:.0%} of firms."
