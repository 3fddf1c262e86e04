"""Lesson: how noisy inputs pass for market power."""

from revprod_engine.dashboard.widgets import lessons
from revprod_engine.dashboard.widgets.display import chart
from revprod_engine.lessons import figures
from revprod_engine.lessons.noise import DIALS, mismeasure

lesson = mismeasure(**lessons.ask("How do noisy inputs pass for market power?", "noise", DIALS))
lessons.answer(lesson.answer)
caption = (
    "Measurement error biases the capital and labor elasticities toward zero. The three elasticities sum to the "
    "assumed returns to scale, so the materials elasticity rises, and every markup rises in proportion."
)
chart(figures.markups(lesson, (0.9, 1.9)), "lesson_noise", "Estimated and true markups", caption)
lessons.onward("lesson_noise", "trust", "See what you can report")
