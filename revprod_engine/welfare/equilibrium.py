"""Equilibria under HSA demand, with capital, labor, TFP and total spending fixed."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from revprod_engine.arrays import Floats
from revprod_engine.errors import RevprodError
from revprod_engine.numerics.logs import log_total
from revprod_engine.numerics.roots import solve_decreasing
from revprod_engine.welfare.shares import Shares
from revprod_engine.welfare.technology import MaterialsCurve


@dataclass(frozen=True)
class Market:
    """Firms' demand and costs. Money is measured in shares of total spending."""

    shares: Shares
    curve: MaterialsCurve
    log_output: Floats  # (n,) a reference point, such as the data
    log_materials: Floats  # (n,) there
    log_cost: Floats  # (n,) the materials bill there

    @cached_property
    def _output_offset(self) -> Floats:
        return self.curve(self.log_materials) - self.log_output

    def cost(self, y: Floats) -> tuple[Floats, Floats, Floats | float]:
        """At log output y: the log materials bill C, ln dC/dy, and the derivative of that."""
        materials, elasticity, bend = self.curve.inverse(y + self._output_offset)
        log_cost = self.log_cost + materials - self.log_materials
        return log_cost, log_cost - np.log(elasticity), (1 - bend / elasticity) / elasticity


@dataclass(frozen=True)
class Equilibrium:
    log_output: Floats  # (n,)
    index: float  # Δq, the change of the quantity index
    log_share: Floats  # (n,)
    markup: Floats  # (n,)
    log_cost: Floats  # (n,)


def solve_equilibrium(market: Market, *, competitive: bool) -> Equilibrium:
    """Outputs at which marginal revenue, or price if `competitive`, equals marginal cost, and shares sum to one."""
    elasticities, power = market.curve.elasticities, 0.0 if competitive else 1.0
    if elasticities.min() <= 0 or not market.curve.has_rising_marginal_cost:
        values = " to ".join(dict.fromkeys(f"{value:.3f}" for value in (elasticities.min(), elasticities.max())))
        raise RevprodError(
            f"The materials elasticity is {values}. Marginal cost rises with output only when it lies between 0 "
            "and 1 and does not climb steeply, and otherwise marginal-cost pricing has no equilibrium. "
            "Lower the returns to scale."
        )
    # x = y - Δq is where each firm stands on its demand curve; `drift` is its response to Δq.
    x, drift, index = market.log_output, np.zeros_like(market.log_output), 0.0
    log_share = log_slope = response = drift

    def firm_conditions(x: Floats) -> tuple[Floats, Floats]:
        nonlocal log_share, log_slope, response
        log_share, log_slope, bend = market.shares(x)
        _, log_marginal, steepness = market.cost(x + index)
        slope = np.exp(log_slope) + power * bend - steepness
        response = steepness / slope
        return log_share + power * log_slope - log_marginal, slope

    def adding_up(trial: Floats) -> tuple[Floats, Floats]:
        nonlocal x, drift, index
        start, index = x + drift * (trial - index), float(trial)
        x, solved = solve_decreasing(firm_conditions, start)
        if not solved:
            raise _unsolved("The firms' first-order conditions")
        total, shares = log_total(log_share)
        drift = response
        return np.array(total), np.array(shares @ (np.exp(log_slope) * drift))

    if not solve_decreasing(adding_up, np.array(0.0), tolerance=1e-9)[1]:
        raise _unsolved("The condition that budget shares sum to one")
    return Equilibrium(x + index, index, log_share, np.exp(-power * log_slope), market.cost(x + index)[0])


def _unsolved(what: str) -> RevprodError:
    return RevprodError(
        f"{what} did not converge, so this market has no equilibrium to report. "
        "Try lower returns to scale, or demand parameters under which the shares can sum to one."
    )
