"""The script that Streamlit runs for every page: the menu, the page, and what is loaded."""

import streamlit as st

from revprod_engine.dashboard import navigation
from revprod_engine.dashboard.state import workspace
from revprod_engine.dashboard.widgets.messages import guarded
from revprod_engine.dashboard.widgets.text import literal

st.set_page_config(page_icon=":material/scatter_plot:", layout="wide")
current = st.navigation(navigation.sections(), expanded=True)
st.set_page_config(page_title=f"{current.title} · revprod")
st.html("<style>.stMainBlockContainer {max-width: 84rem; padding: 3.5rem 3rem 4rem}</style>")

with guarded():
    current.run()

# After the page, which may have loaded other data.
with st.sidebar, guarded():
    data = workspace().data
    st.caption("Loaded data")
    st.markdown(f"**{literal(data.name)}**  \n{data.span}")
