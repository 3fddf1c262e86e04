"""Choose the settings, fit, and judge the fit."""

import streamlit as st

from revprod_engine.dashboard import navigation
from revprod_engine.dashboard.state import workspace
from revprod_engine.dashboard.widgets.display import chart, table
from revprod_engine.dashboard.widgets.exports import take_away
from revprod_engine.dashboard.widgets.fitting import keep_up, shown_fit, year_control
from revprod_engine.dashboard.widgets.headlines import technology_cards
from revprod_engine.dashboard.widgets.inference import standard_errors
from revprod_engine.dashboard.widgets.messages import guarded, show_notes
from revprod_engine.dashboard.widgets.pins import pin_control
from revprod_engine.dashboard.widgets.settings import settings_controls
from revprod_engine.report import tables
from revprod_engine.report.figures import revenue as figures

space = workspace()
analysis = space.revenue
st.title("Estimate", anchor=False)

with st.container(border=True):
    asked = False
    with guarded():
        analysis.model.require(space.data.panel)
        analysis.model = settings_controls(analysis.model, f"model.{space.revision}", {"year": year_control})
        asked = True
    with st.container(horizontal=True, vertical_alignment="center"):
        asked &= st.button(
            "Estimate",
            type="primary",
            icon=":material/play_arrow:",
            disabled=not asked,
            help="Run all four steps. Once a fit is known to be quick, a change of settings applies at once.",
        )
        st.button("Reset", on_click=space.reset_settings, help="Go back to the paper's settings.")
        navigation.link("data", "Change the data or its columns")
    keep_up(analysis, asked)

fit = shown_fit(analysis, offer_refit=False)
result = fit.result
st.header(f"1% more materials gives {result.params['materials']:.2f}% more output", anchor=False)
technology_cards(fit)
with st.container():
    show_notes(result.notes, "data", "elasticities", "markups", "ranks")
with st.container():
    standard_errors(analysis, "estimate")
with st.container(horizontal=True, vertical_alignment="center"):
    st.markdown("**Next:**", width="content")
    for name in ("markups", "demand", "welfare"):
        navigation.link(name)

parameters, functions, checks = st.tabs(["Parameters", "Fitted functions", "Diagnostics"])
with parameters:
    table(tables.parameters(result, fit.true_statistics))
    show_notes(result.notes, "demand")
with functions:
    net = st.toggle("Take log materials off revenue", True, help="This pulls apart curves that lie close together.")
    left, right = st.columns(2, gap="large")
    with left:
        chart(
            figures.revenue_function(result, net),
            "revenue_function",
            "Step 1: revenue (φ)",
            "Revenue given materials, for a low to a high demand shock rank u. Grey points are firms.",
        )
    with right:
        chart(
            figures.control_function(result),
            "control_function",
            "Step 2: the control function (λ)",
            "What capital, labor and TFP add to output, as materials reveal it. Its location and scale are normalised.",
        )
with checks:
    left, right = st.columns(2, gap="large")
    with left:
        table(tables.diagnostics(result))
    with right:
        st.markdown("Rows of the panel that have no estimate in this year's fit:")
        table(tables.dropped(result.dropped))

pin_control(fit)
take_away(
    fit,
    {
        "parameters": result.tidy().reset_index(),
        "firms": result.firms,
        "diagnostics": result.diagnostics.rename("value").rename_axis("diagnostic").reset_index(),
        "dropped_rows": result.dropped,
    },
)
