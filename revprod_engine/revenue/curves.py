"""The fitted curves of a result's last year."""

from functools import cached_property

import numpy as np
import pandas as pd

from revprod_engine.errors import RevprodError
from revprod_engine.revenue.assembly import CURVE_RANKS
from revprod_engine.revenue.market import FEWEST_SELLERS, Sellers, too_few_sellers
from revprod_engine.revenue.systems import DemandSystems
from revprod_engine.revenue.years import Years, of_year
from revprod_engine.welfare.technology import MaterialsCurve


class Curves(Years):
    """The part of `RevenueResult` that holds its technology and demand as functions."""

    def revenue_curves(self) -> pd.DataFrame:
        """The fitted φ: log revenue (`value`) against `log_materials`, at five values of `rank`."""
        return of_year("revenue_curves", self.tables["revenue_curves"], self.year)

    def control_curves(self) -> pd.DataFrame:
        """The fitted λ, laid out like `revenue_curves`."""
        return of_year("control_curves", self.tables["control_curves"], self.year)

    def materials_curve(self) -> pd.DataFrame:
        """The materials `elasticity` at some `log_materials`. It is linear between them, and constant beyond."""
        if "materials_curve" in self.tables:
            return of_year("materials_curve", self.tables["materials_curve"], self.year)
        ends = self._last_firms["log_materials"].agg(["min", "max"]).to_numpy()
        return pd.DataFrame({"log_materials": ends, "elasticity": self.params["materials"], "year": self.year})

    def demand_curves(self) -> pd.DataFrame:
        """Price, revenue and markup against output, for firms at five ranks of the demand shock.

        They follow the setting `demand`. HDIA and HIIA have CoPaTh's curves.
        """
        sellers, shares = self._systems.sellers, self._systems.typical_shares(self.model.demand, np.array(CURVE_RANKS))
        y = np.linspace(sellers.log_output.min(), sellers.log_output.max(), 60)
        log_share, log_slope, _ = shares(y[:, None])
        log_revenue = log_share.T.ravel() + (sellers.log_revenue - sellers.log_share)[0]
        y = np.tile(y, len(CURVE_RANKS))
        columns = {"log_output": y, "log_price": log_revenue - y, "log_revenue": log_revenue}
        return pd.DataFrame({"rank": np.repeat(CURVE_RANKS, 60), **columns, "markup": np.exp(-log_slope.T.ravel())})

    @cached_property
    def _systems(self) -> DemandSystems:
        sellers = Sellers.of(self._last_firms)
        if len(sellers.ids) < FEWEST_SELLERS:
            raise RevprodError(" ".join(too_few_sellers(len(sellers.ids))))
        return DemandSystems(sellers, self.tables["demand"].iloc[-1], self._curve)

    @cached_property
    def _curve(self) -> MaterialsCurve:
        if "materials_curve" not in self.tables:
            return MaterialsCurve.constant(float(self.params["materials"]))
        table = self.materials_curve()
        return MaterialsCurve(table["log_materials"].to_numpy(), table["elasticity"].to_numpy())
