"""Simulated panels with their truth, a module per design."""

from revprod_engine.simulation import copath, constant_response  # noqa: F401, I001  (entered in DESIGNS in this order)
