"""Which years the revenue estimator fits, and which of them the pages show."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd
import streamlit as st

from revprod_engine.core.draws import Bootstrap
from revprod_engine.dashboard.analysis import Fit
from revprod_engine.dashboard.memo import Memo
from revprod_engine.dashboard.revenue.workspace import RevenueWorkspace
from revprod_engine.dashboard.widgets.fitting import estimate, shown_fit
from revprod_engine.methods.revenue.result import RevenueResult

POOLING = "One technology for all the years: it is more precise than one year's, and gives trends."


@dataclass(frozen=True, eq=False, kw_only=True)
class YearFit(Fit[RevenueResult]):
    """One year of a fit, which may have several."""

    whole: Fit[RevenueResult]

    @property
    def is_last(self) -> bool:
        return self.result.year == self.whole.result.year

    @property
    def bootstrap(self) -> Bootstrap | None:
        """The draws for this year's figures. A bootstrap of several years keeps only those of the last."""
        return self.whole.result.bootstrap if self.is_last else None

    def uncertainty(self, name: str) -> pd.Series | None:
        pooled = self.result.model.year == "all" and name in self.result.elasticities
        return self.whole.uncertainty(name) if self.is_last or pooled else None


def in_year(fit: Fit[RevenueResult], year: int) -> YearFit:
    return YearFit(
        fit.model, fit.data, fit.result.in_year(year), fit.seconds, fit.memo(("year", year), Memo), whole=fit
    )


def pool(space: RevenueWorkspace) -> bool:
    """Estimate all years pooled. False if that has failed."""
    space.revenue.model = space.revenue.model.replace(year="all")
    space.revision += 1
    return estimate(space.revenue)


def pooling_offer(space: RevenueWorkspace) -> bool:
    """A button that recommends pooling, if only one of several usable years is chosen. True if it was pressed."""
    years = space.usable_years()
    if len(years) < 2 or isinstance(space.revenue.model.year, str):
        return False
    asked = st.button("Pool all years", icon=":material/stacks:", help=POOLING)
    st.caption(f"**Recommended:** this panel can estimate {len(years)} years. Pooled, they are more precise.")
    return asked


def shown_year(
    space: RevenueWorkspace, offer_refit: bool = True, beside: Callable[[RevenueWorkspace], None] | None = None
) -> YearFit:
    """`shown_fit` for pages about one year, with the year selector. `beside` draws another control next to it."""
    fit = shown_fit(space.revenue, offer_refit)
    years = fit.result.years
    year = space.year if space.year in years else years[-1]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if beside is not None:
            beside(space)
        if len(years) == 1:
            return in_year(fit, year)
        st.session_state["shown"] = year
        st.selectbox(
            "Year shown",
            years,
            help="Markups, demand and welfare are this year's, on every page. Nothing is estimated again.",
            key="shown",
            on_change=lambda: setattr(space, "year", st.session_state["shown"]),
            width=160,
        )
        if fit.result.bootstrap is not None and year != years[-1]:
            st.caption(f":material/info: Intervals for markups, demand and welfare are for year {years[-1]} only.")
    return in_year(fit, year)
