"""A released path to `revprod_engine.lessons.revenue_case`."""

from revprod_engine.lessons.revenue_case import revenue_experiment

__all__ = ["revenue_experiment"]
