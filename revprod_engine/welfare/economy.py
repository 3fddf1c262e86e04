"""Counterfactual equilibria and consumers' utility, relative to the monopolistic competition equilibrium (MCE).

Firm i stands at x_i = y_i - Δq on its share curve, and has the share exp(S_i(x_i) - b), where b = ln Σ exp S_i(x_i).
With G = Σ ∫ exp S_i, from each firm's place in the MCE to x_i, the three families of demand differ only in this:

    HSA     b = 0            Δln U = Δq + G
    HDIA    G = 0            Δln U = Δq
    HIIA    G = exp b - 1    Δln U = Δq + b

HIIA's integrals over log prices p = S(x) - x are taken over x, so no share curve is inverted.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, get_args

import numpy as np

from revprod_engine.numerics.arrays import Floats
from revprod_engine.numerics.logs import log_total
from revprod_engine.numerics.roots import solve_decreasing
from revprod_engine.welfare.equilibrium import (
    Equilibrium,
    Market,
    clear_market,
    shares_sum_to_one,
    solve_equilibrium,
    unsolved,
)

Aggregation = Literal["hsa", "hdia", "hiia"]


@dataclass(frozen=True, eq=False)
class Economy:
    """A market together with the utility function that aggregates its share curves.

    In the methods, `cap` is the highest markup allowed, and `wedge` is the log of a factor that multiplies every firm's
    marginal revenue.
    """

    market: Market
    aggregation: Aggregation = "hsa"

    def __post_init__(self) -> None:
        if self.aggregation not in get_args(Aggregation):
            raise ValueError(f"There is no aggregation {self.aggregation!r}. Use one of {get_args(Aggregation)}.")

    @cached_property
    def mce(self) -> Equilibrium:
        """The monopolistic competition equilibrium. It is the same in all three families, since b and G are 0 there."""
        return solve_equilibrium(self.market, competitive=False)

    def solve(self, cap: float, wedge: float = 0.0) -> Equilibrium:
        state = clear_market(self.market, cap, wedge, shares_sum_to_one, self._moved(self.mce, wedge))
        if self.aggregation == "hsa":
            return state
        state = self._search(cap, state, wedge, lambda trial, push: push + self._log_sum(trial) - wedge, 1.0)[0]
        return replace(state, log_share=state.log_share - self._log_sum(state))

    def utility(self, state: Equilibrium) -> float:
        """Return the change in log utility from the MCE to this state."""
        change = state.index - self.mce.index
        if self.aggregation == "hsa":
            return change + self._area(state.position)
        return change + self._log_sum(state) if self.aggregation == "hiia" else change

    def compensation(self, state: Equilibrium, utility: float, cap: float, wedge: float = 0.0) -> float:
        """Return the change in log spending that restores the MCE's utility, allowing for firms' response to it."""
        if self.market.curve.is_constant:  # every output, and so utility, has elasticity θm in spending
            return -utility / self._elasticity
        first = -utility / self._elasticity
        start, push = self._moved(state, first), wedge + first - self._log_sum(state)
        found, push = self._search(cap, start, push, lambda trial, _: self.utility(trial), self._elasticity)
        return push + self._log_sum(found) - wedge

    def _search(
        self, cap: float, state: Equilibrium, push: float, gap: Callable[[Equilibrium, float], float], slope: float
    ) -> tuple[Equilibrium, float]:
        """Find the state at which the increasing function `gap` is 0.

        The secant method searches over `push` = wedge - b, because firms' choices depend only on that difference.
        """
        closure = shares_sum_to_one if self.aggregation == "hsa" else self._aggregator
        last = np.nan

        def equation(trial: Floats) -> tuple[Floats, Floats]:
            nonlocal state, push, slope, last
            step, push = float(trial) - push, float(trial)
            state = clear_market(self.market, cap, push, closure, self._moved(state, step))
            value = gap(state, push)
            slope, last = (value - last) / step if abs(step) > 1e-6 else slope, value
            return np.array(-value), np.array(-slope)

        if not solve_decreasing(equation, np.array(push), tolerance=1e-8)[1]:
            raise unsolved("The condition for consumers' spending")
        return state, push

    def _aggregator(self, x: Floats, log_share: Floats, log_slope: Floats) -> tuple[float, Floats]:
        """Return the equilibrium condition of HDIA or HIIA demand, and its gradient.

        The condition can grow exponentially, so it is transformed by asinh to keep Newton's method fast.
        """
        with np.errstate(over="ignore", invalid="ignore"):
            weights, gap = np.exp(log_share), self._area(x)
            if self.aggregation == "hiia":
                gap, weights = gap + 1 - weights.sum(), -weights * np.expm1(log_slope)
        if not np.isfinite(gap):  # a trial far above the root
            return 1.0, np.zeros_like(x)
        return float(np.arcsinh(gap)), weights / np.hypot(1, gap)

    def _area(self, x: Floats) -> float:
        return float(self.market.shares.integral(self.mce.position, x).sum())

    def _log_sum(self, state: Equilibrium) -> float:
        """Return b = ln Σ exp S_i."""
        return log_total(self.market.shares(state.position)[0])[0]

    @cached_property
    def _elasticity(self) -> float:
        """The revenue-weighted mean output elasticity of the variable inputs."""
        if self.market.curve.is_constant:
            return float(self.market.curve.elasticities[0])
        log_cost, log_marginal, _ = self.market.cost(self.mce.log_output)
        return float(np.exp(self.mce.log_share) @ np.exp(log_cost - log_marginal))

    def _moved(self, state: Equilibrium, wedge: float) -> Equilibrium:
        """Return starting values for the solver after a change in the wedge. They are exact under Cobb-Douglas."""
        step = self._elasticity * wedge
        return replace(state, log_output=state.log_output + step, index=state.index + step)
