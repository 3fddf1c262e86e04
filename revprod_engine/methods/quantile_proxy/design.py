"""Value added whose shock has a scale that depends on the inputs: the design of Doty and Song (2021)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from revprod_engine.base.settings import setting
from revprod_engine.core.quantiles import flattened
from revprod_engine.methods.quantile_proxy.result import derived_curves
from revprod_engine.numerics.arrays import Floats
from revprod_engine.simulation.design import Design, Simulation
from revprod_engine.simulation.settings import firms_setting, years_setting

CAPITAL, LABOR = 0.4, 0.6
SCALE = {"capital": 0.7, "labor": -0.6}  # the coefficient of each log input in the shock's scale
RHO, OMEGA_SD, DISCOUNT, SURVIVING = 0.7, 0.3, 0.95, 0.8
BURN_IN = 90
GRID = tuple(step / 200 for step in range(2, 199))  # the quantiles at which a simulation gives the true values


class Variant(NamedTuple):
    size: float  # the mean log of the inverse cost of adjusting capital
    constant: float  # in the shock's scale
    width: float  # the shock's s.d. (Normal) or scale (Laplace)


VARIANTS = {"large": Variant(5.0, 0.0, 0.1), "small": Variant(0.0, 0.0, 0.1), "clean": Variant(5.0, 1.0, 0.04)}


@dataclass(frozen=True, kw_only=True)
class QuantileProxyDesign(Design):
    """A value-added panel whose elasticities vary with the quantile of the output shock e.

    Log output is y = 0.4k + 0.6l + ω + (γ₀ + 0.7k − 0.6l)·e. Firms invest optimally, and materials follow planned
    labor.
    """

    name = "quantile-proxy"
    title = "Elasticities that vary by quantile (for the quantile proxy estimator)"

    firms: int = firms_setting(1000)
    years: int = years_setting(10)
    variant: Literal["large", "small", "clean"] = setting(
        "large",
        "Variant",
        "The size of the firms. The true elasticities by quantile hold where the scale of the output shock is "
        "positive. The scale is negative in 0.2% of the rows with large firms and in 3% with small ones, which "
        "distorts the outer quantiles. In the clean variant it is always positive, so the true values are exact.",
    )
    errors: Literal["normal", "laplace"] = setting(
        "normal", "Distribution of the shock", "The distribution of the output shock. Laplace has heavier tails."
    )
    labor_sd: float = setting(
        0.37,
        "Error in hiring (s.d.)",
        "The gap between actual and planned log labor. LP needs it to identify the labor elasticity.",
        between=(0.0, 1.0),
    )

    def elasticities(self, quantiles: Sequence[float]) -> pd.DataFrame:
        """Return the true elasticities θ(τ) = θ + γ·F⁻¹(τ), which hold wherever the shock's scale is positive."""
        tau = np.array(quantiles, float)
        laplace = -np.sign(tau - 0.5) * np.log1p(-2 * np.abs(tau - 0.5))
        shock = VARIANTS[self.variant].width * (ndtri(tau) if self.errors == "normal" else laplace)
        slopes = {"capital": CAPITAL + SCALE["capital"] * shock, "labor": LABOR + SCALE["labor"] * shock}
        return pd.DataFrame(slopes, pd.Index(tau, name="tau"))

    def generate(self, random: np.random.Generator) -> Simulation:
        size, constant, width = VARIANTS[self.variant]
        omega, capital = self._invest(random, np.exp(random.normal(size, 0.6, self.firms)))
        planned = (np.log(LABOR) + CAPITAL * capital + omega) / (1 - LABOR)
        labor = planned + random.normal(0, self.labor_sd, omega.shape)
        shock = (random.normal if self.errors == "normal" else random.laplace)(0, width, omega.shape)
        tfp = omega + (constant + SCALE["capital"] * capital + SCALE["labor"] * labor) * shock
        observed = {"value_added": CAPITAL * capital + LABOR * labor + tfp, "capital": capital, "labor": labor}
        panel = self.panel(observed | {"materials": CAPITAL * capital + LABOR * planned + omega})
        params = pd.Series({"capital": CAPITAL, "labor": LABOR})
        curves = flattened(derived_curves(self.elasticities(GRID), params))
        known = {"returns_to_scale": CAPITAL + LABOR} | dict(zip(curves.index, curves, strict=True))
        truth = self.tabulate({"tfp": tfp, "omega": omega})
        return self.with_statistics(panel, truth, params, known)

    def _invest(self, random: np.random.Generator, ease: Floats) -> tuple[Floats, Floats]:
        """Return ω and log capital in the observed years. Investment follows expected discounted marginal profit."""
        ahead, power, noise = np.arange(1, 101), 1 / (1 - LABOR), self.labor_sd**2
        profit = LABOR ** (LABOR * power) * np.exp(LABOR**2 * noise / 2) - LABOR**power * np.exp(noise / 2)
        risk = power**2 * OMEGA_SD**2 * (1 - RHO ** (2 * ahead)) / 2
        weights = DISCOUNT * profit * (DISCOUNT * SURVIVING) ** (ahead - 1) * np.exp(risk)
        # Beyond 30 years, today's ω moves the sum by less than a part in 100 million.
        near, slopes, far = weights[:30], power * RHO ** ahead[:30, None], weights[30:].sum()
        omega, capital, kept = random.normal(0, OMEGA_SD, self.firms), np.zeros(self.firms), []
        for year in range(-BURN_IN, self.years):
            capital = SURVIVING * capital + ease * (near @ np.exp(slopes * omega) + far)
            omega = RHO * omega + random.normal(0, OMEGA_SD * np.sqrt(1 - RHO**2), self.firms)
            if year >= 0:
                kept.append((omega, np.log(capital)))
        return np.array([omega for omega, _ in kept]), np.array([capital for _, capital in kept])
