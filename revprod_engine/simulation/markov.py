"""Firms with Markov productivity and noisy output: what the designs for the classical estimators share."""

from dataclasses import dataclass

import numpy as np

from revprod_engine.arrays import Floats
from revprod_engine.settings import setting
from revprod_engine.simulation.design import Design, firms_setting, years_setting
from revprod_engine.simulation.industry import INPUTS, TECHNOLOGY, elasticity, shared
from revprod_engine.simulation.processes import stationary


def spread(default: float, label: str, text: str, section: str = INPUTS) -> float:
    """A standard deviation that may be zero."""
    return setting(default, f"{label} (s.d.)", text, between=(0.0, 2.0), section=section)


def markup_setting(default: float) -> float:
    return setting(default, "Markup (μ)", "Every firm's price over marginal cost; 1 is competition.", between=(1, 5))


@dataclass(frozen=True, kw_only=True)
class MarkovDesign(Design):
    """TFP is ω + e. The firm knows ω, an AR(1), when it buys materials, and never knows e."""

    firms: int = firms_setting(500)
    years: int = years_setting(6)
    rho: float = setting(
        0.7, "Persistence of TFP (ρ)", "The weight on last year's ω.", between=(-0.99, 0.99), section=TECHNOLOGY
    )
    innovation_sd: float = shared("innovation_sd", 0.2)
    noise_sd: float = spread(0.1, "Noise in output", "The shock e, which no choice of inputs foresees.", TECHNOLOGY)
    capital: float = elasticity(0.4, "capital", (0.01, 1.5))
    labor: float = elasticity(0.6, "labor", (0.01, 1.5))

    def autoregression(self, random: np.random.Generator, persistence: float, sd: float) -> Floats:
        """A stationary AR(1) with this s.d., of shape (years + 1, firms). Year 0 is not observed."""
        return stationary(random.normal(0, sd, (self.years + 1, self.firms)), persistence)

    def productivity(self, random: np.random.Generator) -> tuple[Floats, Floats]:
        """ω from year 0, and e from year 1."""
        omega = self.autoregression(random, self.rho, self.innovation_sd / np.sqrt(1 - self.rho**2))
        return omega, random.normal(0, self.noise_sd, (self.years, self.firms))
