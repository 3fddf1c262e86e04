"""Charts that compare several methods on one panel. Frames of firm values come from `comparison.firm_values`."""

import textwrap
from collections.abc import Mapping, Sequence

import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from revprod_engine.base.labels import COLUMNS, describe
from revprod_engine.charts.estimates import add_estimates
from revprod_engine.charts.theme import BLUE, ROSE, TRUTH_LINE, add_diagonal, add_firms, add_level, canvas, literal
from revprod_engine.core.estimator import Result
from revprod_engine.report import comparison
from revprod_engine.simulation.truth import CONSTANT


def _wrapped(label: str, width: int = 30) -> str:
    return "<br>".join(map(literal, textwrap.wrap(label, width)))


def coefficients(
    results: Mapping[str, Result], names: Sequence[str], truth: pd.Series | None = None, with_truth: Sequence[str] = ()
) -> go.Figure:
    """Draw the estimates, with a subplot for each parameter and a row for each method.

    The truth is a line. If it applies only to the methods in `with_truth`, it is a mark on each of their rows.
    """
    figure = canvas("", "", height=130 + 40 * len(results))
    make_subplots(1, len(names), shared_yaxes=True, horizontal_spacing=0.04, figure=figure)
    labels, marked = [_wrapped(label) for label in results], False
    for column, name in enumerate(names, 1):
        rows = pd.concat([comparison.comparable(result).reindex([name]) for result in results.values()])
        add_estimates(figure, rows, labels, row=1, col=column)
        figure.update_xaxes(title_text=literal(describe(name)), showgrid=True, zeroline=False, row=1, col=column)
        if truth is not None and name in truth:
            shared = {"name": comparison.TRUTH, "showlegend": not marked, "row": 1, "col": column}
            if 0 < len(with_truth) < len(results):
                mark = {"symbol": "line-ns-open", "size": 22, "color": ROSE, "line_width": 2}
                places = {"x": [truth[name]] * len(with_truth), "y": [_wrapped(label) for label in with_truth]}
                figure.add_scatter(mode="markers", marker=mark, **places, **shared)
            else:
                figure.add_vline(truth[name], line=TRUTH_LINE, **shared)
            marked = True
    return figure.update_layout(showlegend=marked).update_yaxes(type="category", range=[len(labels) - 0.5, -0.5])


def spreads(values: pd.DataFrame, name: str) -> go.Figure:
    """Draw a box plot for each method. Only its five quantiles are sent to the browser."""
    figure = canvas(COLUMNS[name], "", height=110 + 40 * values.shape[1]).update_layout(showlegend=False, margin_t=10)
    for label in values:
        ends = values[label].quantile([0.05, 0.25, 0.5, 0.75, 0.95])
        box = {key: [end] for key, end in zip(("lowerfence", "q1", "median", "q3", "upperfence"), ends, strict=True)}
        color = ROSE if label == comparison.TRUTH else BLUE
        figure.add_box(y=[_wrapped(str(label))], orientation="h", marker_color=color, name="", **box)
    figure.update_yaxes(type="category", autorange="reversed").update_xaxes(hoverformat=".3f")
    return add_level(figure, x=1) if name == "markup" else figure


def correlations(values: pd.DataFrame) -> go.Figure:
    """Return a heat map of the correlations between methods. Rows are named and numbered, and columns only numbered."""
    matrix = values.where(values.notna() & (values.std() > CONSTANT)).corr()
    numbers = [f"({place})" for place in range(1, len(matrix) + 1)]
    figure = canvas("", "", height=70 + 40 * len(matrix)).update_layout(margin_t=10)
    figure.add_heatmap(
        z=matrix.to_numpy(),
        x=numbers,
        y=[f"{_wrapped(str(label))} {number}" for label, number in zip(matrix, numbers, strict=True)],
        text=matrix.map(lambda value: f"{value:.2f}" if pd.notna(value) else "").to_numpy(),
        texttemplate="%{text}",
        colorscale=[ROSE, "#F2F2F2", BLUE],
        zmin=-1,
        zmax=1,
        showscale=False,
        hoverongaps=False,
        hovertemplate="%{y} with %{x}: %{z:.3f}<extra></extra>",
    )
    return figure.update_xaxes(type="category").update_yaxes(type="category", autorange="reversed", showgrid=False)


def pair(values: pd.DataFrame, x: str, y: str, name: str) -> go.Figure:
    """Plot one method against another, on the firm-years that both have. TFP is centered, as its level is arbitrary."""
    both = values[values[x].notna() & values[y].notna()]
    if name == "tfp":
        both = both - both.mean()
    firms = pd.Series([f"{firm}, {year}" for firm, year in both.index])
    figure = add_firms(canvas(literal(x), literal(y), height=460), firms, both[x], both[y])
    return add_diagonal(figure, both[x], both[y], "They agree")
