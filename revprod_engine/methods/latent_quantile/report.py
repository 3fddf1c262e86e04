"""The labels, sentences and charts that reports and dashboard pages use for the latent quantile model."""

import pandas as pd
import plotly.graph_objects as go

from revprod_engine.base.labels import COLUMNS, Labels, at_quantile, describe
from revprod_engine.charts.firms import firm_charts
from revprod_engine.charts.quantiles import curve
from revprod_engine.charts.theme import (
    BLUE,
    DASHES,
    GRAY,
    ORDERED,
    ROSE,
    Chart,
    add_level,
    canvas,
    literal,
)
from revprod_engine.core.report import Report
from revprod_engine.methods.latent_quantile.chain import TARGET_ACCEPTANCE
from revprod_engine.methods.latent_quantile.checks import MOST_R_HAT
from revprod_engine.methods.latent_quantile.result import LatentQuantileResult
from revprod_engine.numerics.calendar import in_years

LABELS = Labels(
    statistics={
        "omega": "Effect of TFP on output (βω)",
        "investment_response": "Effect of TFP on the investment rate (ιω)",
        "split_r_hat": "Largest split-R̂ (Gelman–Rubin) of the estimates",
        "drift": "Largest change in an estimate between the chain's halves",
        "acceptance_rate": "Share of Metropolis proposals accepted",
        "identification_share": "Share of TFP's variance that the inputs do not explain",
        "input_shock_persistence": "Largest autocorrelation of an input's own shock",
        "output_shock_persistence": "Autocorrelation of the output shock",
        "censored_share": "Share of rows with zero investment",
        "crossed_output": "Share of rows with crossed quantiles: output",
        "crossed_transition": "Share of rows with crossed quantiles: law of motion",
        "crossed_initial": "Share of rows with crossed quantiles: first year",
        "crossed_investment": "Share of rows with crossed quantiles: investment",
        "unsolved_regressions": "Quantile regressions that did not converge",
    },
)
_CAPTIONS = {
    "rho": "How much of last year's productivity carries over, from the worst innovations to the best.",
    "returns_to_scale": "The sum of the elasticities at each quantile of the output shock.",
    "omega": "The average effect is 1 by normalization, which puts productivity in units of log output.",
    "investment_response": "The effect of productivity on desired investment, as a share of capital.",
}
_SHOCKS = {"rho": "the innovation to TFP", "investment_response": "the investment shock"}
_Z90 = 1.645
_MOST_POINTS = 2_000  # the most iterations that a chart of the chain draws


class LatentQuantileReport(Report[LatentQuantileResult]):
    def headline(self) -> list[str]:
        result = self.result
        table = result.by_quantile
        low, high = table.loc[table.index.min()], table.loc[table.index.max()]
        name = str((high - low)[result.inputs].abs().idxmax())
        sentences = [
            f"1% more {name} gives {low[name]:.2f}% more output after a bad output shock, and {high[name]:.2f}% "
            "after a good one.",
            f"Of last year's productivity, {low['rho']:.0%} carries over after a bad innovation and {high['rho']:.0%} "
            "after a good one.",
            "Bad and good mean the quantiles 1/12 and 11/12.",
            f"Averaged over all quantiles, the elasticities sum to {self.quoted('returns_to_scale', '{:.2f}')}.",
        ]
        return [sentence.replace(" -0.", " −0.") for sentence in sentences]

    def charts(self) -> list[Chart]:
        result = self.result
        curves = curve_charts(result, [*result.inputs, "returns_to_scale", "rho"])
        return [*curves, *persistence_charts(result), *firm_charts(result.firms), *chain_charts(result)]

    def method(self) -> list[str]:
        model, panel = self.result.model, self.result.panel
        source = (
            "Gandhi, Navarro and Rivers (2020)"
            if model.measure(panel).gross
            else "Levinsohn and Petrin (2003), with last year's labor as the instrument for capital"
        )
        further = {
            "Each input's own shock follows an AR(1).": model.lasting_shocks,
            "Year effects are subtracted from log output and from each log input.": model.year_effects,
            f"The average elasticities are borrowed from the method of {source}.": model.level == "borrowed",
            f"Productivity's law of motion has degree {model.law_degree}.": model.law_degree > 1,
            "Productivity interacts with the inputs.": model.interactions,
            "The investment rate is derived from capital.": not (
                panel.has("investment_rate") or panel.has("investment")
            ),
        }
        return [
            f"We estimate a quantile production function of {model.measure(panel).label} with latent productivity, "
            "after a working paper by Doty and Song.",
            f"It is fitted at 11 quantiles by the stochastic EM algorithm of Arellano and Bonhomme (2016), with "
            f"{model.iterations:,} iterations, of which the first {model.burn_in:,} are discarded.",
            *filter(further.get, further),
        ]

    def graded_as(self, statistic: str) -> str:
        return "tfp" if statistic.startswith("rho") else "elasticities"


def curve_charts(result: LatentQuantileResult, names: list[str], truth: pd.Series | None = None) -> list[Chart]:
    return [Chart(describe(name), _curve_figure(result, name, truth), _CAPTIONS.get(name, "")) for name in names]


def persistence_charts(result: LatentQuantileResult) -> list[Chart]:
    """Chart the slope of a nonlinear law of motion at low, median and high lagged productivity."""
    if (table := result.tables.persistence) is None:
        return []
    others = {"10th percentile": table["p10"], "90th percentile": table["p90"]}
    figure = curve(table["p50"].to_frame("estimate"), describe("rho"), others, axis=f"Quantile of {_SHOCKS['rho']} (τ)")
    caption = "The solid line is for the firm whose productivity was at the median last year."
    return [Chart("Persistence, by last year's productivity", figure, caption)]


def chain_charts(result: LatentQuantileResult) -> list[Chart]:
    found = result.diagnostics
    steady = (
        "After burn-in each line should be flat. The largest Gelman–Rubin statistic (split-R̂) is "
        f"{found['split_r_hat']:.2f}. If it exceeds {MOST_R_HAT} and the lines drift, use more iterations. "
        "The variation between iterations is not a standard error."
    )
    accepted = (
        f"After burn-in, {found['acceptance_rate']:.0%} of Metropolis proposals are accepted. During burn-in, the "
        "step size is tuned toward the dotted line."
    )
    return [
        Chart("Estimates by iteration", _trace_figure(result), steady),
        Chart("Acceptance rate", _acceptance_figure(result), accepted),
    ]


def firm_path(rows: pd.DataFrame, truth: pd.Series | None = None) -> go.Figure:
    """Draw one firm's posterior mean of TFP with a 90% interval. `truth`, its true TFP, is indexed like `rows`."""
    rows = rows.sort_values("year")
    figure = canvas("Year", COLUMNS["tfp"]).update_xaxes(tickformat="d", dtick=len(rows) // 12 + 1)
    bars = {"array": _Z90 * rows["tfp_sd"].to_numpy(), "thickness": 1.5}
    figure.add_scatter(
        x=in_years(rows["year"]),
        y=rows["tfp"],
        error_y=bars,
        name="Posterior mean",
        mode="lines+markers",
        line={"color": BLUE},
    )
    if truth is not None:
        style = {"line": {"color": ROSE, "dash": "dash"}, "marker": {"symbol": "diamond"}}
        figure.add_scatter(x=in_years(rows["year"]), y=truth[rows.index], name="Truth", mode="lines+markers", **style)
    return figure.update_traces(hovertemplate="%{x}: %{y:.3f}").update_layout(showlegend=True)


def _curve_figure(result: LatentQuantileResult, name: str, truth: pd.Series | None = None) -> go.Figure:
    """Draw one of the result's `curves` beside ordinary quantile regression.

    `truth` holds a simulation's true statistics.
    """
    bands = result.bands(name)
    plain = result.plain.assign(returns_to_scale=result.plain[result.inputs].sum(axis=1))
    others = {"Ignoring TFP": plain[name]} if name in plain else {}
    if truth is not None:
        truth = truth.reindex([at_quantile(name, tau) for tau in bands.index]).set_axis(bands.index)
    axis = f"Quantile of {_SHOCKS.get(name, 'the output shock')} (τ)"
    return curve(bands, describe(name), others, truth, axis=axis)


def _trace_figure(result: LatentQuantileResult) -> go.Figure:
    figure, table = _chain_canvas(result, "Average over the quantiles")
    for place, name in enumerate(table.columns.drop("acceptance")):
        line = {"color": ORDERED[place % len(ORDERED)], "dash": DASHES[(2 + place // len(ORDERED)) % len(DASHES)]}
        figure.add_scatter(x=table.index, y=table[name], name=literal(describe(name)), mode="lines", line=line)
        # A label on each line identifies it without relying on color.
        label = {"omega": "βω", "rho": "ρ"}.get(name, name)
        figure.add_annotation(x=1, xref="paper", xanchor="left", y=table[name].iloc[-1], text=literal(label))
    return figure.update_annotations(showarrow=False).update_layout(showlegend=False, margin={"r": 70})


def _acceptance_figure(result: LatentQuantileResult) -> go.Figure:
    figure, table = _chain_canvas(result, "Share of proposals accepted")
    figure.add_scatter(x=table.index, y=table["acceptance"], name="Accepted", mode="lines", line={"color": BLUE})
    return add_level(figure, y=TARGET_ACCEPTANCE).update_yaxes(range=[0, 1], tickformat=".0%")


def _chain_canvas(result: LatentQuantileResult, label: str) -> tuple[go.Figure, pd.DataFrame]:
    figure = canvas("Iteration", label)
    if burn_in := result.model.burn_in:
        shade = {"fillcolor": GRAY, "opacity": 0.15, "line_width": 0}
        figure.add_vrect(0, burn_in, annotation_text="Burn-in", annotation_position="bottom left", **shade)
    return figure, result.traces.iloc[:: len(result.traces) // _MOST_POINTS + 1]
