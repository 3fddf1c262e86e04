"""The base of the classical estimators' designs: firms with Markov productivity and an ex post shock to output."""

from dataclasses import dataclass

import numpy as np

from revprod_engine.base.settings import setting
from revprod_engine.numerics.arrays import Floats
from revprod_engine.simulation.design import Design
from revprod_engine.simulation.processes import stationary
from revprod_engine.simulation.settings import (
    TECHNOLOGY,
    elasticity,
    firms_setting,
    shared_setting,
    spread,
    years_setting,
)


@dataclass(frozen=True, kw_only=True)
class MarkovDesign(Design):
    """Log TFP is ω + e. The firm knows ω, an AR(1) process, when it buys materials, but does not know e."""

    firms: int = firms_setting(500)
    years: int = years_setting(6)
    rho: float = setting(
        0.7,
        "Persistence of TFP (ρ)",
        "The AR(1) coefficient of productivity (ω).",
        between=(-0.99, 0.99),
        section=TECHNOLOGY,
    )
    innovation_sd: float = shared_setting("innovation_sd", 0.2)
    noise_sd: float = spread(
        0.1, "Ex post shock to output", "The s.d. of the shock (e) that occurs after all inputs are chosen.", TECHNOLOGY
    )
    capital: float = elasticity(0.4, "capital", (0.01, 1.5))
    labor: float = elasticity(0.6, "labor", (0.01, 1.5))

    def autoregression(self, random: np.random.Generator, persistence: float, sd: float) -> Floats:
        """Draw a stationary AR(1) process with this s.d., of shape (years + 1, firms). Year 0 is not observed."""
        return stationary(random.normal(0, sd, (self.years + 1, self.firms)), persistence)

    def productivity(self, random: np.random.Generator) -> tuple[Floats, Floats]:
        """Draw productivity ω, starting in year 0, and the ex post shock e, starting in year 1."""
        omega = self.autoregression(random, self.rho, self.innovation_sd / np.sqrt(1 - self.rho**2))
        return omega, random.normal(0, self.noise_sd, (self.years, self.firms))
