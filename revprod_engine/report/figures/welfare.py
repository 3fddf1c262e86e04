"""Who gains and who loses from marginal-cost pricing."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from revprod_engine.report.figures.base import BLUE, GREY, ORANGE, add_firms, add_level, canvas
from revprod_engine.report.tables import BASELINES

COLORS = {"observed": BLUE, "resolved": ORANGE}
MEASURES = {"overall": "Overall gain", "cv": "Compensating variation", "profit_change": "Change in profit"}


def gains(outcomes: Mapping[str, Mapping[str, float]], truth: Mapping[str, float] | None = None) -> go.Figure:
    """The gains of consumers, firms and both. `outcomes` maps a baseline to its cv, profit_change and overall."""

    def heights(values: Mapping[str, float]) -> list[float]:
        return [-values["cv"], values["profit_change"], values["overall"]]

    bars = [(BASELINES[name], COLORS[name], heights(values)) for name, values in outcomes.items()]
    if truth is not None:
        bars.append(("Truth", GREY, heights(truth)))
    figure = canvas("Who gains from marginal-cost pricing", "Gain, % of industry revenue")
    for name, color, values in bars:
        _add_gains(figure, ["Consumers", "Firms", "Overall"], values, name, color)
    return figure


def policy_gains(table: pd.DataFrame) -> go.Figure:
    """A policy's gains beside those of marginal-cost pricing. `table` comes from `policy.gains`."""
    figure = canvas("", "Gain, % of industry revenue")
    bars = ("Against the MCE", "This policy", BLUE), ("MCPE against the MCE", "Marginal-cost pricing", GREY)
    for column, name, color in bars:
        _add_gains(figure, list(table.index), table[column].tolist(), name, color)
    return figure


def _add_gains(figure: go.Figure, parties: list[str], values: list[float], name: str, color: str) -> None:
    figure.add_bar(
        x=parties,
        y=values,
        name=name,
        marker_color=color,
        texttemplate="%{y:.1f}",
        textposition="outside",
        cliponaxis=False,
        hovertemplate="%{x}: %{y:.2f}% of revenue",
    )
    figure.update_layout(showlegend=True, bargroupgap=0.06, yaxis_zeroline=True)


def reallocation(firms: pd.DataFrame, baseline: str, name: str) -> go.Figure:
    """Each firm's change in "output", "price" or "share" against its markup. `firms` is a welfare result's."""
    if name == "share":
        with np.errstate(divide="ignore", invalid="ignore"):  # a share can underflow to 0, and is then not drawn
            change = np.log(firms["share_mcpe"] / firms["share_mce"])
    else:
        change = firms[f"log_{name}_change"]
    figure = canvas("Markup (μ) before the change", f"Change in log {name}")
    return add_level(add_firms(figure, firms["firm"], firms["markup"], change, color=COLORS[baseline]), y=0)


def by_scale(scales: pd.DataFrame, measure: str, current: float) -> go.Figure:
    """One of `MEASURES` against the assumed returns to scale, with a gap where it has no answer."""
    figure = canvas("Assumed returns to scale (θm + θk + θl)", f"{MEASURES[measure]}, % of revenue")
    for (baseline, color), symbol in zip(COLORS.items(), ("circle", "diamond"), strict=True):
        rows = scales[scales["baseline"] == baseline]
        figure.add_scatter(
            x=rows["returns_to_scale"].to_numpy(float),
            y=rows[measure].to_numpy(float),
            name=BASELINES[baseline],
            mode="lines+markers",
            marker={"color": color, "symbol": symbol, "size": 8},
            hovertemplate="%{y:.2f}% of revenue at returns to scale %{x:.2f}",
        )
    return add_level(figure, x=current)
