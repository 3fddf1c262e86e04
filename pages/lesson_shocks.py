"""Lesson: how demand shocks and TFP are told apart."""

import streamlit as st

from revprod_engine.dashboard.widgets import lessons
from revprod_engine.dashboard.widgets.display import chart
from revprod_engine.lessons import figures
from revprod_engine.lessons.shocks import DIALS, separate

lesson = separate(**lessons.ask("How are demand and TFP shocks told apart?", "shocks", DIALS))
lessons.answer(lesson.answer)
left, right = st.columns(2, gap="large")
with left:
    caption = (
        "Colors are the truth, which the estimator never sees. Firms choose materials knowing their demand, so it "
        "finds the divide with materials from two years before as the instrument. The line spans the middle 90%."
    )
    chart(figures.demand_ranks(lesson), "lesson_ranks", "1. Revenue reveals demand", caption)
with right:
    caption = (
        f"{len(lesson.firms)} simulated firms; the dashed line is the truth. Revenue as output is given the true "
        "elasticities, and still mixes TFP with the firm's price."
    )
    chart(figures.productivity(lesson), "lesson_tfp", "2. Materials then reveal TFP", caption)
lessons.onward("lesson_shocks", "estimate", "Run the estimator")
