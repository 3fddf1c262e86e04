"""Cobb-Douglas firms in monopolistic competition: what the designs for the revenue estimator share."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from scipy.special import softmax

from revprod_engine.numerics.arrays import Floats
from revprod_engine.simulation.design import Design, Simulation
from revprod_engine.simulation.settings import elasticity, shared_setting
from revprod_engine.welfare.comparison import CASES, MEASURES, SolvedMarket, statistic_name
from revprod_engine.welfare.equilibrium import Market, solve_equilibrium
from revprod_engine.welfare.shares import Shares
from revprod_engine.welfare.technology import MaterialsCurve


@dataclass(frozen=True)
class Firms:
    """The variables that are determined before firms choose materials. Each array has the shape (years, firms)."""

    tfp: Floats
    capital: Floats
    labor: Floats
    fixed_output: Floats  # what capital and labor add to log output
    shock: Floats  # ε
    rank: Floats  # of ε
    demand_level: Floats  # added to δ
    observed: dict[str, Floats]  # more columns for the panel


@dataclass(frozen=True, kw_only=True)
class IndustryDesign(Design):
    """The base class of designs with an industry equilibrium. The defaults are those of the `copath` design."""

    log_materials_prices: ClassVar[tuple[float, ...]] = (0.0,)  # repeated over the years

    materials: float = elasticity(0.4, "materials", (0.01, 0.99))
    capital: float = elasticity(0.3, "capital")
    labor: float = elasticity(0.3, "labor")
    rho: float = shared_setting("rho", 0.8)
    innovation_sd: float = shared_setting("innovation_sd", 0.05)
    input_mean: float = shared_setting("input_mean", 10.0)
    input_persistence: float = shared_setting("input_persistence", 0.99)
    input_response: float = shared_setting("input_response", 0.11)
    input_sd: float = shared_setting("input_sd", 0.25)
    shock_range: float = shared_setting("shock_range", 0.3)
    shock_memory: float = shared_setting("shock_memory", 0.5)
    spending: float = shared_setting("spending", 20.0)
    delta: float = shared_setting("delta", -6.5)

    @abstractmethod
    def shares(self, level: Floats, shock: Floats, centre: float) -> Shares:
        """Return the demand system, with its quantity index at `centre`."""

    def demand_parameters(self, level: float, centre: float) -> dict[str, float]:
        """Return the true values of the parameters that step 4 estimates, if the design has them."""
        return {}

    def generate(self, random: np.random.Generator) -> Simulation:
        firms = self.draw_firms(random)
        spending, level = self.spending + self._size, self.delta - self._size
        prices = np.resize(self.log_materials_prices, self.years)
        usual, curve = np.full(self.firms, self.usual_materials), self.materials_curve()
        output, log_share, markup, materials = (np.empty_like(firms.tfp) for _ in range(4))
        markets, by_year = {}, {}
        for t in range(self.years):
            m = usual - prices[t]
            guess = firms.fixed_output[t] + firms.tfp[t] + self.materials * m
            shares = partial(self.shares, level + firms.demand_level[t], firms.shock[t])
            market = Market(shares(float(guess.mean())), curve, guess, m, usual - spending)
            state = solve_equilibrium(market, competitive=False)
            output[t], log_share[t], markup[t] = state.log_output, state.log_share, state.markup
            materials[t], centre = state.log_cost + spending - prices[t], float(guess.mean()) + state.index
            markets[t + 1] = Market(shares(centre), curve, output[t], materials[t], state.log_cost)
            by_year[t + 1] = self.demand_parameters(level, centre)

        revenue = spending + log_share
        observed = {"revenue": revenue, "materials": materials, "capital": firms.capital, "labor": firms.labor}
        if prices.any():
            observed["materials_cost"] = materials + prices[:, None]
        observed["price_index"] = np.broadcast_to(tornqvist(revenue, output)[:, None], revenue.shape)
        truth = {"tfp": firms.tfp, "markup": markup, "demand_rank": firms.rank, "log_output": output}
        truth |= {"log_price": revenue - output, "demand_shock": firms.shock}
        params = {name: getattr(self, name) for name in ("materials", "capital", "labor", "rho")} | by_year[self.years]
        panel = self.panel(observed | firms.observed)
        welfare = {year: TrueWelfare(market, self.labor) for year, market in markets.items()}
        return Simulation(self, panel, self.tabulate(truth), pd.Series(params), None, by_year, welfare)

    @property
    def _size(self) -> float:
        """The log of the number of firms relative to its default.

        Spending per firm is held constant as the number of firms changes. Otherwise budget shares could not sum to one.
        """
        return float(np.log(self.firms / self.specs()["firms"].default))

    @property
    def usual_materials(self) -> float:
        """The log materials of a typical firm."""
        return float(self.spending + self._size - np.log(self.firms) + np.log(self.materials))

    def materials_curve(self) -> MaterialsCurve:
        """Return f₁, the contribution of materials to log output."""
        return MaterialsCurve.constant(self.materials)

    def draw_firms(self, random: np.random.Generator) -> Firms:
        tfp, capital, labor = self.states(random)
        innovations = random.uniform(0, 1, (self.years + 1, self.firms))
        shock = innovations[1:] + self.shock_memory * innovations[:-1]
        fixed, rank = self.capital * capital + self.labor * labor, sum_rank(shock, self.shock_memory)
        return Firms(tfp, capital, labor, fixed, self.shock_range * shock, rank, np.zeros_like(tfp), {})

    def states(self, random: np.random.Generator, push: Floats | float = 0.0, spread: float = 1.0) -> Floats:
        """Return TFP, capital and labor, each of shape (years, firms). They start in an unobserved year 0.

        `push` adds to each year's innovation, and `spread` is the s.d. of the inputs at the start.
        """
        tfp = random.normal(0, self.innovation_sd, (self.years + 1, self.firms)) + push
        inputs = random.normal(0, self.input_sd, (self.years + 1, 2, self.firms))
        tfp[0] /= np.sqrt(1 - self.rho**2)
        inputs[0] = self.input_mean + spread * inputs[0] / self.input_sd
        for t in range(1, self.years + 1):
            tfp[t] += self.rho * tfp[t - 1]
            inputs[t] += self.input_persistence * inputs[t - 1] + self.input_response * tfp[t - 1]
        return np.array([tfp[1:], inputs[1:, 0], inputs[1:, 1]])


@dataclass(frozen=True)
class TrueWelfare:
    """One year's true welfare statistics, solved only when called."""

    market: Market
    labor: float  # its elasticity, or NaN if that differs between firms

    def __call__(self, settings: Mapping[str, Any]) -> dict[str, float]:
        """Return the statistics under a model's settings, which say how far labor adjusts."""
        response = settings.get("labor_response", 0.0)
        if response and np.isnan(self.labor):
            return {}
        market = self.market.with_labor(response * self.labor if response else 0.0)
        log_share = self.market.shares(self.market.log_output)[0]
        welfare = SolvedMarket(market, log_share, np.arange(len(log_share)), "resolved").welfare
        # The two baselines agree, since the true demand system fits every firm.
        return {statistic_name(name, each): getattr(welfare, name) for each in CASES for name in MEASURES}


def tornqvist(revenue: Floats, output: Floats) -> Floats:
    """Return the log of the chained Törnqvist price index, which is 100 in the first year."""
    shares = softmax(revenue, axis=1)
    links = np.sum((shares[1:] + shares[:-1]) / 2 * np.diff(revenue - output, axis=0), axis=1)
    return np.cumsum(np.append(np.log(100), links))


def sum_rank(total: Floats, weight: float) -> Floats:
    """Evaluate the distribution function of U + weight·V, for independent U and V that are uniform on (0, 1)."""
    if weight == 0:
        return total
    corners = zip((0, weight, 1, 1 + weight), (1, -1, -1, 1), strict=True)
    return np.sum([sign * np.maximum(total - corner, 0) ** 2 for corner, sign in corners], axis=0) / (2 * weight)
