"""The home page: why revenue data mislead, in one sentence and one chart, with links to get started."""

from collections.abc import Sequence

import streamlit as st

from revprod_engine.dashboard import navigation
from revprod_engine.dashboard.dataset import spanish
from revprod_engine.dashboard.experiment import experiment
from revprod_engine.dashboard.revenue.workspace import example_fit
from revprod_engine.dashboard.state import workspace
from revprod_engine.dashboard.widgets.display import chart_title
from revprod_engine.lessons.figures import markups_by_method
from revprod_engine.lessons.revenue_case import median_markups
from revprod_engine.panel.examples import SPANISH, has_spanish


def open_data(source: str) -> None:
    st.session_state["source"] = source
    navigation.go("data")


def bars(markups: dict[str, float], colors: Sequence[str]) -> str:
    """Return the chart as plain HTML, because loading Plotly would double the wait for the first screen.

    Bars start at 1.
    """
    longest = max(markups.values()) - 1
    rows = (
        f'<span>{label}</span><div><i style="width: {75 * (value - 1) / longest:.1f}%; background: {color}"></i>'
        f"<b>{value:.2f}</b></div>"
        for (label, value), color in zip(markups.items(), colors, strict=True)
    )
    return f'<div class="bars">{"".join(rows)}<span></span><small>1.00, no markup</small></div>'


markups = median_markups(*experiment())
truth, usual, ours = markups.values()
st.title("Markups and welfare from revenue data", anchor=False)
st.header(
    f"Given revenue, the usual estimator finds a markup of {usual:.2f} where the truth is {truth:.2f}", anchor=False
)

picture, words = st.columns([3, 2], gap="large")
with picture:
    caption = "This is a simulation of 600 firms, so the truth is known. ACF is Ackerberg, Caves and Frazer (2015)."
    figure = markups_by_method(markups)
    chart_title(figure, "home_markups", "The median markup in one industry: price ÷ marginal cost")
    st.html(bars(markups, figure.data[0].marker.color))
    st.caption(caption)
with words:
    cost = example_fit().result.welfare(all_firms=True).overall
    st.markdown(
        "Most firm data record revenue, not quantity. A firm that sells more must cut its price, so the usual "
        "estimators mistake demand for technology.\n\n"
        f"revprod models demand, by the method of Chow, Kasahara and Sugita (2026), and finds **{ours:.2f}**. It then "
        f"measures what market power costs: here, **{cost:.1f}% of revenue**."
    )
    navigation.link("markups", "TFP and markup scatterplots")
    navigation.link("demand", "QQ plot of demand shocks")
    navigation.link("welfare", "Welfare: MCE against MCPE")

learn, own, simulate, real = st.columns(4)
if learn.button("Take the lessons", icon=":material/school:", width="stretch", help="They need no data."):
    navigation.go("lesson_revenue")
meaning = "Upload a panel of firms, or a saved analysis."
if own.button("Use my file", type="primary", icon=":material/upload:", width="stretch", help=meaning):
    open_data("Upload a file")
if simulate.button("Simulate a panel", icon=":material/casino:", width="stretch", help="Choose the true parameters."):
    open_data("Simulate")
if real.button("Try real firms", icon=":material/factory:", width="stretch", help=f"Estimate {SPANISH.title}."):
    if has_spanish() and workspace().loaded.link:
        workspace().load(spanish())
        navigation.go("estimate")
    open_data("Spanish firms")  # which asks before it replaces the visitor's own data
