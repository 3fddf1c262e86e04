"""The CES teaching case: inputs wander at random, and prices are backed out of them with three mistakes."""

from dataclasses import dataclass

import numpy as np

from revprod_engine.arrays import Floats
from revprod_engine.settings import setting
from revprod_engine.simulation.ces import PERSISTENCE, CESTechnology
from revprod_engine.simulation.design import Simulation
from revprod_engine.simulation.processes import accumulate

WALKS = {"capital": (0.062, 0.182), "labor": (0.015, 0.170), "materials": (0.044, 0.274)}  # drift and s.d.
EFFECT = 0.2  # of the shifter, on both productivities


@dataclass(frozen=True, kw_only=True)
class CESTeachingDesign(CESTechnology):
    """With all three repairs the CES model's assumptions hold, though prices still contain productivity."""

    name = "ces-teaching"
    title = "A replication that fails (the CES teaching case)"

    repair_exponent: bool = setting(False, "Repair the wage", "Put ψ·ωL in the wage, where the mistake has ωL.")
    repair_noise: bool = setting(False, "Keep noise out of prices", "Set prices from planned output, before e comes.")
    repair_demand: bool = setting(False, "Repair demand", "Let price respond to output by 1/η, not by η.")

    def generate(self, random: np.random.Generator) -> Simulation:
        shape = (self.years, self.firms)
        size = random.normal(0, 1, self.firms)
        inputs = {name: size + random.normal(*walk, shape).cumsum(axis=0) for name, walk in WALKS.items()}

        def shifter(start: Floats) -> Floats:
            shocks = random.normal(0, 1, (self.years + 1, self.firms))
            return np.vstack([start, start + shocks[1:] + 0.5 * shocks[:-1]])

        def productivity() -> Floats:
            shocks = np.vstack([random.uniform(0, 1, self.firms), EFFECT * z[:-1] + random.normal(0, 1, shape)])
            return accumulate(shocks, PERSISTENCE)[1:]

        z, d = shifter(size / 2), shifter(random.uniform(0, 1, self.firms))[1:]
        labor, neutral, noise = productivity(), productivity(), random.normal(0, 1, shape)
        log_beta, m, eta = np.log1p(-self.beta_k), inputs["materials"], self.demand_elasticity
        log_bills = np.logaddexp(0, self.gamma * (labor + inputs["labor"] - m) - log_beta)
        x = self.aggregate(inputs["capital"], m, log_bills)
        planned = self.nu / self.gamma * x + neutral

        priced, log_mean_shock = (planned, 0.5) if self.repair_noise else (planned + noise, 0.0)
        p, margin = ((priced - d) / eta, 1 + 1 / eta) if self.repair_demand else (d + eta * priced, 1 - eta)
        common = np.log(margin * self.nu) + p + priced + log_mean_shock - x
        observed = {
            "quantity": planned + noise,
            **inputs,
            "wage": common + (self.gamma if self.repair_exponent else 1) * labor - inputs["labor"] / self.sigma,
            "materials_price": common + log_beta - m / self.sigma,
            "output_price": p,
            "demand_shifter": d,
            "productivity_shifter": z[1:],
        }
        return self.assemble(observed, {"tfp": neutral, "labor_productivity": labor}, log_bills, (EFFECT, EFFECT))
