"""The settings of the heterogeneity model."""

from dataclasses import dataclass

from revprod_engine.base.settings import setting
from revprod_engine.core.estimator import Model


@dataclass(frozen=True, kw_only=True)
class HeterogeneitySettings(Model):
    """The settings of `HeterogeneityModel`, kept apart so that its steps and result need not import the model."""

    _always_output_elasticities = True

    returns_to_scale: float = setting(
        1.0,
        "Returns to scale",
        "The sum of each firm's elasticities. Revenue data do not identify it, so you must assume it.",
        between=(0.1, 3.0),
    )
    input_reliability: float = setting(
        1.0,
        "Reliability of capital and labor",
        "The fraction of the yearly changes in capital and labor that is not measurement error. A lower value gives a "
        "lower materials elasticity and lower markups.",
        between=(0.1, 1.0),
    )
    markup_share: float | None = setting(
        None,
        "Fraction of yearly share changes due to markups",
        "The fraction of the yearly changes in a firm's materials share that is due to changes in its "
        "markup, rather than to measurement error or frictions. Left empty, it is estimated. The "
        "Chow–Kasahara–Sugita estimator assumes that it is 1.",
        kind=float,
        between=(0.0, 1.0),
    )
