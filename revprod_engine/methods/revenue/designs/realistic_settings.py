"""The settings of the `realistic` design. Each switch breaks one assumption of the estimator, and is off by default."""

from dataclasses import dataclass

import numpy as np

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.settings import setting
from revprod_engine.simulation.design import Design
from revprod_engine.simulation.settings import (
    DEMAND,
    TECHNOLOGY,
    elasticity,
    firms_setting,
    shared_setting,
    spread,
    years_setting,
)

TURNOVER, ERRORS, CHOICES = "Entry and exit", "Measurement error", "Choice of inputs"


def _error(name: str) -> float:
    return spread(
        0.0,
        f"Error in {name}",
        f"The s.d. of the measurement error in log {name}. 0.1 is an error of about 10%.",
        ERRORS,
    )


def _persistence(default: float, name: str, section: str) -> float:
    text = f"The first-order autocorrelation of a firm's {name}. At 0 it is serially uncorrelated."
    return setting(default, f"Persistence of the {name}", text, between=(0.0, 1.0), section=section)


@dataclass(frozen=True, kw_only=True)
class RealisticSettings(Design):
    """The parameters that govern the simulated firms and the measurement error in their data."""

    firms: int = firms_setting(550)
    years: int = years_setting(11)

    exit_rate: float = setting(
        0.07,
        "Exit rate",
        "The fraction of firms that leave each year. The same number enter, with new ids.",
        between=(0.0, 0.5),
        section=TURNOVER,
    )
    selective_exit: bool = setting(
        False,
        "Selective exit",
        "The firms that leave are those lowest in log TFP plus a tenth of log capital. Otherwise they are drawn at "
        "random.",
        section=TURNOVER,
    )

    materials: float = elasticity(0.75, "materials", (0.01, 0.95))
    capital: float = elasticity(0.10, "capital", (0.01, 1.5))
    labor: float = elasticity(0.15, "labor", (0.01, 1.5))
    rho: float = shared_setting("rho", 0.93)
    innovation_sd: float = shared_setting("innovation_sd", 0.14)
    permanent_tfp: float = spread(
        0.0,
        "Permanent TFP",
        "The s.d. of a permanent component of log TFP, which tends to be higher in large firms.",
        TECHNOLOGY,
    )
    materials_spread: float = setting(
        0.0,
        "Spread of the materials elasticity across firms (s.d.)",
        "Each firm has its own permanent materials elasticity, drawn from a uniform distribution. Its elasticities of "
        "capital and labor are scaled so that all firms have the same returns to scale.",
        between=(0.0, 0.25),
        section=TECHNOLOGY,
    )

    beta: float = shared_setting("beta", 0.1)
    shock_persistence: float = setting(
        0.0,
        "Persistence of demand",
        "At 0, the demand shock is an MA(1) process, as the estimator assumes by default. Above 0, it is an "
        "AR(1) process with this coefficient, and is correlated with all of its lags.",
        between=(0.0, 0.99),
        section=DEMAND,
    )
    permanent_shock_share: float = setting(
        0.0,
        "Permanent share of the demand shock",
        "The fraction of the demand shock's variance that is permanent, so that a firm's markup is always "
        "high or always low.",
        between=(0.0, 1.0),
        section=DEMAND,
    )
    permanent_demand: float = spread(
        0.0,
        "Permanent level of demand",
        "A second, permanent demand shock, such as the value of a brand. It adds to log revenue at any output, and "
        "capital and labor respond to it as they do to TFP.",
        DEMAND,
    )

    materials_price_sd: float = spread(
        0.0,
        "Firms' own materials prices",
        "Each firm pays its own log price for materials, and the panel records only what it spends.",
        CHOICES,
    )
    materials_price_persistence: float = _persistence(0.8, "materials price", CHOICES)
    labor_flexibility: float = setting(
        0.0,
        "Flexibility of labor",
        "Log labor responds by this fraction of the unexpected change in ln(revenue ÷ markup). At 0 it is fixed a "
        "year ahead, as the estimator assumes; at 1 it responds as fully as materials.",
        between=(0.0, 1.0),
        section=CHOICES,
    )
    materials_wedge: float = spread(
        0.0,
        "Wedge on materials",
        "A serially uncorrelated distortion that makes a firm's log spending on materials lower or higher than its "
        "markup implies.",
        CHOICES,
    )
    adjustment_wedge: float = setting(
        0.0,
        "Cost of adjusting materials",
        "Log spending on materials falls short of what the markup implies by this multiple of the year's growth in "
        "log materials.",
        between=(0.0, 2.0),
        section=CHOICES,
    )

    revenue_error: float = _error("revenue")
    revenue_error_persistence: float = _persistence(0.0, "error in revenue", ERRORS)
    materials_error: float = _error("materials")
    materials_error_persistence: float = _persistence(0.0, "error in materials", ERRORS)
    capital_error: float = _error("capital")
    capital_error_persistence: float = _persistence(0.0, "error in capital", ERRORS)
    labor_error: float = _error("labor")
    labor_error_persistence: float = _persistence(0.0, "error in labor", ERRORS)

    def __post_init__(self) -> None:
        super().__post_init__()
        reach = np.sqrt(3) * self.materials_spread
        low, high = self.materials - reach, self.materials + reach
        if low <= 0 or high >= min(1.0, self.returns_to_scale):
            raise RevprodError(
                f"Firms' materials elasticities would run from {low:.2f} to {high:.2f}, but must be above 0, and "
                "below both 1 and the returns to scale. Lower materials_spread."
            )
        others = self.returns_to_scale - np.array([low, high])
        flexible = np.array([low, high]) + self.labor_flexibility * others * self.labor / (self.capital + self.labor)
        if flexible.max() >= 1:
            raise RevprodError(
                f"The inputs that firms vary within a year have elasticities that sum to {flexible.max():.2f}, so "
                "marginal cost does not rise with output. Lower labor_flexibility or the elasticities."
            )

    @property
    def returns_to_scale(self) -> float:
        return self.materials + self.capital + self.labor
