"""Standard errors for any analysis, and what they say."""

from functools import partial
from typing import Any

import streamlit as st

from revprod_engine.dashboard import navigation
from revprod_engine.dashboard.analysis import Analysis, Fit
from revprod_engine.dashboard.widgets import jobs
from revprod_engine.dashboard.widgets.display import failures
from revprod_engine.dashboard.widgets.messages import show_notes
from revprod_engine.inference.bootstrap import resample


def standard_errors(analysis: Analysis[Any, Any], page: str, draws: int = 100) -> None:
    """The bootstrap of the fit that `page` shows: its controls, its progress, and its failed draws."""
    fit, key = analysis.fit, f"bootstrap.{analysis.name}"
    if fit is None:
        return
    boot = fit.result.bootstrap
    title = "Add standard errors" if boot is None else f"Standard errors: {boot.reps:,} draws, seed {boot.seed}"
    with st.expander(title, icon=":material/align_center:"):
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
        jobs.start(
            key,
            "Standard errors",
            page,
            lambda progress: resample(fit.result, reps, seed, workers, progress=progress),
            partial(analysis.land_bootstrap, fit),
        )
    jobs.job_status(key)
    if boot is not None:
        show_notes(boot.notes)
        failures(boot.failures, boot.reps, "draws")
    elif analysis.bootstrapped:
        st.caption(":material/info: Your standard errors are for other settings or data, and return with them.")


def ces_test(fit: Fit[Any]) -> None:
    """Whether the bootstrap tells the fitted demand from CES."""
    boot = fit.bootstrap
    test = None if boot is None else boot.ces_test()
    if boot is None:
        st.markdown("#### Is demand CES?")
        elsewhere = fit.whole is not None and fit.whole.result.year != fit.result.year
        step = "Standard errors test it in the last year." if elsewhere else "Add standard errors to test it."
        st.markdown(f"CES demand has β = 0. {step}")
    elif test is None:
        st.markdown("#### Is demand CES?")
        st.markdown("Too few draws have an estimate of β to test it.")
        navigation.link("estimate", "Change the year or the returns to scale")
    else:
        st.markdown(f"#### CES demand is {'rejected' if test.rejects else 'not rejected'}")
        st.markdown(
            f"CES demand has β = 0. The 95% interval for β is **{test.lower:.3f} to {test.upper:.3f}**, "
            f"and {test.share_at_zero:.0%} of the draws are at 0."
        )
