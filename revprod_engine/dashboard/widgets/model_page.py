"""The frame of a page for one model, or for a family of them: the settings at the left, and the fit.

fit = model_page("classical")  # the name of the method's `Page`
if fit is not None:
    model_results(fit)
"""

from typing import Any

import streamlit as st

from revprod_engine.base.sentences import upper_first
from revprod_engine.core.estimator import Model
from revprod_engine.dashboard.analysis import Analysis, Fit
from revprod_engine.dashboard.methods import defining_settings, first_choice, method_of, methods_on, starting_settings
from revprod_engine.dashboard.state import workspace
from revprod_engine.dashboard.widgets.display import follow, side_panel
from revprod_engine.dashboard.widgets.fitting import current_fit, fit_name, industry_control
from revprod_engine.dashboard.widgets.messages import guarded
from revprod_engine.dashboard.widgets.settings import settings_controls
from revprod_engine.dashboard.widgets.standard_errors import standard_errors
from revprod_engine.dashboard.workspace import Workspace


def model_page(page: str, draws: int = 100) -> Fit[Any] | None:
    """Draw the controls, and return the fit to show once there is one. `draws` is the bootstrap's default."""
    space = workspace()
    side = side_panel()
    with side:
        industry_control()
        analysis = _method_control(space, page)
        method = method_of(analysis.model)
        with guarded():
            key = f"{page}.{space.revision}.{analysis.name}"
            analysis.model = settings_controls(analysis.model, key, columns=1, hidden=defining_settings(method))
        meaning = "Go back to this method's usual settings."
        st.button("Reset", type="tertiary", on_click=_reset, args=(space, analysis), help=meaning)
    fit = None
    with guarded():
        fit = current_fit(analysis)
        st.markdown(fit_name(fit))
        with side:
            standard_errors(analysis, page, draws)
    return fit


def _method_control(space: Workspace, page: str) -> Analysis[Any, Any]:
    methods = methods_on(page)
    if page not in space.chosen:
        analysis = space.choose(first_choice(page, space.data.panel) or methods[0])
        if analysis.model in (method := method_of(analysis.model), _starting(space, method, simulated=False)):
            _reset(space, analysis)
    analysis = space.analysis(space.chosen[page])
    if len(methods) > 1:
        by_label = {upper_first(method.label): method for method in methods}

        def choose(label: str) -> None:
            space.choose(by_label[label])

        st.selectbox(
            "Method",
            list(by_label),
            help="Each method keeps its own settings. The Compare page runs several at once.",
            **follow(f"{page}.choice", upper_first(method_of(analysis.model).label), choose),
        )
    return analysis


def _starting(space: Workspace, method: Model, simulated: bool) -> Model:
    return starting_settings(method, space.data_for(method).panel, simulated)


def _reset(space: Workspace, analysis: Analysis[Any, Any]) -> None:
    method = method_of(analysis.model)
    analysis.model = _starting(space, method, space.data_for(method).simulation is not None)
    space.revision += 1
