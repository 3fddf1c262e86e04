"""Estimate each industry on its own, and compare them."""

import streamlit as st

from revprod_engine.dashboard import navigation
from revprod_engine.dashboard.state import workspace
from revprod_engine.dashboard.widgets import industries
from revprod_engine.dashboard.widgets.display import script_expander
from revprod_engine.dashboard.widgets.exports import analysis_downloads
from revprod_engine.dashboard.widgets.feeds import fed, methods_list
from revprod_engine.dashboard.widgets.messages import stale, stale_data
from revprod_engine.dashboard.widgets.sources import load_industries
from revprod_engine.dashboard.widgets.text import literal
from revprod_engine.report.script import reproduce

space = workspace()
data = space.data.whole or space.data
st.title("Industries", anchor=False)

asked = None
with st.container(border=True):
    if not data.panel.has("group"):
        st.markdown(
            f"**{literal(data.name)} has no industry column.** To estimate each industry on its own, upload a file "
            "on the Data page and choose its column for *Industry*."
        )
        with st.container(horizontal=True, vertical_alignment="center"):
            meaning = "Load a sample with an industry column. It replaces the loaded data."
            st.button("Try three simulated industries", help=meaning, on_click=load_industries, args=(space,))
            navigation.link("data", "Go to the Data page")
    elif names := list(fed(data).query("ready")["model"].unique()):
        st.markdown(f"**{literal(data.name)}** has {data.panel.data['group'].nunique():,} industries.")
        asked = industries.split_controls(space, data, names)
    else:
        methods_list(data)
        navigation.link("data", "Change the data or its columns")

if space.industries.last is not None:
    split, groups = space.industries.last
    if split.data.panel.digest != data.panel.digest:
        stale_data(split.data.name, data.name)
    elif asked is not None and asked._replace(data=split.data) != split:
        stale()
    if groups:
        industries.comparison(groups, split.data)
    industries.skipped(groups)
    if absent := groups.panel.data["group"].isna().sum():
        st.caption(f"{absent:,} rows have no industry, and are left out.")
    if groups:
        industries.estimates(groups)
        industries.open_control(space, groups, split.data)
        code = reproduce(groups, split.data.source)
        st.subheader("Take it with you", anchor=False)
        analysis_downloads(groups, code, "industries")
        script_expander(code)
