"""Monopolistic competition against marginal-cost pricing."""

import streamlit as st

from revprod_engine.dashboard import navigation
from revprod_engine.dashboard.state import workspace
from revprod_engine.dashboard.widgets import welfare
from revprod_engine.dashboard.widgets.display import chart
from revprod_engine.dashboard.widgets.exports import take_away
from revprod_engine.dashboard.widgets.inference import standard_errors
from revprod_engine.dashboard.widgets.messages import guarded, show_notes
from revprod_engine.dashboard.widgets.years import pool, pooling_offer, shown_year
from revprod_engine.methods.revenue.report import welfare as figures
from revprod_engine.methods.revenue.report.welfare import BASELINE_NAMES

space = workspace()
st.title("Welfare", anchor=False)
fit = shown_year(space, beside=welfare.demand_control)

outcomes, downloads = {}, {}
with guarded():
    outcomes = welfare.outcomes(fit)
if not outcomes:
    navigation.link("estimate", "Change the year or the returns to scale")
else:
    welfare.headline(fit)
    for column, baseline in zip(st.columns(2, gap="large"), outcomes, strict=True):
        with column:
            welfare.baseline_cards(fit, baseline)
    show_notes(fit.result.notes, "welfare", "markups", "elasticities", "demand", "ranks")
    standard_errors(space.revenue, "welfare")
    with st.container(horizontal=True, vertical_alignment="center"):
        welfare.answer_download(fit)
        pooled = fit.data is space.data and pooling_offer(space)
    if pooled:
        pool(space)
        st.rerun()

    left, right = st.columns(2, gap="large")
    with left:
        welfare.gains_chart(fit)
    with right:
        st.markdown("#### Why two baselines?")
        st.markdown(welfare.GAP)

    st.subheader("The two equilibria", anchor=False)
    st.caption(
        "MCE is monopolistic competition, with the estimated markups. MCPE is marginal-cost pricing. "
        "Capital, labor, TFP, demand shocks and total spending stay fixed, and firms adjust materials."
    )
    welfare.equilibrium_tables(fit)

    st.subheader("Which firms grow, and which shrink", anchor=False)
    change = st.segmented_control(
        "Change in each firm's",
        ["output", "price", "share"],
        default="output",
        required=True,
        format_func=str.capitalize,
        help="From the MCE to the MCPE. Share is the firm's share of industry revenue.",
        key="reallocation",
        persist_state="session",
    )
    for column, (baseline, outcome) in zip(st.columns(2, gap="large"), outcomes.items(), strict=True):
        with column:
            growing = (outcome.firms["log_output_change"] > 0).mean()
            figure = figures.reallocation(outcome.firms, baseline, change or "output")
            chart(
                figure,
                f"reallocation_{baseline}",
                BASELINE_NAMES[baseline],
                f"{growing:.0%} of firms raise their output.",
            )
    downloads["welfare"] = fit.result.welfare_table().reset_index()
    downloads |= {f"equilibria_{baseline}": outcome.table().reset_index() for baseline, outcome in outcomes.items()}
    downloads |= {f"firms_{baseline}": outcome.firms for baseline, outcome in outcomes.items()}

st.subheader("How much rests on the demand system", anchor=False)
with guarded():
    downloads["welfare_by_demand"] = welfare.demand_sensitivity(fit)

st.subheader("How much rests on returns to scale", anchor=False)
with guarded():
    downloads["welfare_by_scale"] = welfare.scale_sensitivity(fit)
navigation.link("policy", "Next: try a tax, a subsidy or a markup cap")
take_away(fit, downloads)
