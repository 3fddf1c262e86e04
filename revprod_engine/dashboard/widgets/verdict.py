"""Show a fit's grades, the remedies for its warnings, and the specification tests behind them."""

from typing import Any

import pandas as pd
import streamlit as st

from revprod_engine.base.labels import describe
from revprod_engine.core.checked import CheckedResult
from revprod_engine.core.estimator import Model
from revprod_engine.core.grades import Remedy
from revprod_engine.core.report import report_on
from revprod_engine.dashboard.analysis import Fit
from revprod_engine.dashboard.state import workspace
from revprod_engine.dashboard.widgets.display import chart_grid, folded, table
from revprod_engine.dashboard.widgets.fitting import estimate
from revprod_engine.dashboard.widgets.messages import guarded
from revprod_engine.dashboard.widgets.text import badge, literal, prose

MOST_COMPARED = 8


def verdict_of(fit: Fit[Any]) -> pd.DataFrame | None:
    return fit.memo("verdict", report_on(fit.result).verdict)


def remedies(fit: Fit[Any]) -> None:
    """Draw a button for each remedy, and what the last one changed."""
    if isinstance(result := fit.result, CheckedResult):
        with st.container(horizontal=True):
            for remedy in {remedy.label: remedy for remedy in result._remedies().values()}.values():
                remedy_button(fit, remedy, remedy.label)
        before_and_after(fit)


def _refit(model: Model) -> None:
    space = workspace()
    analysis = space.analysis(model.name)
    analysis.model = model
    space.revision += 1
    estimate(analysis)
    st.rerun()


def remedy_button(fit: Fit[Any], remedy: Remedy, key: str) -> None:
    """Draw a button that fits the model again with the remedy's settings."""
    meaning = "Fit again with this change. You will see both sets of estimates, and can go back."
    if st.button(remedy.label, key=f"remedy.{key}", icon=":material/healing:", help=meaning):
        try_instead(fit, fit.result.model.replace(**remedy.settings))


def try_instead(fit: Fit[Any], model: Model) -> None:
    """Fit other settings of the same method, and remember this fit for `before_and_after`."""
    before = fit.result.statistics()[report_on(fit.result).key_statistics()]
    st.session_state["remedied"] = model, fit.data.panel.digest, fit.model, before
    _refit(model)


def before_and_after(fit: Fit[Any]) -> None:
    """If this fit came from a remedy's button, show the estimates that changed and a button to undo it."""
    model, digest, earlier, before = st.session_state.get("remedied", (None,) * 4)
    if (model, digest) != (fit.model, fit.data.panel.digest):
        return
    both = pd.DataFrame({"Before": before, "Now": fit.result.statistics().reindex(before.index)})
    moved = (both["Before"] - both["Now"]).abs() > 5e-4
    both = both[moved] if moved.any() else both
    with st.container(border=True):
        table(both.head(MOST_COMPARED).rename(index=describe).rename_axis("What changed").reset_index())
        if st.button("Go back", icon=":material/undo:", help="Return to the settings that you had before."):
            _refit(earlier)


def tests_fold(fit: Fit[Any]) -> None:
    """Draw each specification test and its answer, and what follows for each kind of estimate."""
    result, verdict = fit.result, verdict_of(fit)
    if verdict is None or (fold := folded("Specification tests", "tests")) is None:
        return
    with fold:
        columns = ["rejected", "statistic", "question", "meaning"]
        for rejected, statistic, question, meaning in result.checks()[columns].to_numpy():
            st.markdown(f"**{literal(question)}** {outcome_badge(rejected, pd.notna(statistic))}  \n{prose(meaning)}")
        with guarded(), st.spinner("Computing the confidence set for the elasticities…"):
            chart_grid(fit.memo("evidence", report_on(result).evidence), "evidence")
        for title, grade, step in verdict[["title", "grade", "next_step"]].to_numpy():
            st.markdown(f"**{literal(title)}** {badge(grade)} {prose(step)}")
        st.caption("A test that does not reject does not confirm the model.")


def outcome_badge(rejected: bool, run: bool = True) -> str:
    return ":orange-badge[Rejected]" if rejected else f":gray-badge[Not {'rejected' if run else 'tested'}]"
