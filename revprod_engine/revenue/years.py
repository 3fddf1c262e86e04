"""The years of a result: one at a time, as trends, and under other returns to scale."""

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np
import pandas as pd

from revprod_engine.core.result import Result
from revprod_engine.errors import RevprodError
from revprod_engine.revenue.completion import complete
from revprod_engine.revenue.levels import aggregates

if TYPE_CHECKING:
    from revprod_engine.revenue.model import RevenueModel


class Years(Result):
    """The part of `RevenueResult` that keeps its years on one scale, each with its step 4."""

    model: "RevenueModel"

    @cached_property
    def years(self) -> tuple[int, ...]:
        return tuple(np.unique(self.firms["year"]).tolist())

    @property
    def year(self) -> int:
        return self.years[-1]

    @property
    def elasticities(self) -> pd.Series:
        return self.params.iloc[: list(self.params.index).index("rho")]

    def in_year(self, year: int) -> Self:
        """One year of a result that has several."""
        if year not in self.years:
            raise RevprodError(f"There is no estimate for {year!r}. Choose from {', '.join(map(str, self.years))}.")
        if len(self.years) == 1:
            return self
        if year not in self._by_year:
            tables = {name: of_year(name, table, year) for name, table in self.tables.items()}
            params = pd.concat([tables["years"].iloc[0], tables["demand"].iloc[0]])[self.params.index]
            elsewhere = self.excluded.isna() & (self.panel.data["year"] != year)
            excluded = self.excluded.cat.add_categories("estimated for another year").mask(
                elsewhere, "estimated for another year"
            )
            firms = self.firms[self.firms["year"] == year].reset_index(drop=True)
            alone = replace(
                self, params=params.rename(None), firms=firms, excluded=excluded, tables=tables, bootstrap=None
            )
            self._by_year[year] = complete(alone)
        return self._by_year[year]

    @cached_property
    def _by_year(self) -> dict[int, Self]:
        return {}

    def trends(self) -> pd.DataFrame:
        """By year: the level and growth of TFP, growth of output, markups, the parameters, and welfare."""
        if len(self.years) == 1:
            raise RevprodError("Trends need several years. Set the year to 'all' or 'each', on a panel long enough.")
        figures = pd.DataFrame({year: self.in_year(year).statistics() for year in self.years}).T
        return aggregates(self.firms).join(figures.drop(columns="median_markup"))

    def with_returns_to_scale(self, returns_to_scale: float) -> Self:
        """The result under other returns to scale. Steps 1 and 2 do not depend on it, and are not run again."""
        model = self.model.replace(returns_to_scale=returns_to_scale)
        ratio = model.returns_to_scale / self.model.returns_to_scale
        scaled = {*self.elasticities.index, "productivity_shifter", "innovation_sd", "elasticity"}

        def rescaled(table: pd.DataFrame, names: set[str]) -> pd.DataFrame:
            return table.assign(**{name: table[name] * ratio for name in table.columns if name in names})

        firms = rescaled(self.firms, {"tfp", "markup", "log_output"})
        firms["log_price"] = firms["log_revenue"] - firms["log_output"]
        params = self.params * np.where(self.params.index.isin(scaled), ratio, 1.0)
        tables = {
            name: rescaled(table, scaled) for name, table in self.tables.items() if name in ("years", "materials_curve")
        }
        return complete(
            replace(self, model=model, firms=firms, params=params, tables={**self.tables, **tables}, bootstrap=None)
        )

    @cached_property
    def _last_firms(self) -> pd.DataFrame:
        return self.firms if len(self.years) == 1 else self.firms[self.firms["year"] == self.year]


def of_year(name: str, table: pd.DataFrame, year: int) -> pd.DataFrame:
    if name in ("years", "demand", "price_index"):
        return table.loc[[year]]
    return table[table["year"] == year] if "year" in table else table
