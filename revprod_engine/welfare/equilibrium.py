"""Equilibria, with capital and TFP fixed, and labor fixed or moving with materials."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from revprod_engine.base.errors import RevprodError
from revprod_engine.numerics.arrays import Floats
from revprod_engine.numerics.logs import log_total
from revprod_engine.numerics.roots import solve_decreasing
from revprod_engine.welfare.shares import Shares
from revprod_engine.welfare.technology import MaterialsCurve

MOST_JOINT_STEPS = 12


@dataclass(frozen=True)
class Market:
    """Firms' demand and costs. Money is measured in shares of total spending."""

    shares: Shares
    curve: MaterialsCurve
    log_output: Floats  # (n,) a reference point, such as the data
    log_materials: Floats  # (n,) at the reference point
    log_cost: Floats  # (n,) the log cost of the variable inputs, at the reference point
    materials_part: float = 1.0  # the share of materials in that cost

    def with_labor(self, elasticity: Floats | float) -> "Market":
        """Return the market in which labor adjusts together with materials.

        `elasticity` is the output elasticity of labor times the elasticity of labor with respect to materials. Labor's
        marginal cost equals its marginal revenue product, so variable cost rises in proportion to the combined output
        elasticity of the variable inputs.
        """
        if not np.any(elasticity):
            return self
        curve, cost = replace(self.curve, elasticities=self.curve.elasticities + elasticity), np.exp(self.log_cost)
        if (highest := curve.elasticities.max()) >= 1:
            raise RevprodError(
                f"With labor adjusting, the variable inputs have a combined output elasticity of {highest:.3f}. "
                "Marginal cost then does not rise with output, and marginal-cost pricing has no equilibrium. Let "
                "labor adjust less, or lower the returns to scale."
            )
        bill = cost * curve.elasticity(self.log_materials) / self.curve.elasticity(self.log_materials)
        if not (bill > 0).all():
            raise RevprodError(
                "Labor's elasticity is negative, so labor cannot adjust in the counterfactual. Hold labor "
                "fixed (labor_response=0)."
            )
        return replace(self, curve=curve, log_cost=np.log(bill), materials_part=float(cost.sum() / bill.sum()))

    @cached_property
    def _output_offset(self) -> Floats:
        return self.curve(self.log_materials) - self.log_output

    def cost(self, y: Floats) -> tuple[Floats, Floats, Floats | float]:
        """Return ln C, ln dC/dy and the derivative of ln dC/dy at log output y, where C is variable cost."""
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

    @property
    def position(self) -> Floats:
        """Each firm's position on its share curve, y - Δq."""
        return self.log_output - self.index

    @property
    def cost(self) -> float:
        """The industry's total variable cost."""
        return float(np.exp(self.log_cost).sum())


Closure = Callable[[Floats, Floats, Floats], tuple[float, Floats]]
"""Maps firms' positions, S and ln S′ to an increasing function that is 0 in equilibrium, and to its gradient."""


def shares_sum_to_one(x: Floats, log_share: Floats, log_slope: Floats) -> tuple[float, Floats]:
    total, shares = log_total(log_share)
    return total, shares * np.exp(log_slope)


def solve_equilibrium(market: Market, *, competitive: bool) -> Equilibrium:
    """Find outputs at which marginal revenue (price, if `competitive`) equals marginal cost and shares sum to one."""
    return clear_market(market, 1.0 if competitive else np.inf, 0.0, shares_sum_to_one)


def clear_market(
    market: Market, cap: float, wedge: float, closure: Closure, start: Equilibrium | None = None
) -> Equilibrium:
    """Solve wedge + S + max(ln S′, -ln cap) = ln dC/dy for each firm, and find the Δq at which `closure` is 0."""
    elasticities, floor = market.curve.elasticities, -np.log(cap)
    if elasticities.min() <= 0 or not market.curve.has_rising_marginal_cost:
        values = " to ".join(dict.fromkeys(f"{value:.3f}" for value in (elasticities.min(), elasticities.max())))
        raise RevprodError(
            f"The materials elasticity is {values}. Marginal cost rises with output only if this elasticity "
            "lies between 0 and 1 and does not increase steeply with materials. Otherwise marginal-cost "
            "pricing has no equilibrium. Lower the returns to scale."
        )
    # x = y - Δq is where each firm stands on its demand curve; `drift` is its response to Δq.
    x, index = (start.position, start.index) if start else (market.log_output, 0.0)
    log_share = log_slope = response = drift = np.zeros_like(x)

    def firm_conditions(x: Floats) -> tuple[Floats, Floats]:
        nonlocal log_share, log_slope, response
        log_share, log_slope, bend = market.shares(x)
        _, log_marginal, steepness = market.cost(x + index)
        slope = np.exp(log_slope) + (log_slope > floor) * bend - steepness
        response = steepness / slope
        return wedge + log_share + np.maximum(log_slope, floor) - log_marginal, slope

    def adding_up(trial: Floats) -> tuple[Floats, Floats]:
        nonlocal x, drift, index
        guess, index = x + drift * (trial - index), float(trial)
        x, solved = solve_decreasing(firm_conditions, guess)
        if not solved:
            raise unsolved("The firms' first-order conditions")
        gap, gradient = closure(x, log_share, log_slope)
        drift = response
        return np.array(gap), np.array(gradient @ drift)

    def all_at_once() -> bool:
        """Try Newton's method on all conditions at once. It is twice as fast as the nested search, but can fail."""
        nonlocal x, index
        first = x, index
        with np.errstate(all="ignore"):
            for _ in range(MOST_JOINT_STEPS):
                value, slope = firm_conditions(x)
                gap, gradient = closure(x, log_share, log_slope)
                if np.abs(value).max() <= 1e-11 and abs(gap) <= 1e-9:
                    return True
                own = -value / slope
                step = float(-(gap + gradient @ own) / (gradient @ response))
                x, index = x + own + response * step, index + step
        x, index = first
        return False

    quick = closure is shares_sum_to_one and all_at_once()
    if not (quick or solve_decreasing(adding_up, np.array(index), tolerance=1e-9)[1]):
        raise unsolved("The condition that budget shares sum to one")
    return Equilibrium(x + index, index, log_share, np.minimum(np.exp(-log_slope), cap), market.cost(x + index)[0])


def unsolved(what: str) -> RevprodError:
    """Return the error for an equilibrium condition that the solver could not satisfy."""
    return RevprodError(
        f"{what} could not be solved, so no equilibrium was found. "
        "Try lower returns to scale, or demand parameters under which the shares can sum to one."
    )
