"""Get a panel, and see what is in it."""

import streamlit as st

from revprod_engine.dashboard import navigation
from revprod_engine.dashboard.state import workspace
from revprod_engine.dashboard.widgets.display import chart, download, table
from revprod_engine.dashboard.widgets.fitting import estimate, fit_status
from revprod_engine.dashboard.widgets.messages import guarded, show_notes
from revprod_engine.dashboard.widgets.sources import SOURCES
from revprod_engine.dashboard.widgets.text import literal
from revprod_engine.panel.sample import count_dropped
from revprod_engine.report import tables
from revprod_engine.report.figures import panel as figures

space = workspace()
st.title("Data", anchor=False)
st.session_state.setdefault("source", next(iter(SOURCES)))
source = st.segmented_control(
    "Where does the panel come from?",
    list(SOURCES),
    required=True,
    help="Samples and simulations have a known truth, to check the estimates against.",
    key="source",
    persist_state="session",
)
with st.container(border=True), guarded():
    if SOURCES[source or next(iter(SOURCES))](space):
        asked = st.button(
            "Estimate this panel",
            type="primary",
            icon=":material/play_arrow:",
            help="Fit the latest year and show the results. You can change the year and the settings there.",
        )
        if asked and estimate(space.revenue):
            navigation.go("estimate")
        if asked:
            fit_status(space.revenue)

data, model = space.data, space.revenue.model
st.header(f"Loaded: {literal(data.name)}", anchor=False)
st.markdown(f"{data.span}, in {len(data.panel):,} rows.")
show_notes(data.panel.notes)

if not model.lacks(data.panel):
    left, right = st.columns(2, gap="large")
    with left:
        chart(
            figures.firms_by_year(data.panel, space.windows()),
            "firms_by_year",
            "Firms by year",
            "An estimate for a year uses the firms that pass the cleaning rules in it and in the three years before.",
        )
    with right:
        chart(
            data.memo("revenue_materials", lambda: figures.revenue_against_materials(data.panel)),
            "revenue_materials",
            "Revenue and materials",
            "Points far from the cloud are often errors of units.",
        )
    counts = data.memo(("dropped", model.trim), lambda: count_dropped(data.panel, model.screen(data.panel).reasons()))
    st.markdown(f"#### The cleaning rules drop {counts['rows'].sum():,} rows")
    if len(counts):
        table(tables.dropped(counts))

st.markdown("#### Variables")
table(data.memo("variables", lambda: tables.variables(data.panel)))
if data.simulation is not None:
    simulation = data.simulation
    with st.container(horizontal=True):
        download("This panel (CSV)", "panel", lambda: simulation.table)
        download("Its truth (CSV)", "truth", lambda: simulation.truth)
