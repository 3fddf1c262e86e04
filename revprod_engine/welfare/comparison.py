"""What market power costs: monopolistic competition (MCE) against marginal-cost pricing (MCPE)."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from revprod_engine.arrays import Floats
from revprod_engine.core.rows import id_order
from revprod_engine.errors import RevprodError
from revprod_engine.notes import Note
from revprod_engine.welfare.economy import Economy
from revprod_engine.welfare.equilibrium import Market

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
    _solved: "SolvedMarket" = field(repr=False)

    @property
    def notes(self) -> tuple[Note, ...]:
        if self.moved_share <= MOST_MOVED:
            return ()
        largest = np.exp(self._solved.mce.log_share.max())
        cause = (
            f"Re-solving the market under the fitted demand system moves {self.moved_share:.0%} of revenue between "
            f"firms, and gives the largest {largest:.0%} of it, so the resolved baseline "
            "describes an industry unlike the data."
        )
        return (Note("welfare", cause, "Lead with the observed baseline, and report both."),)

    @cached_property
    def firms(self) -> pd.DataFrame:
        """Each firm's markup in the MCE, its share in both equilibria, and its changes in logs."""
        mce, mcpe = self._solved.mce, self._solved.mcpe
        output = mcpe.log_output - mce.log_output
        return self._solved.by_firm(
            markup=mce.markup,
            share_mce=np.exp(mce.log_share),
            share_mcpe=np.exp(mcpe.log_share),
            log_output_change=output,
            log_price_change=mcpe.log_share - mce.log_share - output,
        )

    def table(self) -> pd.DataFrame:
        """The two equilibria side by side. Output and prices are Törnqvist indices."""
        firms = self.firms
        shares = firms[["share_mce", "share_mcpe"]].to_numpy()
        cost = np.array([self._solved.mce.cost, self._solved.mcpe.cost])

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


class SolvedMarket:
    """A market in both equilibria: what `Welfare` reports on, and where every policy starts."""

    def __init__(
        self, market: Market, observed_log_share: Floats, ids: np.ndarray, baseline: str, aggregation: str = "hsa"
    ) -> None:
        economy = Economy(market, aggregation)
        mce, mcpe = economy.mce, economy.solve(cap=1.0)
        utility = economy.utility(mcpe)
        cv = 100 * float(np.expm1(economy.compensation(mcpe, utility, cap=1.0)))
        profit = 100 * (mce.cost - mcpe.cost)
        moved = 0.5 * float(np.abs(np.exp(mce.log_share) - np.exp(observed_log_share)).sum())
        self.economy, self.mce, self.mcpe, self._ids = economy, mce, mcpe, ids
        self.welfare = Welfare(baseline, cv, profit, profit - cv, utility, moved, self)

    def by_firm(self, **columns: Floats) -> pd.DataFrame:
        """A table of these columns, in order of the firms' ids."""
        return pd.DataFrame({"firm": self._ids, **columns}).iloc[id_order(self._ids)].reset_index(drop=True)
