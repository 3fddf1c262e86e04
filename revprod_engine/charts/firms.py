"""Charts of firm-level estimates, for any result whose `firms` has the columns."""

import pandas as pd
import plotly.graph_objects as go

from revprod_engine.base.labels import COLUMNS, MEASURES, measures
from revprod_engine.charts.estimates import by_year
from revprod_engine.charts.theme import WEBGL_FROM, Chart, add_diagonal, add_firms, add_level, canvas, histogram

BY_YEAR_CAPTION = "The line is the median. The band spans the quartiles, so it holds half of the firms."


def scatter(firms: pd.DataFrame, x: str, y: str) -> go.Figure:
    """Draw one estimate against another. A dotted line marks where price equals marginal cost."""
    figure = add_firms(canvas(COLUMNS[x], COLUMNS[y]), firms["firm"], firms[x], firms[y])
    return add_level(figure, y=1) if y == "markup" else figure


def distribution(firms: pd.DataFrame, name: str, truth: pd.DataFrame | None = None) -> go.Figure:
    """Draw the histogram of an estimate. `truth` comes from `align_truth`."""
    figure = histogram({"Estimated": firms[name]} | ({} if truth is None else {"True": truth[name]}), COLUMNS[name])
    return add_level(figure, x=1) if name == "markup" else figure


def against_truth(firms: pd.DataFrame, name: str, truth: pd.DataFrame) -> go.Figure:
    """Draw each firm's estimate against its true value. `truth` comes from `align_truth`."""
    label = COLUMNS[name].split(",")[0]
    label = label[0].lower() + label[1:]
    figure = add_firms(canvas(f"True {label}", f"Estimated {label}"), firms["firm"], truth[name], firms[name])
    return add_diagonal(figure, truth[name], firms[name], "Estimate = truth")


def firm_charts(firms: pd.DataFrame) -> list[Chart]:
    """Chart the distributions of TFP and markups and their paths over time, for whichever of the two `firms` has."""
    found = []
    names = measures(firms)
    for name in names:
        noun = "Productivity" if name == "tfp" else MEASURES[name]
        found.append(Chart(f"{noun} across firms", distribution(firms, name)))
        if firms["year"].nunique() > 1:
            found.append(Chart(f"{noun} over time", by_year(firms, name), BY_YEAR_CAPTION))
    if "tfp" in names and "markup" in names:
        # A report draws no WebGL, which its Content-Security-Policy and printers would both refuse.
        shown = firms.iloc[:: len(firms) // (WEBGL_FROM - 1) + 1]
        caption = f"{len(shown):,} of {len(firms):,} firm-years are drawn." if len(shown) < len(firms) else ""
        found.append(Chart("Productivity and markups", scatter(shown, "tfp", "markup"), caption))
    return found
