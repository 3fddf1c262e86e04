"""The markup measured from labor, and the wage markdown."""

import numpy as np
import pandas as pd

from revprod_engine.panel.labor import has_labor_cost, log_labor_cost
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.roles import KEYS

LABOR_MARKUPS = ("labor_markup", "markdown")


def with_labor_markups(firms: pd.DataFrame, panel: Panel, elasticity: float) -> pd.DataFrame:
    """Add `labor_markup`, labor's elasticity over its revenue share, and `markdown`, its ratio to the markup.

    Both are NaN in rows where labor's cost is missing. Neither is added if the panel has no column for that cost.
    """
    if not has_labor_cost(panel):
        return firms
    cost = firms[list(KEYS)].merge(panel.data[list(KEYS)].assign(cost=log_labor_cost(panel)))["cost"].to_numpy()
    markup = elasticity * np.exp(firms["log_revenue"].to_numpy() - np.where(np.isfinite(cost), cost, np.nan))
    return firms.assign(labor_markup=markup, markdown=markup / firms["markup"].to_numpy())
