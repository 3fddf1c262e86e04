"""What market power costs: monopolistic competition (MCE) against marginal-cost pricing (MCPE)."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from revprod_engine.arrays import Floats
from revprod_engine.core.rows import id_order
from revprod_engine.errors import RevprodError
from revprod_engine.notes import Note
from revprod_engine.welfare.equilibrium import Equilibrium, Market, solve_equilibrium

BASELINES = ("resolved", "observed")
MEASURES = ("cv", "profit_change", "overall")
MOST_MOVED = 0.10


def check_baseline(baseline: str) -> None:
    if baseline not in BASELINES:
        raise RevprodError(f"There is no baseline {baseline!r}. Use 'resolved' or 'observed'.")


def statistic_name(measure: str, baseline: str) -> str:
    return measure if baseline == "resolved" else f"{measure}_{baseline}"


@dataclass(frozen=True, eq=False)
class Welfare:
    """The move from the MCE to the MCPE. `cv`, `profit_change` and `overall` are in % of industry revenue."""

    baseline: str
    cv: float  # compensating variation: negative when consumers gain
    profit_change: float
    overall: float
    utility_gain: float  # Δln U
    moved_share: float  # of revenue, between firms, from the data to the MCE
    _mce: Equilibrium = field(repr=False)
    _mcpe: Equilibrium = field(repr=False)
    _ids: np.ndarray = field(repr=False)

    @classmethod
    def of(cls, market: Market, observed_log_share: Floats, ids: np.ndarray, baseline: str) -> Self:
        mce, mcpe = solve_equilibrium(market, competitive=False), solve_equilibrium(market, competitive=True)

        def gain(state: Equilibrium) -> float:
            moves = market.shares.integral(mce.log_output - mce.index, state.log_output - state.index)
            return state.index - mce.index + float(moves.sum())

        def gain_at(log_spending: float) -> float:
            return gain(solve_equilibrium(replace(market, log_cost=market.log_cost - log_spending), competitive=True))

        # With Cobb-Douglas costs every output, and so utility, has elasticity θm in spending.
        utility = gain(mcpe)
        log_spending = -utility / market.curve.elasticities.min()
        if not market.curve.is_constant:
            log_spending = brentq(gain_at, 2 * log_spending - 0.01, 0.01, xtol=1e-9)
        cv = 100 * float(np.expm1(log_spending))
        profit = 100 * float(np.exp(mce.log_cost).sum() - np.exp(mcpe.log_cost).sum())
        moved = 0.5 * float(np.abs(np.exp(mce.log_share) - np.exp(observed_log_share)).sum())
        return cls(baseline, cv, profit, profit - cv, utility, moved, mce, mcpe, ids)

    @property
    def notes(self) -> tuple[Note, ...]:
        if self.moved_share <= MOST_MOVED:
            return ()
        cause = (
            f"Re-solving the market under the fitted demand system moves {self.moved_share:.0%} of revenue between "
            f"firms, and gives the largest {np.exp(self._mce.log_share.max()):.0%} of it, so the resolved baseline "
            "describes an industry unlike the data."
        )
        return (Note("welfare", cause, "Lead with the observed baseline, and report both."),)

    @cached_property
    def firms(self) -> pd.DataFrame:
        """Each firm's markup in the MCE, its share in both equilibria, and its changes in logs."""
        output = self._mcpe.log_output - self._mce.log_output
        return (
            pd.DataFrame(
                {
                    "firm": self._ids,
                    "markup": self._mce.markup,
                    "share_mce": np.exp(self._mce.log_share),
                    "share_mcpe": np.exp(self._mcpe.log_share),
                    "log_output_change": output,
                    "log_price_change": self._mcpe.log_share - self._mce.log_share - output,
                }
            )
            .iloc[id_order(self._ids)]
            .reset_index(drop=True)
        )

    def table(self) -> pd.DataFrame:
        """The two equilibria side by side. Output and prices are Törnqvist indices."""
        firms = self.firms
        shares = firms[["share_mce", "share_mcpe"]].to_numpy()
        cost = np.array([np.exp(state.log_cost).sum() for state in (self._mce, self._mcpe)])

        def index(log_change: float) -> list[float]:
            return [100.0, 100 * np.exp(log_change)]

        rows = {
            "Output (MCE = 100)": index(shares.mean(axis=1) @ firms["log_output_change"]),
            "Prices (MCE = 100)": index(shares.mean(axis=1) @ firms["log_price_change"]),
            "Materials cost (% of revenue)": 100 * cost,
            "Profit before capital and labor (% of revenue)": 100 * (1 - cost),
            "Utility (MCE = 100)": index(self.utility_gain),
            "Concentration (HHI, 0–10,000)": 10_000 * (shares**2).sum(axis=0),
            "Ten largest firms (% of revenue)": 100 * np.sort(shares, axis=0)[-10:].sum(axis=0),
        }
        table = pd.DataFrame(rows, index=["MCE", "MCPE"]).T.rename_axis("measure")
        return table.assign(**{"Change (%)": 100 * (table["MCPE"] / table["MCE"] - 1)})
