"""Output elasticities, TFP, markups and welfare from firms' revenue data."""

from revprod_engine.core.model import Model
from revprod_engine.core.result import Result
from revprod_engine.errors import RevprodError
from revprod_engine.notes import Note
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.read import read_panel
from revprod_engine.revenue.model import RevenueModel
from revprod_engine.revenue.result import RevenueResult
from revprod_engine.simulation.design import Simulation, simulate
from revprod_engine.welfare.comparison import Welfare

__version__ = "0.1.0"

__all__ = [
    "Model",
    "Note",
    "Panel",
    "Result",
    "RevenueModel",
    "RevenueResult",
    "RevprodError",
    "Simulation",
    "Welfare",
    "read_panel",
    "simulate",
]
