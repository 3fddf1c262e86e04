"""The dashboard's entry point: `streamlit run app.py`."""

import streamlit as st

from revprod_engine.dashboard import ROUTER
from revprod_engine.dashboard.housekeeping import lifespan

app = st.App(ROUTER, lifespan=lifespan)
