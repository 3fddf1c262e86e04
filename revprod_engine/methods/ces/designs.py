"""Two simulation designs for the CES model: one that meets its assumptions, and the teaching case."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.settings import setting
from revprod_engine.methods.ces.recovery import averages, elasticities, growth
from revprod_engine.methods.ces.result import PARAMS
from revprod_engine.numerics.arrays import Floats
from revprod_engine.simulation.design import Design, Simulation
from revprod_engine.simulation.processes import accumulate, stationary
from revprod_engine.simulation.settings import INPUTS, TECHNOLOGY, firms_setting, spread, years_setting

BURN_IN = 50
PERSISTENCE = 0.8  # of both productivities
WIDEST = 40.0  # log materials are sought within this of 0


@dataclass(frozen=True, kw_only=True)
class CESTechnology(Design):
    """The parameters that both CES designs share, and the code that computes their true values."""

    firms: int = firms_setting(300)
    years: int = years_setting(10)
    sigma: float = setting(
        0.695, "Elasticity of substitution (σ)", "Below 1, the inputs are complements.", between=(0.1, 2.9)
    )
    nu: float = setting(
        0.933, "Elasticity of scale (ν)", "The returns to scale. 1 is constant returns.", between=(0.3, 1.9)
    )
    beta_k: float = setting(
        0.137,
        "Weight of capital (βK)",
        "The weight of capital in the CES function. That of materials is 1 minus this.",
        between=(0.01, 0.99),
        section=TECHNOLOGY,
    )
    demand_elasticity: float = setting(
        -2.431, "Demand elasticity (η)", "The markup is η ÷ (1 + η).", between=(-100, -1.05), section=TECHNOLOGY
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if abs(self.sigma - 1) < 0.005:
            raise RevprodError(
                "The CES function is undefined when the elasticity of substitution (σ) is 1. Use at most "
                "0.99 or at least 1.01."
            )
        if self.nu >= self.markup:
            raise RevprodError(
                f"With an elasticity of scale (ν) of {self.nu:g} and a markup of {self.markup:.3f}, firms would grow "
                "without limit. Lower ν, or bring the demand elasticity nearer −1."
            )

    @property
    def gamma(self) -> float:
        return (self.sigma - 1) / self.sigma

    @property
    def markup(self) -> float:
        return self.demand_elasticity / (1 + self.demand_elasticity)

    def aggregate(self, capital: Floats, materials: Floats, log_bills: Floats) -> Floats:
        """Return the log of the input aggregate X. `log_bills` is log(1 + labor's term ÷ materials' term)."""
        variable = np.log1p(-self.beta_k) + self.gamma * materials + log_bills
        return np.logaddexp(np.log(self.beta_k) + self.gamma * capital, variable)

    def assemble(
        self, observed: dict[str, Floats], truth: dict[str, Floats], log_bills: Floats, effects: dict[str, float]
    ) -> Simulation:
        """Return the simulated panel with its true values.

        `effects` holds the shifter's effects on labor-augmenting ("labor") and Hicks-neutral ("tfp") productivity.
        """
        panel, x = self.panel(observed), self.aggregate(observed["capital"], observed["materials"], log_bills)
        truth = truth | elasticities(self.nu, 1 - self.beta_k * np.exp(self.gamma * observed["capital"] - x), log_bills)
        changes = growth({name: y[1:] for name, y in truth.items()}, {name: y[:-1] for name, y in truth.items()})
        statistics = {"beta_m": 1 - self.beta_k, "markup": self.markup, "sigma_ols": self.sigma}
        for name, effect in effects.items():
            statistics |= {f"{name}_persistence": PERSISTENCE, f"{name}_shifter_effect": effect}
        params = pd.Series({name: getattr(self, name) for name in PARAMS})
        return self.with_statistics(panel, self.tabulate(truth), params, statistics | averages(truth, changes))


@dataclass(frozen=True, kw_only=True)
class CESDesign(CESTechnology):
    """A panel of firms with their own prices that meets the CES model's assumptions.

    Capital is set a year ahead, and labor and materials maximize expected profit. Both productivities trend upward.
    """

    name = "ces"
    title = "Biased technical change (for the CES model)"

    kappa: float = setting(
        0.0,
        "Response of wages to productivity",
        "The elasticity of the wage to labor-augmenting productivity. Above 0, firms with more productive "
        "labor pay more, which biases OLS.",
        between=(-1, 1),
    )
    price_persistence: float = setting(
        0.5,
        "Persistence of input prices",
        f"The autocorrelation of input prices. When it equals that of productivity, {PERSISTENCE}, lagged "
        "prices no longer identify the elasticity of substitution.",
        between=(0, 0.99),
        section=INPUTS,
    )
    noise_sd: float = spread(
        0.1,
        "Shock to output",
        "The standard deviation of a shock to log output that comes after the firm has chosen inputs and price.",
        TECHNOLOGY,
    )

    def generate(self, random: np.random.Generator) -> Simulation:
        shape, effects = (BURN_IN + self.years, self.firms), {"labor": 0.05, "tfp": 0.02}

        def drift(persistence: float, sd: float) -> Floats:
            return stationary(random.normal(0, sd, shape), persistence)

        def productivity(effect: float, sd: float) -> Floats:
            shocks = random.normal(0, sd, shape)
            shocks[1:] += effect * z[:-1]
            return accumulate(shocks, PERSISTENCE)

        z, d = drift(0.6, 1), drift(0.7, 0.5)
        pm, w = drift(self.price_persistence, 0.3), drift(self.price_persistence, 0.3) - 2
        labor, neutral = productivity(effects["labor"], 0.2), productivity(effects["tfp"], 0.1)
        size = random.normal(0, 0.7, (1, self.firms))
        invested = 0.1 * np.exp(size + neutral[:-1] + 0.5 * d[:-1] + random.normal(0, 0.7, d[1:].shape))
        k = np.log(accumulate(np.vstack([np.exp(size), invested]), 0.9))
        z, d, pm, w, k, labor, neutral = (x[BURN_IN:] for x in (z, d, pm, w + self.kappa * labor, k, labor, neutral))
        trend = np.arange(self.years)[:, None]
        labor, neutral = 1 + 0.02 * trend + labor, 1 + 0.01 * trend + neutral

        ratio = self.sigma * (np.log1p(-self.beta_k) - pm + w) + (1 - self.sigma) * labor
        log_bills = np.logaddexp(0, w - pm - ratio)
        m, planned, p = self._choose(k, pm, d, neutral, log_bills)
        observed = {"quantity": planned + random.normal(0, self.noise_sd, m.shape), "materials": m, "capital": k}
        observed |= {"labor": m - ratio, "wage": w, "materials_price": pm, "output_price": p}
        observed |= {"demand_shifter": d, "productivity_shifter": z}
        return self.assemble(observed, {"tfp": neutral, "labor_productivity": labor}, log_bills, effects)

    def _choose(self, k: Floats, pm: Floats, d: Floats, tfp: Floats, log_bills: Floats) -> tuple[Floats, ...]:
        """Return log materials, planned output and price, from the first-order condition for materials."""
        constant = np.log(self.nu * (1 - self.beta_k) / self.markup) + self.noise_sd**2 / 2
        m = np.zeros_like(k)
        for halving in range(1, 61):
            x = self.aggregate(k, m, log_bills)
            planned = self.nu / self.gamma * x + tfp
            p = (planned - d) / self.demand_elasticity
            gain = constant + p + planned - x - m / self.sigma - pm
            m = m + np.sign(gain) * WIDEST / 2**halving
        if np.abs(gain).max() > 1e-6:
            raise RevprodError(
                "These parameters make some firms extremely small or large. Lower the elasticity of scale "
                "(ν), or bring the elasticity of substitution (σ) nearer 1."
            )
        return m, planned, p


WALKS = {"capital": (0.062, 0.182), "labor": (0.015, 0.170), "materials": (0.044, 0.274)}  # drift and s.d.
EFFECT = 0.2  # of the shifter, on both productivities


@dataclass(frozen=True, kw_only=True)
class CESTeachingDesign(CESTechnology):
    """The CES teaching case: a simulation with three mistakes in how it sets prices, each of which can be repaired.

    With all three repairs the CES model's assumptions hold, though prices still depend on productivity.
    """

    name = "ces-teaching"
    title = "A replication that fails (the CES teaching case)"

    repair_exponent: bool = setting(
        False,
        "Repair the wage",
        "In the log wage, multiply labor-augmenting productivity by (σ − 1)/σ, as the first-order condition "
        "requires. The mistake leaves that factor out.",
    )
    repair_noise: bool = setting(
        False,
        "Keep the output shock out of prices",
        "Set prices from planned output. The mistake sets them from actual output, which includes a shock "
        "that the firm cannot foresee.",
    )
    repair_demand: bool = setting(
        False,
        "Repair demand",
        "Let log price respond to log output by 1/η, the inverse of the demand elasticity. The mistake uses η.",
    )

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
        truth = {"tfp": neutral, "labor_productivity": labor}
        return self.assemble(observed, truth, log_bills, {"labor": EFFECT, "tfp": EFFECT})
