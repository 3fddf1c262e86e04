"""The controls that add bootstrap standard errors to any fits."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import streamlit as st

from revprod_engine.core.draws import Bootstrap
from revprod_engine.dashboard import compare
from revprod_engine.dashboard.analysis import Analysis, Fit
from revprod_engine.dashboard.state import workspace
from revprod_engine.dashboard.widgets import jobs
from revprod_engine.dashboard.widgets.display import failures, folded
from revprod_engine.dashboard.widgets.messages import folded_notes
from revprod_engine.dashboard.widgets.text import literal

JOB = "bootstrap"


def standard_errors(analysis: Analysis[Any, Any], page: str, draws: int = 100) -> None:
    """Draw the side panel's controls for the bootstrap of this page's fit, with its progress and its failed draws."""
    if (fit := analysis.fit) is None:
        return
    boot = fit.result.bootstrap
    if fold := folded("Standard errors", "bootstrap"):
        with fold:
            bootstrap_controls([fit], page, "side", draws)
            if boot is None and math.isfinite(seconds := draws * fit.seconds):  # a reopened fit was not timed
                wait = f"{seconds / 60:,.0f} minutes" if seconds >= 120 else f"{max(seconds, 2):.0f} seconds"
                st.caption(f"{draws:,} draws take about {wait} on one worker.")
            if boot is not None:
                folded_notes("Notes on the draws", boot.notes)
                failures(boot.failures, boot.reps, "draws")
    jobs.job_status(JOB)
    if (analytic := fit.result._analytic_errors_in_use()) is not None:
        st.caption(literal(analytic.sentence))
    if boot is not None:
        failed = f", of which {len(boot.failures):,} failed" if len(boot.failures) else ""
        warned = " See the notes under Standard errors." if any(n.level == "warning" for n in boot.notes) else ""
        st.caption(f"Intervals are from {boot.reps:,} bootstrap draws{failed}.{warned}")


def bootstrap_controls(fits: Sequence[Fit[Any]], page: str, place: str, draws: int = 100) -> None:
    """Draw the number of draws, and the button that runs them for each fit that has not had them."""
    space, key = workspace(), f"{JOB}.{place}"
    with st.container(horizontal=True, vertical_alignment="bottom"):
        with st.container(width=130):
            meaning = (
                "100 bootstrap draws are enough for standard errors. Take 500 or more for intervals that you "
                "will publish."
            )
            reps = jobs.count_control("Draws", f"{key}.draws", draws, (10, 10_000), meaning)
        button = st.container(width="content")
        seed, workers = jobs.advanced(key)
        meaning = "Each draw resamples whole firms and estimates again. You can leave the page meanwhile."
        asked = button.button("Add standard errors", key=f"{key}.run", type="primary", help=meaning)
    if not asked:
        return
    boots = [space.with_errors(fit).bootstrap for fit in fits]
    due = [fit for fit, boot in zip(fits, boots, strict=True) if not boot or (boot.reps, boot.seed) != (reps, seed)]
    analyses = [space.analysis(fit.model.name) for fit in due]
    for analysis in analyses:
        space.jobs.drop(analysis.quick_job)
    work = partial(compare.bootstraps, due, reps, seed, workers)
    jobs.start(JOB, "Standard errors", page, work, partial(_land, analyses, due))


def _land(analyses: list[Analysis[Any, Any]], fits: list[Fit[Any]], boots: list[Bootstrap]) -> None:
    for analysis, fit, boot in zip(analyses, fits, boots, strict=True):
        analysis.land_bootstrap(fit, boot)
