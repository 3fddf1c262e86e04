"""The assumptions behind welfare and policy that need no new fit."""

from functools import partial
from typing import Any

import streamlit as st

from revprod_engine.dashboard.revenue.workspace import RevenueWorkspace
from revprod_engine.dashboard.widgets.display import follow
from revprod_engine.dashboard.widgets.messages import guarded


def assumption_controls(space: RevenueWorkspace) -> None:
    """Draw the controls for the demand system and labor's response. They apply at once, with no new fit."""
    analysis = space.revenue
    assert analysis.fit is not None
    model, specs = analysis.fit.result.model, analysis.model.specs()

    def choose(name: str, value: Any) -> None:
        with guarded():
            analysis.change_without_refit(**{name: value})
            space.revision += 1

    def bound(name: str, key: str) -> dict[str, Any]:
        meaning = f"{specs[name].help} It applies on every page."
        return {"help": meaning, **follow(key, getattr(model, name), partial(choose, name))}

    with st.container(horizontal=True, gap="large"):
        spec = specs["demand"]
        st.selectbox(spec.label, spec.choices, format_func=spec.word, width=320, **bound("demand", "system"))
        label = "Labor's response (0 is fixed, 1 is free)"
        st.slider(label, 0.0, 1.0, step=0.05, width=280, **bound("labor_response", "labor"))
