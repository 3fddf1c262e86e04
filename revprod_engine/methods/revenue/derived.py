"""The specification tests, welfare and growth of a fit, which are too slow to compute until they are needed."""

from dataclasses import dataclass
from functools import cached_property
from operator import is_

import numpy as np
import pandas as pd

from revprod_engine.core.growth import columns_by_year
from revprod_engine.core.yearly import GROWTH, aggregates, mean_growth
from revprod_engine.methods.revenue.demand_curves import Markets
from revprod_engine.methods.revenue.estimates import Estimates
from revprod_engine.methods.revenue.labor_markups import LABOR_MARKUPS
from revprod_engine.methods.revenue.sample import input_names
from revprod_engine.methods.revenue.settings import RevenueSettings
from revprod_engine.methods.revenue.specification_tests.assessment import Assessment
from revprod_engine.methods.revenue.specification_tests.lagged_sample import LaggedSample
from revprod_engine.panel.panel import Panel
from revprod_engine.welfare.comparison import CASES, statistic_name

MARKUPS = ("median_markup", "revenue_weighted_markup", "cost_weighted_markup")


@dataclass(frozen=True, eq=False)
class Derived:
    """A cache of the results that follow from one set of estimates. Each is computed when it is first needed.

    Nothing cached here depends on the bootstrap or on which demand system or labor response is chosen, so results that
    differ only in those share one instance. The methods therefore take the settings of the calling result.
    """

    panel: Panel
    fitted_with: RevenueSettings
    estimates: Estimates
    whole: "Derived | None"  # that of the whole fit, if these estimates are one of its years

    def describes(self, panel: Panel, estimates: Estimates) -> bool:
        return panel is self.panel and all(map(is_, self.estimates, estimates))

    @cached_property
    def years(self) -> tuple[int, ...]:
        return tuple(np.unique(self.estimates.firms["year"]).tolist())

    @cached_property
    def last_firms(self) -> pd.DataFrame:
        firms = self.estimates.firms
        return firms if len(self.years) == 1 else firms[firms["year"] == self.years[-1]]

    @cached_property
    def aggregates(self) -> pd.DataFrame:
        return aggregates(self.estimates.firms)

    @cached_property
    def assessment(self) -> Assessment:
        if self.whole is not None and self.fitted_with.fit_kind.common_technology:
            return self.whole.assessment
        data = LaggedSample.of(self.panel, self.fitted_with, self.estimates)
        return Assessment(data, float(self.estimates.params[input_names(self.panel)].sum()))

    @cached_property
    def markets(self) -> Markets:
        if self.whole is not None and self.fitted_with.fit_kind.common_curves:
            return self.whole.markets
        params, firms, tables, *_ = self.estimates
        return Markets(columns_by_year(firms), tables, params[input_names(self.panel)])

    def headline_statistics(self, settings: RevenueSettings) -> dict[str, float]:
        """Return the parameters, the last year's median markups and welfare, and mean growth."""
        firms = self.last_firms
        values = {str(name): value for name, value in self.estimates.params.items()}
        values["median_markup"] = np.median(firms["markup"].to_numpy())
        values |= {f"median_{name}": firms[name].median() for name in LABOR_MARKUPS if name in firms}
        values |= self._welfare_statistics(self.years[-1], settings)
        if len(self.years) > 1:
            values |= {str(name): rate for name, rate in mean_growth(self.aggregates).items()}
        return values

    def yearly_statistics(self, settings: RevenueSettings) -> dict[tuple[str, int], float]:
        """Return a joint fit's statistics for each year, keyed by name and year. Other fits have none."""
        years = self.years
        if not settings.fit_kind.common_curves or len(years) == 1:
            return {}
        columns = {name: self.aggregates[name].tolist() for name in (*MARKUPS, *GROWTH)}
        columns |= {name: self.estimates.tables.demand[name].tolist() for name in ("gamma", "delta")}
        welfare = [self._welfare_statistics(year, settings) for year in years]
        columns |= {name: [each[name] for each in welfare] for name in welfare[0]}
        values = {(name, year): x for name, each in columns.items() for year, x in zip(years, each, strict=True)}
        return {key: x for key, x in values.items() if key not in [(name, years[0]) for name in GROWTH]}

    def _welfare_statistics(self, year: int, settings: RevenueSettings) -> dict[str, float]:
        by_case = {case: self.markets.welfare_values(year, settings, case)[0] for case in CASES}
        return {statistic_name(name, each): x for each, values in by_case.items() for name, x in values.items()}
