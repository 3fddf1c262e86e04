"""The result of the heterogeneity model."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import Note
from revprod_engine.core.checked import Check, CheckedResult, Kind
from revprod_engine.core.growth import growth_notes
from revprod_engine.core.yearly import aggregates, mean_growth
from revprod_engine.methods.heterogeneity.checks import KINDS, checks_of
from revprod_engine.methods.heterogeneity.market import solved_market
from revprod_engine.methods.heterogeneity.sample import INPUTS
from revprod_engine.methods.heterogeneity.settings import HeterogeneitySettings
from revprod_engine.welfare.comparison import MEASURES, Baseline, SolvedMarket, Welfare, statistic_name
from revprod_engine.welfare.policy import Policy, PolicyOutcome, apply_policy, policy_of

IMPRECISE_SHARE = 0.5  # `technology_share` is left out of summaries if its standard error is larger


class HeterogeneityResult(CheckedResult):
    """Firms' own elasticities, their markups and welfare. `HeterogeneityModel.fit` returns this result.

    Attributes
    ----------
    params : pandas.Series
        The mean elasticities of `materials`, `capital` and `labor` over all rows, and the curvature of demand, `beta`.
        `technology_share` is the fraction of the permanent differences in materials shares that is due to technology.
        `markup_share` is the fraction of their yearly changes that is due to markups.
    firms : pandas.DataFrame
        Each row's `markup`, revenue productivity `tfpr`, `tfp`, `log_output` and `log_price`, and its firm's own
        elasticities, such as `elasticity_materials`. It is in order of year and id.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> result = rp.HeterogeneityModel().fit(rp.simulate("realistic", seed=1, materials_spread=0.08).panel)
    >>> round(result.welfare().overall, 1)
    0.7
    """

    model: HeterogeneitySettings

    @cached_property
    def years(self) -> tuple[int, ...]:
        """The years that have an estimate."""
        return tuple(np.unique(self.firms["year"]).tolist())

    @property
    def year(self) -> int:
        """The last year that has an estimate. The median markup and welfare among the `statistics` are this year's."""
        return self.years[-1]

    @property
    def elasticities(self) -> pd.Series:
        """The mean output elasticities of materials, capital and labor."""
        return self.params[list(INPUTS)]

    def statistics(self) -> pd.Series:
        """The parameters, the last year's median markup and welfare over all firms, and mean growth.

        `overall_changes_as_markups` is the cost of market power if every yearly change in a firm's materials share is
        a change in its markup. A statistic that cannot be computed is NaN.
        """
        return self._statistics.copy()

    @cached_property
    def _statistics(self) -> pd.Series:
        firms = self._of_year(self.year)
        values = self.params.to_dict() | {"median_markup": np.median(firms["markup"])}
        welfare = self._welfare_or_none(firms)
        values |= {statistic_name(name, "all_firms"): getattr(welfare, name, np.nan) for name in MEASURES}
        if self.params["markup_share"] < 1:
            welfare = self._welfare_or_none(
                firms.assign(markup=firms["elasticity_materials"] / firms["materials_share"])
            )
        values["overall_changes_as_markups"] = getattr(welfare, "overall", np.nan)
        return pd.Series(values | mean_growth(self._aggregates).to_dict(), dtype=float)

    def headline_statistics(self) -> pd.Series:
        imprecise = self.diagnostics.get("technology_share_se", 0) > IMPRECISE_SHARE
        return self.statistics().drop(["technology_share"] if imprecise else [])

    def all_notes(self) -> tuple[Note, ...]:
        notes = (*self.notes, *growth_notes(self._aggregates))
        try:
            self.welfare()
        except RevprodError as error:
            return (*notes, Note("welfare", "Welfare could not be computed.", str(error), code="welfare_unavailable"))
        return notes

    def trends(self) -> pd.DataFrame:
        """Return TFP and output of continuing firms, markups, and the cost of market power over all firms, by year."""
        costs = [getattr(self._welfare_or_none(self._of_year(year)), "overall", np.nan) for year in self.years]
        return self._aggregates.assign(overall_all_firms=costs)

    def exports(self) -> dict[str, pd.DataFrame]:
        return super().exports() | {"trends": self.trends().reset_index()}

    def welfare(
        self,
        baseline: Baseline = "observed",
        *,
        year: int | None = None,
        labor_response: float = 0.0,
        all_firms: bool = True,
    ) -> Welfare:
        """The cost of market power: what society would gain if every firm priced at marginal cost.

        Parameters
        ----------
        baseline : {"observed"}
            The market to start from. This model does not estimate the level of demand, so it always starts from actual
            sales.
        year : int, optional
            The year of the market. The default is the last.
        labor_response : float
            The % by which labor rises when materials rise by 1%: 0 holds it fixed, and 1 lets it adjust freely.
        all_firms : bool
            Keep every firm in the market, and count a markup below 1 as 1. If False, those firms are left out.

        Returns
        -------
        Welfare
            The gains of consumers, of firms and overall, in % of the covered firms' revenue.
        """
        return self._market(baseline, year, labor_response, all_firms).welfare

    def policy(
        self,
        policy: Policy | None = None,
        *,
        baseline: Baseline = "observed",
        year: int | None = None,
        labor_response: float = 0.0,
        all_firms: bool = True,
        **settings: Any,
    ) -> PolicyOutcome:
        """Who gains from a tax, a subsidy, a cap on markups or a change in spending.

        Parameters
        ----------
        policy : Policy, optional
            The policy to evaluate.
        baseline, year, labor_response, all_firms
            As for `welfare`.
        **settings
            Settings of a `Policy`, which define or modify `policy`, as in `result.policy(revenue_tax=0.1)`.

        Returns
        -------
        PolicyOutcome
            The gains of consumers, firms and the government, in % of the covered firms' revenue.
        """
        return apply_policy(self._market(baseline, year, labor_response, all_firms), policy_of(policy, settings))

    def _market(self, baseline: Baseline, year: int | None, labor_response: float, all_firms: bool) -> SolvedMarket:
        if baseline != "observed":
            raise RevprodError(
                f"The heterogeneity model cannot compute welfare with baseline={baseline!r}. It always compares "
                "marginal-cost pricing with firms' actual sales, so use baseline='observed'."
            )
        firms = self._of_year(self.year if year is None else year)
        return solved_market(firms, self.params["beta"], labor_response, all_firms)

    def _materials_and_welfare(self, year: int) -> tuple[float, float]:
        welfare = self._welfare_or_none(self._of_year(year)) if year in self.years else None
        return float(self.params["materials"]), getattr(welfare, "overall", np.nan)

    def _welfare_or_none(self, firms: pd.DataFrame) -> Welfare | None:
        try:
            return solved_market(firms, self.params["beta"]).welfare
        except RevprodError:
            return None

    def _of_year(self, year: int) -> pd.DataFrame:
        if year not in self.years:
            raise RevprodError(f"There is no estimate for {year!r}. Choose from {', '.join(map(str, self.years))}.")
        return self.firms[self.firms["year"] == year]

    @cached_property
    def _aggregates(self) -> pd.DataFrame:
        return aggregates(self.firms.assign(materials_share=self.firms["elasticity_materials"] / self.firms["markup"]))

    def _kinds(self) -> dict[str, Kind]:
        return KINDS

    def _tests(self) -> dict[str, Check]:
        return checks_of(self.diagnostics)
