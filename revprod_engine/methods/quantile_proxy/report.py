"""The headline, charts and methods paragraph of the quantile proxy estimator."""

from collections.abc import Mapping

import pandas as pd
import plotly.graph_objects as go

from revprod_engine.base.labels import BAND, Labels, at_quantile, describe
from revprod_engine.charts.quantiles import AXIS, curve
from revprod_engine.charts.theme import DASHES, GRAY, ORDERED, Chart, canvas, literal, time_axis
from revprod_engine.core.groups import Periods
from revprod_engine.core.quantiles import curve_of, landmarks
from revprod_engine.core.report import Report
from revprod_engine.methods.classical.report import (
    AUTHORS,
    capital_gap_sentences,
    proxy_sentences,
    set_charts,
    strength_sentences,
)
from revprod_engine.methods.quantile_proxy.result import PERCENTILES, QuantileProxyResult
from revprod_engine.numerics.calendar import in_years

LABELS = Labels(
    statistics={
        "total_labor": "Elasticity of all labor (θl)",
        "capital_intensity": "Capital intensity (θk ÷ θl)",
        "new_shock_persistence": "Autocorrelation of the innovation to the output shock",
        "share_crossing": "Share of rows whose outer fitted quantiles cross",
    },
    suffixes={"_less_qr": " minus plain quantile regression", "_less_mean": " minus the mean estimate"},
)
BIAS_BAND = 0.95  # the confidence level of Doty and Song for the difference from plain quantile regression


class QuantileProxyReport(Report[QuantileProxyResult]):
    def headline(self) -> list[str]:
        result = self.result
        curves = result.curves()
        ends = sorted({curves.index.min(), curves.index.max()})

        def at_ends(name: str, form: str) -> str:
            values = curves[name]
            return " and ".join(f"{form.format(values[tau])} at τ = {tau:g}" for tau in ends).replace("-", "−")

        return [
            f"1% more capital raises value added by {at_ends('capital', '{:.2f}%')}.",
            f"At the mean, the effect is {self.quoted('capital', '{:.2f}%')}.",
            *capital_gap_sentences(self),
            *(f"For {name}, the effect is {at_ends(name, '{:.2f}%')}." for name in result.inputs if name != "capital"),
            f"The elasticities sum to {at_ends('returns_to_scale', '{:.2f}')}.",
        ]

    def charts(self) -> list[Chart]:
        result = self.result
        return [*elasticities(result), *differences(result), *scale(result), *productivity(result), *self.evidence()]

    def method(self) -> list[str]:
        model = self.result.model
        taken = "productivity"
        how = "quantile regression"
        if model.second_stage == "forecast":
            taken = "the forecast of productivity"
            how = "smoothed moment conditions"
        if model.overidentified:
            how = "overidentified smoothed GMM"
        sentences = [
            "We estimate the elasticities of value added by quantile of the output shock, following Doty and Song "
            "(2021).",
            f"We estimate productivity by the method of {AUTHORS[model.method]}.",
            *proxy_sentences(model.mean_settings, self.result.panel),
            f"We subtract {taken} from log output, and estimate {len(model.quantiles)} conditional quantiles of the "
            f"remainder by {how}.",
        ]
        if model.lasting_shocks:
            sentences.append("The output shock follows an AR(1), and the quantiles are those of its innovation.")
        return sentences

    def choices(self) -> list[str]:
        return [*strength_sentences(self.result.diagnostics), *capital_gap_sentences(self)]

    def draws(self) -> str:
        weighted = self.result.model.resampling == "weights"
        return "bootstrap replications with exponential weights on firms" if weighted else super().draws()

    def evidence(self) -> list[Chart]:
        return set_charts(self.result)

    @staticmethod
    def study_charts(estimates: pd.DataFrame, truths: pd.DataFrame) -> list[Chart]:
        found = []
        for name in ("capital", "labor"):
            points = curve_of(pd.Series(0.0, truths.dropna(axis=1).columns.intersection(estimates.columns)), name).index
            if len(points):
                true = truths[[at_quantile(name, tau) for tau in points]]
                errors = {"At each τ": estimates[true.columns] - true, "Mean stage": true.rsub(estimates[name], axis=0)}
                lines = {label: (error**2).mean().set_axis(points) for label, error in errors.items()}
                caption = (
                    "The mean stage, LP or ACF, estimates one elasticity for all quantiles, so it is biased wherever "
                    "the true elasticity differs from the mean."
                )
                found.append(
                    Chart(f"{_noun(name)}: error by quantile", _lines(lines, AXIS, "Mean squared error"), caption)
                )
        return found


def elasticities(result: QuantileProxyResult, truth: pd.Series | None = None) -> list[Chart]:
    """Chart each input's elasticity by quantile. Here and below, `truth` holds a simulation's true statistics."""
    found = []
    for name in result.by_quantile.columns:
        others = {f"{result.model.method.upper()} mean": result.params[name], "Plain QR": result.plain[name]}
        figure = curve(result.bands(name), "Elasticity", others, _truth(truth, name))
        caption = f"Plain quantile regression (QR) ignores productivity. {_band_caption(result)}"
        found.append(Chart(f"{_noun(name)} elasticity by quantile", figure, caption))
    return found


def differences(result: QuantileProxyResult, truth: pd.Series | None = None) -> list[Chart]:
    """Chart each elasticity minus the mean stage's, and minus that of plain quantile regression."""
    kinds = (
        ("mean", "minus the mean estimate", BAND, "A gap from 0 means that the elasticity varies by quantile."),
        ("qr", "minus plain QR", BIAS_BAND, "A gap from 0 is the bias from ignoring productivity."),
    )
    found = []
    for kind, words, level, meaning in kinds:
        for name in result.by_quantile.columns:
            key = f"{name}_less_{kind}"
            figure = curve(result.bands(key, level), "Difference", {"No difference": 0.0}, _truth(truth, key), level)
            found.append(Chart(f"{_noun(name)} {words}", figure, f"{meaning} {_band_caption(result, level)}"))
    return found


def scale(result: QuantileProxyResult, truth: pd.Series | None = None) -> list[Chart]:
    """Chart the returns to scale and capital intensity by quantile."""
    name, ratio = "returns_to_scale", result.capital_intensity()
    others = {f"{result.model.method.upper()} mean": result.statistics()[name], "Constant returns": 1.0}
    returns = curve(result.bands(name), "Sum of the elasticities", others, _truth(truth, name))
    intensity = curve(ratio, describe("capital_intensity"), truth=_truth(truth, "capital_intensity"))
    if "unreliable" in ratio and (flagged := ratio["estimate"][ratio["unreliable"]]).size:
        marker = {"symbol": "x", "size": 12, "color": ORDERED[-1]}
        intensity.add_scatter(x=flagged.index, y=flagged, mode="markers", marker=marker, name="Labor's band includes 0")
    return [
        Chart(
            "Returns to scale", returns, f"The % rise in output when every input rises by 1%. {_band_caption(result)}"
        ),
        Chart(
            "Capital intensity",
            intensity,
            f"The capital elasticity divided by the labor elasticity. {_band_caption(result)}",
        ),
    ]


def productivity(result: QuantileProxyResult) -> list[Chart]:
    """Chart the growth of TFP and its dispersion."""
    growth, taus = result.growth(), landmarks(result.model.quantiles)
    periods, growth.index = growth.index, pd.Index(in_years(growth.index))
    paths = _lines({f"τ = {tau:g}": growth[at_quantile("tfp", tau)] for tau in taus}, "Year", "First year = 100")
    paths.add_scatter(x=growth.index, y=growth["tfp"], name="Mean stage", mode="lines", line={"color": GRAY})
    time_axis(paths, periods, 5)
    table = result.dispersion()
    spread = curve(table["ratio_90_10"].to_frame("estimate"), "90/10 ratio of TFP")
    percentiles = {f"{each}th": table[f"p{each}"] - table["p50"] for each in PERCENTILES if each != 50}
    return [
        Chart(
            "Growth of TFP", paths, "Each year's unweighted mean of TFP, computed with each quantile's elasticities."
        ),
        Chart("Dispersion of TFP", spread, "TFP at the 90th percentile of firm-years divided by TFP at the 10th."),
        Chart(
            "Percentiles of log TFP",
            _lines(percentiles, AXIS, "Log TFP, minus its median"),
            "The percentiles are over all firm-years, with each quantile's elasticities. The median is subtracted "
            "because it depends on the inputs' units.",
        ),
    ]


def by_period(periods: Periods) -> list[Chart]:
    """Chart each elasticity against τ by period, and against time by τ, omitting periods that did not converge."""
    table, found = periods.by_quantile, []
    for name in table.columns:
        lines = {period: table[name].loc[period] for period, result in periods.items() if result.converged}
        found.append(Chart(f"{_noun(name)} elasticity by period", _lines(lines, AXIS, "Elasticity")))
        by_tau = pd.DataFrame(lines).T
        paths = {f"τ = {tau:g}": by_tau[tau] for tau in (landmarks(list(map(float, by_tau.columns))) if lines else ())}
        figure = _lines(paths, "Period", "Elasticity").update_xaxes(type="category")
        found.append(Chart(f"{_noun(name)} elasticity over time", figure))
    return found


def _noun(name: str) -> str:
    return name.capitalize() if name in ("capital", "labor") else name


def _truth(truth: pd.Series | None, name: str) -> pd.Series | None:
    return None if truth is None else curve_of(truth, name)


def _band_caption(result: QuantileProxyResult, level: float = BAND) -> str:
    return f"The band is a pointwise {level:.0%} confidence band." if result.bootstrap else "A bootstrap adds the band."


def _lines(lines: Mapping[str, pd.Series], x: str, y: str) -> go.Figure:
    """Draw an ordered set of lines, which differ in both color and dash."""
    figure = canvas(x, y, height=360).update_layout(showlegend=True, legend_itemsizing="trace")
    for place, (name, values) in enumerate(lines.items()):
        style = place * max(1, (len(ORDERED) - 1) // max(1, len(lines) - 1))
        line = {"color": ORDERED[style % len(ORDERED)], "dash": DASHES[(style + style // len(DASHES)) % len(DASHES)]}
        figure.add_scatter(
            x=values.index,
            y=values,
            name=literal(name),
            mode="lines+markers",
            line=line,
            hovertemplate="%{x}: %{y:.3f}",
        )
    return figure
