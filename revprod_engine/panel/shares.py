"""Materials' share of revenue, from whichever columns a panel has."""

import numpy as np

from revprod_engine.numerics.arrays import Floats
from revprod_engine.panel.panel import Panel


def cost_role(panel: Panel) -> str:
    """The role that holds spending on materials."""
    return "materials_cost" if panel.has("materials_cost") else "materials"


def share_roles(panel: Panel) -> tuple[str, ...]:
    """The roles that the share is taken from."""
    return ("materials_share",) if panel.has("materials_share") else ("revenue", cost_role(panel))


def log_cost_ratio(panel: Panel) -> Floats:
    """Spending on materials over revenue. It is not finite where either is missing, zero or negative."""
    with np.errstate(invalid="ignore"):
        return panel.values(cost_role(panel)) - panel.values("revenue")


def log_materials_share(panel: Panel) -> Floats:
    return panel.values("materials_share") if panel.has("materials_share") else log_cost_ratio(panel)
