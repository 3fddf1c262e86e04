"""The revenue estimator of Chow, Kasahara and Sugita (2026), with a module for each step."""

from revprod_engine.methods.method import Method, Page
from revprod_engine.methods.revenue.designs.constant_response import ConstantResponseDesign
from revprod_engine.methods.revenue.designs.copath import CoPaThDesign
from revprod_engine.methods.revenue.designs.endogenous import EndogenousDesign
from revprod_engine.methods.revenue.designs.extended import ExtendedDesign
from revprod_engine.methods.revenue.designs.realistic import RealisticDesign
from revprod_engine.methods.revenue.migrations import upgrade
from revprod_engine.methods.revenue.model import RevenueModel
from revprod_engine.methods.revenue.report.labels import LABELS
from revprod_engine.methods.revenue.report.summary import RevenueReport
from revprod_engine.simulation.design import SamplePanel

METHOD = Method(
    models=(RevenueModel,),
    labels=LABELS,
    report=RevenueReport,
    designs=(CoPaThDesign, ConstantResponseDesign, ExtendedDesign, EndogenousDesign, RealisticDesign),
    samples={
        "copath": SamplePanel(
            "The paper's industry",
            "600 simulated firms over 5 years, facing demand with constant pass-through.",
            "copath",
        ),
        "constant-response": SamplePanel(
            "A hard case",
            "300 simulated firms over 4 years, with weak instruments and a cost column.",
            "constant-response",
        ),
        "growth": SamplePanel(
            "A growing industry",
            "400 simulated firms over 10 years, with a price index and TFP that grows 2% a year. Use it to estimate "
            "trends.",
            "copath-extended",
            parameters={"firms": 400, "years": 10, "tfp_growth": 0.02, "tfp_cycle": 0.02, "input_persistence": 1.0},
        ),
        "realistic": SamplePanel(
            "A realistic industry",
            "550 simulated firms a year over 11 years, of very different sizes, with entry and exit.",
            "realistic",
        ),
    },
    exports=lambda model: (
        *("welfare", "equilibria_observed", "equilibria_resolved", "welfare_by_demand", "verdict", "checks"),
        *(("trends",) if model.fit_kind.several_years else ()),
        *(("trend_intervals",) if model.fit_kind.common_curves else ()),
    ),
    upgrade=upgrade,
    page=Page("estimate", "Results", "monitoring"),
    compared_at_first=(RevenueModel(),),
)
