"""Lesson: who gains from marginal-cost pricing."""

from revprod_engine.dashboard.widgets import lessons
from revprod_engine.dashboard.widgets.display import chart
from revprod_engine.lessons import figures
from revprod_engine.lessons.pricing import DIALS, price_at_cost

lesson = price_at_cost(**lessons.ask("Who gains from marginal-cost pricing?", "pricing", DIALS))
lessons.answer(lesson.answer)
caption = (
    "Firms of equal revenue face CES demand. Capital, labor and total spending are fixed, and no firm exits. "
    "Consumers' gain is the spending cut that would leave them as well off as before. Measured instead as "
    f"log utility minus the extra materials, the total is {lesson.surplus:.2f}% of revenue. Numbers are rounded."
)
chart(figures.gains(lesson), "lesson_pricing", "When every firm prices at marginal cost", caption)
lessons.onward("lesson_pricing", "welfare", "See estimated welfare")
