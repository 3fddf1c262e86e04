"""One model estimated in each industry: setting it up, and what it found."""

import pandas as pd
import streamlit as st

import revprod_engine as rp
from revprod_engine.charts.estimates import by_industry
from revprod_engine.core.labels import describe
from revprod_engine.core.model import MODELS, Progress
from revprod_engine.core.report import with_errors
from revprod_engine.dashboard import navigation
from revprod_engine.dashboard.dataset import Dataset
from revprod_engine.dashboard.studies import Split
from revprod_engine.dashboard.widgets import jobs
from revprod_engine.dashboard.widgets.display import chart, table
from revprod_engine.dashboard.widgets.messages import folded_warnings, guarded
from revprod_engine.dashboard.widgets.settings import settings_controls
from revprod_engine.dashboard.widgets.text import capital, literal
from revprod_engine.dashboard.widgets.years import last_year_caption
from revprod_engine.dashboard.workspace import Workspace
from revprod_engine.report.comparison import group_table

KEY = "industries"


def split_controls(space: Workspace, data: Dataset, names: list[str]) -> Split | None:
    """The estimation as chosen, with the button that runs it. None while a setting is not allowed."""
    study, key = space.industries, f"{KEY}.{space.revision}"
    cells = st.columns([3, 2, 1, 1], gap="medium")
    name = study.name = cells[0].selectbox(
        "Estimator",
        names,
        names.index(study.name) if study.name in names else 0,
        format_func=lambda name: capital(MODELS[name].title),
        help="The methods that this panel can feed. Each industry is fitted on its own.",
        key=f"{key}.model",
    )
    meaning = "0 gives no standard errors. 100 are enough for them, and take 100 times as long."
    study.reps = cells[1].number_input(
        "Bootstrap draws", 0, max(10_000, study.reps), study.reps, 50, key=f"{key}.draws", help=meaning
    )
    meaning = "The same seed gives the same numbers."
    study.seed = cells[2].number_input("Seed", 0, None, study.seed, key=f"{key}.seed", help=meaning)
    with cells[3]:
        workers = jobs.workers_control(KEY)
    asked = None
    with st.expander("Settings of the estimator"), guarded():
        usable = (model for model in MODELS[name].variants() if not model.shortfall(data.panel))
        study.models[name] = settings_controls(study.models.get(name) or next(usable), f"{key}.{name}")
        asked = Split(study.models[name], data, study.reps, study.seed if study.reps else 0)
    meaning = "You can leave the page meanwhile." if asked else "Mend the settings first."
    if jobs.run_button("Estimate each industry", KEY, meaning, not asked) and asked:
        split = asked

        def work(progress: Progress) -> tuple[Split, rp.GroupResults]:
            return split, rp.by_group(split.model, data.panel, split.reps, split.seed, workers, progress=progress)

        jobs.start(KEY, "Industries", "industries", work, study.land)
    jobs.job_status(KEY)
    return asked


def comparison(groups: rp.GroupResults, data: Dataset) -> None:
    """One statistic across the industries, in words and as a dot plot."""
    figures = {str(group): with_errors(result) for group, result in groups.items()}
    names = list(dict.fromkeys(name for one in figures.values() for name in one["estimate"].dropna().index))
    headline = st.container()
    name = st.selectbox(
        "Compare",
        names,
        names.index("median_markup") if "median_markup" in names else 0,
        format_func=describe,
        help="The figure that the chart draws. The table has them all.",
        key=f"{KEY}.{groups.model.name}.statistic",
        width=420,
    )
    rows = pd.DataFrame({group: one.reindex([name]).iloc[0] for group, one in figures.items()}).T
    known = rows.dropna(subset="estimate").sort_values("estimate", kind="stable")
    low, high = (f"{known['estimate'].iloc[end]:.3f} in {known.index[end]}" for end in (0, -1))
    words = f"{describe(name)} runs from {low} to {high}" if len(known) > 1 else f"{describe(name)} is {low}"
    headline.header(literal(words), anchor=False)
    last_year_caption(*groups.values())
    caption = "Lines are 95% bootstrap intervals." if "lower" in known else "Set some bootstrap draws for intervals."
    if absent := [group for group in rows.index if group not in known.index]:
        caption += f" No estimate in: {literal(', '.join(absent))}."
    shaky = {str(group) for group, result in groups.items() if not result.converged}
    if shaky:
        st.warning(f"**The fit did not converge in:** {literal(', '.join(sorted(shaky)))}.", icon=":material/warning:")
    chart(by_industry(known, describe(name)), "by_industry", f"By industry in {literal(data.name)}", caption)


def skipped(groups: rp.GroupResults) -> None:
    if groups.skipped:
        total = len(groups) + len(groups.skipped)
        st.warning(f"**No estimate for {len(groups.skipped):,} of {total:,} industries.**", icon=":material/warning:")
        reasons = [f"- **{literal(group)}**: {literal(reason)}" for group, reason in groups.skipped.items()]
        with st.container(height="content" if len(reasons) <= 8 else 300):
            st.markdown("\n".join(reasons))


def estimates(groups: rp.GroupResults) -> None:
    """The table with a row for each industry, and each one's warnings."""
    table(group_table(groups))
    if any(result.bootstrap is not None for result in groups.values()):
        st.caption("Standard errors are in parentheses.")
    for group, result in groups.items():
        folded_warnings(str(group), result.reported_notes())


def open_control(space: Workspace, groups: rp.GroupResults, data: Dataset) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        meaning = "Its rows and its result go to the other pages, with no refit. This table stays."
        group = st.selectbox("Look into one industry", list(groups), help=meaning, key=f"{KEY}.open", width=320)
        if st.button("Open this industry", help=meaning, icon=":material/open_in_new:"):
            result = groups[group]
            navigation.go(space.adopt(result, data.part(group, result.panel)).page)
