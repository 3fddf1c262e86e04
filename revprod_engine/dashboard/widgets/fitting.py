"""Starting a fit, and saying which fit a page shows."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from revprod_engine.core.estimator import Model
from revprod_engine.dashboard import intervals, navigation
from revprod_engine.dashboard.analysis import Analysis, Fit, R
from revprod_engine.dashboard.capacity import TRAFFIC
from revprod_engine.dashboard.dataset import Dataset, example
from revprod_engine.dashboard.jobs import Kind
from revprod_engine.dashboard.methods import fallback, method_of
from revprod_engine.dashboard.state import workspace
from revprod_engine.dashboard.widgets import jobs
from revprod_engine.dashboard.widgets.display import follow
from revprod_engine.dashboard.widgets.messages import NothingToShow, stale
from revprod_engine.dashboard.widgets.text import literal, prose


def estimate(analysis: Analysis[Any, Any]) -> bool:
    """Run the fit as a job, and wait briefly for its result. Return False if it has failed."""
    space = workspace()
    data = space.data_for(analysis.model)
    if analysis.staleness(data):
        space.jobs.drop(analysis.quick_job)
        analysis.offered = None
    kind: Kind = "light" if analysis.is_light(data) else "long"
    job = jobs.start(analysis.job, "Estimation", analysis.page, analysis.plan(data), analysis.land, kind)
    with TRAFFIC.serving(busy=kind == "light"):
        job.wait(jobs.BRIEF)
    space.jobs.collect(analysis.job)
    return job.error is None


def current_fit(analysis: Analysis[Any, R], asked: bool = False) -> Fit[R]:
    """Return the fit that a page of results shows. It is started here if it is new, quick or `asked` for.

    While there is none for these data, the page ends with the progress or with the reason.
    """
    space = workspace()
    data = space.data_for(analysis.model)
    pressed = st.session_state.pop(f"{analysis.job}.pressed", False)
    untried = analysis.tried != (analysis.model, data.panel.digest)
    if asked or pressed or analysis.refits_at_once(data) or (untried and not _is_for(analysis, data)):
        estimate(analysis)
    elif untried and (analysis.staleness(data) is None or not space.jobs.is_pending(analysis.job)):
        space.jobs.drop(analysis.job)  # an error about other settings, or a fit whose settings were undone
        analysis.tried = None

    with st.container(key="notices"):  # one slot however many there are, so that what follows keeps its place
        _mark_sample(analysis.model, data)
        jobs.job_status(analysis.job)
        if analysis.staleness(data) and _is_for(analysis, data):
            stale()
        if not space.jobs.is_pending(analysis.job) and (analysis.staleness(data) or analysis.fit is None):
            press = partial(st.session_state.update, {f"{analysis.job}.pressed": True})
            st.button("Estimate", type="primary", on_click=press, help="Fit the data with the present settings.")
    if not _is_for(analysis, data):
        raise NothingToShow
    _seek_intervals(analysis, data)
    assert analysis.fit is not None
    return analysis.fit


def _is_for(analysis: Analysis[Any, Any], data: Dataset) -> bool:
    """Return whether the last fit is of this method and these data, whatever its other settings."""
    fit = analysis.fit
    return fit is not None and analysis.staleness(data) != "data" and method_of(fit.model) == method_of(analysis.model)


def _mark_sample(model: Model, data: Dataset) -> None:
    """Show a notice if the page uses a sample because its method cannot use the loaded data."""
    loaded = workspace().data
    if data is loaded or loaded is example():
        return
    st.info(
        "**This page shows simulated firms, because its method cannot use the loaded data.** "
        f"{prose(loaded.shortfall(method_of(model)))}",
        icon=":material/info:",
    )
    if navigation.MODEL_PAGES.get(model.name) != navigation.MAIN_PAGE:
        return
    with st.container(horizontal=True):
        if (method := fallback(loaded.panel)) is not None:
            navigation.link(navigation.MODEL_PAGES[method.name], f"Estimate your data with {literal(method.label)}")
        navigation.link("data", "Change the columns")


def _seek_intervals(analysis: Analysis[Any, Any], data: Dataset) -> None:
    """Use the quick bootstrap if it is ready, and otherwise start it, once for each fit."""
    fit, space = analysis.fit, workspace()
    if fit is None or fit.result.bootstrap is not None:
        return
    if (result := intervals.ready(fit)) is not None:
        analysis.fit = replace(fit, result=result, quick=True)
    elif analysis.staleness(data) or not intervals.is_worthwhile(fit):
        space.jobs.drop(analysis.quick_job)
        analysis.offered = None
    elif analysis.offered is not fit.memo:
        analysis.offered = fit.memo
        work = partial(intervals.draw, fit)
        jobs.start(analysis.quick_job, "Intervals", analysis.page, work, lambda _: None, "unasked")


def fit_name(fit: Fit[Any]) -> str:
    """Return Markdown that says which data and years a fit is of."""
    first, last = fit.result.firms["year"].min(), fit.result.firms["year"].max()
    size = (
        f"years {first}–{last} · {fit.result.n:,} firm-years"
        if first < last
        else f"year {last} · {fit.result.n:,} firms"
    )
    if not fit.result.panel.has("year"):
        size = f"{fit.result.n:,} firms"
    badge = "" if fit.data.simulation is None else ":gray-badge[Simulated firms] "
    return f"{badge}:small[:gray[{literal(fit.data.name)} · {size}]]"


def industry_control() -> None:
    """Draw a choice of the industry that every page shows, if the data have several."""
    space = workspace()
    loaded = space.loaded
    if not loaded.industries:
        return
    names = [*loaded.industries, None]  # the last pools them

    def choose(place: int) -> None:
        name = names[place]
        space.show(loaded if name is None else loaded.industry(name))

    st.selectbox(
        "Industry",
        range(len(names)),
        format_func=lambda place: names[place] or "All, pooled (not advised)",
        help="Each industry has its own technology, so each is estimated on its own.",
        **follow("industry", names.index(space.data.group if space.data.group in names else None), choose),
    )
