"""The demand systems fitted to one year's estimates, and their welfare. Each is computed when first needed."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import assert_never

import numpy as np
import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.methods.revenue.settings import RevenueSettings
from revprod_engine.methods.revenue.share_surface import ShareSurface
from revprod_engine.methods.revenue.step4_demand import FEWEST_SELLERS, Firms, Sellers, too_few_sellers
from revprod_engine.methods.revenue.step4_search import DemandProblem
from revprod_engine.methods.revenue.tables import CURVE_RANKS, RevenueTables
from revprod_engine.numerics.arrays import Floats
from revprod_engine.numerics.logs import log_total
from revprod_engine.numerics.threads import single_threaded
from revprod_engine.welfare.comparison import MEASURES, MOST_MOVED, Baseline, Case, SolvedMarket
from revprod_engine.welfare.shares import CoPaTh, Shares
from revprod_engine.welfare.systems import Demand, demand_system
from revprod_engine.welfare.technology import MaterialsCurve, OwnCurves


@dataclass(frozen=True, eq=False)
class FittedDemand:
    """One year's demand: its firms, step 4's parameters, and the equilibria that have been solved so far."""

    sellers: Sellers
    step_4: Mapping[str, float] | pd.Series  # beta, centre, delta
    curve: MaterialsCurve
    labor: Floats | float = 0.0  # the output elasticity of labor
    fitted: "FittedDemand | None" = None  # if `sellers` has all firms, the fit to those with a markup above 1
    _solved: dict[tuple[str, str, float], SolvedMarket] = field(default_factory=dict)

    def solve(self, demand: Demand, baseline: Baseline, labor_response: float = 0.0) -> SolvedMarket:
        system, sellers = demand_system(demand), self.sellers
        if (demand, baseline, labor_response) not in self._solved:
            market = sellers.market(self.shares(demand), self.curve, baseline).with_labor(labor_response * self.labor)
            solved = SolvedMarket(
                market, sellers.log_share, sellers.ids, baseline, system.aggregation, sellers.covered_share
            )
            if baseline == "resolved" and solved.welfare.moved_share > MOST_MOVED:
                with suppress(RevprodError):
                    solved.observed = self.solve(demand, "observed", labor_response).welfare
            self._solved[demand, baseline, labor_response] = solved
        return self._solved[demand, baseline, labor_response]

    def shares(self, demand: Demand) -> Shares:
        """Return each firm's fitted share curve, which implies the firm's estimated markup at its own output."""
        fit, sellers = self._fit(demand), self.sellers
        if isinstance(fit, CoPaTh):
            return fit
        level = sellers.log_share if self.fitted else fit.fitted - log_total(fit.fitted)[0]
        return fit.through(sellers.rank, sellers.log_output, level, sellers.markup)

    def curves(self, demand: Demand) -> pd.DataFrame:
        """Return price, revenue and markup against output, at five demand ranks and the mean of any shifter."""
        fit = self._fit(demand)
        ranks = np.array(CURVE_RANKS)
        shares: Shares
        if isinstance(fit, CoPaTh):
            shares = replace(fit, level=fit.level.mean(keepdims=True), log_shock=np.quantile(fit.log_shock, ranks))
        else:
            shares = fit.at_ranks(ranks)
        sellers = self.sellers
        grid = np.linspace(sellers.log_output.min(), sellers.log_output.max(), 60)
        log_share, log_slope, _ = shares(grid[:, None])
        log_revenue = log_share.T.ravel() + (sellers.log_revenue - sellers.log_share)[0]
        output = np.tile(grid, len(ranks))
        columns = {"log_output": output, "log_price": log_revenue - output, "log_revenue": log_revenue}
        return pd.DataFrame({"rank": ranks.repeat(len(grid)), **columns, "markup": np.exp(-log_slope.T.ravel())})

    def cost_of_common_markup(self, elasticity: float, labor_response: float) -> float:
        """Return the cost of market power, in % of revenue, if every firm had the industry's markup."""
        share = np.exp(self.sellers.log_share) @ self.sellers.materials_share
        variable = elasticity + labor_response * float(np.sum(self.labor))
        return float(100 * (1 - variable) * (1 - share / elasticity))

    def _fit(self, demand: Demand) -> CoPaTh | ShareSurface:
        match curves := demand_system(demand).curves:
            case "constant pass-through":
                return self.sellers.shares(self.step_4)
            case "constant markup":
                if self.fitted:  # this market starts from actual sales, which set each firm's level of demand
                    return self.sellers.shares({**self.step_4, "beta": 0.0})
                return self.sellers.shares(self.step_4) if self.step_4["beta"] == 0 else self._ces
            case "spline":
                return (self.fitted or self)._surface
            case _:
                assert_never(curves)

    @cached_property
    def _ces(self) -> CoPaTh:
        """The CES demand system, which is step 4 with the curvature β fixed at 0."""
        sellers, problem = self.sellers, DemandProblem([self.sellers.market_data])
        found = problem.fit_revenue(0.0, np.zeros(1))
        (fit,) = problem.by_year(0.0, found, float(found.squares.sum()))
        if not fit.converged:
            raise RevprodError("The CES demand system did not converge. Choose another demand system.")
        return CoPaTh.with_markups(0.0, fit.centre, fit.delta + fit.shift, sellers.log_output, sellers.markup)

    @cached_property
    def _surface(self) -> ShareSurface:
        with single_threaded():
            return ShareSurface.fit(self.sellers)


class Markets:
    """The fitted demand of each year of a result, built when it is first asked for."""

    def __init__(self, firms: Mapping[int, Firms], tables: RevenueTables, elasticities: pd.Series) -> None:
        """`elasticities` holds the output elasticities of materials, capital and each kind of labor."""
        self._firms, self._curves, self._materials = firms, tables.materials_curve, float(elasticities["materials"])
        self._labor = elasticities.drop(["materials", "capital"])
        self._step_4 = tables.demand.to_dict("index")
        self._built: dict[int, FittedDemand] = {}
        self._with_all_firms: dict[int, FittedDemand] = {}

    def __getitem__(self, year: int) -> FittedDemand:
        if year not in self._built:
            sellers = Sellers.of(self._firms[year])
            if len(sellers.ids) < FEWEST_SELLERS:
                raise RevprodError(" ".join(too_few_sellers(len(sellers.ids))))
            step_4 = {str(name): value for name, value in self._step_4[year].items()}
            self._built[year] = FittedDemand(sellers, step_4, *self._technology(year, sellers))
        return self._built[year]

    def with_all_firms(self, year: int) -> FittedDemand:
        """Return the year's market including firms with a markup of 1 or less. It must start from actual sales."""
        fitted = self[year]
        if len(fitted.sellers.ids) == len(self._firms[year]["markup"]):
            return fitted
        if year not in self._with_all_firms:
            if (np.asarray(self._firms[year]["markup"]) <= 0).any():
                raise RevprodError(
                    "Welfare over all firms cannot be computed, because some firms have a materials elasticity of 0 "
                    "or less. Use a Cobb-Douglas technology."
                )
            sellers = Sellers.everyone(self._firms[year])
            self._with_all_firms[year] = FittedDemand(sellers, fitted.step_4, *self._technology(year, sellers), fitted)
        return self._with_all_firms[year]

    def solve(self, year: int, settings: RevenueSettings, case: Case) -> SolvedMarket:
        """Solve for one year's equilibria, with the demand system and labor response of these settings."""
        if case == "all_firms":
            return self.with_all_firms(year).solve(settings.demand, "observed", settings.labor_response)
        return self[year].solve(settings.demand, case, settings.labor_response)

    def welfare_values(
        self, year: int, settings: RevenueSettings, case: Case, names: Sequence[str] = MEASURES
    ) -> tuple[dict[str, float], str]:
        """Return the named measures of one year's welfare, and a message that says why they are NaN if they are."""
        try:
            welfare = self.solve(year, settings, case).welfare
        except RevprodError as error:
            return dict.fromkeys(names, np.nan), str(error)
        return {name: getattr(welfare, name) for name in names}, ""

    def _technology(self, year: int, sellers: Sellers) -> tuple[MaterialsCurve, Floats | float]:
        """Return the contribution of materials to log output, and the output elasticity of labor."""
        if "materials_bend" not in (firms := self._firms[year]):
            return self._curve(year), float(self._labor.sum())
        names = ["elasticity_materials", "materials_bend", *(f"elasticity_{name}" for name in self._labor.index)]
        own, bends, *labor = (np.asarray(firms[name])[sellers.among] for name in names)
        return OwnCurves(sellers.log_materials, own, bends), np.sum(labor, axis=0).clip(min=0)

    def _curve(self, year: int) -> MaterialsCurve:
        if self._curves is None:
            return MaterialsCurve.constant(self._materials)
        table = self._curves[self._curves["year"] == year]
        return MaterialsCurve(table["log_materials"].to_numpy(), table["elasticity"].to_numpy())
