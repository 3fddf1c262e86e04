"""Elasticities by quantile of the output shock, with productivity from a proxy (Doty and Song)."""

from revprod_engine.methods.method import Method, Page
from revprod_engine.methods.quantile_proxy.design import QuantileProxyDesign
from revprod_engine.methods.quantile_proxy.model import QuantileProxyModel
from revprod_engine.methods.quantile_proxy.plant_like import PlantLikeDesign
from revprod_engine.methods.quantile_proxy.report import LABELS, QuantileProxyReport
from revprod_engine.simulation.design import SamplePanel

METHOD = Method(
    models=(QuantileProxyModel,),
    labels=LABELS,
    report=QuantileProxyReport,
    designs=(QuantileProxyDesign, PlantLikeDesign),
    samples={
        "quantile-proxy": SamplePanel(
            "Elasticities by quantile",
            "600 simulated firms over 10 years, whose elasticities vary with the output shock, "
            "for quantile LP and ACF.",
            "quantile-proxy",
            parameters={"firms": 600},
        ),
        "plant-like": SamplePanel(
            "Plants with measurement error",
            "500 simulated plants over 8 years, with measurement error in capital and a poor proxy, as in real data. "
            "The true values are known, so you can check each correction.",
            "plant-like",
            parameters={"capital_error": True, "poor_proxy": True},
        ),
    },
    exports=lambda model: (
        "by_quantile",
        "curves",
        "capital_intensity",
        "plain_quantile_regression",
        "tfp_by_quantile",
        "tfp_growth",
        "tfp_dispersion",
        "roots",
        "verdict",
        "checks",
    ),
    page=Page("quantile", "Quantiles with a proxy", "ssid_chart"),
)
