"""Which methods a panel can feed, and the step from the data to a fit."""

import pandas as pd
import streamlit as st

from revprod_engine.core.feeds import methods
from revprod_engine.dashboard import navigation
from revprod_engine.dashboard.dataset import Dataset
from revprod_engine.dashboard.state import Workspace
from revprod_engine.dashboard.widgets.fitting import estimate, fit_status
from revprod_engine.dashboard.widgets.messages import show_notes
from revprod_engine.dashboard.widgets.text import capital, literal


def fed(data: Dataset) -> pd.DataFrame:
    """Each method's model, title, readiness and lacks."""
    return data.memo("methods", lambda: methods(data.panel))


def methods_list(data: Dataset) -> None:
    rows = fed(data).sort_values("ready", ascending=False, kind="stable")
    lines = [
        f":green[:material/check_circle:] **{literal(capital(method))}**: Ready."
        if ready
        else f":orange[:material/block:] **{literal(capital(method))}**: {literal(lacks)}"
        for method, ready, lacks in rows[["method", "ready", "lacks"]].to_numpy()
    ]
    st.markdown("#### What this panel can feed")
    st.markdown("  \n".join(lines))


def next_step(space: Workspace) -> None:
    """The warnings on the loaded panel, above the button that estimates it."""
    panel, model = space.data.panel, space.revenue.model
    show_notes(note for note in panel.notes if note.level == "warning")
    if model.lacks(panel):
        lacks = literal(model.shortfall(panel))
        st.info(
            f"**This panel is loaded, but cannot give markups and welfare.** {lacks} If the file has one, choose it "
            "above. The methods that it can feed are listed below.",
            icon=":material/info:",
        )
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        asked = st.button(
            "Estimate this panel",
            type="primary",
            icon=":material/play_arrow:",
            help="Fit the latest year and show the results. You can change the year and the settings there.",
        )
        if panel.has("group") and panel.data["group"].nunique() > 1:
            navigation.link("industries", "This pools the industries. Estimate each on its own")
    if asked and estimate(space.revenue):
        navigation.go("estimate")
    if asked:
        fit_status(space.revenue)
