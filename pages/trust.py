"""What can be reported: a paragraph for a memo, the ranges behind it, and the evidence."""

from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from revprod_engine.base.sentences import p_value_words
from revprod_engine.core.checked import SOUND
from revprod_engine.core.estimator import Model
from revprod_engine.core.robustness.alternatives import OWN, WITHOUT_OUTLIERS
from revprod_engine.core.robustness.result import Robustness
from revprod_engine.dashboard import navigation
from revprod_engine.dashboard.revenue.workspace import RevenueWorkspace
from revprod_engine.dashboard.revenue.years import YearFit, year_shown
from revprod_engine.dashboard.state import workspace
from revprod_engine.dashboard.widgets.advice import WITH_DRAWS, Advice, seek_draws
from revprod_engine.dashboard.widgets.display import cells, chart, folded, table
from revprod_engine.dashboard.widgets.exports import offer_fit
from revprod_engine.dashboard.widgets.fitting import current_fit, fit_name, industry_control
from revprod_engine.dashboard.widgets.messages import NothingToShow, folded_notes, guarded
from revprod_engine.dashboard.widgets.sensitivity import sensitivity
from revprod_engine.dashboard.widgets.text import literal, prose
from revprod_engine.dashboard.widgets.verdict import before_and_after, outcome_badge, remedy_button, try_instead
from revprod_engine.methods.revenue.report import trust as figures
from revprod_engine.panel.labor import has_labor_cost
from revprod_engine.report import script, tables
from revprod_engine.report.robustness import advice_table, robustness_charts, robustness_table
from revprod_engine.welfare.comparison import revenue_words


def conclusions(fit: YearFit, robust: Robustness) -> None:
    st.header(robust._words.headline(), anchor=False)
    left, right = st.columns(2, gap="large")
    with left:
        st.markdown("#### For your memo", help="The button in the box's corner copies it.")
        with st.container(key="paragraph"):
            st.code(robust.paragraph(), language=None, wrap_lines=True)
    with right:
        st.markdown("#### What to report")
        with st.container(key="advice"):
            table(advice_table(robust).frame)
        if fit.memo.peek(WITH_DRAWS) is None:
            seek_draws(fit)


def adopt(space: RevenueWorkspace, fit: YearFit, name: str, model: Model | None) -> None:
    """Make a specification the one that the pages show."""
    if name == WITHOUT_OUTLIERS.name:
        space.show(fit.data.without_outliers())
        st.rerun()
    assert model is not None
    if model.name == fit.model.name:
        try_instead(fit.whole, model)
    space.on_example.add(model.name)
    analysis = space.choose(model)
    analysis.model, analysis.fit = model, None
    navigation.go(analysis.page)


def specifications(space: RevenueWorkspace, fit: YearFit, robust: Robustness) -> None:
    """Draw a button for each usable specification, and the reason for each other one."""
    st.markdown("#### Use another specification")
    rows = robust.specifications.drop(OWN)
    models: dict[str, Any] = {**robust.models, WITHOUT_OUTLIERS.name: None}
    for name, label in rows.loc[rows["used"] & rows.index.isin(models), "label"].items():
        meaning = "Estimate the model under this assumption, and show its results."
        if st.button(label, key=f"adopt.{name}", help=meaning, type="tertiary", icon=":material/swap_horiz:"):
            adopt(space, fit, str(name), models[str(name)])
    if len(unused := rows[~rows["used"]]):
        with st.expander(f"Specifications with no usable estimates ({len(unused)})"):
            for label, reason in unused[["label", "reason"]].to_numpy():
                st.markdown(f"**{label}.** {prose(reason)}")


def own_cost_shares(fit: YearFit) -> None:
    own = fit.memo("own_cost_shares", fit.result.own_cost_shares)
    capital = "" if fit.result.panel.has("capital_cost") else " Capital is taken to cost 10% of its stock a year."
    st.markdown(
        "If each firm's elasticities are its own cost shares, the median markup is "
        f"{own.firms['markup'].median():.2f}, "
        f"and market power costs {own.welfare.overall:.1f}% of {revenue_words(own.welfare.covered_share)}.{capital}"
    )


def evidence(fit: YearFit) -> None:
    """Draw each specification test with its chart, the strongest rejection first."""
    result = fit.result
    checks = result.checks().drop(SOUND).sort_values("p_value", kind="stable")
    checks = checks[["p_value", "rejected", "correlation", "question", "meaning"]]
    st.caption(
        "A test that does not reject does not confirm the model. No test can detect persistent measurement "
        "error in inputs."
    )
    for name, (p_value, rejected, correlation, question, meaning) in checks.dropna(subset="p_value").iterrows():
        if (fold := folded(f"{question} {outcome_badge(rejected)}", f"check.{name}")) is None:
            continue
        words, picture = fold.columns([2, 3], gap="large")
        size = "" if np.isnan(correlation) else f" The partial correlation is {correlation:.2f}.".replace("-", "−")
        with words, guarded():
            st.markdown(f"{prose(meaning)}\n\nThe p-value is {p_value_words(p_value)}.{size}")
            if remedy := result._remedies().get(str(name)):
                remedy_button(fit.whole, remedy, str(name))
            costs = has_labor_cost(result.panel) and result.model.technology == "cobb-douglas"
            if rejected and name == "input_mix" and costs:
                own_cost_shares(fit)
        with picture:
            figure, caption = figures.evidence(result, str(name))
            chart(figure, f"check_{name}", "What the data show", caption)
    for question, meaning in checks.loc[checks["p_value"].isna(), ["question", "meaning"]].to_numpy():
        st.caption(f"**{question}** {prose(meaning)}")


space = workspace()
with st.container(horizontal=True, vertical_alignment="bottom"):
    st.title("What can I report?", anchor=False)
    name, industry, year = st.container(), st.container(width=200), st.container(width=130)
with industry:
    industry_control()
whole = current_fit(space.revenue)
name.markdown(fit_name(whole), text_alignment="right")
with year:
    fit = year_shown(space, whole)
result, advice = fit.result, Advice(fit)
if (robust := advice.robust) is None:
    st.info("This panel is large, so the alternative specifications take a while. They are being estimated.")
    raise NothingToShow

with st.container():
    before_and_after(whole)
    if not (failed := advice.announce_failure()):
        conclusions(fit, robust)
grid = cells(2)
for place, one in enumerate([] if failed else fit.kept(("dots", id(robust)), partial(robustness_charts, robust)), 1):
    with next(grid):
        chart(one.figure, f"specifications_{place}", literal(one.title), help=one.caption)
with next(grid):
    specifications(space, fit, robust)

failures = int(result.checks().drop(SOUND)["rejected"].sum())
if fold := folded(f"The specification tests, of which {failures or 'none'} rejected", "tests"):
    with fold:
        evidence(fit)
if fold := folded("Sensitivity to the knots, the bandwidth and returns to scale", "sensitivity"):
    with fold, guarded():
        sensitivity(whole, partial(st.subheader, anchor=False))
        navigation.link("sensitivity", "Compare pinned runs")
if fold := folded("Solver diagnostics, and every note on the fit", "diagnostics"):
    with fold:
        folded_notes("Notes", result.notes, expanded=True)
        table(tables.diagnostics(result))

frames = {"conclusions": robust.conclusions, "specifications": robust.specifications, "checks": result.checks()}
then = [f"robust = rp.robustness(result.in_year({result.year}), reps={robust._evidence.reps})", "print(robust)"]
offer_fit(
    whole,
    {name: frame.reset_index() for name, frame in frames.items()},
    papers={"Specifications": partial(robustness_table, robust)},
    code=partial(script.reproduce, whole.result, whole.data.source, then),
)
