"""The latent quantile model's curves, chain and posterior."""

import pandas as pd
import plotly.graph_objects as go

from revprod_engine.core.names import describe
from revprod_engine.quantile.latent.chain import TARGET_ACCEPTANCE
from revprod_engine.quantile.latent.result import LatentQuantileResult
from revprod_engine.quantile.result import at_quantile
from revprod_engine.report.figures.base import BLUE, DASHES, GREY, LABELS, ORANGE, ORDERED, add_level, canvas, literal
from revprod_engine.report.figures.quantile import curve

_SHOCKS = {"rho": "the innovation to TFP", "investment_response": "the investment shock"}
_Z = 1.645  # of a 90% interval
_MOST_POINTS = 2_000  # of a trace


def over_quantiles(result: LatentQuantileResult, name: str, truth: pd.Series | None = None) -> go.Figure:
    """One of the result's `curves`, against plain quantile regression. `truth` holds a simulation's statistics."""
    bands = result.bands(name)
    plain = result.plain.assign(returns_to_scale=result.plain[result.inputs].sum(axis=1))
    others = {"Ignoring TFP": plain[name]} if name in plain else {}
    if truth is not None:
        truth = truth.reindex([at_quantile(name, tau) for tau in bands.index]).set_axis(bands.index)
    axis = f"Quantile of {_SHOCKS.get(name, 'the output shock')} (τ)"
    return curve(bands, describe(name), others, truth, axis=axis)


def traces(result: LatentQuantileResult) -> go.Figure:
    figure, table = _chain(result, "Average over the knots")
    for place, name in enumerate(table.columns.drop("acceptance")):
        line = {"color": ORDERED[place % len(ORDERED)], "dash": DASHES[(2 + place // len(ORDERED)) % len(DASHES)]}
        figure.add_scatter(x=table.index, y=table[name], name=literal(describe(name)), mode="lines", line=line)
        # A label on each line tells them apart without colour.
        label = {"omega": "βω", "rho": "ρ"}.get(name, name)
        figure.add_annotation(x=1, xref="paper", xanchor="left", y=table[name].iloc[-1], text=literal(label))
    return figure.update_annotations(showarrow=False).update_layout(showlegend=False, margin={"r": 70})


def acceptance(result: LatentQuantileResult) -> go.Figure:
    figure, table = _chain(result, "Share of proposals accepted")
    figure.add_scatter(x=table.index, y=table["acceptance"], name="Accepted", mode="lines", line={"color": BLUE})
    return add_level(figure, y=TARGET_ACCEPTANCE).update_yaxes(range=[0, 1], tickformat=".0%")


def _chain(result: LatentQuantileResult, label: str) -> tuple[go.Figure, pd.DataFrame]:
    figure = canvas("Iteration", label)
    if burn_in := result.model.burn_in:
        shade = {"fillcolor": GREY, "opacity": 0.15, "line_width": 0}
        figure.add_vrect(0, burn_in, annotation_text="Burn-in", annotation_position="bottom left", **shade)
    return figure, result.traces.iloc[:: len(result.traces) // _MOST_POINTS + 1]


def firm_path(rows: pd.DataFrame, truth: pd.Series | None = None) -> go.Figure:
    """One firm's rows of `firms`: its posterior mean with a 90% interval, and its true TFP, indexed alike."""
    rows = rows.sort_values("year")
    figure = canvas("Year", LABELS["tfp"]).update_xaxes(tickformat="d", dtick=len(rows) // 12 + 1)
    bars = {"array": _Z * rows["tfp_sd"].to_numpy(), "thickness": 1.5}
    figure.add_scatter(
        x=rows["year"], y=rows["tfp"], error_y=bars, name="Posterior mean", mode="lines+markers", line={"color": BLUE}
    )
    if truth is not None:
        style = {"line": {"color": ORANGE, "dash": "dash"}, "marker": {"symbol": "diamond"}}
        figure.add_scatter(x=rows["year"], y=truth[rows.index], name="Truth", mode="lines+markers", **style)
    return figure.update_traces(hovertemplate="%{x}: %{y:.3f}").update_layout(showlegend=True)
