"""Simulated plants with persistent inputs, measurement error and a poor proxy, as in real plant data."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from revprod_engine.base.settings import setting
from revprod_engine.core.quantiles import flattened
from revprod_engine.methods.quantile_proxy.design import CAPITAL, GRID, LABOR
from revprod_engine.methods.quantile_proxy.result import derived_curves
from revprod_engine.numerics.arrays import Floats
from revprod_engine.simulation.design import Design, Simulation
from revprod_engine.simulation.processes import stationary
from revprod_engine.simulation.settings import firms_setting, years_setting

REAL_DATA = "Features of real data"
SHOCK, SHOCK_BY_CAPITAL = 0.25, 0.15
TAUS = sorted({*GRID, *(np.arange(1, 12) / 12)})  # the latent model's knots too
LEVELS = {"value_added": 12.0, "capital": 11.0, "labor": 3.0, "materials": 12.0}  # added to the logs


@dataclass(frozen=True, kw_only=True)
class PlantLikeDesign(Design):
    """A value-added panel with the problems of real plant data, each of which can be switched on separately.

    Log output is y = 0.4k + 0.6l + ω + 0.25·(1 + 0.15k)·e. Differences between firms in capital and labor are
    persistent. With every switch off, the assumptions of the proxy methods hold.
    """

    name = "plant-like"
    title = "Plants with measurement error and a poor proxy (for the proxy, quantile and latent models)"

    firms: int = firms_setting(500)
    years: int = years_setting(8)
    capital_error: bool = setting(
        False,
        "Measurement error in capital",
        "Add an error to observed log capital, with a standard deviation of 0.8 and a persistence of 0.7.",
        section=REAL_DATA,
    )
    labor_error: bool = setting(
        False,
        "Measurement error in labor",
        "Add an error to observed log labor, with a standard deviation of 0.3 and a persistence of 0.5.",
        section=REAL_DATA,
    )
    poor_proxy: bool = setting(
        False,
        "Poor proxy",
        "Add persistent shocks to materials, and add to productivity a firm effect that materials do not reveal, with "
        "a standard deviation of 0.4.",
        section=REAL_DATA,
    )

    def generate(self, random: np.random.Generator) -> Simulation:
        shape = (self.years + 1, self.firms)  # one extra year, because capital responds to lagged productivity

        def persistent(persistence: float, sd: float) -> Floats:
            return stationary(random.normal(0, sd, shape), persistence)

        # Every shock is drawn whatever the switches, so that turning one on leaves the other random numbers unchanged.
        omega, hiring, own_capital = persistent(0.8, 0.3), persistent(0.9, 0.5), persistent(0.95, 0.8)
        capital_error, labor_error, own_materials = persistent(0.7, 0.8), persistent(0.5, 0.3), persistent(0.9, 0.8)
        size, effect = random.standard_normal((2, self.firms))
        shock, investment_shock = random.standard_normal((2, *shape))

        capital = 1.5 * size + own_capital + 0.5 * np.roll(omega, 1, axis=0)
        labor, productivity = 0.6 * capital + 0.5 * omega + hiring, omega + self.poor_proxy * 0.4 * effect
        logs = {
            "value_added": CAPITAL * capital
            + LABOR * labor
            + productivity
            + SHOCK * (1 + SHOCK_BY_CAPITAL * capital) * shock,
            "capital": capital + self.capital_error * capital_error,
            "labor": labor + self.labor_error * labor_error,
            "materials": 0.76 * capital + 1.3 * omega + self.poor_proxy * (0.6 * hiring + own_materials),
        }
        rate = np.maximum(0.1 + 0.1 * omega + 0.08 * investment_shock, 0)
        panel = self.panel({name: x[1:] + LEVELS[name] for name, x in logs.items()} | {"investment_rate": rate[1:]})

        params, taus = pd.Series({"capital": CAPITAL, "labor": LABOR}), np.array(TAUS)
        slopes = pd.DataFrame({"capital": CAPITAL + SHOCK * SHOCK_BY_CAPITAL * ndtri(taus), "labor": LABOR}, taus)
        curves = flattened(derived_curves(slopes, params))
        known = {"returns_to_scale": CAPITAL + LABOR} | dict(zip(curves.index, curves, strict=True))
        truth = self.tabulate({"tfp": productivity[1:], "omega": productivity[1:]})
        return self.with_statistics(panel, truth, params, known)
