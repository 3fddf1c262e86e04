"""The paper's design, with a switch for each assumption that an extension of the estimator relaxes."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import ndtr

from revprod_engine.base.settings import setting
from revprod_engine.methods.revenue.designs.copath import CoPaThDesign
from revprod_engine.methods.revenue.designs.industry import Firms
from revprod_engine.simulation.design import Simulation
from revprod_engine.simulation.processes import stationary
from revprod_engine.simulation.settings import INPUTS, years_setting
from revprod_engine.welfare.technology import MaterialsCurve

EXTENSIONS = "Extensions"


def _switch(label: str, text: str, low: float, high: float) -> float:
    return setting(0.0, label, text, between=(low, high), section=EXTENSIONS)


@dataclass(frozen=True, kw_only=True)
class ExtendedDesign(CoPaThDesign):
    """The paper's design, with shifters, growth, a flexible technology and more persistent demand as options.

    The demand shock is uniform. It is a transformation of a normal variable, which carries its serial correlation.
    """

    name = "copath-extended"
    title = "Constant pass-through, with shifters, growth and a flexible technology"

    years: int = years_setting(8)
    input_spread: float = setting(
        1.0,
        "Initial s.d.",
        "The s.d. of log capital and of log labor across firms when the simulation starts.",
        between=(0.0, 5.0),
        section=INPUTS,
    )
    shock_memory: float = setting(
        0.5,
        "Weight on past demand innovations",
        "The demand shock is a moving average: the current innovation plus this weight times each lagged innovation.",
        between=(0.0, 1.0),
        section=EXTENSIONS,
    )
    shock_lags: int = setting(
        1,
        "Lags in the demand shock",
        "The order of the demand shock's moving average. It is the true value of the estimator's shock_memory (υ).",
        between=(0, 5),
        section=EXTENSIONS,
    )
    shock_persistence: float = _switch(
        "Persistence of demand",
        "The AR(1) coefficient of the demand shock. Above 0, the shock is correlated with all of its lags.",
        0,
        0.99,
    )
    demand_shift: float = _switch(
        "Exporters' extra demand", "What exporting adds to log demand (δ). 40% of firms export.", -2, 2
    )
    productivity_shift: float = _switch("Effect of R&D", "What one s.d. of R&D adds to next year's log TFP.", -1, 1)
    materials_bend: float = _switch(
        "Curvature in materials", "The change in the materials elasticity per unit of log materials.", -0.12, 0.12
    )
    input_bend: float = _switch("Curvature in capital and labor", "The translog coefficient on (k − l)².", -0.2, 0.2)
    tfp_growth: float = _switch(
        "Growth of TFP", "The amount that is added to every firm's log TFP each year.", -0.2, 0.2
    )
    tfp_cycle: float = _switch("Cycle of TFP", "The amplitude of a common four-year cycle in log TFP.", 0, 0.5)

    def materials_curve(self) -> MaterialsCurve:
        if not self.materials_bend:
            return super().materials_curve()
        steps = np.array([-2.5, 2.5])
        return MaterialsCurve(
            self.usual_materials + steps, (self.materials + self.materials_bend * steps).clip(0.02, 0.98)
        )

    def draw_firms(self, random: np.random.Generator) -> Firms:
        research = stationary(random.normal(size=(self.years + 1, self.firms)), 0.5)
        push = self.productivity_shift * np.vstack([random.normal(size=self.firms), research[:-1]])
        tfp, capital, labor = self.states(random, push, self.input_spread)
        years = np.arange(self.years)[:, None]
        tfp = tfp + self.tfp_growth * years + self.tfp_cycle * np.sin(np.pi * years / 2)

        weights = np.append(1.0, np.full(self.shock_lags, self.shock_memory))
        draws = random.normal(size=(self.years + self.shock_lags + 50, self.firms))
        moving = sum(w * draws[self.shock_lags - lag : len(draws) - lag] for lag, w in enumerate(weights))
        latent = stationary(np.asarray(moving), self.shock_persistence)[-self.years :]
        rank = ndtr(latent / latent.std())
        exports = (stationary(random.normal(size=tfp.shape), 0.8) > 0.25).astype(float)

        observed = {"demand_shifter": exports} if self.demand_shift else {}
        observed |= {"productivity_shifter": research[1:]} if self.productivity_shift else {}
        fixed = self.capital * capital + self.labor * labor + self.input_bend * (capital - labor) ** 2
        shock = self.shock_range * (1 + self.shock_memory) * rank
        return Firms(tfp, capital, labor, fixed, shock, rank, self.demand_shift * (exports - 0.4), observed)

    def generate(self, random: np.random.Generator) -> Simulation:
        """Draw one panel, and add the true parameters that are specific to this design."""
        simulation = super().generate(random)
        data = simulation.panel.data
        extra = {"productivity_shifter": self.productivity_shift} if self.productivity_shift else {}
        # Elasticities are those at the median inputs, as the estimator reports them.
        last = data[data["year"] == self.years].median()
        curve = self.materials_curve()
        tilt = 2 * self.input_bend * (last["capital"] - last["labor"])
        extra |= {
            "materials": float(curve.elasticity(np.array(last["materials"]))),
            "capital": self.capital + tilt,
            "labor": self.labor - tilt,
        }
        return replace(simulation, params=pd.Series(simulation.params.to_dict() | extra))
