"""Fits of any model, kept under a name and compared side by side."""

from typing import Any

import streamlit as st

from revprod_engine.dashboard.analysis import Fit
from revprod_engine.dashboard.state import workspace
from revprod_engine.dashboard.widgets.display import download, table
from revprod_engine.dashboard.widgets.exports import table_downloads
from revprod_engine.dashboard.widgets.messages import folded_warnings, guarded
from revprod_engine.dashboard.widgets.text import literal
from revprod_engine.dashboard.widgets.years import last_year_caption
from revprod_engine.report import comparison


def pin_control(fit: Fit[Any], key: str = "pin") -> None:
    with st.form(key, clear_on_submit=True, border=False):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            name = st.text_input(
                "Name for this run",
                max_chars=40,
                placeholder="Optional",
                help="It heads the run's column in the comparison.",
                key=f"{key}.name",
                width=320,
            )
            asked = st.form_submit_button(
                "Pin this run", icon=":material/keep:", help="Keep this fit, to compare it on the Sensitivity page."
            )
        if asked:
            with guarded():
                st.toast(f"Pinned as {literal(workspace().pin(name, fit))}.", icon=":material/keep:")


def pinned_runs() -> None:
    pins = workspace().pins
    if not pins:
        st.caption("Nothing is pinned. Pin this run, change a setting or the data, and pin again.")
        return
    results = {name: fit.result for name, fit in pins.items()}
    differences = comparison.differences(results, {name: fit.data.name for name, fit in pins.items()})
    if len(differences):
        st.markdown("#### What differs")
        table(differences)
    elif len(pins) > 1:
        st.caption("These runs have the same data and settings.")
    st.markdown("#### Estimates")
    table(comparison.side_by_side(results))
    last_year_caption(*results.values())
    if any(result.bootstrap is not None for result in results.values()):
        st.caption("Standard errors are in parentheses.")
    for name, result in results.items():
        folded_warnings(name, result.all_notes(), not result.converged)
    with st.container(horizontal=True):
        table_downloads(results, "pinned")
        download("Pinned runs (CSV)", "pinned_runs", lambda: comparison.stacked(results))
        for name in pins:
            st.button(
                f"Remove {literal(name)}",
                key=f"unpin.{name}",
                on_click=workspace().unpin,
                args=(name,),
                icon=":material/close:",
                help="Take this run out of the comparison.",
            )
