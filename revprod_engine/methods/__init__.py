"""The list of built-in estimation methods. Each has a folder, whose `METHOD` describes it to the general code.

Importing this module fills the registries of models, designs, sample panels, reports and labels. Code that lists or
looks up the built-in methods should therefore import `MODELS`, `DESIGNS` and `SAMPLES` from here.
"""

from revprod_engine.core.estimator import MODELS
from revprod_engine.methods import (
    ces,
    classical,
    dynamic_panel,
    heterogeneity,
    latent_quantile,
    quantile_proxy,
    revenue,
)
from revprod_engine.simulation.design import DESIGNS, SAMPLES

__all__ = ["DESIGNS", "METHODS", "MODELS", "SAMPLES"]

METHODS = (
    revenue.METHOD,
    heterogeneity.METHOD,
    classical.METHOD,
    dynamic_panel.METHOD,
    quantile_proxy.METHOD,
    latent_quantile.METHOD,
    ces.METHOD,
)
"""The methods, in the order in which menus and lists show them."""

for _method in METHODS:
    _method.register()
