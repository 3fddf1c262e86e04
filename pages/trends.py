"""Trends, decompositions, premia and the sample of the whole industry, from any result."""

from functools import partial
from typing import Any

import streamlit as st

import revprod_engine as rp
from revprod_engine.core.yearly import mean_growth
from revprod_engine.dashboard import navigation
from revprod_engine.dashboard.analysis import Fit, fitted
from revprod_engine.dashboard.dataset import Dataset
from revprod_engine.dashboard.memo import Memo
from revprod_engine.dashboard.revenue.frame import results_frame
from revprod_engine.dashboard.revenue.workspace import RevenueWorkspace
from revprod_engine.dashboard.state import workspace
from revprod_engine.dashboard.widgets.advice import Advice
from revprod_engine.dashboard.widgets.display import cells, chart, folded, table
from revprod_engine.dashboard.widgets.exports import offer_fit
from revprod_engine.dashboard.widgets.findings import Views
from revprod_engine.dashboard.widgets.fitting import fit_name
from revprod_engine.dashboard.widgets.messages import show_notes
from revprod_engine.dashboard.widgets.text import literal
from revprod_engine.methods import SAMPLES
from revprod_engine.methods.revenue.report import trends as report
from revprod_engine.methods.revenue.result import RevenueResult

FIRST = ("markup_trend", "tfp_growth")


def with_several_years(space: RevenueWorkspace, fit: Fit[RevenueResult]) -> Fit[RevenueResult]:
    """Return the fit itself, or else a joint fit of the same data or of a sample.

    The visitor's settings stay as they are.
    """
    if len(fit.result.years) > 1:
        return fit
    with st.spinner("Estimating all years jointly…"):
        if (model := space.recommended()) is not None:
            joint = fitted(model, fit.data)
            reason = "Trends need several years, so this tab estimates all years jointly."
        else:
            joint = fitted(rp.RevenueModel(year="joint", preset="auto"), Dataset.sample(SAMPLES["growth"]))
            reason = f"{literal(fit.data.name)} has too few years for trends, so this tab shows a sample."
    st.markdown(f"{fit_name(joint)} :small[:gray[· {reason}]]")
    return joint


def headline(fit: Fit[RevenueResult], advice: Advice) -> None:
    if advice.robust is None:
        rate = mean_growth(fit.memo("trends", fit.result.trends))["tfp_growth"]
        st.header(f"The TFP of continuing firms changed by {rate:.1f}% a year".replace("-", "−"), anchor=False)
        return
    words = advice.robust._words
    sentences = [words.trend(name) for name in ("tfp_growth", "markup_change") if words.reportable(name)]
    first, *others = sentences or ["These data do not support an estimate of a trend."]
    st.header(first.removesuffix("."), anchor=False)
    st.markdown(" ".join([*others, *(["The charts show the baseline."] if advice.robust._evidence.compares else [])]))


def over_time(fit: Fit[RevenueResult]) -> None:
    """Draw the revenue estimator's own trends, which include output and welfare."""
    result, simulation = fit.result, fit.data.simulation
    with st.spinner("Solving each year's market…"):
        trends = fit.memo("trends", result.trends)
        intervals = fit.kept("bands", partial(report.yearly_intervals, result))
        truth = None if simulation is None else fit.memo("true_trends", partial(report.true_trends, result, simulation))
    notes = [note for note in result.all_notes() if note.topic == "trends"]
    advice = Advice(fit)
    if not (failed := advice.announce_failure(*notes)):
        headline(fit, advice)
    charts = fit.kept("trend charts", partial(report.charts, trends, intervals, truth))
    for name, cell in zip(dict.fromkeys([*FIRST, *charts]), cells(2), strict=False):
        with cell:
            chart(charts[name].figure, name, charts[name].title, help=charts[name].caption)
    if simulation is not None and not fit.data.panel.has("price_index"):
        st.caption("This simulation has no price index, so estimated growth need not match the truth.")
    if not failed:
        show_notes(notes)
    if fold := folded("The numbers by year", "trend_table"):
        with fold:
            table(fit.memo("trend_table", lambda: report.table(result, trends)), digits=2)
    frames = {"trends": trends} | ({} if intervals is None else {"trend_intervals": intervals})
    offer_fit(fit, {name: frame.reset_index() for name, frame in frames.items()})


def chosen_fit(space: RevenueWorkspace, main: Fit[RevenueResult]) -> Fit[Any]:
    """Let the visitor choose among the methods fitted to the loaded data, and return that method's fit."""
    fits = {each.name: each.fit for each in space.analyses.values() if each.fit and each.fit.data is space.data}
    if len(fits) < 2:
        return next(iter(fits.values()), main)
    meaning = "Any method that you have fitted to the loaded data."
    titles = {name: fit.result.title for name, fit in fits.items()}
    return fits[
        st.selectbox("Method", titles, format_func=titles.__getitem__, help=meaning, key="trends.from", width=420)
    ]


space = workspace()
others = any(each.fit and each.fit.data is space.data for each in space.analyses.values())
main = results_frame(space, "trends", notices=space.revenue_data is space.data or not others).whole
fit, own = chosen_fit(space, main), {}
if isinstance(fit.result, RevenueResult):
    fit = with_several_years(space, fit)
    own["Over time"] = partial(over_time, fit)
else:
    st.markdown(f"{fit_name(fit)} :small[:gray[· {literal(fit.result.title)}]]")
fit.kept("views", lambda: Views(fit.result, Memo(limit=60), fit.data)).draw("trends", own)
navigation.link("industries", "Let the technology change, with rolling windows")
