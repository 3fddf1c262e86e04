"""Output elasticities, TFP, markups and welfare from firms' revenue data."""

from revprod_engine.ces.model import CESModel, CESResult
from revprod_engine.classical.base import ClassicalResult
from revprod_engine.classical.cost_share import CostShareModel
from revprod_engine.classical.gnr import GNRModel
from revprod_engine.classical.ols import OLSModel
from revprod_engine.classical.proxy import ProxyModel
from revprod_engine.core.draws import Bootstrap
from revprod_engine.core.groups import GroupResults
from revprod_engine.core.model import Model
from revprod_engine.core.result import Result
from revprod_engine.errors import RevprodError
from revprod_engine.inference.bootstrap import bootstrap
from revprod_engine.inference.experiment import MonteCarlo
from revprod_engine.inference.groups import by_group
from revprod_engine.inference.montecarlo import monte_carlo
from revprod_engine.inference.sensitivity import sensitivity
from revprod_engine.notes import Note
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.read import read_panel
from revprod_engine.quantile.latent.model import LatentQuantileModel
from revprod_engine.quantile.latent.result import LatentQuantileResult
from revprod_engine.quantile.proxy.model import QuantileProxyModel
from revprod_engine.quantile.proxy.result import QuantileProxyResult
from revprod_engine.report.firm_rows import export_firms, read_firms
from revprod_engine.report.page import html_report
from revprod_engine.report.paper.table import Comparison, compare
from revprod_engine.report.saved import load, save
from revprod_engine.report.script import script
from revprod_engine.revenue.model import RevenueModel
from revprod_engine.revenue.result import RevenueResult
from revprod_engine.simulation.design import Simulation, simulate
from revprod_engine.welfare.comparison import Welfare
from revprod_engine.welfare.policy import Policy, PolicyOutcome

__version__ = "0.1.0"

__all__ = [
    "Bootstrap",
    "CESModel",
    "CESResult",
    "ClassicalResult",
    "Comparison",
    "CostShareModel",
    "GNRModel",
    "GroupResults",
    "LatentQuantileModel",
    "LatentQuantileResult",
    "Model",
    "MonteCarlo",
    "Note",
    "OLSModel",
    "Panel",
    "Policy",
    "PolicyOutcome",
    "ProxyModel",
    "QuantileProxyModel",
    "QuantileProxyResult",
    "Result",
    "RevenueModel",
    "RevenueResult",
    "RevprodError",
    "Simulation",
    "Welfare",
    "bootstrap",
    "by_group",
    "compare",
    "export_firms",
    "html_report",
    "load",
    "monte_carlo",
    "read_firms",
    "read_panel",
    "save",
    "script",
    "sensitivity",
    "simulate",
]
