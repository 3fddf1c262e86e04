"""The script that Streamlit runs for every page: the menu, the page and the status bar."""

from pathlib import Path

import streamlit as st

from revprod_engine.dashboard import navigation
from revprod_engine.dashboard.capacity import TRAFFIC
from revprod_engine.dashboard.revenue import address
from revprod_engine.dashboard.state import keep_through_reload, workspace
from revprod_engine.dashboard.widgets import exports
from revprod_engine.dashboard.widgets.jobs import all_jobs, unasked_status
from revprod_engine.dashboard.widgets.messages import guarded
from revprod_engine.dashboard.widgets.text import literal

# Drawn here, because Streamlit fetches a Material or emoji page icon from another host.
MARK = (
    '<rect width="32" height="32" rx="7" fill="#1668A8"/><g fill="#FFF"><circle cx="9" cy="23" r="3"/>'
    '<circle cx="17" cy="18" r="3"/></g><circle cx="23" cy="9" r="3.5" fill="#F5A623"/>'
)
NAME = '<text x="41" y="23" font-family="sans-serif" font-size="21" font-weight="700" fill="#2F86C9">revprod</text>'
SVG = '<svg xmlns="http://www.w3.org/2000/svg" width="{0}" height="32" viewBox="0 0 {0} 32">{1}</svg>'


def land_jobs() -> None:
    """Store the results of finished jobs.

    This is a function because Streamlit keeps a script's global variables after its visitor has gone.
    """
    for job in workspace().jobs.collect():
        if job.kind == "long":
            st.toast(f"{literal(job.title)}: done.", icon=":material/check_circle:")


def status_bar() -> None:
    """Draw the bar at the foot of every page, with the loaded data, the jobs and the Export button."""
    data = workspace().data
    keep_through_reload()
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False):
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="loaded"):
            st.caption("Loaded data", width="content")
            st.markdown(f"**{literal(data.name)}** · {data.span}", width="content")
        with st.container(key="reminder"):
            if not unasked_status() and data.simulation is None:
                st.caption("Closing this tab ends your work. Export saves it.", text_alignment="right")
        exports.export_button()
    all_jobs()


def draw() -> None:
    st.set_page_config(page_icon=SVG.format(32, MARK), layout="wide")
    st.logo(SVG.format(140, MARK + NAME), size="large")
    current = st.navigation(navigation.sections(), position="top")
    st.set_page_config(page_title=f"{current.title} · revprod")
    st.html(Path(__file__).with_name("style.css"))

    st.session_state["drawn"] = False
    exports.withdraw()
    with guarded():
        land_jobs()
    bar = st.container(key="status", gap="xsmall")  # placed first, so that it stays put whatever the page draws
    linked = current.url_path in address.PAGES
    with st.container(key="link"), guarded():
        if linked:
            address.read(workspace())
    with guarded():
        current.run()
    with bar, guarded():  # filled last, because the page may load other data
        status_bar()
        if linked:
            address.write(workspace(), current.url_path)
    exports.show_dialog()
    st.session_state["drawn"] = True


with TRAFFIC.serving():
    draw()
