"""A materials elasticity for each firm, from its own costs, for industries whose firms differ in technology."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.methods.revenue.demand_curves import FittedDemand
from revprod_engine.methods.revenue.specification_tests.lagged_sample import LEAST_KNOWN
from revprod_engine.methods.revenue.step4_demand import Sellers
from revprod_engine.numerics.arrays import Bools, Floats
from revprod_engine.panel.labor import has_labor_cost, log_labor_cost
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.roles import KEYS
from revprod_engine.panel.shares import log_materials_share
from revprod_engine.welfare.comparison import Welfare
from revprod_engine.welfare.technology import OwnCurves


@dataclass(frozen=True, eq=False)
class OwnCostShares:
    """Markups and welfare when each firm's elasticities come from its own cost shares."""

    firms: pd.DataFrame  # of one year: firm, year, elasticity and markup, missing where a firm's costs are not known
    welfare: Welfare  # starting from actual sales, for the firms whose markup exceeds 1


def own_cost_shares(
    firms: pd.DataFrame, elasticities: pd.DataFrame, step_4: Mapping[str, float] | pd.Series, labor_response: float
) -> OwnCostShares:
    """Return one year's markups and welfare, given `materials` and `labor` elasticities indexed by firm."""
    materials, labor = (firms["firm"].map(elasticities[name]).to_numpy(float) for name in ("materials", "labor"))
    firms = firms.assign(elasticity=materials, markup=materials / firms["materials_share"])
    sellers = Sellers.of(firms)
    curve = OwnCurves(sellers.log_materials, materials[sellers.among], 0 * sellers.markup)
    demand = FittedDemand(sellers, step_4, curve, labor[sellers.among])
    welfare = demand.solve("copath", "observed", labor_response).welfare
    return OwnCostShares(firms[[*KEYS, "elasticity", "markup"]].reset_index(drop=True), welfare)


def cost_shares(panel: Panel, usable: Bools, user_cost: float) -> pd.DataFrame:
    """Return the shares of materials, capital and labor in each firm's total cost over its usable years.

    Each year's costs are divided by the previous year's revenue, which does not depend on the current shocks.
    """
    if not has_labor_cost(panel):
        raise RevprodError(
            "Firm-specific cost shares need the cost of labor. Map the column of total pay to the role wage_bill."
        )
    if not 0 < user_cost <= 1:
        raise RevprodError(f"The user cost of capital cannot be {user_cost}. Give a yearly fraction, such as 0.1.")
    revenue, previous, rent = panel.values("revenue"), panel.previous(), user_cost * min(panel.period_length, 1)
    capital = panel.values("capital_cost") if panel.has("capital_cost") else panel.values("capital") + np.log(rent)
    with np.errstate(invalid="ignore"):
        costs = np.array([log_materials_share(panel) + revenue, capital, log_labor_cost(panel)]) - revenue[previous]
    later = usable & (previous >= 0)
    known = later & np.isfinite(costs).all(axis=0)
    if known.sum() < LEAST_KNOWN * later.sum():
        raise RevprodError(
            "Firm-specific cost shares need the costs of labor and capital, which are missing in most rows. "
            "Check those columns."
        )
    scaled: Floats = np.exp(costs[:, known])
    table = pd.DataFrame(scaled.T, panel.data["firm"][known], ["materials", "capital", "labor"])
    sums = table.groupby(level=0, sort=False).sum()
    return sums.div(sums.sum(axis=1), axis=0)
