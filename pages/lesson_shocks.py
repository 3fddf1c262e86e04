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
        "Colors show true demand, which the estimator never sees. Materials respond to demand, so the dividing "
        "line is estimated with materials lagged two years as the instrument. It spans the middle 90% of firms."
    )
    chart(figures.demand_ranks(lesson), "lesson_ranks", "1. Revenue reveals demand", caption)
with right:
    caption = (
        f"{len(lesson.firms)} simulated firms; the dashed line is the truth. Even with the true elasticities, "
        "treating revenue as output mixes TFP with the firm's price."
    )
    chart(figures.productivity(lesson), "lesson_tfp", "2. Materials then reveal TFP", caption)
lessons.onward("lesson_shocks", "estimate", "Run the estimator")
