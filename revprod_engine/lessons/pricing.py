"""The lesson on who gains from marginal-cost pricing. It solves for welfare in an industry with known markups."""

from dataclasses import dataclass

import numpy as np

from revprod_engine.lessons.dial import Dial
from revprod_engine.welfare.comparison import SolvedMarket
from revprod_engine.welfare.equilibrium import Market
from revprod_engine.welfare.shares import CoPaTh
from revprod_engine.welfare.technology import MaterialsCurve

FIRMS = 100
DIALS = {
    "markup": Dial("Average markup (μ)", "Price over marginal cost, before the change.", 1.1, 2.0, 0.1, 1.3, "%.1f"),
    "spread": Dial(
        "Spread of markups", "How far a firm's margin, μ − 1, can lie from the average.", 0, 90, 15, 45, "±%d%%"
    ),
    "materials": Dial(
        "Materials elasticity (θm)", "The higher it is, the more easily firms expand.", 0.2, 0.8, 0.1, 0.4, "%.1f"
    ),
}


@dataclass(frozen=True, eq=False)
class Gains:
    """The gains from marginal-cost pricing, in % of industry revenue."""

    consumers: float
    firms: float
    overall: float
    surplus: float  # the change in log utility minus the cost of the extra materials

    @property
    def answer(self) -> str:
        return (
            f"**Consumers gain more than firms lose.** Prices fall on average, which is worth "
            f"**{self.consumers:.1f}%** of industry revenue to consumers. Firms buy more materials for the same total "
            f"revenue and lose **{-self.firms:.1f}%**, which leaves an overall gain of **{self.overall:.1f}%**."
        )


def price_at_cost(markup: float, spread: float, materials: float) -> Gains:
    """Return the gains when firms with equal revenue, CES demand and evenly spread markups price at marginal cost.

    Each firm initially spends θm/μ of its revenue on materials.
    """
    markups = 1 + (markup - 1) * (1 + spread / 100 * np.linspace(-1, 1, FIRMS))
    origin, log_share = np.zeros(FIRMS), np.full(FIRMS, -np.log(FIRMS))
    demand = CoPaTh.with_markups(0.0, 0.0, log_share, origin, markups)
    market = Market(demand, MaterialsCurve.constant(materials), origin, origin, log_share + np.log(materials / markups))
    welfare = SolvedMarket(market, log_share, np.arange(FIRMS), "observed").welfare
    surplus = 100 * welfare.utility_gain + welfare.profit_change
    return Gains(-welfare.cv, welfare.profit_change, welfare.overall, surplus)
