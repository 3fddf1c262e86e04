"""Lesson: what returns to scale does to markups."""

from revprod_engine.dashboard.widgets import lessons
from revprod_engine.dashboard.widgets.display import chart
from revprod_engine.lessons import figures
from revprod_engine.lessons.scale import DIALS, rescale

lesson = rescale(**lessons.ask("What does returns to scale do to markups?", "scale", DIALS))
lessons.answer(lesson.answer)
caption = (
    "A markup is the materials elasticity over materials' share of revenue. The share is observed; the elasticity is "
    "proportional to the returns to scale that you assume. Every simulated firm truly prices above marginal cost."
)
chart(figures.markups(lesson), "lesson_scale", "Estimated and true markups", caption)
lessons.onward("lesson_scale", "markups", "See estimated markups")
