"""Starting a fit, and saying which fit a page shows."""

from typing import Any

import streamlit as st

from revprod_engine.dashboard import navigation
from revprod_engine.dashboard.analysis import Analysis, Fit, R
from revprod_engine.dashboard.state import workspace
from revprod_engine.dashboard.widgets.messages import guarded, show_notes
from revprod_engine.dashboard.widgets.text import literal
from revprod_engine.settings import Spec


def estimate(analysis: Analysis[Any, Any]) -> bool:
    """Fit the loaded data under a progress bar, and say whether that worked. An error is shown in the bar's place."""
    bar = st.empty()

    def progress(done: float, message: str) -> None:
        bar.progress(min(max(done, 0.0), 1.0), literal(message))

    with guarded():
        try:
            analysis.run(workspace().data, progress)
        finally:
            bar.empty()
        return True
    return False


def shown_fit(analysis: Analysis[Any, R], offer_refit: bool = True) -> Fit[R]:
    """The last good fit, under a line that names it and a mark if it is stale. Pages of results start here."""
    data, fit = workspace().data, analysis.fit
    assert fit is not None, "the workspace starts with a fit, and never drops one"
    years = fit.result.firms["year"]
    span = "–".join(str(year) for year in sorted({years.min(), years.max()}))
    st.caption(f"{literal(fit.data.name)} · year {span} · {fit.result.n:,} firms")
    if change := analysis.staleness(data):
        cause = (
            f"These results are for {literal(fit.data.name)} as it was estimated, not for the data now loaded "
            f"({literal(data.name)})."
            if change == "data"
            else "The settings have changed since these results were estimated."
        )
        st.warning(f"**Stale results.** {cause}", icon=":material/history:")
        if offer_refit:
            with st.container(horizontal=True, vertical_alignment="center"):
                asked = st.button("Estimate again", type="primary", help="Fit the loaded data with the settings.")
                navigation.link("estimate", "Review the settings")
            if asked and estimate(analysis):
                st.rerun()
    show_notes(fit.result.notes, "convergence")
    return fit


def year_control(spec: Spec, value: int | None, key: str) -> int | None:
    """The years that the panel can estimate, each with its number of firms. None means the panel's last year."""
    # The counts depend on the trimming, whose control is drawn later. New labels need a new key to show.
    trim = st.session_state.get(key.replace(".year", ".trim"), workspace().revenue.model.trim)
    windows = workspace().windows(trim)
    years = [int(year) for year in windows.index]
    year = st.selectbox(
        spec.label,
        years,
        years.index(value) if value in years else len(years) - 1 if years else None,
        format_func=lambda year: f"{year} ({windows[year]:,} firms)",
        placeholder="No year has enough history",
        help=spec.help,
        key=f"{trim}.{key}",
    )
    return None if year == workspace().data.panel.years[-1] else year
