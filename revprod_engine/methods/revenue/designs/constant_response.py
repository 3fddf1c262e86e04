"""The design of Sugita (2024): a hard case, with weak instruments."""

from dataclasses import dataclass

import numpy as np

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.settings import setting
from revprod_engine.methods.revenue.designs.industry import IndustryDesign
from revprod_engine.numerics.arrays import Floats
from revprod_engine.numerics.logs import softplus
from revprod_engine.simulation.settings import DEMAND, firms_setting, shared_setting, years_setting
from revprod_engine.welfare.shares import Shares


@dataclass(frozen=True, kw_only=True)
class ConstantResponse(Shares):
    """Demand under which the log budget share is S = δ + β·ln(exp(α(y - a)) + ε)."""

    alpha: float
    beta: float
    centre: float  # a
    log_shock: Floats

    def __call__(self, y: Floats) -> tuple[Floats, Floats, Floats]:
        x = self.alpha * (y - self.centre)
        excess = softplus(self.log_shock - x)
        log_slope = np.log(self.alpha * self.beta) - excess
        return self.level + self.beta * (x + excess), log_slope, -self.alpha * np.expm1(-excess)


@dataclass(frozen=True, kw_only=True)
class ConstantResponseDesign(IndustryDesign):
    """Markups fall with output, inputs are not very persistent, and the price of materials changes every year."""

    name = "constant-response"
    title = "Constant response (a hard case, with weak instruments)"
    log_materials_prices = (1.0, 0.5)

    firms: int = firms_setting(300)
    years: int = years_setting(4)
    innovation_sd: float = shared_setting("innovation_sd", 1.0)
    input_mean: float = shared_setting("input_mean", 0.0)
    input_persistence: float = shared_setting("input_persistence", 0.4)
    input_response: float = shared_setting("input_response", 0.1)
    input_sd: float = shared_setting("input_sd", 1.0)
    shock_range: float = shared_setting("shock_range", 1.0)
    shock_memory: float = shared_setting("shock_memory", 0.6)
    spending: float = shared_setting("spending", 10.0)
    delta: float = shared_setting("delta", -12.0)
    alpha: float = setting(
        0.12, "Response (α)", "How fast markups fall with output.", between=(0.01, 1), section=DEMAND
    )
    beta: float = setting(8.3, "Scale (β)", "The lowest markup is 1/(αβ).", between=(0.1, 100), section=DEMAND)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.alpha * self.beta > 1:
            raise RevprodError(
                f"alpha × beta is {self.alpha * self.beta:.3f}, which puts markups below 1. Keep it at most 1."
            )

    def shares(self, level: Floats, shock: Floats, centre: float) -> Shares:
        return ConstantResponse(level=level, alpha=self.alpha, beta=self.beta, centre=centre, log_shock=np.log(shock))
