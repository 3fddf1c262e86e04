"""Each visitor's workspace: the example at first, or their own after a reload. Visitors share only the example."""

import gc
from dataclasses import replace
from functools import cache

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

import revprod_engine as rp
from revprod_engine.core.model import quiet
from revprod_engine.dashboard import tickets
from revprod_engine.dashboard.analysis import Analysis, Fit
from revprod_engine.dashboard.dataset import Dataset
from revprod_engine.dashboard.memo import Memo
from revprod_engine.dashboard.workspace import Workspace, default_model
from revprod_engine.methods.revenue.result import RevenueResult

EXAMPLE = "Simulated example"
_TICKETS = tickets.Tickets[Workspace](lambda session: runtime.get_instance().is_active_session(session))


def workspace() -> Workspace:
    if "workspace" not in st.session_state:
        context = get_script_run_ctx()
        session = context.session_id if context else ""
        ticket = str(st.context.cookies.get(tickets.COOKIE, ""))
        if (space := _TICKETS.redeem(ticket, session)) is None:
            space = _with_example()
            ticket = _TICKETS.issue(space, session)
        st.session_state.update(ticket=ticket, workspace=space)
    return st.session_state["workspace"]


def keep_through_reload() -> None:
    workspace()
    st.html(tickets.script(st.session_state["ticket"]), unsafe_allow_javascript=True)


def _with_example() -> Workspace:
    data = replace(_example().data, memo=Memo())
    fit = replace(_example(), data=data, memo=Memo())
    return Workspace(data, {rp.RevenueModel.name: Analysis(default_model(data), fit)})


@cache
def _example() -> Fit[RevenueResult]:
    data = Dataset.simulated(EXAMPLE, rp.simulate("copath", seed=1))
    fit = Analysis[rp.RevenueModel, RevenueResult](default_model(data)).plan(data)(quiet)
    # Streamlit collects garbage after every run. This spares it the libraries' objects, which never die.
    gc.collect()
    gc.freeze()
    return fit
