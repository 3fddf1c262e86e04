"""The bar at the foot of every page: what is loaded, how long it is kept, and the jobs."""

import streamlit as st

from revprod_engine.dashboard.state import keep_through_reload, workspace
from revprod_engine.dashboard.widgets.jobs import all_jobs
from revprod_engine.dashboard.widgets.text import literal


def status_bar() -> None:
    data = workspace().data
    keep_through_reload()
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.caption("Loaded data", width="content")
        st.markdown(f"**{literal(data.name)}** · {data.span}", width="content")
        st.space("stretch")
        st.caption(
            "Closing this tab ends your work: **Saved analysis**, below any result, keeps it."
            if data.simulation is None
            else "These firms are simulated. Load your own on the Data page.",
            width="content",
        )
    all_jobs()
