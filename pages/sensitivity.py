"""The sensitivity of the estimates to the settings, and pinned runs side by side."""

from functools import partial

import streamlit as st

from revprod_engine.dashboard import navigation
from revprod_engine.dashboard.state import workspace
from revprod_engine.dashboard.widgets.display import table
from revprod_engine.dashboard.widgets.exports import offer_fit, pin_control
from revprod_engine.dashboard.widgets.fitting import current_fit, fit_name
from revprod_engine.dashboard.widgets.messages import comparison_caveats, folded_notes, guarded
from revprod_engine.dashboard.widgets.sensitivity import sensitivity
from revprod_engine.dashboard.widgets.text import literal
from revprod_engine.report import comparison, script


def pinned_runs() -> None:
    pins = workspace().pins
    results = {name: fit.result for name, fit in pins.items()}
    differences = comparison.differences(results, {name: fit.data.name for name, fit in pins.items()})
    if len(differences):
        table(differences)
    table(comparison.side_by_side(results))
    comparison_caveats(results)
    for name, result in results.items():
        folded_notes(f"Notes on {literal(name)}", result.all_notes(), not result.converged)
    with st.container(horizontal=True):
        for name in pins:
            remove = partial(workspace().unpin, name)
            st.button(f"Remove {literal(name)}", key=f"unpin.{name}", on_click=remove, help="Forget this run.")


space = workspace()
st.title("Sensitivity to settings", anchor=False)
fit = None
with guarded():
    fit = current_fit(space.revenue)
    st.markdown(fit_name(fit))
    sensitivity(fit, partial(st.header, anchor=False))
    if (last := space.sensitivity.last) is not None:
        code = partial(script.sensitivity, last.request.model, last.request.data.source, last.request.grid)
        offer_fit(fit, {"sensitivity": last.result}, code=code)
with st.expander("Pinned runs, side by side", bool(space.pins)):
    if fit is not None:
        pin_control(fit)
    if space.pins:
        pinned_runs()
navigation.link("trust", "See what you can report")
