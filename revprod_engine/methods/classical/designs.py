"""Simulated firms for the classical estimators: one design for value added, and one for gross output."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.settings import setting
from revprod_engine.numerics.arrays import Bools, Floats
from revprod_engine.simulation.design import Simulation
from revprod_engine.simulation.markov import MarkovDesign
from revprod_engine.simulation.settings import INPUTS, TECHNOLOGY, elasticity, markup_setting, spread

DEPRECIATION = 0.1
# The typical firm's logs. Every variable is drawn as a deviation from them.
TYPICAL = {"value_added": 8.0, "capital": 8.5, "labor": 3.5, "materials": 8.0, "investment": 8.5 + np.log(DEPRECIATION)}
OTHER = "Exit and other shocks"


@dataclass(frozen=True, kw_only=True)
class ValueAddedDesign(MarkovDesign):
    """A value-added panel that meets the assumptions of OP, LP, ACF and Wooldridge.

    Investment and materials depend on capital and productivity ω alone, so either is a valid proxy.
    Labor also has a persistent shock of its own, which identifies its elasticity in the first stage of OP and LP and
    makes its lag an instrument for ACF. Each firm's wage is the one at which its labor is optimal.
    """

    name = "value-added"
    title = "Value added (for OP, LP, ACF and Wooldridge)"

    markup: float = markup_setting(1.2)
    curvature: float = setting(
        0.0,
        "Translog term",
        "Makes the technology translog, by adding this × (log labor − log capital)²/2 to log output.",
        between=(-0.2, 0.2),
        section=TECHNOLOGY,
    )
    labor_sd: float = spread(0.5, "Shock to labor", "The part of log labor that TFP and capital do not explain.")
    labor_persistence: float = setting(
        0.3,
        "Persistence of the shock to labor",
        "The closer it is to the persistence of TFP, the weaker lagged labor is as an instrument for ACF.",
        between=(0.0, 0.99),
        section=INPUTS,
    )
    capital_sd: float = spread(0.2, "Shock to capital", "Random depreciation and revaluation, known a year ahead.")
    hire_ahead: bool = setting(
        False, "Hire a year ahead", "Labor responds to last year's productivity, not this year's.", section=INPUTS
    )
    exogenous_inputs: bool = setting(
        False, "Exogenous inputs", "Capital and labor do not respond to productivity, as OLS assumes.", section=INPUTS
    )
    exit_rate: float = setting(
        0.0,
        "Exit rate",
        "The share of firms that leave after the first year. Small firms need higher productivity to stay.",
        between=(0.0, 0.5),
        section=OTHER,
    )
    control_effect: float = setting(
        0.0,
        "Effect of a control",
        "If this is not 0, the panel has a control variable with this effect on log output and log labor.",
        between=(-2, 2),
        section=OTHER,
    )
    year_sd: float = spread(0.0, "Year shocks", "Shocks to output and labor that all firms share in a year.", OTHER)
    firm_sd: float = spread(0.0, "Firm effects", "Permanent differences in TFP, to which the inputs respond.", OTHER)

    def generate(self, random: np.random.Generator) -> Simulation:
        omega, noise = self.productivity(random)
        permanent = random.normal(0, self.firm_sd, self.firms)
        control = self.autoregression(random, 0.6, 1.0)[1:]
        yearly = random.normal(0, self.year_sd, (self.years, 1))
        shift = self.control_effect * control + yearly
        perceived = permanent + (np.zeros_like(omega) if self.exogenous_inputs else omega)
        capital, investment = self._accumulate(random, perceived)
        alive = self._survive(omega[1:], capital[:-1])
        labor = 0.5 * capital[1:] + 0.6 * (perceived[:-1] if self.hire_ahead else perceived[1:]) + shift
        labor += self.autoregression(random, self.labor_persistence, self.labor_sd)[1:]
        capital, omega = capital[1:], omega[1:] + permanent

        planned = self.labor * labor + self.capital * capital + self.curvature * (labor - capital) ** 2 / 2
        planned += omega + shift
        tilt = self.curvature * (labor - capital)
        if (self.labor + tilt <= 0).any():
            raise RevprodError(
                "This translog term makes some firms' labor elasticity negative. Move it closer to 0 (curvature)."
            )
        observed = {"value_added": planned + noise, "materials": 0.7 * capital + 1.5 * omega}
        observed |= {"capital": capital, "labor": labor, "investment": investment[1:]}
        observed = {name: values + TYPICAL[name] for name, values in observed.items()}
        wage_bill = np.log((self.labor + tilt) / self.markup) + observed["value_added"] - noise
        observed["wage"] = wage_bill - observed["labor"]
        if self.control_effect:
            observed["controls"] = control

        params = {"capital": self.capital - tilt[alive].mean(), "labor": self.labor + tilt[alive].mean()}
        if self.curvature:
            half = self.curvature / 2
            params |= {"capital × capital": half, "capital × labor": -self.curvature, "labor × labor": half}
        params |= {"controls": self.control_effect} if self.control_effect else {}
        known = omega + yearly
        truth = self.tabulate({"tfp": known + noise, "omega": known, "markup": np.full_like(omega, self.markup)})
        panel, kept = self.panel(observed), alive.T.ravel()
        return Simulation(self, panel.subset(kept[panel.data.index]), truth[kept], pd.Series(params))

    def _accumulate(self, random: np.random.Generator, perceived: Floats) -> tuple[Floats, Floats]:
        """Return log capital and log investment from year 0, as deviations from those of the typical firm."""
        capital = random.normal(0, self.capital_sd, perceived.shape)
        capital[0] = perceived[0] + random.normal(0, 0.8, self.firms)
        investment = np.empty_like(capital)
        for t in range(self.years + 1):
            investment[t] = 0.7 * capital[t] + perceived[t]
            if t < self.years:
                kept, added = np.log(1 - DEPRECIATION) + capital[t], np.log(DEPRECIATION) + investment[t]
                capital[t + 1] += np.logaddexp(kept, added)
        return capital, investment

    def _survive(self, omega: Floats, last_capital: Floats) -> Bools:
        """Return which firms operate in each year. A firm exits when ω is below a threshold that falls with capital."""
        if not self.exit_rate or self.years == 1:
            return np.ones(omega.shape, bool)
        health = omega + 0.3 * last_capital
        stays = health >= np.quantile(health[1], self.exit_rate)
        stays[0] = True
        return np.logical_and.accumulate(stays)


LOG_REVENUE, LOG_WAGE = 9.0, 3.0  # of the typical firm


@dataclass(frozen=True, kw_only=True)
class GrossOutputDesign(MarkovDesign):
    """Cobb-Douglas firms that choose capital and labor a year ahead to minimize cost, and then choose materials.

    At the typical firm, each input's share of revenue is its elasticity divided by the markup. With a markup above 1,
    demand has a constant elasticity, and the panel has both quantity and revenue. With no markup the two are equal.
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
    hiring_sd: float = spread(
        0.0, "Hiring errors", "The gap between actual and planned log labor, which arises after materials are bought."
    )

    def generate(self, random: np.random.Generator) -> Simulation:
        omega, noise = self.productivity(random)
        capital = self.autoregression(random, 0.9, self.size_sd)[1:] + omega[:-1]
        wage = self.autoregression(random, 0.8, self.wage_sd)[1:]
        error = random.normal(0, self.hiring_sd, noise.shape)
        omega, labor = omega[1:], capital - wage

        # In deviations from the typical firm, planned log revenue is planned log output ÷ μ, and equals log materials.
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
