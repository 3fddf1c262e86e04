"""The public names of `import revprod_engine as rp`. The package imports this module when one is first used."""

from revprod_engine.aggregates.decomposition import decompose
from revprod_engine.aggregates.industries import industry_table, sample_table
from revprod_engine.aggregates.misallocation import misallocation
from revprod_engine.aggregates.premia import premia
from revprod_engine.aggregates.raval import raval_test
from revprod_engine.aggregates.trends import trends
from revprod_engine.base.notes import Note
from revprod_engine.core.draws import Bootstrap
from revprod_engine.core.errors import RevprodError
from revprod_engine.core.groups import GroupResults
from revprod_engine.core.model import Model, Progress, Result, quiet
from revprod_engine.core.robustness.result import GroupRobustness, Robustness
from revprod_engine.core.windows import Windows
from revprod_engine.inference.bootstrap import bootstrap
from revprod_engine.inference.groups import by_group, by_window
from revprod_engine.inference.montecarlo import MonteCarlo, monte_carlo
from revprod_engine.inference.robustness import robustness
from revprod_engine.inference.sensitivity import sensitivity
from revprod_engine.methods.ces.model import CESModel
from revprod_engine.methods.ces.result import CESResult
from revprod_engine.methods.classical.cost_share import CostShareModel
from revprod_engine.methods.classical.gnr import GNRModel
from revprod_engine.methods.classical.ols import OLSModel
from revprod_engine.methods.classical.proxy import ProxyModel
from revprod_engine.methods.classical.result import ClassicalResult
from revprod_engine.methods.dynamic_panel.model import DynamicPanelModel
from revprod_engine.methods.dynamic_panel.result import DynamicPanelResult
from revprod_engine.methods.heterogeneity.model import HeterogeneityModel
from revprod_engine.methods.heterogeneity.result import HeterogeneityResult
from revprod_engine.methods.latent_quantile.model import LatentQuantileModel
from revprod_engine.methods.latent_quantile.result import LatentQuantileResult
from revprod_engine.methods.quantile_proxy.model import QuantileProxyModel
from revprod_engine.methods.quantile_proxy.result import QuantileProxyResult
from revprod_engine.methods.revenue.model import RevenueModel
from revprod_engine.methods.revenue.result import RevenueResult
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.read import read_panel
from revprod_engine.panel.sample import Sample
from revprod_engine.report.findings import paper_table, plot, save_figure
from revprod_engine.report.firm_rows import export_firms, read_firms
from revprod_engine.report.html import html_report
from revprod_engine.report.methods import MethodsParagraph, methods_paragraph
from revprod_engine.report.paper.plain import PaperTable
from revprod_engine.report.paper.table import Comparison, compare
from revprod_engine.report.saved.read import load
from revprod_engine.report.saved.write import save
from revprod_engine.report.script import script
from revprod_engine.report.secure import secure_export
from revprod_engine.settings import setting
from revprod_engine.simulation.design import Simulation, simulate
from revprod_engine.welfare.comparison import Welfare
from revprod_engine.welfare.policy import Policy, PolicyOutcome

__all__ = [
    "Bootstrap",
    "CESModel",
    "CESResult",
    "ClassicalResult",
    "Comparison",
    "CostShareModel",
    "DynamicPanelModel",
    "DynamicPanelResult",
    "GNRModel",
    "GroupResults",
    "GroupRobustness",
    "HeterogeneityModel",
    "HeterogeneityResult",
    "LatentQuantileModel",
    "LatentQuantileResult",
    "MethodsParagraph",
    "Model",
    "MonteCarlo",
    "Note",
    "OLSModel",
    "Panel",
    "PaperTable",
    "Policy",
    "PolicyOutcome",
    "Progress",
    "ProxyModel",
    "QuantileProxyModel",
    "QuantileProxyResult",
    "Result",
    "RevenueModel",
    "RevenueResult",
    "RevprodError",
    "Robustness",
    "Sample",
    "Simulation",
    "Welfare",
    "Windows",
    "bootstrap",
    "by_group",
    "by_window",
    "compare",
    "decompose",
    "export_firms",
    "html_report",
    "industry_table",
    "load",
    "methods_paragraph",
    "misallocation",
    "monte_carlo",
    "paper_table",
    "plot",
    "premia",
    "quiet",
    "raval_test",
    "read_firms",
    "read_panel",
    "robustness",
    "sample_table",
    "save",
    "save_figure",
    "script",
    "secure_export",
    "sensitivity",
    "setting",
    "simulate",
    "trends",
]
