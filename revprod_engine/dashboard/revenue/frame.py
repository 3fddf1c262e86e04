"""What every tab of Results has: the sliders at the left, the row of tabs, and the fit."""

import streamlit as st

from revprod_engine.dashboard import navigation
from revprod_engine.dashboard.revenue import sliders
from revprod_engine.dashboard.revenue.workspace import RevenueWorkspace
from revprod_engine.dashboard.revenue.years import YearFit, year_shown
from revprod_engine.dashboard.widgets.display import folded, side_panel
from revprod_engine.dashboard.widgets.exports import offer_fit
from revprod_engine.dashboard.widgets.fitting import current_fit, fit_name, industry_control
from revprod_engine.dashboard.widgets.messages import guarded
from revprod_engine.dashboard.widgets.settings import settings_controls
from revprod_engine.dashboard.widgets.standard_errors import standard_errors


def results_frame(space: RevenueWorkspace, tab: str, notices: bool = True) -> YearFit:
    """Draw the frame, and return the year that it shows. If there is no fit yet, the page ends here.

    A tab that shows other results than this fit's leaves out the `notices` about it.
    """
    with side_panel():
        selectors, main, more, errors = (st.container(gap="xsmall") for _ in range(4))
    name = _tabs(space, tab)
    usable = False
    with more, guarded():  # first, because the fit needs their values
        if fold := folded("More settings", "settings"):
            with fold:
                analysis = space.revenue
                analysis.model = settings_controls(analysis.model, f"model.{space.revision}", 1, sliders.SHOWN)
        usable = True
    with selectors:
        industry_control()
        sliders.year_control(space)
    try:
        with st.container(key="fit_notices" if notices else "unseen"):
            fit = current_fit(space.revenue, st.session_state.pop(sliders.MOVED, False) and usable)
    finally:
        with main:  # after the fit, because they show what the auto preset chose in it
            sliders.controls(space)
            meaning = "Go back to the usual settings for these data."
            st.button("Reset", type="tertiary", on_click=sliders.reset, args=(space,), help=meaning)
    with selectors:
        shown = year_shown(space, fit)
    with errors:
        standard_errors(space.revenue, tab)
    if notices:
        name.markdown(fit_name(fit), text_alignment="right")
    offer_fit(fit)
    return shown


def _tabs(space: RevenueWorkspace, current: str) -> st.delta_generator.DeltaGenerator:
    """Draw the tabs, each of which is a page with its own address, and return the container beside them."""
    with st.container(horizontal=True, vertical_alignment="center", gap=None, key="tabs"):
        for name, title in navigation.TABS.items():
            if name != "industries" or name == current or space.loaded.industries or space.industries.last:
                with st.container(width="content", key="tab_current" if name == current else f"tab_{name}"):
                    st.page_link(navigation.page(name), label=title, icon=None)
        return st.container(key="fit_name")
