"""Which methods a panel can feed, and the step from the data to a fit."""

import pandas as pd
import streamlit as st

from revprod_engine.core.model import Model
from revprod_engine.dashboard import navigation
from revprod_engine.dashboard.dataset import Dataset
from revprod_engine.dashboard.methods import fallback, method_of
from revprod_engine.dashboard.widgets.fitting import estimate, fit_status
from revprod_engine.dashboard.widgets.messages import show_notes
from revprod_engine.dashboard.widgets.text import capital, literal
from revprod_engine.dashboard.widgets.years import pool, pooling_offer
from revprod_engine.dashboard.workspace import Workspace
from revprod_engine.report.tables import available_methods


def fed(data: Dataset) -> pd.DataFrame:
    """Each method's model, title, readiness and lacks."""
    return data.memo("methods", lambda: available_methods(data.panel))


def methods_list(data: Dataset) -> None:
    rows = fed(data)
    ready = ", ".join(rows.loc[rows["ready"], "method"])
    lines = [f":green[:material/check_circle:] **Ready:** {literal(ready)}."] * bool(ready) + [
        f":orange[:material/block:] **{literal(capital(method))}**: {literal(lacks)}"
        for method, lacks in rows.loc[~rows["ready"], ["method", "lacks"]].to_numpy()
    ]
    st.markdown("#### What this panel can feed")
    st.markdown("  \n".join(lines))


def next_step(space: Workspace) -> None:
    """The buttons that estimate the loaded panel with a method that fits, and the warnings on it."""
    panel, revenue = space.data.panel, space.revenue.model
    method = fallback(panel) if revenue.lacks(panel) else method_of(revenue)
    if method is not None:
        _buttons(space, method)
    if revenue.lacks(panel):
        others = f"The button runs {method.label}. " if method else ""
        st.info(
            "**This panel is loaded, but cannot feed the revenue estimator, which gives demand and welfare.** "
            f"{literal(revenue.shortfall(panel))} If the file has one, choose it above. {literal(others)} "
            "The methods that it can feed are listed below.",
            icon=":material/info:",
        )
    show_notes(note for note in panel.notes if note.level == "warning")


def _buttons(space: Workspace, method: Model) -> None:
    panel = space.data.panel
    with st.container(horizontal=True, vertical_alignment="center"):
        asked = st.button(
            "Estimate this panel",
            type="primary",
            icon=":material/play_arrow:",
            help=f"Run {method.label} and show the results. You can change the settings there.",
        )
        pooled = pooling_offer(space)
    if panel.has("group") and panel.data["group"].nunique() > 1:
        navigation.link("industries", "This pools the industries. Estimate each on its own")
    if asked or pooled:
        analysis = space.choose(method)
        if pool(space) if pooled else estimate(analysis):
            navigation.go(analysis.page)
        fit_status(analysis)
