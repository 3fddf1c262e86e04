"""Elasticities and persistence by quantile, with productivity that no input reveals exactly."""

import streamlit as st

from revprod_engine.dashboard.widgets import latent
from revprod_engine.dashboard.widgets.model_page import model_page
from revprod_engine.dashboard.widgets.model_results import answer, details

st.title("Latent productivity", anchor=False)
st.markdown(
    "Output, labor, materials and investment each measure productivity with noise. This model draws it from all of "
    "them, and lets elasticities and persistence differ between good and bad years. A fit takes about a second for "
    "every 1,000 rows, and you can leave the page meanwhile."
)
fit = model_page("latent", eager=False)
if fit is not None:
    answer(fit)
    latent.bootstrap_cost(fit)
    latent.views(fit)
    st.subheader("Averages over τ, and checks", anchor=False)
    details(fit)
