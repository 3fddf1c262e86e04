"""Which years the revenue estimator fits, and which of them the pages show."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from revprod_engine.core.settings import Spec
from revprod_engine.dashboard.analysis import Fit
from revprod_engine.dashboard.state import workspace
from revprod_engine.dashboard.widgets.fitting import estimate, shown_fit
from revprod_engine.dashboard.workspace import Workspace
from revprod_engine.methods.revenue.result import RevenueResult

COUNTED_BY = ("trim", "shock_memory", "instrument", "shifters")  # the settings that decide which firms a year has
POOLING = "One technology for all the years: it is more precise than one year's, and gives trends."


def year_control(spec: Spec, value: int | str | None, key: str) -> int | str | None:
    """The years that the panel can estimate, each with its number of firms. None means the panel's last year."""
    # The controls of COUNTED_BY are drawn later. New labels need a new key to show.
    space, stem = workspace(), key.removesuffix("year")
    chosen = {name: st.session_state.get(stem + name, getattr(space.revenue.model, name)) for name in COUNTED_BY}
    model = space.revenue.model.replace(**chosen)
    windows = space.windows(model)
    several = isinstance(value, str) or len(space.usable_years(model)) > 1
    options: list[Any] = [*spec.choices * several, *windows.index.tolist()]
    year = st.selectbox(
        spec.label,
        options,
        options.index(value) if value in options else len(options) - 1 if options else None,
        format_func=lambda year: spec.word(year) if isinstance(year, str) else f"{year} ({windows[year]:,} firms)",
        placeholder="No year has enough history",
        help=f"A firm counts in a year if it has that year and the {model.span - 1} before it. Pooling fits one "
        "technology to all the years; each year on its own lets the technology change.",
        key=f"{list(chosen.values())}.{key}",
    )
    return None if year != value and year == space.data.panel.years[-1] else year


def pool(space: Workspace) -> bool:
    """Estimate all years pooled. False if that has failed."""
    space.revenue.model = space.revenue.model.replace(year="all")
    space.revision += 1
    return estimate(space.revenue)


def pooling_offer(space: Workspace) -> bool:
    """Recommend pooling where one year of several is chosen, and say whether the visitor accepts. Call it in a row."""
    years = space.usable_years()
    if len(years) < 2 or isinstance(space.revenue.model.year, str):
        return False
    asked = st.button("Pool all years", icon=":material/stacks:", help=POOLING)
    st.caption(f"**Recommended:** this panel can estimate {len(years)} years. Pooled, they are more precise.")
    return asked


def shown_year(
    space: Workspace, offer_refit: bool = True, beside: Callable[[Workspace], None] | None = None
) -> Fit[RevenueResult]:
    """`shown_fit` for pages about one year, with the selector that they share. `beside` draws in its row."""
    fit = shown_fit(space.revenue, offer_refit)
    years = fit.result.years
    year = space.year if space.year in years else years[-1]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if beside is not None:
            beside(space)
        if len(years) == 1:
            return fit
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
    return fit.in_year(year)


def last_year_caption(*results: Any) -> None:
    """Say so where figures that belong to one year come from results of several."""
    years = {result.year for result in results if isinstance(result, RevenueResult) and len(result.years) > 1}
    if years:
        which = f"the last year, {years.pop()}" if len(years) == 1 else "each one's last year"
        st.caption(
            f":material/info: The revenue estimator covers several years. Its median markup, demand, welfare and "
            f"any elasticities that are not pooled are those of {which}."
        )
