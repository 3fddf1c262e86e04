"""Keeps the browser's address in step with the workspace, and opens the state that a shared address names."""

from urllib.parse import urlencode

import streamlit as st

from revprod_engine.base.errors import RevprodError
from revprod_engine.dashboard.revenue import links
from revprod_engine.dashboard.revenue.workspace import RevenueWorkspace
from revprod_engine.dashboard.revenue.years import estimate_with
from revprod_engine.dashboard.widgets.text import literal

PAGES = ("", "estimate", "trust", "markups", "demand", "welfare", "policy", "trends")  # by their routes
PENDING = "link.pending"  # in the session: the query of a link that has yet to be opened


def read(space: RevenueWorkspace) -> None:
    """Open the state that the address names.

    Only a tab's first address is read, because a quick second move of a slider can arrive with the earlier address.
    """
    if PENDING not in st.session_state:
        given = st.query_params.to_dict()
        st.session_state[PENDING] = given if links.has_state(given) and given != links.query(space) else {}
    if not (given := st.session_state[PENDING]):
        return
    if not space.data.link and not _may_replace(space):
        return
    st.session_state[PENDING] = {}
    try:
        state = links.state(given)
    except RevprodError as error:
        st.info(f"**This link could not be opened.** {literal(error)}", icon=":material/link_off:")
        return
    space.load(state.data)
    space.year = state.year
    if not state.model.lacks(state.data.panel):
        estimate_with(space, state.model)


def _may_replace(space: RevenueWorkspace) -> bool:
    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        st.markdown(f"This link opens other data, in place of **{literal(space.data.name)}**.")
        st.button("Keep my data", on_click=lambda: st.session_state.update({PENDING: {}}), help="Ignore the link.")
        return st.button("Open the link", help="It replaces the loaded data and their estimates.")


def write(space: RevenueWorkspace, route: str) -> None:
    """Replace the address in place. Setting `st.query_params` would add an entry to the browser's history."""
    query = urlencode(links.query(space))  # which leaves nothing that could end the script's string
    script = f'history.replaceState(history.state, "", location.pathname + "{"?" if query else ""}{query}")'
    st.html(f"<script data-route='{route}'>{script}</script>", unsafe_allow_javascript=True)
