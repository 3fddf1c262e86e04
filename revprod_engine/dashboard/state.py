"""Each visitor's workspace: the example at first, or their own after a reload. Visitors share only public data."""

import weakref
from collections.abc import Callable
from typing import Any

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import ScriptRunContext, get_script_run_ctx

from revprod_engine.dashboard import reload
from revprod_engine.dashboard.revenue.workspace import RevenueWorkspace
from revprod_engine.dashboard.visits import Visits

VISITS = Visits()
_TOKENS = reload.ReloadTokens[RevenueWorkspace](lambda session: runtime.get_instance().is_active_session(session))


def workspace() -> RevenueWorkspace:
    if "workspace" not in st.session_state:
        context = get_script_run_ctx()
        session = context.session_id if context else ""
        token = str(st.context.cookies.get(reload.COOKIE, ""))
        if (space := _TOKENS.redeem(token, session)) is None:
            space = RevenueWorkspace.with_example()
            token = _TOKENS.issue(space, session)
        VISITS.enter(session, space.jobs, _emptier(context))
        st.session_state.update(reload_token=token, workspace=space)
    return st.session_state["workspace"]


def _emptier(context: ScriptRunContext | None) -> Callable[[], None]:
    """Return a function that empties this session.

    Streamlit keeps the last session that it served, even once closed.
    """
    if context is None or not runtime.exists():
        return lambda: None
    if (current := runtime.get_instance().get_app_session(context.session_id)) is None:
        return lambda: None
    weak_session, weak_fragments = weakref.ref(current), weakref.ref(context.fragment_storage)

    def empty() -> None:
        if (session := weak_session()) is not None:
            # Each is made new, because its `clear` keeps the widgets' callbacks, which lead to the workspace.
            stores: list[Any] = [session.session_state, weak_fragments()]
            for store in stores:
                store.__init__()

    return empty


def keep_through_reload() -> None:
    """Put the script on the page that lets this tab find its workspace after a reload."""
    workspace()
    st.html(reload.script(st.session_state["reload_token"]), unsafe_allow_javascript=True)
