"""Get a panel, and see what is in it."""

import streamlit as st

from revprod_engine.charts import panel as figures
from revprod_engine.dashboard.state import workspace
from revprod_engine.dashboard.widgets.display import chart, download, table
from revprod_engine.dashboard.widgets.feeds import methods_list, next_step
from revprod_engine.dashboard.widgets.messages import guarded, show_notes
from revprod_engine.dashboard.widgets.sources import SOURCES
from revprod_engine.dashboard.widgets.text import literal
from revprod_engine.panel.sample import count_dropped
from revprod_engine.report import tables

space = workspace()
heading = st.container(horizontal=True, vertical_alignment="bottom")
heading.title("Data", anchor=False)
st.session_state.setdefault("source", next(iter(SOURCES)))
source = heading.segmented_control(
    "Where does the panel come from?",
    list(SOURCES),
    required=True,
    help="Samples and simulations have a known truth, to check the estimates against.",
    key="source",
    on_change=lambda: st.session_state.update({"source.clicked": True}),
    persist_state="session",
)
ready = False
with st.container(border=True), guarded():
    if ready := SOURCES[source or next(iter(SOURCES))](space):
        next_step(space)
st.session_state["source.clicked"] = False

data, model = space.data, space.revenue.model
st.header(f"Loaded: {literal(data.name)}", anchor=False)
st.markdown(f"{data.span}, in {len(data.panel):,} rows.")
if data.credit and source != "Spanish firms":
    st.caption(literal(data.credit))
show_notes(note for note in data.panel.notes if not ready or note.level != "warning")  # next_step has shown those
methods_list(data)
for analysis in space.analyses.values():
    if analysis.page == "data" and analysis.fit is not None and analysis.staleness(data) is None:
        result = analysis.fit.result
        st.markdown(f"#### {literal(result.title)}, n = {result.n:,}")
        show_notes(result.reported_notes())
        table(tables.parameters(result))

if not model.lacks(data.panel):
    left, right = st.columns(2, gap="large")
    with left:
        chart(
            figures.firms_by_year(data.panel, space.windows()),
            "firms_by_year",
            "Firms by year",
            "An estimate for a year uses the firms that pass the cleaning rules in it and in the "
            f"{model.span - 1} years before.",
        )
    with right:
        chart(
            data.memo("revenue_materials", lambda: figures.revenue_against_materials(data.panel)),
            "revenue_materials",
            "Revenue and materials",
            "Points far from the cloud are often errors of units.",
        )
    counts = data.memo(
        ("dropped", model.trim, model.roles(data.panel)),
        lambda: count_dropped(data.panel, model.screen(data.panel).reasons()),
    )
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
