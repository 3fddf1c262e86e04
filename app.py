"""The dashboard's entry point: `streamlit run app.py`."""

import streamlit as st

from revprod_engine.dashboard import ROUTER

app = st.App(ROUTER)
