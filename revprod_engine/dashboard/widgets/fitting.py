"""Starting a fit, and saying which fit a page shows."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from revprod_engine.dashboard import intervals, navigation
from revprod_engine.dashboard.analysis import Analysis, Fit, R
from revprod_engine.dashboard.capacity import TRAFFIC
from revprod_engine.dashboard.dataset import Dataset
from revprod_engine.dashboard.jobs import Kind
from revprod_engine.dashboard.methods import fallback
from revprod_engine.dashboard.state import workspace
from revprod_engine.dashboard.widgets import jobs
from revprod_engine.dashboard.widgets.messages import NothingToShow, guarded, show_notes, stale, stale_data
from revprod_engine.dashboard.widgets.text import literal

BRIEF = 1.5  # seconds that a page waits for a fit, before it goes on and shows a progress bar


def estimate(analysis: Analysis[Any, Any]) -> bool:
    """Fit the loaded data as a job, whose result is in place on return if it is quick. False if it has failed."""
    space = workspace()
    if analysis.staleness(space.data):
        space.jobs.drop(analysis.quick_job)
        analysis.offered = None
    kind: Kind = "light" if analysis.is_light(space.data) else "long"
    job = jobs.start(analysis.job, "Estimation", analysis.page, analysis.plan(space.data), analysis.land, kind)
    with TRAFFIC.serving(busy=kind == "light"):
        job.wait(BRIEF)
    space.jobs.collect(analysis.job)
    return job.error is None


def fit_status(analysis: Analysis[Any, Any]) -> None:
    """The progress of a long fit, or why the last one failed."""
    jobs.job_status(analysis.job)


def update_fit(analysis: Analysis[Any, Any], asked: bool) -> None:
    """Fit when asked, or at once if that is known to be quick. Call it below the controls of the settings."""
    space = workspace()
    if asked or analysis.refits_at_once(space.data):
        estimate(analysis)
    else:
        _forget_other_settings(analysis)
    fit_status(analysis)


def _forget_other_settings(analysis: Analysis[Any, Any]) -> None:
    """Drop an error about settings or data that have since changed, and a fit whose settings were undone."""
    space, key = workspace(), analysis.job
    moved = analysis.tried != (analysis.model, space.data.panel.digest)
    if moved and (analysis.staleness(space.data) is None or not space.jobs.is_pending(key)):
        space.jobs.drop(key)
        analysis.tried = None


def _seek_intervals(analysis: Analysis[Any, Any]) -> None:
    """Take the quick bootstrap if it is ready, and else start it, once for each fit."""
    fit, space = analysis.fit, workspace()
    if fit is None or fit.result.bootstrap is not None:
        return
    if (result := intervals.ready(fit)) is not None:
        analysis.fit = replace(fit, result=result, quick=True)
    elif analysis.staleness(space.data) or not intervals.is_worthwhile(fit):
        space.jobs.drop(analysis.quick_job)
        analysis.offered = None
    elif analysis.offered is not fit.memo:
        analysis.offered = fit.memo
        work = partial(intervals.draw, fit)
        jobs.start(analysis.quick_job, "Intervals", analysis.page, work, lambda _: None, "unasked")


def shown_fit(analysis: Analysis[Any, R], offer_refit: bool = True, named: bool = True) -> Fit[R]:
    """The last good fit, under a line that names it and a mark if it is stale. Pages of results start here.

    Once real data are loaded, a simulation's results are not shown: the page ends with a button to estimate them.
    """
    _seek_intervals(analysis)
    fit = analysis.fit
    assert fit is not None, "the workspace starts with a fit, and never drops one"
    data = workspace().data
    if fit.data.simulation is not None and data.simulation is None and analysis.staleness(data) == "data":
        if not analysis.model.lacks(data.panel) and not workspace().jobs.is_pending(analysis.job):
            step = "" if offer_refit else " Press *Estimate*."
            st.info(f"**{literal(data.name)} is loaded, and has no estimate yet.**{step}", icon=":material/info:")
        if offer_refit:
            _offer_fit(analysis, "Estimate this panel")
        raise NothingToShow
    if named:
        st.markdown(fit_name(fit))
    notices = st.container()  # one slot however many there are, so that the tabs below stay as they were left
    with notices:
        _mark_stale(analysis, fit, offer_refit)
        show_notes(fit.result.notes, "convergence")
    return fit


def fit_name(fit: Fit[Any]) -> str:
    """Markdown that says which data and years a fit is of."""
    first, last = fit.result.firms["year"].min(), fit.result.firms["year"].max()
    size = (
        f"years {first}–{last} · {fit.result.n:,} firm-years"
        if first < last
        else f"year {last} · {fit.result.n:,} firms"
    )
    badge = "" if fit.data.simulation is None else ":orange-badge[Not real firms] "
    return f"{badge}:small[:gray[{literal(fit.data.name)} · {size}]]"


def _mark_stale(analysis: Analysis[Any, R], fit: Fit[R], offer_refit: bool) -> None:
    data = workspace().data
    change = analysis.staleness(data)
    if change == "data":
        stale_data(fit.data.name, data.name)
    elif change:
        stale()
    if change and offer_refit:
        _offer_fit(analysis, "Estimate again")


def _offer_fit(analysis: Analysis[Any, Any], label: str) -> None:
    """The button that fits the loaded data, or else what they lack."""
    data = workspace().data
    if analysis.model.lacks(data.panel):
        with guarded():
            analysis.model.require(data.panel)
        with st.container(horizontal=True):
            navigation.link("data", "Change the data or its columns")
            fallback_link(data)
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        asked = st.button(label, type="primary", help="Fit the loaded data with the settings.")
        navigation.link(analysis.page, "Review the settings")
    if asked and estimate(analysis):
        st.rerun()
    _forget_other_settings(analysis)
    fit_status(analysis)


def fallback_link(data: Dataset) -> None:
    """A link to another method, for a panel that the main one cannot use."""
    if (method := fallback(data.panel)) is not None:
        navigation.link(navigation.MODEL_PAGES[method.name], f"Estimate it with {literal(method.label)}")
