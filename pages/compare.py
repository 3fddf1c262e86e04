"""Several methods on one panel, and the paper's experiment."""

import streamlit as st

from revprod_engine.dashboard.state import workspace
from revprod_engine.dashboard.widgets import contest, teaching
from revprod_engine.dashboard.widgets.messages import guarded, stale, stale_data
from revprod_engine.dashboard.widgets.text import literal

space = workspace()
st.title("Compare", anchor=False)
loaded, experiment = st.tabs(["Methods on the loaded panel", "The paper's experiment: revenue is not output"])

with loaded, guarded():
    with st.container(border=True):
        asked = contest.contest_controls(space)
    if space.comparison.last is not None:
        run, outcome = space.comparison.last
        with st.container():
            st.caption(f"{literal(run.data.name)} · {run.data.span}")
            if run.data.panel.digest != space.data.panel.digest:
                stale_data(run.data.name, space.data.name)
            elif asked is None or asked._replace(data=run.data) != run:
                stale("The methods or their settings have changed.")
            for label, reason in outcome.failures.items():
                st.warning(f"**{literal(label)} has no estimate.** {literal(reason)}", icon=":material/error:")
        if outcome.results:
            contest.coefficients(run, outcome)
            for tab, name in zip(st.tabs(["Productivity", "Markups"]), ("tfp", "markup"), strict=True):
                with tab:
                    contest.firm_measure(run, outcome, name)
            contest.downloads(run, outcome)

with experiment, guarded():
    teaching.experiment(space)
