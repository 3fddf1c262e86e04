"""A simulation design in which elasticities and persistence vary by quantile, and no input is an exact proxy."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr

from revprod_engine.base.settings import setting
from revprod_engine.core.quantiles import flattened
from revprod_engine.methods.latent_quantile.equation import KNOTS
from revprod_engine.numerics.arrays import Floats
from revprod_engine.panel.panel import Panel
from revprod_engine.simulation.design import Design, Simulation
from revprod_engine.simulation.settings import INPUTS, TECHNOLOGY, elasticity, firms_setting, spread, years_setting

PANEL = "The panel"
LEVELS = {"revenue": 4.0, "materials": 3.0, "capital": 3.0, "labor": 2.0, "energy": 1.0, "age": 16.0}


@dataclass(frozen=True, kw_only=True)
class LatentQuantileDesign(Design):
    """A gross-output panel that meets the latent quantile model's assumptions: no input is an exact proxy.

    Each coefficient is linear in the quantile of its equation's shock. Investment is censored at zero.
    """

    name = "latent-quantile"
    title = "Latent productivity (for the latent quantile model)"

    firms: int = firms_setting(700)
    years: int = years_setting(7)
    materials: float = elasticity(0.45, "materials")
    capital: float = elasticity(0.2, "capital")
    labor: float = elasticity(0.3, "labor")
    rho: float = setting(
        0.7,
        "Persistence of TFP (ρ)",
        "The share of last year's TFP that carries over, at the median innovation.",
        between=(0.0, 0.95),
        section=TECHNOLOGY,
    )
    heterogeneity: float = setting(
        1.0,
        "Heterogeneity",
        "How much the coefficients vary across quantiles. At 0 they are the same at every quantile.",
        between=(0.0, 1.0),
        section=TECHNOLOGY,
    )
    energy: bool = setting(False, "Energy", "Add energy, with an elasticity of 0.05.", section=TECHNOLOGY)
    materials_sd: float = spread(
        0.3,
        "Materials' own shock",
        "The standard deviation of the part of log materials that TFP and capital do not explain. When it is small, "
        "the materials elasticity is barely identified.",
    )
    labor_effect_sd: float = spread(
        0.0,
        "Firm effect in labor",
        "The standard deviation of permanent differences in log labor, which the model rules out.",
        INPUTS,
    )
    age: bool = setting(
        True, "Age", "Let age affect productivity, labor and investment, and include it in the panel.", section=PANEL
    )
    exit_rate: float = setting(
        0.0, "Exit", "The yearly probability that a firm leaves for good.", between=(0.0, 0.5), section=PANEL
    )
    missing_rate: float = setting(0.0, "Gaps", "The chance that a row is missing.", between=(0.0, 0.5), section=PANEL)

    def coefficients(self, rank: Floats) -> dict[str, Floats]:
        """Return the true coefficients at these quantiles."""
        v = self.heterogeneity * (2 * rank - 1)
        inputs = {"materials": self.materials - 0.1 * v, "capital": self.capital + 0.05 * v}
        inputs |= {"labor": self.labor + 0.1 * v} | ({"energy": np.full_like(v, 0.05)} if self.energy else {})
        others = {"omega": 1 + 0.1 * v, "rho": self.rho - 0.15 * v, "investment_response": 0.3 + 0.05 * v}
        return inputs | others | {"returns_to_scale": np.sum(list(inputs.values()), axis=0)}

    def generate(self, random: np.random.Generator) -> Simulation:
        shape = (self.years, self.firms)
        innovation, output_shock, investment_shock, capital_noise, *noise = random.standard_normal((7, *shape))
        # Every variable is a deviation from its entry in LEVELS.
        age = random.integers(1, 26, self.firms) + np.arange(self.years)[:, None] - LEVELS["age"]
        age = age if self.age else np.zeros(shape)
        capital, omega, rate = np.empty((3, *shape))
        capital[0] = random.normal(0, 0.7, self.firms)
        omega[0] = 0.15 * capital[0] + 0.26 * innovation[0]
        rho = self.coefficients(ndtr(innovation))["rho"]
        response = self.coefficients(ndtr(investment_shock))["investment_response"]
        aging = -0.002 * self.heterogeneity * (2 * ndtr(innovation) - 1) * age
        for t in range(self.years):
            if t:
                capital[t] = capital[t - 1] + np.log(0.9 + rate[t - 1]) + 0.1 * capital_noise[t]
                omega[t] = rho[t] * omega[t - 1] + aging[t] + 0.2 * innovation[t]
            wanted = 0.1 - 0.04 * capital[t] - 0.002 * age[t] + response[t] * omega[t] + 0.08 * investment_shock[t]
            rate[t] = np.maximum(wanted, 0)

        effect = random.normal(0, self.labor_effect_sd, self.firms)
        inputs = {
            "materials": 0.7 * capital + 1.2 * omega + self.materials_sd * noise[0],
            "capital": capital,
            "labor": 0.5 * capital + 0.005 * age + omega + 0.35 * noise[1] + effect,
        } | ({"energy": 0.6 * capital + 0.8 * omega + 0.4 * noise[2]} if self.energy else {})
        b = self.coefficients(ndtr(output_shock))
        revenue = sum(b[name] * x for name, x in inputs.items()) + b["omega"] * omega + 0.25 * output_shock
        centered = {"revenue": revenue, **inputs} | ({"age": age} if self.age else {})
        panel = self.panel({name: x + LEVELS[name] for name, x in centered.items()} | {"investment_rate": rate})

        stays = np.vstack([np.ones(self.firms, bool), random.random(shape)[1:] >= self.exit_rate]).cumprod(axis=0)
        seen = ((stays == 1) & (random.random(shape) >= self.missing_rate)).T.ravel()
        panel = Panel.arrange(panel.data.sort_index()[seen].reset_index(drop=True), panel.columns)
        curves = pd.DataFrame(self.coefficients(KNOTS), KNOTS)
        by_knot = {str(name): value for name, value in flattened(curves).items()}
        by_knot["returns_to_scale"] = curves["returns_to_scale"].mean()
        truth = self.tabulate({"tfp": omega})[seen].reset_index(drop=True)
        params = curves[[*inputs, "rho"]].mean()
        return self.with_statistics(panel, truth, params, by_knot)
