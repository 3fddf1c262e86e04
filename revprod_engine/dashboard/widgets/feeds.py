"""Which methods a panel can feed, and the step from the data to a fit."""

import pandas as pd
import streamlit as st

from revprod_engine.core.feeds import methods
from revprod_engine.core.model import Model
from revprod_engine.dashboard import navigation
from revprod_engine.dashboard.dataset import Dataset
from revprod_engine.dashboard.methods import first_choice, method_of, methods_on
from revprod_engine.dashboard.state import Workspace
from revprod_engine.dashboard.widgets.fitting import estimate, fit_status
from revprod_engine.dashboard.widgets.messages import show_notes
from revprod_engine.dashboard.widgets.text import capital, literal
from revprod_engine.dashboard.widgets.years import pool, pooling_offer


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
    """The warnings on the loaded panel, above the button that estimates it with a method that fits."""
    panel = space.data.panel
    show_notes(note for note in panel.notes if note.level == "warning")
    method: Model | None = method_of(space.revenue.model)
    if space.revenue.model.lacks(panel):
        # Few panels have the prices that the CES model needs, and those that do were gathered for it.
        choices = (first_choice(methods_on(page), panel) for page in ("ces", "classical"))
        method = space.data.memo("first choice", lambda: next(filter(None, choices), None))
        others = f"The button runs {method.label}. " if method else ""
        st.info(
            "**This panel is loaded, but cannot feed the revenue estimator, which gives demand and welfare.** "
            f"{literal(space.revenue.model.shortfall(panel))} If the file has one, choose it above. {literal(others)} "
            "The methods that it can feed are listed below.",
            icon=":material/info:",
        )
    if method is None:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        asked = st.button(
            "Estimate this panel",
            type="primary",
            icon=":material/play_arrow:",
            help=f"Run {method.label} and show the results. You can change the settings there.",
        )
        if panel.has("group") and panel.data["group"].nunique() > 1:
            navigation.link("industries", "This pools the industries. Estimate each on its own")
    if asked:
        analysis = space.choose(method)
        if estimate(analysis):
            navigation.go(analysis.page)
        fit_status(analysis)
    elif pooling_offer(space):
        if pool(space):
            navigation.go(space.revenue.page)
        fit_status(space.revenue)
