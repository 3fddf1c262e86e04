"""Which years the revenue estimator fits, and which of them the pages show."""

from dataclasses import dataclass
from functools import partial

import pandas as pd
import streamlit as st

from revprod_engine.core.draws import Bootstrap
from revprod_engine.dashboard.analysis import Fit
from revprod_engine.dashboard.memo import Memo
from revprod_engine.dashboard.revenue.workspace import RevenueWorkspace
from revprod_engine.dashboard.widgets.display import follow
from revprod_engine.dashboard.widgets.fitting import estimate
from revprod_engine.methods.revenue.model import RevenueModel
from revprod_engine.methods.revenue.result import RevenueResult


@dataclass(frozen=True, eq=False, kw_only=True)
class YearFit(Fit[RevenueResult]):
    """One year of a fit, which may have several."""

    whole: Fit[RevenueResult]

    @property
    def is_last(self) -> bool:
        return self.result.year == self.whole.result.year

    @property
    def has_intervals(self) -> bool:
        """Whether a bootstrap covers this year. Only a joint fit's covers every year, and any other the last."""
        return self.is_last or self.result.model.fit_kind.common_curves

    @property
    def reported(self) -> RevenueResult:
        """The result with this year's parameters, and their standard errors if there are any."""
        borrows = self.is_last and self.result.bootstrap is None and self.whole.result.bootstrap is not None
        return self.whole.result if borrows else self.result

    @property
    def bootstrap(self) -> Bootstrap | None:
        """The draws for this year's estimates."""
        return self.reported.bootstrap

    def uncertainty(self, name: str) -> pd.Series | None:
        if self.result.bootstrap is not None:
            return super().uncertainty(name)
        pooled = self.result.model.fit_kind.common_technology and name in self.result.elasticities
        return self.whole.uncertainty(name) if self.is_last or pooled else None


def in_year(fit: Fit[RevenueResult], year: int) -> YearFit:
    return YearFit(
        fit.model, fit.data, fit.result.in_year(year), fit.seconds, fit.memo(("year", year), Memo), whole=fit
    )


def estimate_with(space: RevenueWorkspace, model: RevenueModel) -> bool:
    """Adopt these settings and estimate. Return False if the fit failed."""
    space.use(model)
    return estimate(space.revenue)


def year_shown(space: RevenueWorkspace, fit: Fit[RevenueResult]) -> YearFit:
    """Return the year that the pages show, with a control to choose it if the fit has several."""
    years = fit.result.years
    year = space.year if space.year in years else years[-1]
    if len(years) > 1:
        meaning = "Markups, demand and welfare are those of this year. Nothing is estimated again."
        st.selectbox("Year shown", years, help=meaning, **follow("shown", year, partial(setattr, space, "year")))
    return in_year(fit, year)
