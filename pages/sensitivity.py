"""How far the answers move with the settings, and pinned runs side by side."""

import streamlit as st

from revprod_engine.dashboard.state import workspace
from revprod_engine.dashboard.widgets import sensitivity
from revprod_engine.dashboard.widgets.fitting import shown_fit
from revprod_engine.dashboard.widgets.messages import guarded, stale
from revprod_engine.dashboard.widgets.pins import pin_control, pinned_runs

space = workspace()
st.title("Sensitivity", anchor=False)
fit = None

grid, pins = st.tabs(["Over a grid of settings", "Pinned runs"])
with grid, guarded():
    fit = shown_fit(space.revenue)
    answer = st.container()
    with st.container(border=True):
        asked = sensitivity.grid_controls(fit)
    if space.sensitivity.last is None:
        answer.markdown("Would other knots, bandwidths or returns to scale change the answer? Fit them all to see.")
    else:
        sweep, rows = space.sensitivity.last
        with answer:
            if sweep != asked:
                stale("The data, the settings or the grid have changed since this grid was fitted.")
            sensitivity.ranges(sweep, rows)
        sensitivity.details(sweep, rows, fit.true_statistics if sweep[:2] == asked[:2] else None)
with pins:
    if fit is not None:
        pin_control(fit)
    pinned_runs()
