"""Materials' share of revenue, from whichever columns a panel has."""

import numpy as np

from revprod_engine.arrays import Floats
from revprod_engine.panel.panel import Panel


def share_roles(panel: Panel) -> tuple[str, ...]:
    """The roles that the share is taken from."""
    if panel.has("materials_share"):
        return ("materials_share",)
    return ("revenue", "materials_cost" if panel.has("materials_cost") else "materials")


def log_materials_share(panel: Panel) -> Floats:
    *revenue, cost = (panel.values(role) for role in share_roles(panel))
    with np.errstate(invalid="ignore"):
        return cost - revenue[0] if revenue else cost
