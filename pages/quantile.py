"""Elasticities over the quantiles of output, with a proxy for productivity."""

from collections.abc import Callable, Sequence

import pandas as pd
import streamlit as st

from revprod_engine.base.labels import describe
from revprod_engine.base.notes import Note
from revprod_engine.dashboard.analysis import Fit
from revprod_engine.dashboard.widgets.display import chart_grid, file_button, folded, table
from revprod_engine.dashboard.widgets.jobs import count_control
from revprod_engine.dashboard.widgets.messages import folded_notes, guarded
from revprod_engine.dashboard.widgets.model_page import model_page
from revprod_engine.dashboard.widgets.model_results import answer, details
from revprod_engine.methods.quantile_proxy import report as pictures
from revprod_engine.methods.quantile_proxy.result import PERCENTILES, QuantileProxyResult
from revprod_engine.panel.panel import PERIOD_YEARS
from revprod_engine.report.files import to_csv

KEY = "quantile"
DRAWS = 200
ProxyFit = Fit[QuantileProxyResult]


def views(fit: ProxyFit) -> None:
    """Draw only the chosen view. Tabs would compute all of them at every click."""
    drawn = {
        "Elasticities": elasticities,
        "Differences": differences,
        "Scale and intensity": scale,
        "Productivity": productivity,
        "By period": by_period,
    }
    meaning = (
        "The view Differences compares the elasticities at each quantile with the mean estimate and with plain "
        "quantile regression."
    )
    view = st.segmented_control(
        "Show",
        list(drawn),
        default="Elasticities",
        required=True,
        help=meaning,
        key=f"{KEY}.view",
        persist_state="session",
        label_visibility="collapsed",
    )
    with st.container(), guarded():
        drawn[view](fit)


def numbers(make: Callable[[], pd.DataFrame]) -> None:
    if fold := folded("The numbers", "numbers"):
        with fold:
            table(make().reset_index(allow_duplicates=True).rename(columns={"tau": "τ", "period": "Period"}))


def curve_table(result: QuantileProxyResult, names: Sequence[str]) -> pd.DataFrame:
    """Return each curve, and its standard error beside it."""
    parts = []
    for name in names:
        headings = {"estimate": describe(name), "std_error": f"S.e. of {name.replace('_', ' ')}"}
        parts.append(result.bands(name).filter(list(headings)).rename(columns=headings))
    return pd.concat(parts, axis=1)


def elasticities(fit: ProxyFit) -> None:
    chart_grid(
        fit.kept("elasticities", lambda: pictures.elasticities(fit.result, fit.true_statistics)), "quantile_elasticity"
    )
    numbers(lambda: curve_table(fit.result, fit.result.by_quantile.columns.tolist()))


def differences(fit: ProxyFit) -> None:
    chart_grid(
        fit.kept("differences", lambda: pictures.differences(fit.result, fit.true_statistics)), "quantile_difference"
    )
    numbers(
        lambda: curve_table(
            fit.result, [f"{name}_less_{kind}" for kind in ("mean", "qr") for name in fit.result.by_quantile]
        )
    )


def scale(fit: ProxyFit) -> None:
    folded_notes(
        "Notes on capital intensity", (note for note in fit.result.all_notes() if note.topic == "intensity"), True
    )
    chart_grid(fit.kept("scale", lambda: pictures.scale(fit.result, fit.true_statistics)), "quantile_scale")
    numbers(lambda: curve_table(fit.result, ["returns_to_scale", "capital_intensity"]))


def productivity(fit: ProxyFit) -> None:
    chart_grid(fit.memo("productivity", lambda: pictures.productivity(fit.result)), "quantile_tfp")
    st.caption(
        "TFP includes the output shock, and ω in the Firms table does not. Levels of TFP depend on the inputs' units "
        "and, unlike growth and ratios, are not comparable across quantiles."
    )
    headings = {f"p{each}": f"Log TFP, {each}th percentile" for each in PERCENTILES} | {"ratio_90_10": "90/10 ratio"}
    numbers(lambda: fit.memo("dispersion", fit.result.dispersion).rename(columns=headings))


def by_period(fit: ProxyFit) -> None:
    with st.container(width=240):
        years = count_control(PERIOD_YEARS.label, f"{KEY}.period", PERIOD_YEARS.default, (2, 100), PERIOD_YEARS.help)
    with st.spinner("Estimating each period"):
        periods = fit.memo(("periods", years), lambda: fit.result.by_period(years))
    if len(periods) + len(periods.skipped) == 1:
        st.info("The whole panel is one period. Shorten the periods to compare several.", icon=":material/info:")
    problems = [Note("data", f"{period} has no estimate.", reason) for period, reason in periods.skipped.items()]
    for period, result in periods.items():
        own = [note for note in result.notes if note.topic == "convergence" or note not in fit.result.notes]
        if causes := " ".join(note.cause for note in own if note.level == "warning"):
            lead = period if result.converged else f"{period} did not converge, and is not drawn"
            problems.append(Note("data", f"{lead}.", causes))
    folded_notes("Notes on the periods", problems, expanded=True)
    chart_grid(pictures.by_period(periods), "quantile_period")
    frame = periods.by_quantile
    converged = [periods[period].converged for period in frame.index.get_level_values("period")]
    numbers(lambda: frame.rename(columns=describe).assign(Converged=converged))
    rows = frame.assign(converged=converged).reset_index()
    file_button("By period (CSV)", f"{fit.data.stem}_by_period.csv", lambda: to_csv(rows), "download.by_period")


st.title("Quantiles with a proxy", anchor=False)
if (fit := model_page("quantile", DRAWS)) is not None:
    answer(fit, names=())
    views(fit)
    details(fit)
