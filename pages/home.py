"""The answer at a glance, for the example or for the visitor's own panel."""

from functools import partial

import streamlit as st

from revprod_engine.charts import firms as figures
from revprod_engine.dashboard import navigation
from revprod_engine.dashboard.dataset import EXAMPLE, spanish
from revprod_engine.dashboard.revenue import welfare
from revprod_engine.dashboard.revenue.technology import technology_cards
from revprod_engine.dashboard.revenue.years import shown_year
from revprod_engine.dashboard.state import workspace
from revprod_engine.dashboard.widgets.display import fit_chart
from revprod_engine.dashboard.widgets.fitting import estimate
from revprod_engine.dashboard.widgets.messages import guarded
from revprod_engine.panel.examples import NEEDS_EXTRA, SPANISH, has_spanish

with st.container(horizontal=True, vertical_alignment="center"):
    st.title("Markups and welfare from revenue data", anchor=False)
    if st.button(
        "Take the lessons", icon=":material/school:", help="Five short interactive lessons, which need no data."
    ):
        navigation.go("lesson_revenue")
    real = st.button("Try real firms", icon=":material/factory:", help=f"Estimate a public panel of {SPANISH.title}.")
    if st.button("Use your own file", type="primary", icon=":material/upload:", help="Upload a panel of firms."):
        st.session_state["source"] = "Upload a file"
        navigation.go("data")

if real and not has_spanish():
    st.info(NEEDS_EXTRA, icon=":material/info:")
elif real:
    workspace().load(spanish())
    estimate(workspace().revenue)
    navigation.go("estimate")

fit = shown_year(workspace())
if fit.data.name == EXAMPLE:
    st.markdown(
        "revprod recovers productivity, markups and demand from firms' revenue and inputs, with no data on prices "
        "or quantities. This industry is simulated, so you can check each estimate against the truth."
    )

with guarded():
    welfare.headline(fit, "elasticities", "markup_level")
technology_cards(fit)

left, right = st.columns(2, gap="large")
with left:
    if fit.true_firms is None:
        fit_chart(
            fit, partial(figures.scatter, fit.result.firms, "tfp", "markup"), "markup_tfp", "Productivity and markups"
        )
    else:
        fit_chart(
            fit,
            partial(figures.against_truth, fit.result.firms, "tfp", fit.true_firms),
            "tfp_truth",
            "Productivity, recovered",
        )
    navigation.link("markups", "More on productivity and markups")
with right, guarded():
    welfare.gains_chart(fit)
    navigation.link("welfare", "More on welfare")

st.caption("The method is Chow, Kasahara and Sugita's (2026), with the demand system of Matsuyama and Ushchev (2020).")
