"""Simulated firms that meet the assumptions of difference and system GMM."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from revprod_engine.base.settings import setting
from revprod_engine.numerics.arrays import Floats
from revprod_engine.simulation.design import Design, Simulation
from revprod_engine.simulation.processes import stationary
from revprod_engine.simulation.settings import (
    INPUTS,
    TECHNOLOGY,
    elasticity,
    firms_setting,
    shared_setting,
    spread,
    years_setting,
)

BURN_IN = 40  # unobserved years, after which the inputs' growth is unrelated to where they started
TYPICAL = {"value_added": 8.0, "capital": 8.5, "labor": 3.5}  # the typical firm's logs


@dataclass(frozen=True, kw_only=True)
class DynamicPanelDesign(Design):
    """Value added with firm effects, year effects, AR(1) productivity and serially uncorrelated measurement error.

    Both inputs respond to the firm effect and to current productivity, so OLS and fixed effects are biased. By
    default their growth is persistent and their levels revert to the mean, which makes lagged values strong
    instruments. With no momentum and a persistence near 1, the instruments are weak, as in most real panels.
    """

    name = "dynamic-panel"
    title = "Firm effects (for difference and system GMM)"

    firms: int = firms_setting(2000)
    years: int = years_setting(8)
    capital: float = elasticity(0.4, "capital")
    labor: float = elasticity(0.6, "labor")
    rho: float = shared_setting("rho", 0.6)
    innovation_sd: float = shared_setting("innovation_sd", 0.2)
    noise_sd: float = spread(0.05, "Measurement error in output", "This error is serially uncorrelated.", TECHNOLOGY)
    firm_sd: float = spread(
        0.15, "Firm effects", "Permanent differences in TFP, to which the inputs respond.", TECHNOLOGY
    )
    year_sd: float = spread(0.03, "Year shocks", "Shocks to TFP that all firms share in a year.", TECHNOLOGY)
    input_persistence: float = shared_setting("input_persistence", 0.7)
    input_momentum: float = setting(
        0.6,
        "Momentum of the inputs",
        "The share of last year's growth in capital or labor that carries over to this year.",
        between=(0.0, 0.9),
        section=INPUTS,
    )
    input_response: float = setting(
        0.3,
        "Response to TFP",
        "The coefficient of this year's productivity in log labor. Its coefficient in log capital is half as large.",
        between=(-2.0, 2.0),
        section=INPUTS,
    )
    input_sd: float = shared_setting("input_sd", 0.15)

    def generate(self, random: np.random.Generator) -> Simulation:
        omega_sd = self.innovation_sd / np.sqrt(1 - self.rho**2)
        omega = stationary(random.normal(0, omega_sd, (BURN_IN + self.years, self.firms)), self.rho)
        firm_effect = random.normal(0, self.firm_sd, self.firms)
        labor = firm_effect + self._input(random, self.input_response * omega)
        capital = firm_effect + self._input(random, self.input_response / 2 * omega)
        year_effect = random.normal(0, self.year_sd, (self.years, 1))
        tfp = firm_effect + year_effect + omega[BURN_IN:] + random.normal(0, self.noise_sd, labor.shape)
        logs = {"value_added": self.labor * labor + self.capital * capital + tfp, "capital": capital, "labor": labor}
        panel = self.panel({name: values + TYPICAL[name] for name, values in logs.items()})
        params = pd.Series({"labor": self.labor, "capital": self.capital, "rho": self.rho})
        truth = self.tabulate({"tfp": tfp})
        return self.with_statistics(panel, truth, params, {"returns_to_scale": self.labor + self.capital})

    def _input(self, random: np.random.Generator, response: Floats) -> Floats:
        """Return a log input that follows an AR(2), for the observed years: (years, firms)."""
        path = response + random.normal(0, self.input_sd, response.shape)
        for t in range(2, len(path)):
            path[t] += self.input_persistence * path[t - 1] + self.input_momentum * (path[t - 1] - path[t - 2])
        return path[BURN_IN:]
