"""What moves a firm's demand or costs besides its two shocks: shifters, a characteristic, and regional prices."""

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
    """The role that holds the characteristic, or "". A lone demand shifter stands in if no column has that role."""
    if settings.characteristic == "none":
        return ""
    stands_in = not panel.has("characteristic") and panel.names("demand_shifter") == ["demand_shifter"]
    return "demand_shifter" if stands_in else "characteristic"


def exogenous_roles(panel: Panel, settings: RevenueSettings) -> list[str]:
    """The shifters in use that are taken to be independent of both shocks."""
    return [
        role
        for kind in ("demand", "productivity")
        if (role := f"{kind}_shifter") != characteristic_role(panel, settings)
        and (settings.shifters == kind or (settings.shifters == "mapped" and panel.has(role)))
    ]


def demand_shifters(panel: Panel, settings: RevenueSettings) -> list[str]:
    """The names, in the panel's data, of the exogenous demand shifters in use."""
    return panel.names("demand_shifter") if "demand_shifter" in exogenous_roles(panel, settings) else []


def terms_of(columns: Iterable[Floats], shape: tuple[int, ...]) -> Floats:
    """The terms of several shifters side by side: (*shape, terms)."""
    return np.concatenate([np.zeros((*shape, 0)), *map(shifter_terms, columns)], axis=-1)


def in_standard_units(panel: Panel, name: str) -> Floats:
    values = panel.values(name)
    known = values[np.isfinite(values)]
    return (values - known.mean()) / (known.std() or 1.0)


def working_columns(panel: Panel, settings: RevenueSettings) -> dict[str, Floats]:
    """Columns that take the place of the panel's own.

    Where prices differ, revenue is still one function of the demand shock and of spending on materials.
    """
    if not settings.regional_prices:
        return {}
    with np.errstate(invalid="ignore"):
        return {"materials": panel.values("revenue") + log_materials_share(panel)}


def shifter_columns(panel: Panel, settings: RevenueSettings) -> dict[str, Floats]:
    """What a result's `firms` keeps of them, for every row of the panel. Step 4 reads these."""
    columns = {name: panel.values(name) for name in demand_shifters(panel, settings)}
    if settings.characteristic == "demand":
        columns["characteristic"] = panel.values(characteristic_role(panel, settings))
    return columns


def with_regional_levels(
    firms: pd.DataFrame, panel: Panel, settings: RevenueSettings, materials: float
) -> pd.DataFrame:
    """TFP where materials prices, or lasting differences in demand, set firms apart.

    A firm that pays more for materials gets less of them for its spending, and so has more TFP. A shifter that never
    changes within a firm cannot be told from a lasting difference in TFP, so mean TFP is taken not to vary with it.
    """
    follows = np.flatnonzero(panel.previous() >= 0)
    lasting = [
        name
        for name in demand_shifters(panel, settings)
        if not (np.abs(panel.values(name)[follows] - panel.values(name)[follows - 1]) > 0).any()
    ]
    if not (lasting or settings.regional_prices):
        return firms
    year, tfp = np.unique(firms["year"], return_inverse=True)[1], firms["tfp"].to_numpy()
    if settings.regional_prices and not settings.integrates:  # the integral has the price in it already
        tfp = tfp + materials * within(firms[list(KEYS)].merge(panel.data)["materials_price"].to_numpy(), year)
    terms = within(terms_of((firms[name].to_numpy() for name in lasting), (len(firms),)), year)
    level = terms @ least_squares(terms, within(tfp, year)) if terms.size else 0.0
    return firms.assign(tfp=tfp - level, log_output=firms["log_output"] - level, log_price=firms["log_price"] + level)
