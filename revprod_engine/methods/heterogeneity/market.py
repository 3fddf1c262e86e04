"""Step 6: the market of one year's firms, each with its own materials elasticity, for the welfare calculation."""

import numpy as np
import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.settings import Spec
from revprod_engine.numerics.logs import log_total
from revprod_engine.welfare.comparison import SolvedMarket
from revprod_engine.welfare.equilibrium import Market
from revprod_engine.welfare.shares import NO_MARKUP, CoPaTh
from revprod_engine.welfare.technology import OwnCurves

LABOR_RESPONSE = Spec("Labor's response", "The elasticity of labor to materials.", float, 0.0, 0.0, 1.0)


def solved_market(
    firms: pd.DataFrame, beta: float, labor_response: float = 0.0, all_firms: bool = True
) -> SolvedMarket:
    """Return the market at actual sales and under marginal-cost pricing. A markup below 1 counts as 1."""
    response = LABOR_RESPONSE.check("labor_response", labor_response)
    revenue = firms["log_revenue"].to_numpy()
    markup = firms["markup"].to_numpy()
    by_size = np.lexsort((markup, revenue))  # so that rounding in sums does not depend on the firms' ids
    inside = (markup[by_size] > 1) | bool(all_firms)
    if not inside.any():
        raise RevprodError(
            "No firm has a markup above 1. Raise the returns to scale, or include all firms (all_firms=True)."
        )
    covered = 1 - log_total(revenue[by_size])[1][~inside].sum()
    rows = by_size[inside]
    markup = np.maximum(markup[rows], NO_MARKUP)
    log_share = revenue[rows] - log_total(revenue[rows])[0]
    materials, labor = (firms[f"elasticity_{name}"].to_numpy()[rows] for name in ("materials", "labor"))
    # Only changes matter, so each firm's output and materials are measured from their present levels.
    present = np.zeros(len(rows))
    shares = CoPaTh.with_markups(beta, 0.0, log_share, present, markup)
    market = Market(
        shares, OwnCurves(present, materials, present), present, present, log_share + np.log(materials / markup)
    )
    ids = firms["firm"].to_numpy()[rows]
    return SolvedMarket(market.with_labor(response * labor), log_share, ids, "observed", covered_share=float(covered))
