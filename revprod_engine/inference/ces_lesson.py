"""A released path to `revprod_engine.lessons.ces_case`."""

from revprod_engine.lessons.ces_case import GMM, NAIVE, STAGES, Lesson, ces_lesson

__all__ = ["GMM", "NAIVE", "STAGES", "Lesson", "ces_lesson"]
