"""CES technology with labor-augmenting and Hicks-neutral productivity, and its teaching case."""

import streamlit as st

from revprod_engine.dashboard.state import workspace
from revprod_engine.dashboard.widgets import ces, ces_lesson
from revprod_engine.dashboard.widgets.messages import guarded
from revprod_engine.dashboard.widgets.model_page import model_page
from revprod_engine.dashboard.widgets.model_results import answer, details

st.title("Biased technical change", anchor=False)
loaded, lesson = st.tabs(["The loaded panel", "Teaching case: why the naive estimator fails"])

with loaded, guarded():
    st.markdown(
        "Does progress save labor, or all inputs alike? A CES technology tells the two apart, from each firm's own "
        "quantities and prices."
    )
    fit = model_page("ces")
    if fit is not None:
        answer(fit)
        ces.findings(fit)
        details(fit)

with lesson, guarded():
    ces_lesson.teaching_case(workspace())
