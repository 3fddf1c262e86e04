"""The lesson on how the revenue estimator separates demand shocks from TFP, on firms for which both are known."""

from dataclasses import dataclass
from functools import lru_cache

import pandas as pd

from revprod_engine.lessons.dial import Dial
from revprod_engine.lessons.industry import beside_truth, estimated

DIALS = {
    "demand": Dial(
        "Size of demand shocks", "The range of the yearly innovation to demand.", 0.1, 0.5, 0.1, 0.3, "%.1f"
    ),
    "tfp": Dial(
        "Size of TFP shocks", "The standard deviation of the yearly innovation to log TFP.", 0.04, 0.12, 0.02, 0.06
    ),
}


@dataclass(frozen=True, eq=False)
class Separation:
    firms: pd.DataFrame  # estimates and truth; every measure of TFP has mean zero
    curves: pd.DataFrame  # the revenue function of step 1, by rank of the demand shock

    def correlation(self, estimate: str, truth: str) -> float:
        return float(self.firms[estimate].corr(self.firms[truth]))

    @property
    def answer(self) -> str:
        return (
            "**In two steps.** Among firms with the same materials, more revenue means a higher demand shock, which "
            "ranks the firms (correlation with the true rank: "
            f"**{self.correlation('demand_rank', 'demand_rank_true'):.2f}**). Holding that rank, capital and labor "
            f"fixed, more materials mean higher TFP (**{self.correlation('tfp', 'tfp_true'):.2f}**, against "
            f"**{self.correlation('revenue_tfp', 'tfp_true'):.2f}** if revenue is treated as output)."
        )


@lru_cache(maxsize=32)
def separate(demand: float, tfp: float) -> Separation:
    simulation, result = estimated(shock_range=demand, innovation_sd=tfp)
    firms = beside_truth(simulation, result)
    # Revenue minus the inputs at their true elasticities: the best that reading revenue as output can do.
    firms["revenue_tfp"] = firms["tfp_true"] + firms["log_price_true"]
    measures = ["tfp_true", "revenue_tfp"]
    firms[measures] -= firms[measures].mean()
    return Separation(firms, result.tables.revenue_curves)
