"""Fit any model to many simulated panels, and compare its estimates with the truth."""

from functools import partial

import streamlit as st

import revprod_engine as rp
from revprod_engine.base.labels import describe
from revprod_engine.base.sentences import upper_first
from revprod_engine.dashboard.state import workspace
from revprod_engine.dashboard.studies import POINTS_ON_A_PAGE, Lab, MonteCarloRequest, first_monte_carlo, shared_charts
from revprod_engine.dashboard.widgets import jobs
from revprod_engine.dashboard.widgets.display import chart_grid, failures, side_panel, table
from revprod_engine.dashboard.widgets.exports import Offer, offer
from revprod_engine.dashboard.widgets.messages import guarded, show_notes, stale
from revprod_engine.dashboard.widgets.settings import design_control, settings_controls
from revprod_engine.dashboard.widgets.text import literal
from revprod_engine.methods import MODELS
from revprod_engine.report import monte_carlo, script, tables

KEY = "lab"
FIRST_PANELS = 20  # few, so that the page opens on a result


def controls(lab: Lab) -> MonteCarloRequest | None:
    """Draw the controls and the Run button, and return the experiment as chosen, or None if a setting is invalid."""
    name = st.selectbox(
        "Estimator",
        list(MODELS),
        format_func=lambda name: upper_first(MODELS[name].title),
        help="The method that is fitted to each panel.",
        key=f"{KEY}.model",
        persist_state="session",
    )
    choice = st.container()
    reps = jobs.count_control(
        "Panels", f"{KEY}.reps", FIRST_PANELS, (2, 10_000), "The number of panels to simulate and estimate."
    )
    button = st.container()
    model = design = None
    start = lab.models.get(name) or MODELS[name]().for_simulation()
    with st.expander("Settings of the estimator", len(MODELS[name].variants()) > 1), guarded():
        model = lab.models[name] = settings_controls(start, f"{KEY}.{name}.model", 1)
    with choice:
        suited = lab.models.get(name, start).design
        economy = design_control(f"{KEY}.{suited}.design", suited)
    with st.expander("Settings of the design"), guarded():
        before = lab.designs.get(economy.name) or economy()
        design = lab.designs[economy.name] = settings_controls(before, f"{KEY}.{economy.name}.economy", 1)
    with st.expander("Advanced"):
        meaning = (
            "The coverage of confidence intervals needs a bootstrap on each panel, so 100 draws take 100 times "
            "as long. Enter 0 to skip it."
        )
        draws = jobs.count_control("Draws for coverage", f"{KEY}.draws", 0, (0, 1_000), meaning)
        seed, workers = jobs.seed_control(KEY), jobs.workers_control(KEY)
    asked = None if model is None or design is None else MonteCarloRequest(model, design, reps, seed, draws)

    meaning = f"Run {reps * (1 + draws):,} fits. You can leave the page meanwhile."
    with button:
        if jobs.run_button("Run", KEY, meaning if asked else "Correct the settings first.", not asked) and asked:
            work = partial(rp.monte_carlo, **asked._asdict(), n_jobs=workers)
            jobs.start_study(KEY, "Monte Carlo", "montecarlo", lab, asked, work)
    return asked


def headline(study: rp.MonteCarlo) -> None:
    """Draw the bias and RMSE of the leading statistic, in words, with the count of failures."""
    design = study.design
    st.caption(
        f"{literal(design.title)} · {literal(study.model.label)} · {study.reps:,} panels of {design.firms:,} firms "
        f"and {design.years} years · seed {study.seed}"
    )
    if known := monte_carlo.with_truth(study):
        row, label = study.table().T[known[0]], literal(describe(known[0]))
        st.header(f"{label} averages {row['mean']:.3f}, against a truth of {row['truth']:.3f}", anchor=False)
        words = f"Its bias is **{row['bias']:+.4f}**, and its root mean squared error (RMSE) **{row['rmse']:.4f}**."
        if "coverage" in row:
            words += f" Its 95% interval covers the truth in **{row['coverage']:.0%}** of the panels."
        st.markdown(words.replace("-", "−"))
    elif len(study.estimates):
        st.info("This design has no truth for what this estimator measures. Choose another to see bias and RMSE.")
    else:
        st.error("No panel could be estimated. The reasons are below.", icon=":material/error:")
    show_notes(study.notes)
    failures(study.failures, study.reps, "panels")


def histograms(study: rp.MonteCarlo) -> None:
    known = monte_carlo.with_truth(study)
    names = monte_carlo.main_statistics(study)
    if names != known:
        meaning = "Add the statistics that are derived from the main parameters, such as the median markup."
        if st.toggle("Also draw the other statistics", help=meaning, key=f"{KEY}.further", persist_state="session"):
            names = known
    chart_grid(shared_charts(study, monte_carlo.histograms, tuple(names)), "replications", per_row=3)


def accuracy_table(study: rp.MonteCarlo) -> None:
    if len(study.estimates):
        st.subheader("Bias, RMSE and coverage", anchor=False)
        table(tables.accuracy(study.headline_table()), digits=4)
        hint = "" if study.bootstrap_reps else " To measure coverage, set the number of bootstrap draws under Advanced."
        st.caption(f"Where the truth differs from panel to panel, the table gives its mean.{hint}")


state = workspace().lab
st.title("Monte Carlo lab", anchor=False)
with side_panel():
    asked = controls(state)
if state.last is None and state.started is None and asked is not None and KEY not in workspace().jobs.by_key:
    jobs.run_unasked(KEY, "Monte Carlo", "montecarlo", state, asked, partial(first_monte_carlo, asked))
jobs.job_status(KEY)

if state.last is not None:
    request, study = state.last
    if request != asked:
        stale("The settings have changed. Press Run.")
    headline(study)
    histograms(study)
    chart_grid(shared_charts(study, monte_carlo.method_charts), "study")
    chart_grid(shared_charts(study, monte_carlo.firms_against_truth, POINTS_ON_A_PAGE), "firms")
    accuracy_table(study)
    papers = {"Bias and RMSE": partial(monte_carlo.monte_carlo_table, study)}
    offer(Offer("monte_carlo", code=partial(script.monte_carlo, study), papers=papers, frames=study.exports()))
