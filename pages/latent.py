"""Elasticities and persistence by quantile, with productivity that no input reveals exactly."""

import pandas as pd
import streamlit as st

from revprod_engine.core.rows import id_order
from revprod_engine.dashboard.analysis import Fit
from revprod_engine.dashboard.widgets.display import chart, chart_grid, table
from revprod_engine.dashboard.widgets.model_page import model_page
from revprod_engine.dashboard.widgets.model_results import answer, details, firm_pictures
from revprod_engine.methods.latent_quantile.report import chain_charts, curve_charts, firm_path, persistence_charts
from revprod_engine.methods.latent_quantile.result import LatentQuantileResult

LatentFit = Fit[LatentQuantileResult]
MOST_FIRMS = 5_000  # in the list to choose from


def views(fit: LatentFit) -> None:
    result, truth = fit.result, fit.true_statistics
    names = ["Elasticities", "Persistence and investment", "Productivity", "The chain", "All coefficients"]
    elasticities, dynamics, productivity, chain, coefficients = st.tabs(names)
    with elasticities:
        curves = fit.kept("elasticities", lambda: curve_charts(result, [*result.inputs, "returns_to_scale"], truth))
        chart_grid(curves, "latent_elasticity")
        st.caption("τ ranks the output shock, not the firm's size. Plain quantile regression ignores productivity.")
    with dynamics:
        curves = fit.kept("dynamics", lambda: curve_charts(result, ["rho", "investment_response", "omega"], truth))
        chart_grid([*curves, *fit.kept("persistence", lambda: persistence_charts(result))], "latent_dynamics")
    with productivity:
        st.caption(
            "These are posterior means, which vary less than productivity does. Do not regress them on their lag."
        )
        firm_pictures(fit)
        one_firm(fit)
    with chain:
        chart_grid(fit.memo("chain", lambda: chain_charts(result)), "latent_chain")
    with coefficients:
        coefficient_tables(result)


@st.fragment
def one_firm(fit: LatentFit) -> None:
    firms, truth = fit.result.firms, fit.true_firms
    ids = firms["firm"].drop_duplicates()
    shown = ids.iloc[id_order(ids)[:MOST_FIRMS]].tolist()
    meaning = f"The list has the first {len(shown):,} firms."
    firm = st.selectbox("Firm", shown, help=meaning, key="latent.firm", width=280)
    true_tfp = None if truth is None else truth["tfp"]
    figure = fit.memo(("firm", firm), lambda: firm_path(firms[firms["firm"] == firm], true_tfp))
    chart(figure, "latent_firm", "One firm's productivity", "Bars are 90% posterior intervals.")


def coefficient_tables(result: LatentQuantileResult) -> None:
    def titled(frame: pd.DataFrame) -> pd.DataFrame:
        return frame.reset_index().rename(columns=str.capitalize)

    st.markdown("#### The quantile equations, by τ")
    table(titled(result.equations()))
    left, right = st.columns([3, 2], gap="large")
    with left:
        st.markdown("#### The static inputs")
        table(
            titled(
                result.tables.static.rename(
                    columns={"omega": "productivity", "sigma": "shock s.d.", "first_sigma": "first year's s.d."}
                )
            )
        )
    with right:
        st.markdown("#### Rates of the exponential tails")
        table(titled(result.tables.tails), digits=1)


st.title("Latent productivity", anchor=False)
st.caption("Output and inputs each measure productivity with error. Elasticities may differ in good and bad years.")
if (fit := model_page("latent")) is not None:
    answer(fit)
    views(fit)
    details(fit)
