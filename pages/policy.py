"""Taxes, subsidies, a markup cap and spending, tried on the estimated industry."""

import streamlit as st

from revprod_engine.dashboard.state import workspace
from revprod_engine.dashboard.widgets import policy, welfare
from revprod_engine.dashboard.widgets.years import shown_year

st.title("Policy lab", anchor=False)
policy.lab(shown_year(workspace(), beside=welfare.demand_control))
