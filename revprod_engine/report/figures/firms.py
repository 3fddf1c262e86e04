"""Firm-level estimates, for any result whose `firms` has the columns."""

import pandas as pd
import plotly.graph_objects as go

from revprod_engine.report.figures.base import LABELS, add_diagonal, add_firms, add_level, canvas, histogram


def scatter(firms: pd.DataFrame, x: str, y: str) -> go.Figure:
    """One estimate against another. A dotted line marks where price equals marginal cost."""
    figure = add_firms(canvas(LABELS[x], LABELS[y]), firms["firm"], firms[x], firms[y])
    return add_level(figure, y=1) if y == "markup" else figure


def distribution(firms: pd.DataFrame, name: str, truth: pd.DataFrame | None = None) -> go.Figure:
    """The histogram of an estimate. `truth` comes from `tables.align_truth`."""
    figure = histogram({"Estimated": firms[name]} | ({} if truth is None else {"True": truth[name]}), LABELS[name])
    return add_level(figure, x=1) if name == "markup" else figure


def against_truth(firms: pd.DataFrame, name: str, truth: pd.DataFrame) -> go.Figure:
    """Each firm's estimate against its true value. `truth` comes from `tables.align_truth`."""
    label = LABELS[name].split(",")[0]
    label = label[0].lower() + label[1:]
    figure = add_firms(canvas(f"True {label}", f"Estimated {label}"), firms["firm"], truth[name], firms[name])
    return add_diagonal(figure, truth[name], firms[name], "Estimate = truth")
