"""Simulated panels with their truth, a module per design."""

# Entered in DESIGNS in this order.
from revprod_engine.simulation import copath, constant_response, extended, value_added, gross_output, quantile_proxy  # noqa: F401, I001
from revprod_engine.simulation import ces, ces_teaching  # noqa: F401
from revprod_engine.simulation import latent_quantile  # noqa: F401
