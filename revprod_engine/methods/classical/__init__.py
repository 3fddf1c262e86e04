"""The classical estimators: OLS, the proxy methods, Gandhi–Navarro–Rivers (GNR) and cost shares."""

from revprod_engine.methods.classical.cost_share import CostShareModel
from revprod_engine.methods.classical.designs import GrossOutputDesign, ValueAddedDesign
from revprod_engine.methods.classical.gnr import GNRModel
from revprod_engine.methods.classical.migrations import upgrade
from revprod_engine.methods.classical.ols import OLSModel
from revprod_engine.methods.classical.proxy import ProxyModel
from revprod_engine.methods.classical.report import LABELS, ClassicalReport
from revprod_engine.methods.method import Method, Page
from revprod_engine.simulation.design import SamplePanel

METHOD = Method(
    models=(OLSModel, ProxyModel, GNRModel, CostShareModel),
    labels=LABELS,
    report=ClassicalReport,
    designs=(ValueAddedDesign, GrossOutputDesign),
    samples={
        "value-added": SamplePanel(
            "Value added", "500 simulated firms over 6 years, for OP, LP, ACF and Wooldridge.", "value-added"
        ),
        "gross-output": SamplePanel(
            "Gross output", "500 competitive firms over 6 years, with wages, for GNR and cost shares.", "gross-output"
        ),
    },
    exports=lambda model: ("verdict", "checks"),
    upgrade=upgrade,
    page=Page("classical", "Classical estimators", "function"),
    first_choice=ProxyModel(method="acf"),  # the one that most users expect
    compared_at_first=(OLSModel(), ProxyModel(method="lp"), ProxyModel(method="acf"), GNRModel()),
    fallback_rank=2,
)
