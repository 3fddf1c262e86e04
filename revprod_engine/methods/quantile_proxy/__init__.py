"""Elasticities by quantile of the output shock, with productivity from a proxy (Doty and Song)."""

from revprod_engine.methods.method import Method, Page
from revprod_engine.methods.quantile_proxy.design import QuantileProxyDesign
from revprod_engine.methods.quantile_proxy.model import QuantileProxyModel
from revprod_engine.methods.quantile_proxy.report import LABELS, QuantileProxyReport
from revprod_engine.simulation.design import SamplePanel

METHOD = Method(
    models=(QuantileProxyModel,),
    labels=LABELS,
    report=QuantileProxyReport,
    designs=(QuantileProxyDesign,),
    samples={
        "quantile-proxy": SamplePanel(
            "Elasticities by quantile",
            "600 simulated firms over 10 years, whose elasticities vary with the output shock, "
            "for quantile LP and ACF.",
            "quantile-proxy",
            parameters={"firms": 600},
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
    ),
    page=Page("quantile", "Quantiles with a proxy", "ssid_chart"),
)
