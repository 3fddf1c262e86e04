"""Lesson: why revenue is not output."""

from revprod_engine.dashboard.widgets import lessons
from revprod_engine.dashboard.widgets.display import chart
from revprod_engine.lessons import figures
from revprod_engine.lessons.revenue import DIALS, expand

lesson = expand(**lessons.ask("Why is revenue not output?", "revenue", DIALS))
lessons.answer(lesson.answer)
caption = "The shaded gap is lost to the lower price. The firm has constant returns, so output grows as its inputs do."
chart(figures.expansion(lesson), "lesson_revenue", "One firm grows", caption)
lessons.onward("lesson_revenue", "demand", "See estimated demand curves")
