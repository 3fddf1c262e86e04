"""Charts of many fits: Monte Carlo replications, and a grid of settings."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from revprod_engine.base.labels import describe
from revprod_engine.charts.theme import BLUE, GREEN, ORDERED, TRUTH_LINE, add_level, canvas, histogram, literal


def replications(name: str, estimates: pd.Series | Mapping[str, pd.Series], truths: pd.Series) -> go.Figure:
    """Draw a histogram of Monte Carlo estimates and the truth, or of their errors if the truth varies by panel.

    The estimates of several estimators, by their labels, are drawn in different colors over the same bins.
    """
    samples = {"Estimates": estimates} if isinstance(estimates, pd.Series) else dict(estimates)
    label = literal(describe(name))
    if np.allclose(truths.min(), truths.max()):
        truth = float(truths.mean())
        mark = f"Truth, {truth:.3g}"
    else:
        samples = {estimator: values - truths for estimator, values in samples.items()}
        truth = 0.0
        mark = "No error"
        label = f"{label}: error"
    if len(samples) == 1:
        bins = int(np.clip(2 * np.sqrt(len(truths)), 5, 40))
        figure = histogram(samples, label, "Panels", bins)
    else:
        figure = overlaid_histograms(samples, label, "Panels")
    top = 1.08 * max(max(bars.y) for bars in figure.data)
    figure.add_scatter(x=[truth, truth], y=[0, top], mode="lines", line=TRUTH_LINE, name=mark, hoverinfo="skip")
    return figure.update_layout(showlegend=True, height=280)


def overlaid_histograms(samples: Mapping[str, pd.Series], label: str, unit: str) -> go.Figure:
    """Draw translucent bars for each sample, over bins that span every value."""
    finite = {name: values[np.isfinite(values)].to_numpy() for name, values in samples.items()}
    edges = np.histogram_bin_edges(np.concatenate(list(finite.values())), bins=60)
    figure = canvas(label, unit).update_layout(barmode="overlay", bargap=0.05)
    for (name, values), color in zip(finite.items(), cycle((ORDERED[4], GREEN, BLUE))):
        figure.add_bar(
            x=(edges[1:] + edges[:-1]) / 2,
            y=np.histogram(values, edges)[0],
            name=literal(name),
            marker_color=color,
            opacity=0.7,
            hovertemplate="%{y:,} near %{x:.3f}",
        )
    return figure


def across_grid(rows: pd.DataFrame, name: str, by: str, labels: Mapping[str, str], truth: float | None) -> go.Figure:
    """Draw a statistic against the setting `by`, with a point for each fit. `labels` names the grid's settings."""
    figure = canvas(labels[by], literal(describe(name).replace("Overall welfare gain", "Gain")), height=320)
    settings = ["<br>".join(f"{text}: {row[key]:g}" for key, text in labels.items()) for _, row in rows.iterrows()]
    figure.add_scatter(
        x=rows[by].to_numpy(float),
        y=rows[name].to_numpy(float),
        text=settings,
        mode="markers",
        name="One fit",
        marker={"color": BLUE, "size": 8, "opacity": 0.6},
        hovertemplate="<b>%{y:.3f}</b><br>%{text}<extra></extra>",
    )
    middle = rows.groupby(by)[name].median()
    figure.add_scatter(
        x=middle.index.to_numpy(float), y=middle.to_numpy(), mode="lines", name="Median", line={"color": BLUE}
    )
    if truth is not None:
        add_level(figure, y=truth).update_shapes(line=TRUTH_LINE, name="Truth", showlegend=True)
    return figure.update_xaxes(tickvals=list(middle.index))
