"""What a result says of marginal-cost pricing and of policies, under each demand system."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd

from revprod_engine.errors import RevprodError
from revprod_engine.revenue.curves import Curves
from revprod_engine.welfare.comparison import BASELINES, MEASURES, SolvedMarket, Welfare, check_baseline
from revprod_engine.welfare.policy import Policy, PolicyOutcome, apply_policy

SCALES = tuple(np.round(np.arange(0.8, 1.21, 0.025), 3).tolist())


class Counterfactuals(Curves):
    """The part of `RevenueResult` that solves its last year's market again."""

    def with_demand(self, demand: str) -> Self:
        """The result under another demand system, with no new fit. It has no bootstrap until one is run."""
        model = self.model.replace(demand=demand)
        if model == self.model:
            return self
        result = replace(self, model=model, bootstrap=None)
        if "_systems" in vars(self):  # whatever is solved stays solved
            vars(result)["_systems"] = self._systems
        return result

    def welfare(self, baseline: str = "resolved", demand: str | None = None) -> Welfare:
        """The gain from pricing at marginal cost, under the model's demand system unless another is named.

        The "resolved" baseline is the equilibrium of the fitted demand system. The "observed" one gives each firm
        its own level of demand, so that the data are the equilibrium.
        """
        return self._solve(baseline, demand).welfare

    def policy(
        self, policy: Policy | None = None, *, baseline: str = "observed", demand: str | None = None, **settings: Any
    ) -> PolicyOutcome:
        """Who gains from a policy. Give a `Policy`, or its settings, or both: `result.policy(revenue_tax=0.1)`."""
        if not isinstance(policy, Policy | None):
            raise RevprodError(f"The policy cannot be {policy!r}. Give a Policy, or settings such as revenue_tax=0.1.")
        policy = (policy or Policy()).replace(**settings)
        return apply_policy(self._solve(baseline, demand), policy)

    def welfare_table(self) -> pd.DataFrame:
        """Both baselines side by side, in % of revenue."""
        columns = {
            baseline: {name: getattr(self.welfare(baseline), name) for name in MEASURES}
            | {"moved": 100 * self.welfare(baseline).moved_share}
            for baseline in BASELINES
        }
        return pd.DataFrame(columns).rename_axis("measure")

    def welfare_by_demand(self) -> pd.DataFrame:
        """Welfare under each demand system and baseline. `problem` says why a row has no figures."""
        rows = []
        for demand in self.model.specs()["demand"].choices:
            for baseline in BASELINES:
                figures, problem = self._welfare_figures(baseline, demand, (*MEASURES, "moved_share"))
                rows.append({"demand": demand, "baseline": baseline, **figures, "problem": problem})
        return pd.DataFrame(rows)

    def welfare_by_scale(self, returns_to_scale: Sequence[float] = SCALES) -> pd.DataFrame:
        """Markups and welfare under each returns to scale. `problem` says why a row has no welfare figures."""
        rows = []
        for scale in returns_to_scale:
            result = self.with_returns_to_scale(scale)
            for baseline in BASELINES:
                figures, problem = result._welfare_figures(baseline)
                markups = {
                    "median_markup": result._last_firms["markup"].median(),
                    "share_low_markup": result.diagnostics["share_low_markup"],
                }
                rows.append({"returns_to_scale": scale, "baseline": baseline, **figures, **markups, "problem": problem})
        return pd.DataFrame(rows)

    def _solve(self, baseline: str, demand: str | None) -> SolvedMarket:
        check_baseline(baseline)
        demand = self.model.demand if demand is None else self.model.specs()["demand"].check("demand", demand)
        return self._systems.solve(demand, baseline)

    def _welfare_figures(
        self, baseline: str, demand: str | None = None, names: Sequence[str] = MEASURES
    ) -> tuple[dict[str, float], str]:
        try:
            welfare = self.welfare(baseline, demand)
        except RevprodError as error:
            return dict.fromkeys(names, np.nan), str(error)
        return {name: getattr(welfare, name) for name in names}, ""
