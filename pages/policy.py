"""Taxes, subsidies, a markup cap and spending, tried on the estimated industry."""

import math
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

import revprod_engine as rp
from revprod_engine.core.grades import hedged
from revprod_engine.dashboard.revenue.frame import results_frame
from revprod_engine.dashboard.revenue.welfare import assumption_controls
from revprod_engine.dashboard.revenue.years import YearFit
from revprod_engine.dashboard.state import workspace
from revprod_engine.dashboard.widgets.advice import Advice
from revprod_engine.dashboard.widgets.display import chart, folded, table
from revprod_engine.dashboard.widgets.exports import offer_fit
from revprod_engine.dashboard.widgets.messages import guarded, show_notes
from revprod_engine.methods.revenue.report import policy as report
from revprod_engine.methods.revenue.report import welfare as figures
from revprod_engine.methods.revenue.report.welfare import BASELINE_NAMES
from revprod_engine.methods.revenue.result import RevenueResult
from revprod_engine.welfare.comparison import Baseline, revenue_words

KEY = "policy"
RATES = {
    "revenue_tax": (
        "Tax on revenue",
        "The government's share of each firm's revenue. Left of the middle it is a subsidy.",
    ),
    "materials_tax": (
        "Tax on materials",
        "Added to the price that firms pay for materials. Left of the middle it is a subsidy.",
    ),
    "spending_change": ("Change in spending", "The change in what consumers spend on the industry in total."),
}
CAPS = (*(step / 20 for step in range(20, 41)), 2.5, 3.0, 4.0, 5.0, math.inf)
NO_POLICY = dict.fromkeys(RATES, 0) | {"markup_cap": math.inf}
SIDES = {"revenue_tax": ("subsidy", "tax"), "materials_tax": ("subsidy", "tax"), "spending_change": ("less", "more")}


@st.fragment
def lab(fit: YearFit, advice: Advice, baseline: Baseline) -> None:
    """Draw the policy's sliders and results. It is a fragment, so that moving a slider redraws nothing else."""
    with guarded():
        top = st.container()
        with top:
            advice.announce_failure()  # first, because a failed fit may have no equilibrium to solve
        with st.container(border=True):
            policy = controls(fit.result)
        answer(fit, advice, policy, baseline, top)


def rate_words(name: str, rate: int) -> str:
    return f"{abs(rate)}% {SIDES[name][rate > 0]}" if rate else "None"


def controls(result: RevenueResult) -> rp.Policy:
    def clear() -> None:
        st.session_state.update({f"{KEY}.{name}": value for name, value in NO_POLICY.items()})

    # A cap at the median markup binds for half of the firms, so the lab opens on winners and losers.
    opening = min(CAPS[1:], key=lambda cap: abs(cap - result.firms["markup"].median()))
    for name, value in (NO_POLICY | {"markup_cap": opening}).items():
        st.session_state.setdefault(f"{KEY}.{name}", value)
    *cells, last, button = st.columns([3, 3, 3, 3, 1.6], gap="medium", vertical_alignment="center")
    rates = {
        name: cell.select_slider(
            label,
            range(-50, 51),
            format_func=partial(rate_words, name),
            help=meaning,
            key=f"{KEY}.{name}",
            persist_state="session",
        )
        for cell, (name, (label, meaning)) in zip(cells, RATES.items(), strict=True)
    }
    cap = last.select_slider(
        "Markup cap",
        CAPS,
        format_func=lambda cap: "No cap" if math.isinf(cap) else f"{cap:.2f}",
        help="No firm may charge more than this multiple of its marginal cost. A cap of 1 is marginal-cost pricing.",
        key=f"{KEY}.markup_cap",
        persist_state="session",
    )
    meaning = "Take away every tax, subsidy, cap and change in spending."
    button.button("No policy", type="tertiary", on_click=clear, help=meaning)
    fractions = {name: rate / 100 for name, rate in rates.items()}
    return rp.Policy(**fractions, markup_cap=None if math.isinf(cap) else cap)


def answer(fit: YearFit, advice: Advice, policy: rp.Policy, baseline: Baseline, top: DeltaGenerator) -> None:
    outcome = fit.result.policy(policy, baseline=baseline, all_firms=baseline == "observed")
    gains, firms = report.gains(outcome), outcome.firms
    with top:
        if not (failed := advice.failure is not None):
            st.header(hedged(report.headline(outcome), bool(policy.changes() and advice.span("welfare"))), anchor=False)
            words = report.explanation(outcome)
            if advice.span("welfare"):
                span = advice.quoted("welfare", 0, "{:.1f}%")
                words += f" These are the baseline estimates: across specifications, market power costs {span}."
            st.markdown(words)
    left, right = st.columns(2, gap="large")
    with left:
        chart(figures.policy_gains(gains).update_layout(height=330), "policy_gains", "Who gains")
    with right:
        figure = figures.reallocation(firms, "observed", "output").update_layout(height=330)
        chart(figure, "policy_firms", "Which firms grow", report.reallocation(firms))
    if not failed:
        show_notes(outcome.notes)
    with st.expander("The numbers"):
        table(gains.reset_index(), digits=1)
        st.caption(
            f"Gains are in % of {revenue_words(outcome.covered_share)}, before the policy. The MCE is monopolistic "
            "competition, and the MCPE is marginal-cost pricing. Capital, TFP and the set of firms stay fixed, and "
            f"firms adjust {figures.adjusting_words(fit.result)}."
        )
    offer_fit(fit.whole, {"policy_gains": outcome.table().reset_index(), "policy_firms": firms})


space = workspace()
fit = results_frame(space, "policy")
body = st.container()
if fold := folded("Assumptions", "assumptions"):
    with fold:
        assumption_controls(space)
        st.radio(
            "Starting point",
            list(BASELINE_NAMES),
            format_func=BASELINE_NAMES.__getitem__,
            horizontal=True,
            help=figures.TWO_BASELINES,
            key=f"{KEY}.baseline",
            persist_state="session",
        )
with body:
    lab(fit, Advice(fit), st.session_state.get(f"{KEY}.baseline", "observed"))
