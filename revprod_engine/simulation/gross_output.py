"""Gross output from materials, capital and labor: the design of GNR, gross-output ACF and the markup formulas."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from revprod_engine.settings import setting
from revprod_engine.simulation.design import Simulation
from revprod_engine.simulation.industry import INPUTS, TECHNOLOGY, elasticity
from revprod_engine.simulation.markov import MarkovDesign, markup_setting, spread

LOG_REVENUE, LOG_WAGE = 9.0, 3.0  # of the typical firm


@dataclass(frozen=True, kw_only=True)
class GrossOutputDesign(MarkovDesign):
    """Cobb-Douglas firms that fix capital and labor a year ahead, in the cheapest mix, and then choose materials.

    The typical firm pays each input its elasticity ÷ the markup, as a share of revenue. With a markup, demand has a
    constant elasticity and the panel has quantity beside revenue; without one they are the same.
    """

    name = "gross-output"
    title = "Gross output (for GNR, ACF and markups)"

    capital: float = elasticity(0.2, "capital", (0.01, 1.5))
    labor: float = elasticity(0.3, "labor", (0.01, 1.5))
    materials: float = elasticity(0.5, "materials", (0.01, 0.95))
    markup: float = markup_setting(1.0)
    user_cost: float = setting(
        0.1, "User cost of capital", "The yearly cost of one unit of capital.", between=(0.001, 1), section=TECHNOLOGY
    )
    size_sd: float = spread(1.0, "Firm size", "The part of log capital that TFP does not explain.", INPUTS)
    wage_sd: float = spread(0.4, "Wages", "Persistent differences in firms' log wages, known a year ahead.")
    hiring_sd: float = spread(0.0, "Hiring errors", "Log labor misses its plan by this, after materials are bought.")

    def generate(self, random: np.random.Generator) -> Simulation:
        omega, noise = self.productivity(random)
        capital = self.autoregression(random, 0.9, self.size_sd)[1:] + omega[:-1]
        wage = self.autoregression(random, 0.8, self.wage_sd)[1:]
        error = random.normal(0, self.hiring_sd, noise.shape)
        omega, labor = omega[1:], capital - wage

        # As distances from the typical firm, planned revenue is planned output ÷ μ, and materials move with it.
        materials = (self.capital * capital + self.labor * labor + omega) / (self.markup - self.materials)
        surprise = self.labor * error + noise
        expected = LOG_REVENUE + (self.noise_sd**2 + (self.labor * self.hiring_sd) ** 2) / 2 - np.log(self.markup)
        observed = {
            "revenue": LOG_REVENUE + materials + surprise,
            "materials": expected + np.log(self.materials) + materials,
            "capital": expected + np.log(self.capital / self.user_cost) + capital,
            "labor": expected + np.log(self.labor) - LOG_WAGE + labor + error,
            "wage": LOG_WAGE + wage,
        }
        if self.markup > 1:
            observed["quantity"] = LOG_REVENUE + self.markup * materials + surprise
        truth = {"tfp": omega + noise, "omega": omega, "markup": np.full_like(omega, self.markup)}
        params = pd.Series({name: getattr(self, name) for name in ("materials", "capital", "labor")})
        return Simulation(self, self.panel(observed), self.tabulate(truth), params)
