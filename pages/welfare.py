"""Monopolistic competition against marginal-cost pricing."""

from functools import partial

import streamlit as st

from revprod_engine.core.text import adding_up
from revprod_engine.dashboard.revenue.frame import results_frame
from revprod_engine.dashboard.revenue.welfare import assumption_controls
from revprod_engine.dashboard.revenue.years import YearFit
from revprod_engine.dashboard.state import workspace
from revprod_engine.dashboard.widgets.advice import Advice
from revprod_engine.dashboard.widgets.display import Frames, chart, folded, table
from revprod_engine.dashboard.widgets.exports import offer_fit
from revprod_engine.dashboard.widgets.messages import guarded, show_notes
from revprod_engine.methods.revenue.report import explorer
from revprod_engine.methods.revenue.report import welfare as figures
from revprod_engine.report.paper.plain import PaperTable
from revprod_engine.welfare.comparison import Welfare, revenue_words
from revprod_engine.welfare.systems import DEMAND_SYSTEMS

TITLE = "MCE against MCPE"
MEANING = "MCE is monopolistic competition, as in the data. In the MCPE every firm prices at marginal cost."


def headline(fit: YearFit, outcome: Welfare, advice: Advice) -> None:
    if refusal := advice.refusal("welfare"):
        st.header("These data do not support an estimate of the cost of market power", anchor=False)
        st.markdown(refusal)
        return
    cost = advice.quoted("welfare", outcome.overall, "{:.1f}%")
    st.header(f"Market power costs {cost} of all firms' revenue", anchor=False)
    words = "That is what consumers would gain from marginal-cost pricing, minus what firms would lose."
    if advice.span("welfare"):
        words += " The range covers several specifications. The tables show the baseline."
    elif (spread := fit.uncertainty("overall_all_firms")) is not None and spread.notna().all():
        words += f" Its 95% interval is {spread['lower']:.1f}% to {spread['upper']:.1f}%."
    st.markdown(words)


def equilibria(fit: YearFit, outcome: Welfare) -> None:
    left, right = st.columns([3, 2], gap="large")
    with left:
        st.markdown(f"#### {TITLE}")
        table(fit.memo("equilibria", partial(figures.equilibria_table, outcome)))
        st.caption(MEANING)
    with right:
        figure = fit.memo("gains", partial(explorer.gains, fit.result, fit.true_statistics, 320))
        chart(figure, "welfare_gains", "Who gains")


def papers_convention(fit: YearFit) -> None:
    covered = fit.result.welfare("observed").covered_share
    st.markdown("#### As Chow, Kasahara and Sugita (2026) measure it")
    st.caption(f"They start from the model's equilibrium. Gains are in % of {revenue_words(covered)}.")
    table(fit.memo("convention", partial(figures.papers_convention_table, fit.result)), digits=1)


def assumptions(fit: YearFit) -> None:
    result = fit.result
    st.markdown(
        f"Capital, TFP and total spending stay fixed. {fit.memo('labor', partial(figures.labor_words, result))}"
    )
    if result.model.technology == "cobb-douglas":
        common, rest = adding_up(result.welfare_split(all_firms=True).tolist(), 1)
        st.markdown(
            f"If every firm had the aggregate markup, the cost would be {common:.1f}%. The other {rest:.1f} points "
            "come from differences in firms' markups."
        )
    with st.spinner("Solving the market under each assumption…"):
        systems = fit.memo("welfare_by_demand", partial(result.welfare_by_demand, all_firms=True))
        scales = fit.memo("welfare_by_scale", partial(result.welfare_by_scale, all_firms=True))
    titles = systems["demand"].map(lambda name: DEMAND_SYSTEMS[name].title)
    table(figures.assumptions_table(systems, "Demand system", titles), digits=1)
    caption = "Revenue data do not identify returns to scale. The dotted line marks your assumption."
    chart(figures.by_scale(scales, result.model.returns_to_scale), "welfare_scale", "Returns to scale", caption)


def reallocation(outcome: Welfare) -> None:
    change = st.segmented_control(
        "Change in each firm's",
        ["output", "price", "share"],
        default="output",
        required=True,
        format_func=str.capitalize,
        help="The change is from the MCE to the MCPE. A firm's share is of industry revenue.",
        key="reallocation",
        persist_state="session",
    )
    caption = f"{(outcome.firms['log_output_change'] > 0).mean():.0%} of firms raise their output."
    figure = figures.reallocation(outcome.firms, "observed", change or "output")
    chart(figure, "reallocation_chart", "From the MCE to the MCPE", caption)


space = workspace()
fit = results_frame(space, "welfare")
result, advice = fit.result, Advice(fit)
failed = advice.announce_failure()
with st.container(), guarded():
    outcome = result.welfare(all_firms=True)
    if not failed:
        headline(fit, outcome, advice)
    equilibria(fit, outcome)
    papers_convention(fit)
    if not failed:
        show_notes((*result.notes, *result.welfare("resolved").notes), "welfare")
    if fold := folded("Which firms grow, and which shrink", "reallocation"):
        with fold:
            reallocation(outcome)
    frames: Frames = {
        "welfare": lambda: result.welfare_table(all_firms=True).reset_index(),
        "equilibria": lambda: outcome.table().reset_index(),
        "firms": outcome.firms,
        "welfare_by_demand": partial(result.welfare_by_demand, all_firms=True),
        "welfare_by_scale": partial(result.welfare_by_scale, all_firms=True),
    }
    offer_fit(
        fit.whole, frames, papers={TITLE: lambda: PaperTable(TITLE, figures.equilibria_table(outcome), (MEANING,))}
    )
if fold := folded("Assumptions", "assumptions"):
    with fold, guarded():
        assumption_controls(space)
        assumptions(fit)
