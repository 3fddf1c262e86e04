"""The demand systems that one year's estimates support, and their welfare, each worked out when first asked for."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from revprod_engine.arrays import Floats
from revprod_engine.errors import RevprodError
from revprod_engine.numerics.linear import orthonormal
from revprod_engine.numerics.logs import log_total
from revprod_engine.numerics.threads import single_threaded
from revprod_engine.revenue.demand import fit_revenue
from revprod_engine.revenue.market import Sellers
from revprod_engine.revenue.surface import ShareSurface
from revprod_engine.welfare.comparison import SolvedMarket
from revprod_engine.welfare.shares import CoPaTh, Shares
from revprod_engine.welfare.technology import MaterialsCurve


@dataclass(frozen=True, eq=False)
class DemandSystems:
    sellers: Sellers
    step_4: pd.Series  # beta, centre, delta
    curve: MaterialsCurve
    _solved: dict[tuple[str, str], SolvedMarket] = field(default_factory=dict)

    def solve(self, demand: str, baseline: str) -> SolvedMarket:
        if (demand, baseline) not in self._solved:
            sellers, aggregation = self.sellers, demand if demand in ("hdia", "hiia") else "hsa"
            market = sellers.market(self.shares(demand), self.curve, baseline)
            self._solved[demand, baseline] = SolvedMarket(market, sellers.log_share, sellers.ids, baseline, aggregation)
        return self._solved[demand, baseline]

    def shares(self, demand: str) -> Shares:
        """Each firm's fitted share curve. At the firm's own output it has the firm's own markup."""
        if demand != "nonparametric":
            return self._parametric(demand)
        sellers, fitted = self.sellers, self._surface.fitted
        return self._surface.through(sellers.rank, sellers.log_output, fitted - log_total(fitted)[0], sellers.markup)

    def typical_shares(self, demand: str, ranks: Floats) -> Shares:
        """The curves at some ranks of the demand shock, at the mean of any demand shifter."""
        if demand == "nonparametric":
            return self._surface.at_ranks(ranks)
        fitted = self._parametric(demand)
        return replace(fitted, level=fitted.level.mean(keepdims=True), log_shock=np.quantile(fitted.log_shock, ranks))

    def _parametric(self, demand: str) -> CoPaTh:
        return self._ces if demand == "ces" and self.step_4["beta"] != 0 else self.sellers.shares(self.step_4)

    @cached_property
    def _ces(self) -> CoPaTh:
        """Step 4 with β held at 0."""
        sellers, y = self.sellers, self.sellers.log_output
        shifter = orthonormal(sellers.shifter) if sellers.shifter.size else sellers.shifter
        fit = fit_revenue(sellers.log_share, y - y.mean(), sellers.markup, shifter, 0.0, 0.0)
        if not fit.converged:
            raise RevprodError("The CES demand system did not converge. Choose another demand system.")
        return CoPaTh.with_markups(0.0, fit.centre + y.mean(), fit.delta + fit.shift, y, sellers.markup)

    @cached_property
    def _surface(self) -> ShareSurface:
        with single_threaded():
            return ShareSurface.fit(self.sellers)
