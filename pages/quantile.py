"""Elasticities over the quantiles of output, with a proxy for productivity."""

import streamlit as st

from revprod_engine.dashboard.widgets import quantile_proxy
from revprod_engine.dashboard.widgets.model_page import model_page
from revprod_engine.dashboard.widgets.model_results import details

st.title("Quantiles with a proxy", anchor=False)
fit = model_page("quantile")
if fit is not None:
    quantile_proxy.answer(fit)
    quantile_proxy.views(fit)
    st.subheader("The mean stage", anchor=False)
    details(fit)
