"""Each industry or rolling window, estimated on its own. The groups of a reopened analysis may be periods instead."""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

import revprod_engine as rp
from revprod_engine.base.labels import describe
from revprod_engine.base.sentences import upper_first
from revprod_engine.charts.estimates import by_industry
from revprod_engine.core.estimator import Model
from revprod_engine.core.grades import DOUBTFUL, hedged
from revprod_engine.core.report import report_on, with_errors
from revprod_engine.core.robustness.result import GroupRobustness
from revprod_engine.dashboard import navigation
from revprod_engine.dashboard.dataset import Dataset, three_industries
from revprod_engine.dashboard.methods import fallback
from revprod_engine.dashboard.revenue.frame import results_frame
from revprod_engine.dashboard.revenue.workspace import RevenueWorkspace
from revprod_engine.dashboard.state import workspace
from revprod_engine.dashboard.studies import GroupsRequest, computed_once, estimate_groups
from revprod_engine.dashboard.widgets import jobs
from revprod_engine.dashboard.widgets.advice import QUANTITY_OF, failure_of
from revprod_engine.dashboard.widgets.available_methods import available_methods
from revprod_engine.dashboard.widgets.display import chart, folded, table
from revprod_engine.dashboard.widgets.exports import Offer, offer
from revprod_engine.dashboard.widgets.findings import Views
from revprod_engine.dashboard.widgets.messages import NothingToShow, comparison_caveats, folded_notes, guarded
from revprod_engine.dashboard.widgets.settings import settings_controls
from revprod_engine.dashboard.widgets.text import literal, prose
from revprod_engine.methods import MODELS
from revprod_engine.report.comparison import group_table, main_statistics
from revprod_engine.report.paper.table import compare, with_short_footnote
from revprod_engine.report.robustness import robustness_table
from revprod_engine.report.script import reproduce

KEY = "industries"
MOST_NAMED = 50


def estimator_control(space: RevenueWorkspace, data: Dataset, key: str) -> Model:
    """Draw the choice of estimator.

    The revenue estimator takes the sliders' settings, and others have controls here.
    """
    study, main = space.industries, space.revenue
    names = list(available_methods(data).query("ready")["model"].unique()) or [main.name]
    other = fallback(data.panel)
    first = next(name for name in (study.name, main.name, other and other.name, names[0]) if name in names)
    study.name = st.selectbox(
        "Estimator",
        names,
        names.index(first),
        format_func=lambda name: upper_first(MODELS[name].title),
        help="These are the methods that can use this panel.",
        key=f"{key}.{data.panel.digest[:8]}.model",
        width=360,
    )
    if study.name == main.name:
        return main.model
    usable = [model for model in MODELS[study.name].variants() if not data.shortfall(model)]
    start = study.models.get(study.name) or (other if other in usable else usable[0])
    study.models[study.name] = settings_controls(start, f"{key}.{study.name}")
    return study.models[study.name]


def request(space: RevenueWorkspace) -> tuple[GroupsRequest, int]:
    """Return what to estimate and the number of workers. With no industries and no window, a sample is used."""
    study, key = space.industries, f"{KEY}.{space.revision}"
    with st.container(horizontal=True, vertical_alignment="bottom"):
        meaning = (
            "Estimate the model separately in each rolling window of this many years, so that the technology may "
            "change over time. Enter 0 to use all years together."
        )
        study.window = st.number_input(
            "Rolling window, in years", 0, 100, study.window, key=f"{key}.window", help=meaning, width=200
        )
        meaning = (
            "With 0 draws there are no standard errors. 100 draws are enough, and take 100 times as long as one fit."
        )
        study.reps = st.number_input(
            "Bootstrap draws", 0, max(10_000, study.reps), study.reps, 50, key=f"{key}.draws", help=meaning, width=200
        )
        with st.popover("Advanced", type="tertiary"):
            meaning = "The same seed gives the same numbers."
            study.seed = st.number_input("Seed", 0, None, study.seed, key=f"{key}.seed", help=meaning)
            workers = jobs.workers_control(KEY)
    data = space.loaded if space.loaded.panel.has("group") or study.window else three_industries()
    model = estimator_control(space, data, key)
    return GroupsRequest(model, data, study.reps, study.seed if study.reps else 0, study.window), workers


def ranges_of(groups: rp.GroupResults) -> GroupRobustness | None:
    if not groups._has_alternatives or len(groups) > MOST_NAMED:
        return None
    with st.spinner("Estimating each industry under other assumptions…"):
        return workspace().industries.memo("ranges", lambda: rp.robustness(groups))


def statistics_of(groups: rp.GroupResults) -> list[str]:
    """Return the main statistics, after the method's own leading one, such as σ, if that is not among them."""
    main = main_statistics(groups)
    leading = {name for result in groups.values() for name in report_on(result).key_statistics()[:1]}
    return [*sorted(leading - set(main)), *main]


def comparison(groups: rp.GroupResults) -> None:
    """Draw one statistic across the groups, in words and as a dot plot. Failed fits are left out."""
    memo = workspace().industries.memo
    estimates_by_group = memo(
        "sound", lambda: {str(group): with_errors(one) for group, one in groups.items() if not failure_of(one)}
    )
    if not estimates_by_group:
        st.header(f"No {groups.noun} has plausible estimates", anchor=False)
        return
    known = dict.fromkeys(name for one in estimates_by_group.values() for name in one["estimate"].dropna().index)
    names = [name for name in statistics_of(groups) if name in known] or list(known)
    headline = st.container()
    name = st.selectbox(
        "Compare",
        names,
        names.index("median_markup") if "median_markup" in names else 0,
        format_func=describe,
        help="The statistic that the chart shows.",
        key=f"{KEY}.{groups.model.name}.statistic",
        label_visibility="collapsed",
        width=420,
    )
    rows = pd.DataFrame({group: one.reindex([name]).iloc[0] for group, one in estimates_by_group.items()}).T
    caption = "Lines are 95% confidence intervals." if "lower" in rows else ""
    if name in QUANTITY_OF and (robust := ranges_of(groups)) is not None:
        found = robust.conclusions.xs(QUANTITY_OF[name], level="quantity").query("advice != 'do not report'")
        rows = found.rename(columns={"low": "lower", "high": "upper"}).astype({"estimate": float})
        caption = "Points are the baseline. Where a test rejects, a line shows the range across specifications."
    rows = rows.dropna(subset="estimate").sort_values("estimate", kind="stable")
    if rows.empty:
        headline.header(f"This estimate cannot be reported for any {groups.noun}", anchor=False)
        return
    low, high = (f"{rows['estimate'].iloc[end]:.2f} in {groups.noun} {rows.index[end]}" for end in (0, -1))
    subject = describe(name).partition(" (")[0].lower()
    words = f"The {subject} ranges from {low} to {high}" if len(rows) > 1 else f"The {subject} is {low}"
    if len(rows) > 1 and rows["estimate"].round(2).nunique() == 1:
        words = f"The {subject} is {rows['estimate'].iloc[0]:.2f} in all {len(rows):,} {groups.plural}"
    doubtful = any(report_on(groups[group]).grade(name) == DOUBTFUL for group in rows.index)
    headline.header(literal(hedged(words, doubtful)), anchor=False)
    axis = groups.noun.capitalize()
    figure = memo(("by group", name, caption), lambda: by_industry(rows, describe(name)).update_yaxes(title_text=axis))
    chart(figure, f"by_{groups.noun}", f"By {groups.noun}", caption)
    left_out = {**{group: note.cause for group, one in groups.items() if (note := failure_of(one))}, **groups.skipped}
    if left_out:
        total = len(groups) + len(groups.skipped)
        words = f"{len(left_out):,} of {total:,} {groups.plural} have no usable estimates. The notes below say why."
        st.warning(words, icon=":material/warning:")


def estimates(groups: rp.GroupResults) -> None:
    """Draw a table with a row for each group, why any has no estimate, and each one's notes."""
    if groups:
        shown = group_table(groups)
        table(shown.filter([*shown.columns[:2], *map(describe, statistics_of(groups))]))
        comparison_caveats(groups)
    for group, reason in list(groups.skipped.items())[:MOST_NAMED]:
        st.markdown(f"**{literal(group)}** has no estimate. {prose(reason)}")
    for group, result in list(groups.items())[:MOST_NAMED]:
        folded_notes(f"Notes on {literal(group)}", result.reported_notes(), failure_of(result) is not None)
    if len(groups) > MOST_NAMED:
        st.caption(f"The report under Export has the notes on the other {len(groups) - MOST_NAMED:,} {groups.plural}.")


def open_control(space: RevenueWorkspace, groups: rp.GroupResults, data: Dataset) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        meaning = "Show its results on the other pages. Nothing is estimated again."
        group = st.selectbox(f"Look into one {groups.noun}", list(groups), help=meaning, key=f"{KEY}.open", width=320)
        if st.button(f"Open this {groups.noun}", help=meaning, icon=":material/open_in_new:"):
            navigation.go(space.adopt(groups[group], data.part(groups, group)).page)


def offer_groups(groups: rp.GroupResults, data: Dataset) -> None:
    papers: dict[str, Any] = {"By group": lambda: with_short_footnote(compare(groups, statistics_of(groups)))}
    if groups._has_alternatives and not isinstance(groups, rp.Windows):
        papers["Ranges"] = lambda: robustness_table(rp.robustness(groups))
    offer(Offer(data.stem, analysis=groups, code=partial(reproduce, groups, data.source), papers=papers))


space = workspace()
study = space.industries
with guarded():
    results_frame(space, "industries", notices=False)
body = st.container()
asked = None
with (
    st.expander("Rolling windows, standard errors and other estimators", not space.loaded.panel.has("group")),
    guarded(),
):
    asked, workers = request(space)

with body:
    if asked is not None:
        work = partial(computed_once, asked, partial(estimate_groups, asked, workers))
        jobs.run_unasked(KEY, "Estimation by group", KEY, study, asked, work)
        jobs.job_status(KEY)
        if study.started == asked and not space.jobs.is_pending(KEY):
            st.button("Estimate", type="primary", on_click=study.start_again, help="Start again.")
    if study.last is None or study.last.request != asked:
        raise NothingToShow
    data, groups = study.last.request.data, study.last.result
    if data is not space.loaded:
        words = f"**This page shows simulated firms, because {literal(space.loaded.name)} has no industries.**"
        st.info(words, icon=":material/info:")
    offer_groups(groups, data)
    with guarded():
        own = {} if isinstance(groups, rp.Windows) else {"Estimates": partial(comparison, groups)}
        Views(groups, study.memo, data).draw(KEY, own)
    if groups.panel.has("group") and (absent := groups.panel.data["group"].isna().sum()):
        st.caption(f"{absent:,} rows have no industry, and are left out.")
    skipped = f" ({len(groups.skipped):,} could not be estimated)" if groups.skipped else ""
    if fold := folded(f"Each {groups.noun}'s estimates and notes{skipped}", "groups"):
        with fold:
            estimates(groups)
    if data is space.loaded:
        open_control(space, groups, data)
