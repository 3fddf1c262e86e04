"""The tables that a result of the revenue estimator holds besides `params` and `firms`."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from revprod_engine.core.tables import Tables
from revprod_engine.methods.revenue.basis import Points, Surface
from revprod_engine.numerics.arrays import Floats
from revprod_engine.numerics.splines import quantiles_of

CURVE_RANKS = (0.1, 0.25, 0.5, 0.75, 0.9)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RevenueTables(Tables):
    revenue_curves: pd.DataFrame  # φ: rank, log_materials, value, year
    control_curves: pd.DataFrame  # λ, with the same columns
    materials_curve: pd.DataFrame | None = None  # of a flexible technology: log_materials, elasticity, year
    years: pd.DataFrame | None = None  # the parameters of steps 1 to 3, indexed by year, if the fit is for several
    price_index: pd.DataFrame | None = None  # log_index, also indexed by year
    chosen: pd.DataFrame | None = None  # one row, of the settings that the auto preset chose
    trimmed: pd.DataFrame | None = None  # of a joint fit: firm, year and markup of the rows that trimming left out
    demand: pd.DataFrame = field(default_factory=pd.DataFrame)  # step 4: beta, gamma, delta, centre, indexed by year

    def in_year(self, year: int) -> Self:
        def rows(table: pd.DataFrame) -> pd.DataFrame:
            return table[table["year"] == year]

        return replace(
            self,
            revenue_curves=rows(self.revenue_curves),
            control_curves=rows(self.control_curves),
            materials_curve=None if self.materials_curve is None else rows(self.materials_curve),
            years=None if self.years is None else self.years.loc[[year]],
            price_index=None if self.price_index is None else self.price_index.loc[[year]],
            trimmed=None if self.trimmed is None else rows(self.trimmed),
            demand=self.demand.loc[[year]],
        )


def curve_table(surface: Surface, points: Points) -> dict[str, Floats]:
    low, high = quantiles_of(points.materials, [0.005, 0.995])
    grid, rank = points.along(np.tile(np.linspace(low, high, 60), len(CURVE_RANKS))), np.repeat(CURVE_RANKS, 60)
    return {"rank": rank, "log_materials": grid.materials, "value": surface(grid, rank)}
