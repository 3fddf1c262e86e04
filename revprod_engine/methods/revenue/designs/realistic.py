"""A simulated industry that resembles a manufacturing census: the data that are recorded, and the true values."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import logsumexp, softmax

from revprod_engine.base.errors import RevprodError
from revprod_engine.methods.revenue.designs.realistic_firms import EXPLODES, Choice, Year, simulate_years
from revprod_engine.methods.revenue.designs.realistic_settings import RealisticSettings
from revprod_engine.numerics.arrays import Floats, Ints
from revprod_engine.panel.panel import Panel
from revprod_engine.simulation.design import Simulation
from revprod_engine.welfare.comparison import CASES, SolvedMarket, statistic_name
from revprod_engine.welfare.equilibrium import Market
from revprod_engine.welfare.technology import MaterialsCurve, OwnCurves

DEPRECIATION = 0.1
MEASUREMENT_ERRORS = {"investment": 0.3, "wage_bill": 0.3, "capital_cost": 0.5}  # s.d., in logs


@dataclass(frozen=True, kw_only=True)
class RealisticDesign(RealisticSettings):
    """Firms differ widely in size, TFP is volatile and persistent, materials dominate costs, and firms enter and exit.

    With no switch on, it meets every assumption of the revenue estimator.
    """

    name = "realistic"
    title = "A realistic industry, with entry, exit and a switch for each assumption"

    def generate(self, random: np.random.Generator) -> Simulation:
        years = list(simulate_years(self, random))
        choices = [year.choice for year in years]
        ids = np.array([choice.firms.ids for choice in choices])
        inflation, tfp_growth, output_growth = _growth(choices).T
        recorded = self._record(years, ids, random)
        recorded["price_index"] = np.broadcast_to(np.cumsum(np.append(np.log(100), inflation))[:, None], ids.shape)
        data = _tabulate(ids, recorded)
        panel = Panel.arrange(data, {str(name): str(name) for name in data})

        params = pd.Series({name: getattr(self, name) for name in ("materials", "capital", "labor", "rho", "beta")})
        rates = {"tfp_growth": tfp_growth, "output_growth": output_growth}
        growth = {name: 100 * float(rate.mean()) for name, rate in rates.items() if len(rate)}
        welfare = {year: self._welfare(choice) for year, choice in enumerate(choices, 1)}
        truth = _tabulate(ids, _stack([_truth(choice) for choice in choices]))
        return Simulation(self, panel, truth, params, None, dict.fromkeys(welfare, growth), welfare)

    def _record(self, years: list[Year], ids: Ints, random: np.random.Generator) -> dict[str, Floats]:
        """Return the panel's columns, in logs and with measurement error. Each has the shape (years, firms)."""
        columns = _stack([_accounts(year) for year in years])
        if not all((np.abs(values) < 500).all() for name, values in columns.items() if name != "investment"):
            raise RevprodError(EXPLODES)
        for name in ("revenue", "materials", "capital", "labor"):
            errors = _autoregression(random.normal(size=ids.shape), getattr(self, f"{name}_error_persistence"), ids)
            columns[name] += getattr(self, f"{name}_error") * errors
        for name, sd in MEASUREMENT_ERRORS.items():
            columns[name] += random.normal(-(sd**2) / 2, sd, ids.shape)  # so that the level is right on average
        return columns

    def _welfare(self, choice: Choice) -> "WelfareWithWedges":
        firms, spending = choice.firms, logsumexp(choice.revenue)
        theta = firms.materials_elasticity
        curve = MaterialsCurve.constant(self.materials)
        if self.materials_spread:
            curve = OwnCurves(firms.materials, theta, 0 * theta)
        shares, perceived = (
            choice.demand.through(choice.output, choice.revenue - spending),
            np.log(theta) + choice.earnings,
        )
        market = Market(shares, curve, choice.output, firms.materials, perceived - spending)
        return WelfareWithWedges(market, np.exp(firms.materials + firms.materials_price - perceived))


@dataclass(frozen=True)
class WelfareWithWedges:
    """One year's true welfare statistics, solved only when called.

    A firm's wedge affects its choice in both equilibria, but its profit counts only what it pays for materials.
    """

    market: Market  # with the costs that firms act on, which include the wedges
    paid: Floats  # (n,) the ratio of what a firm pays to the cost that it acts on

    def __call__(self, settings: Mapping[str, Any]) -> dict[str, float]:
        if settings.get("labor_response"):  # this design has no cost of labor for that counterfactual
            return {}
        log_share = self.market.shares(self.market.log_output)[0]
        solved = SolvedMarket(self.market, log_share, np.arange(len(log_share)), "resolved")
        profit = 100 * float(self.paid @ (np.exp(solved.mce.log_cost) - np.exp(solved.mcpe.log_cost)))
        values = {"cv": solved.welfare.cv, "profit_change": profit, "overall": profit - solved.welfare.cv}
        # The two baselines agree, since the true demand system fits every firm.
        return {statistic_name(name, each): value for each in CASES for name, value in values.items()}


def _accounts(year: Year) -> dict[str, Floats]:
    """Return one year's data without measurement error."""
    firms = year.choice.firms
    built = np.maximum(1 - (1 - DEPRECIATION) * np.exp(year.last_capital - firms.capital), 0)
    with np.errstate(divide="ignore"):  # a panel holds a zero as -inf
        investment = firms.capital + np.log(built)
    return {
        "revenue": year.choice.revenue,
        "materials": firms.materials + firms.materials_price,
        "capital": firms.capital,
        "labor": firms.labor,
        "capital_cost": year.capital_cost,
        "investment": investment,
        "wage_bill": year.wage_bill,
    }


def _truth(choice: Choice) -> dict[str, Floats]:
    return {
        "tfp": choice.firms.tfp,
        "markup": np.exp(choice.log_markup),
        "demand_rank": choice.demand_rank,
        "log_output": choice.output,
        "log_price": choice.revenue - choice.output,
        "demand_shock": np.exp(choice.demand.log_shock),
    }


def _growth(choices: list[Choice]) -> Floats:
    """Return the Törnqvist growth of continuing firms' prices, TFP and output, with the shape (years - 1, 3)."""
    links = []
    for before, now in pairwise(choices):
        stayed = before.firms.ids == now.firms.ids
        weights = (softmax(before.revenue[stayed]) + softmax(now.revenue[stayed])) / 2
        output = now.output - before.output
        changes = np.array([now.revenue - before.revenue - output, now.firms.tfp - before.firms.tfp, output])
        links.append(changes[:, stayed] @ weights)
    return np.reshape(links, (-1, 3))


def _autoregression(draws: Floats, persistence: float, ids: Ints) -> Floats:
    """Return a standard normal AR(1) process for each firm, which restarts when an entrant takes the firm's place."""
    path = draws.copy()
    for t in range(1, len(path)):
        weight = persistence * (ids[t] == ids[t - 1])
        path[t] = weight * path[t - 1] + np.sqrt(1 - weight**2) * draws[t]
    return path


def _stack(years: list[dict[str, Floats]]) -> dict[str, Floats]:
    return {name: np.array([year[name] for year in years]) for name in years[0]}


def _tabulate(ids: Ints, columns: dict[str, Floats]) -> pd.DataFrame:
    """Return a table sorted by firm and year, from arrays of shape (years, firms)."""
    order = np.argsort(ids, axis=None, kind="stable")
    keys = {"firm": ids.ravel()[order], "year": order // ids.shape[1] + 1}
    return pd.DataFrame(keys | {name: values.ravel()[order] for name, values in columns.items()})
