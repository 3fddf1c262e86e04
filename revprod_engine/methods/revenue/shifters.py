"""Observed variables that shift a firm's demand or costs: shifters, a characteristic, and regional prices."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from revprod_engine.methods.revenue.basis import shifter_terms
from revprod_engine.methods.revenue.settings import RevenueSettings
from revprod_engine.numerics.arrays import Floats
from revprod_engine.numerics.linear import least_squares, within
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.roles import KEYS
from revprod_engine.panel.shares import log_materials_share


def characteristic_role(panel: Panel, settings: RevenueSettings) -> str:
    """Return the role that holds the endogenous characteristic, or "" if the model has none.

    If no column has the role `characteristic` and there is exactly one demand shifter, that shifter is used.
    """
    if settings.characteristic == "none":
        return ""
    stands_in = not panel.has("characteristic") and panel.names("demand_shifter") == ["demand_shifter"]
    return "demand_shifter" if stands_in else "characteristic"


def exogenous_roles(panel: Panel, settings: RevenueSettings) -> list[str]:
    """Return the roles of the shifters in use that are assumed independent of the demand and TFP shocks."""
    return [
        role
        for kind in ("demand", "productivity")
        if (role := f"{kind}_shifter") != characteristic_role(panel, settings)
        and (settings.shifters == kind or (settings.shifters == "mapped" and panel.has(role)))
    ]


def demand_shifters(panel: Panel, settings: RevenueSettings) -> list[str]:
    """Return the names, in the panel's data, of the exogenous demand shifters in use."""
    return panel.names("demand_shifter") if "demand_shifter" in exogenous_roles(panel, settings) else []


def terms_of(columns: Iterable[Floats], shape: tuple[int, ...]) -> Floats:
    """Return the regressors of several shifters side by side, with shape (*shape, terms)."""
    return np.concatenate([np.zeros((*shape, 0)), *map(shifter_terms, columns)], axis=-1)


def in_standard_units(panel: Panel, name: str) -> Floats:
    values = panel.values(name)
    known = values[np.isfinite(values)]
    return (values - known.mean()) / (known.std() or 1.0)


def working_columns(panel: Panel, settings: RevenueSettings) -> dict[str, Floats]:
    """Return the columns that replace the panel's own in steps 1 and 2.

    With regional prices, spending on materials replaces their quantity, because revenue is still a single function of
    that spending and the demand shock.
    """
    if not settings.regional_prices:
        return {}
    with np.errstate(invalid="ignore"):
        return {"materials": panel.values("revenue") + log_materials_share(panel)}


def shifter_columns(panel: Panel, settings: RevenueSettings) -> dict[str, Floats]:
    """Return the demand shifters and any characteristic, for every row. Step 4 reads them from a result's `firms`."""
    columns = {name: panel.values(name) for name in demand_shifters(panel, settings)}
    if settings.characteristic == "demand":
        columns["characteristic"] = panel.values(characteristic_role(panel, settings))
    return columns


def with_regional_levels(
    firms: pd.DataFrame, panel: Panel, settings: RevenueSettings, materials: float
) -> pd.DataFrame:
    """Adjust TFP for regional prices of materials and for time-invariant demand shifters.

    A firm that pays more for materials gets fewer of them for its spending, so its TFP is higher than its spending
    suggests. The effect of a shifter that never changes within a firm is not identified separately from a permanent
    difference in TFP, so mean TFP is assumed not to vary with it.
    """
    follows = np.flatnonzero(panel.previous() >= 0)
    invariant = [
        name
        for name in demand_shifters(panel, settings)
        if not (np.abs(panel.values(name)[follows] - panel.values(name)[follows - 1]) > 0).any()
    ]
    if not (invariant or settings.regional_prices):
        return firms
    year, tfp = np.unique(firms["year"], return_inverse=True)[1], firms["tfp"].to_numpy()
    if settings.regional_prices and not settings.integrates:  # the integral has the price in it already
        tfp = tfp + materials * within(firms[list(KEYS)].merge(panel.data)["materials_price"].to_numpy(), year)
    terms = within(terms_of((firms[name].to_numpy() for name in invariant), (len(firms),)), year)
    level = terms @ least_squares(terms, within(tfp, year)) if terms.size else 0.0
    return firms.assign(tfp=tfp - level, log_output=firms["log_output"] - level, log_price=firms["log_price"] + level)
