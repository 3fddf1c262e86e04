"""Each visitor's workspace: the example at first, or their own after a reload. Visitors share only the example."""

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from revprod_engine.dashboard import reload
from revprod_engine.dashboard.revenue.workspace import RevenueWorkspace

_TOKENS = reload.ReloadTokens[RevenueWorkspace](lambda session: runtime.get_instance().is_active_session(session))


def workspace() -> RevenueWorkspace:
    if "workspace" not in st.session_state:
        context = get_script_run_ctx()
        session = context.session_id if context else ""
        token = str(st.context.cookies.get(reload.COOKIE, ""))
        if (space := _TOKENS.redeem(token, session)) is None:
            space = RevenueWorkspace.with_example()
            token = _TOKENS.issue(space, session)
        st.session_state.update(reload_token=token, workspace=space)
    return st.session_state["workspace"]


def keep_through_reload() -> None:
    """Put the script on the page that lets this tab find its workspace after a reload."""
    workspace()
    st.html(reload.script(st.session_state["reload_token"]), unsafe_allow_javascript=True)
