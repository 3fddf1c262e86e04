"""Fit any model to many simulated panels, and compare its estimates with the truth."""

import streamlit as st

from revprod_engine.dashboard.state import workspace
from revprod_engine.dashboard.widgets import lab
from revprod_engine.dashboard.widgets.messages import stale

state = workspace().lab
st.title("Monte Carlo lab", anchor=False)
st.markdown("Draw many panels from an economy whose truth is known, estimate each, and see how close the method gets.")

with st.container(border=True):
    asked = lab.experiment_controls(state)

if state.last is not None:
    experiment, study = state.last
    if experiment != asked:
        stale()
    lab.verdict(study)
    lab.histograms(study)
    lab.firms_against_truth(study)
    lab.accuracy_table(study)
