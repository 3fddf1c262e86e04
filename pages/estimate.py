"""The first tab of Results: the main numbers, and the charts that the sliders move."""

from functools import partial

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from revprod_engine.charts import linked
from revprod_engine.core.grades import DOUBTFUL
from revprod_engine.dashboard import navigation
from revprod_engine.dashboard.revenue.cards import cards
from revprod_engine.dashboard.revenue.frame import results_frame
from revprod_engine.dashboard.revenue.workspace import Marks, RevenueWorkspace
from revprod_engine.dashboard.revenue.years import YearFit, in_year
from revprod_engine.dashboard.state import workspace
from revprod_engine.dashboard.widgets.advice import Advice
from revprod_engine.dashboard.widgets.display import chart, folded, table
from revprod_engine.dashboard.widgets.exports import offer_fit
from revprod_engine.dashboard.widgets.messages import guarded, show_notes
from revprod_engine.dashboard.widgets.text import literal
from revprod_engine.methods.revenue.report import explorer, figures
from revprod_engine.methods.revenue.report.summary import coverage_words
from revprod_engine.report import tables

HEIGHT = 320  # of the charts, so that all fits a window of 800 pixels


def last_run(space: RevenueWorkspace, fit: YearFit) -> YearFit | None:
    """Return the previous fit for the same year and data, or None."""
    before = space.revenue.previous
    if before is None or before.data is not fit.data or fit.result.year not in before.result.years:
        return None
    return in_year(before, fit.result.year)


def answer(fit: YearFit, before: YearFit | None, advice: Advice) -> None:
    result = fit.result
    if advice.robust is None:
        st.header(f"The median markup is {result.firms['markup'].median():.2f}", anchor=False)
    else:
        st.header(advice.robust._words.headline(), anchor=False)
    with st.container(horizontal=True, vertical_alignment="center"):
        if advice.robust is not None and advice.robust._evidence.compares:
            sampling = "allow for" if advice.robust._words.has_intervals else "leave out"
            st.markdown(f"The ranges span alternative assumptions, and {sampling} sampling error.", width="content")
        navigation.link("trust", "See what you can report")
        st.caption(literal(explorer.changes(before.result, result) if before else ""), text_alignment="right")
    cards(fit, advice, [*result.elasticities.index, "median_markup", "overall_all_firms"], before)


def select(marks: Marks, firms: pd.DataFrame, key: str) -> None:
    rows = [np.ravel(point["customdata"])[0] for point in st.session_state[key]["selection"]["points"]]
    if rows:
        marks.firms = frozenset(firms.loc[rows, "firm"])


def firm_chart(fit: YearFit, marks: Marks, key: str, title: str, meaning: str, kind: str = "") -> None:
    def draw() -> go.Figure:
        figure = explorer.firm_figure(fit.result, kind or key, marks.color, marks.firms, HEIGHT)
        figure.layout.dragmode, figure.layout.clickmode = ("select", "event") if drags else ("pan", "event+select")
        return figure

    drags = st.session_state.get("drag", False)  # Streamlit turns clicks off while a drag selects
    figure = draw() if marks.firms or marks.color or drags else fit.memo(("explorer", kind or key), draw)
    chart(figure, key, title, help=meaning, on_select=partial(select, marks, fit.result.firms, key))


def pictures(fit: YearFit, marks: Marks) -> None:
    first, second, third = st.columns(3, gap="small")
    with first:
        meaning = "Each point is a firm. On the dotted line, price equals marginal cost."
        if fit.result.verdict()["grade"]["tfp"] == DOUBTFUL and "tfpr" in fit.result.firms:
            meaning += " These data do not support firms' TFP, so the chart shows revenue productivity."
            firm_chart(fit, marks, "markup_tfp", "TFPR and markups", meaning, "markup_tfpr")
        else:
            firm_chart(fit, marks, "markup_tfp", "TFP and markups", meaning)
    with second:
        meaning = "Each firm's demand shock is ranked in two ways. Points near the line support the demand model."
        firm_chart(fit, marks, "qq_plot", "QQ plot of demand shocks", meaning)
    with third, guarded():
        if len(marks.firms) == 1:
            (firm,) = marks.firms
            rows, labels = explorer.histories(fit.whole.result)
            meaning = "The dotted line is the industry's median, and the band holds half of its firms."
            title = f"Firm {literal(str(firm)[:24])} and its industry"
            chart(linked.history(rows, firm, labels, HEIGHT), "firm_history", title, help=meaning)
        else:
            figure = partial(explorer.gains, fit.result, fit.true_statistics, HEIGHT)
            meaning = "The gains in going from monopolistic competition (MCE) to marginal-cost pricing (MCPE)."
            fit.result.welfare(all_firms=True)  # says why there is no answer, if there is none
            chart(fit.memo(("explorer", "gains"), figure), "welfare_gains", "Gains if markups were 1", help=meaning)


def firm_tools(fit: YearFit, marks: Marks) -> None:
    """Draw the controls that color the points and find a firm. Their callbacks run before the charts are drawn."""
    panel = fit.result.panel

    def find() -> None:
        typed = st.session_state["firm"].strip()
        marks.firms, st.session_state["unknown_firm"] = explorer.firms_called(panel, typed), typed

    st.session_state["color"] = marks.color
    if len(marks.firms) or not st.session_state.get("unknown_firm"):
        st.session_state["firm"] = str(next(iter(marks.firms))) if len(marks.firms) == 1 else ""
        st.session_state["unknown_firm"] = ""
    with st.container(horizontal=True, vertical_alignment="center"):
        st.selectbox(
            "Color by",
            panel.original_columns,
            None,
            key="color",
            on_change=lambda: setattr(marks, "color", st.session_state["color"]),
            placeholder="Color by a column",
            help="Any column of the loaded table.",
            label_visibility="collapsed",
            width=180,
        )
        find_as = {"placeholder": "Find a firm by its id", "label_visibility": "collapsed", "width": 150}
        st.text_input("Find a firm", key="firm", on_change=find, help="Its id in your file.", **find_as)  # type: ignore[call-overload]
        meaning = "Drag a box over firms to mark them in both charts. Turn it off to click on one firm."
        drags = st.toggle("Drag to select", key="drag", help=meaning, persist_state="session")
        if marks.firms:
            st.button("Clear", on_click=marks.clear, help="Unmark the firms.")
            st.caption(literal(explorer.marked_words(fit.result, marks.firms)))
        elif typed := st.session_state["unknown_firm"]:
            st.caption(f"No firm has the id {literal(typed[:40])}.")
        else:
            st.caption("Drag a box over some firms." if drags else "Click a firm for its history.")


def details(fit: YearFit) -> None:
    result, whole = fit.result, fit.whole.result
    if fold := folded("Every parameter, and the rows with no estimate", "parameters"):
        with fold:
            table(tables.parameters(fit.reported, fit.true_statistics))
            if words := coverage_words(whole):
                st.caption(words)
            table(tables.dropped(whole.dropped))
    if fold := folded("The fitted functions", "functions"):
        net = fold.toggle(
            "Subtract log materials from log revenue", True, help="This separates curves that lie close together."
        )
        left, right = fold.columns(2, gap="large")
        with left:
            caption = (
                "Each curve is revenue given materials at one quantile of the demand shock. Gray points are firms."
            )
            chart(figures.revenue_function(result, net), "revenue_function", "Step 1: revenue (φ)", caption)
        with right:
            caption = (
                "This is the contribution of capital, labor and TFP to output, inferred from materials. Its "
                "scale is normalized."
            )
            chart(figures.control_function(result), "control_function", "Step 2: the control function (λ)", caption)


space = workspace()
fit = results_frame(space, "estimate")
result = fit.result
top = st.container(gap="xsmall")
pictures(fit, space.marks)  # first, so that the browser draws them while the other specifications are fitted
firm_tools(fit, space.marks)
advice = Advice(fit)
notes = [note for note in result.notes if note.topic not in ("markups", "demand", "trends")]
with top:
    if not (failed := advice.announce_failure(*notes)):
        answer(fit, last_run(space, fit), advice)
with st.container():
    if not failed:
        show_notes(notes)
    if result.model.technology != "cobb-douglas":
        title, caption = "The materials elasticity, from small firms to large", "Cobb-Douglas would be a flat line."
        chart(figures.materials_elasticity(result, fit.true_firms), "materials_elasticity", title, caption)
details(fit)
offer_fit(
    fit.whole,
    {"parameters": lambda: fit.reported.tidy().reset_index(), "dropped_rows": lambda: fit.whole.result.dropped},
)
