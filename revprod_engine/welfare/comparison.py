"""The cost of market power: a comparison of monopolistic competition (MCE) with marginal-cost pricing (MCPE)."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, get_args

import numpy as np
import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import Note
from revprod_engine.core.rows import id_order
from revprod_engine.numerics.arrays import Floats
from revprod_engine.welfare.economy import Aggregation, Economy
from revprod_engine.welfare.equilibrium import Market

Baseline = Literal["observed", "resolved"]
BASELINES: tuple[Baseline, ...] = get_args(Baseline)
Case = Literal["all_firms", "observed", "resolved"]
"""Which firms count, and the starting point. "observed" and "resolved" cover only firms with a markup above 1."""
CASES: tuple[Case, ...] = get_args(Case)
MEASURES = ("cv", "profit_change", "overall")
MOST_MOVED = 0.10  # if a larger share of revenue moves between firms, the model's equilibrium is unlike the data
CLOSE = 0.15  # the relative gap within which the two baselines give the same answer


def case_of(baseline: Baseline, all_firms: bool) -> Case:
    if baseline not in BASELINES:
        raise RevprodError(
            f"There is no baseline {baseline!r} for welfare. Use 'observed' to start from firms' actual "
            "sales, or 'resolved' to start from the model's equilibrium."
        )
    if all_firms and baseline == "resolved":
        raise RevprodError(
            "Welfare over all firms must start from actual sales, because demand is not fitted to firms with "
            "a markup of 1 or less. Use the baseline 'observed', or leave out all_firms."
        )
    return "all_firms" if all_firms else baseline


def both_baselines(all_firms: bool) -> dict[Baseline, Case]:
    """Return the case for each baseline. Reports and pages include all firms when they start from actual sales."""
    return {"observed": case_of("observed", all_firms), "resolved": "resolved"}


def statistic_name(measure: str, case: Case) -> str:
    return measure if case == "resolved" else f"{measure}_{case}"


def revenue_words(covered_share: float) -> str:
    """Describe the revenue that a welfare estimate is a percentage of."""
    if covered_share == 1:
        return "all firms' revenue"
    return f"the revenue of firms with a markup above 1, which is {min(covered_share, 0.999):.1%} of the total"


@dataclass(frozen=True, eq=False)
class Welfare:
    """What society would gain if every firm priced at marginal cost. `RevenueResult.welfare` makes one.

    It compares the monopolistic competition equilibrium (MCE), in which firms charge their markups, with the
    marginal-cost pricing equilibrium (MCPE). Capital, TFP and total spending stay fixed, and so does labor
    unless `labor_response` is positive.

    Attributes
    ----------
    baseline : {"observed", "resolved"}
        Whether the comparison starts from actual sales ("observed") or from the model's equilibrium ("resolved").
    cv : float
        The compensating variation, in % of the covered firms' revenue: the change in spending that would leave
        consumers as well off as before. It is negative when they gain.
    profit_change : float
        What firms gain together, in % of the same revenue.
    overall : float
        The net gain, `profit_change` minus `cv`. This is the cost of market power.
    utility_gain : float
        The change in consumers' log utility.
    moved_share : float
        The fraction of revenue that moves between firms from the data to the MCE. It is 0 when starting from actual
        sales.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> result = rp.RevenueModel(trim=0).fit(rp.simulate("copath", seed=1).panel)
    >>> welfare = result.welfare("observed")
    >>> welfare.cv < 0 < welfare.overall
    True
    """

    baseline: Baseline
    cv: float
    profit_change: float
    overall: float
    utility_gain: float
    moved_share: float
    _solved: "SolvedMarket" = field(repr=False)

    @property
    def covered_share(self) -> float:
        """The covered firms' share of the revenue of all firms that have an estimate in the year.

        It is 1 with `all_firms=True`. Otherwise firms with a markup of 1 or less are left out, as in the paper.
        """
        return self._solved.covered_share

    @property
    def notes(self) -> tuple[Note, ...]:
        """A note if the model's equilibrium is unlike the data.

        It is a warning unless starting from actual sales gives similar gains.
        """
        if self.moved_share <= MOST_MOVED:
            return ()
        largest = np.exp(self._solved.mce.log_share.max())
        cause = (
            f"The model's equilibrium is unlike the data: it moves {self.moved_share:.0%} of revenue between "
            f"firms, and gives the largest firm a market share of {largest:.0%}."
        )
        if (observed := self._solved.observed) is not None and all(
            abs(getattr(self, name) - getattr(observed, name)) <= CLOSE * abs(getattr(observed, name))
            for name in MEASURES
        ):
            remedy = "Even so, the gains are similar to those that start from actual sales."
            return (Note("welfare", cause, remedy, "info", code="equilibrium_unlike_data"),)
        remedy = "Report both estimates, and lead with the one that starts from actual sales (baseline='observed')."
        return (Note("welfare", cause, remedy, code="equilibrium_unlike_data"),)

    @cached_property
    def firms(self) -> pd.DataFrame:
        """Each firm's markup in the MCE, its share in both equilibria, and its changes in log output and price."""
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
        """Return the two equilibria side by side. Output and prices are Törnqvist indices."""
        firms = self.firms
        shares = firms[["share_mce", "share_mcpe"]].to_numpy()
        cost = np.array([self._solved.mce.cost, self._solved.mcpe.cost])

        only_materials = self._solved.economy.market.materials_part == 1

        def index(log_change: float) -> list[float]:
            return [100.0, 100 * np.exp(log_change)]

        rows = {
            "Output (MCE = 100)": index(shares.mean(axis=1) @ firms["log_output_change"]),
            "Prices (MCE = 100)": index(shares.mean(axis=1) @ firms["log_price_change"]),
            f"{'Materials' if only_materials else 'Variable'} cost (% of revenue)": 100 * cost,
            f"Profit before {'capital and labor' if only_materials else 'fixed costs'} (% of revenue)": 100
            * (1 - cost),
            "Utility (MCE = 100)": index(self.utility_gain),
            "Concentration (HHI, 0–10,000)": 10_000 * (shares**2).sum(axis=0),
            "Ten largest firms (% of revenue)": 100 * np.sort(shares, axis=0)[-10:].sum(axis=0),
        }
        table = pd.DataFrame(rows, index=["MCE", "MCPE"]).T.rename_axis("measure")
        table["Change (%)"] = 100 * (table["MCPE"] / table["MCE"] - 1)
        return table.rename_axis(columns=f"{self.baseline} baseline")


class SolvedMarket:
    """A market solved for both equilibria. `Welfare` reports on it, and every policy starts from it."""

    observed: Welfare | None = None  # the gains starting from actual sales, set if this MCE is unlike the data

    def __init__(
        self,
        market: Market,
        observed_log_share: Floats,
        ids: np.ndarray,
        baseline: Baseline,
        aggregation: Aggregation = "hsa",
        covered_share: float = 1.0,
    ) -> None:
        self.covered_share = covered_share
        economy = Economy(market, aggregation)
        mce, mcpe = economy.mce, economy.solve(cap=1.0)
        utility = economy.utility(mcpe)
        cv = 100 * float(np.expm1(economy.compensation(mcpe, utility, cap=1.0)))
        profit = 100 * (mce.cost - mcpe.cost)
        moved = 0.5 * float(np.abs(np.exp(mce.log_share) - np.exp(observed_log_share)).sum())
        self.economy, self.mce, self.mcpe, self._ids = economy, mce, mcpe, ids
        self.welfare = Welfare(baseline, cv, profit, profit - cv, utility, moved, self)

    def by_firm(self, **columns: Floats) -> pd.DataFrame:
        """Return a table of these columns, sorted by the firms' ids."""
        return pd.DataFrame({"firm": self._ids, **columns}).iloc[id_order(self._ids)].reset_index(drop=True)
