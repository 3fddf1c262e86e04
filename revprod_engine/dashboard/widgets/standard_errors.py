"""The controls that add bootstrap standard errors to any analysis."""

from functools import partial
from typing import Any

import streamlit as st

from revprod_engine.core.draws import Bootstrap
from revprod_engine.dashboard.analysis import Analysis, Fit
from revprod_engine.dashboard.state import workspace
from revprod_engine.dashboard.widgets import jobs
from revprod_engine.dashboard.widgets.display import failures, folded
from revprod_engine.dashboard.widgets.messages import show_notes
from revprod_engine.inference.bootstrap import resample


def standard_errors(analysis: Analysis[Any, Any], page: str, draws: int = 100, part: Bootstrap | None = None) -> None:
    """The bootstrap of the fit that `page` shows: its controls, its progress, and its failed draws.

    A page that shows only some of the statistics, such as one year's, gives their `part` of the draws for the notes.
    """
    fit, key = analysis.fit, f"bootstrap.{analysis.name}"
    if fit is None:
        return
    boot = fit.result.bootstrap
    if fold := folded("Standard errors, with as many draws as you like", key, "align_center"):
        with fold:
            _controls(analysis, fit, key, page, draws)
    jobs.job_status(key)
    if boot is not None:
        quick = " of a quick bootstrap. Take more for a paper" if fit.quick else f", with seed {boot.seed}"
        st.caption(f":material/info: Intervals are from {boot.reps:,} draws{quick}.")
        show_notes((part or boot).notes)
        failures(boot.failures, boot.reps, "draws")
    if analysis.bootstrapped and (boot is None or fit.quick):
        st.caption(":material/info: Your standard errors are for other settings or data. Go back to those to see them.")


def _controls(analysis: Analysis[Any, Any], fit: Fit[Any], key: str, page: str, draws: int) -> None:
    with st.container():
        st.caption("Each draw resamples whole firms and estimates everything again. You can leave the page meanwhile.")
        cells = st.columns(4, gap="medium", vertical_alignment="bottom")
        with cells[0]:
            meaning = "100 are enough for standard errors. Take 500 or more for intervals that you will publish."
            reps = jobs.count_control("Draws", f"{key}.draws", draws, (10, 10_000), meaning)
        with cells[1]:
            seed = jobs.seed_control(key)
        with cells[2]:
            workers = jobs.workers_control(key)
        with cells[3]:
            asked = jobs.run_button("Bootstrap", key, "Compute standard errors and 95% intervals for this fit.")
    if asked:
        workspace().jobs.drop(analysis.quick_job)
        jobs.start(
            key,
            "Standard errors",
            page,
            lambda progress: resample(fit.result, reps, seed, workers, progress=progress),
            partial(analysis.land_bootstrap, fit),
        )
