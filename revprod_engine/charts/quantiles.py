"""The chart of an estimate against the quantile τ, with its confidence band."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from revprod_engine.base.labels import BAND
from revprod_engine.charts.theme import BLUE, GRAY, ORDERED, ROSE, canvas, literal

AXIS = "Quantile of the output shock (τ)"
_OTHERS = ((GRAY, "dot"), (ORDERED[0], "dashdot"), (ORDERED[2], "longdash"))


def curve(
    bands: pd.DataFrame,
    label: str,
    others: Mapping[str, pd.Series | float] | None = None,
    truth: pd.Series | None = None,
    level: float = BAND,
    axis: str = AXIS,
) -> go.Figure:
    """Draw a result's `bands` at this `level`, against named curves or constants and the truth, each indexed by τ.

    `label` and the names of `others` are plain text.
    """
    figure, taus = canvas(axis, literal(label), height=360), bands.index.to_numpy(float)
    hover = "τ = %{x:g}: %{y:.3f}"
    if "lower" in bands:
        edge = {"x": taus, "mode": "lines", "line": {"width": 0, "color": BLUE}, "hovertemplate": hover}
        edge |= {"name": f"{100 * level:g}% band", "legendgroup": "band", "legendrank": 2}
        figure.add_scatter(y=bands["lower"].to_numpy(), showlegend=False, **edge)
        figure.add_scatter(y=bands["upper"].to_numpy(), fill="tonexty", fillcolor="rgba(47,134,201,.2)", **edge)
    lines = [(name, values, *_OTHERS[k % len(_OTHERS)]) for k, (name, values) in enumerate((others or {}).items())]
    if truth is not None and (known := truth[truth.index.isin(taus)].dropna()).size:
        lines.append(("Truth", known, ROSE, "dash"))
    for name, values, color, dash in lines:
        points = values if isinstance(values, pd.Series) else pd.Series(np.full(len(taus), values), taus)
        figure.add_scatter(
            x=points.index.to_numpy(float),
            y=points.to_numpy(float),
            name=literal(name),
            mode="lines" if len(points) > 1 else "markers",
            line={"color": color, "dash": dash, "width": 2},
            hovertemplate=hover,
        )
    figure.add_scatter(
        x=taus,
        y=bands["estimate"].to_numpy(),
        name="Estimate",
        mode="lines+markers",
        line={"color": BLUE, "width": 2.5},
        hovertemplate=hover,
        legendrank=1,
    )
    return figure.update_layout(showlegend=True, legend={"itemsizing": "trace", "traceorder": "normal"})
