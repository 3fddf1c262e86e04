"""The dot plot of one quantity across specifications."""

import textwrap

import pandas as pd
import plotly.graph_objects as go

from revprod_engine.charts.estimates import add_estimates
from revprod_engine.charts.theme import GRAY, canvas, literal


def dot_plot(rows: pd.DataFrame, axis: str, span: tuple[float, float] | None) -> go.Figure:
    """Draw each row's `estimate`, with any interval from `lower` to `upper`, over a band that shows the range.

    The index holds the labels of the rows.
    """
    labels = ["<br>".join(map(literal, textwrap.wrap(label, 38))) for label in rows.index]
    figure = add_estimates(canvas(axis, "", height=110 + 44 * len(rows)), rows, labels)
    if span is not None:
        figure.add_vrect(*span, fillcolor=GRAY, opacity=0.15, line_width=0, layer="below")
    figure.update_yaxes(type="category", categoryorder="array", categoryarray=labels, autorange="reversed")
    return figure.update_layout(showlegend=False, xaxis_showgrid=True, margin_t=10)
