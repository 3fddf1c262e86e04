"""The result of the revenue estimator."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self, cast

import numpy as np
import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.labels import at_year
from revprod_engine.base.notes import Note
from revprod_engine.base.settings import DefaultWord
from revprod_engine.core.checked import Check, CheckedResult, Kind
from revprod_engine.core.estimator import quiet
from revprod_engine.core.growth import growth_notes
from revprod_engine.methods.revenue import auto, rescaling
from revprod_engine.methods.revenue.demand_curves import FittedDemand
from revprod_engine.methods.revenue.derived import Derived
from revprod_engine.methods.revenue.diagnostics import invalidates_fit
from revprod_engine.methods.revenue.estimates import Estimates, rows_with_status
from revprod_engine.methods.revenue.sample import input_names, screen
from revprod_engine.methods.revenue.settings import RevenueSettings
from revprod_engine.methods.revenue.specification_tests import verdict
from revprod_engine.methods.revenue.specification_tests.lagged_sample import UnavailableTestError
from revprod_engine.methods.revenue.specification_tests.own_shares import OwnCostShares, cost_shares, own_cost_shares
from revprod_engine.methods.revenue.step4_demand import NOT_CONVERGED
from revprod_engine.methods.revenue.tables import RevenueTables
from revprod_engine.panel.panel import Panel
from revprod_engine.welfare.comparison import (
    BASELINES,
    MEASURES,
    Baseline,
    Case,
    SolvedMarket,
    Welfare,
    both_baselines,
    case_of,
    statistic_name,
)
from revprod_engine.welfare.policy import Policy, PolicyOutcome, apply_policy, policy_of
from revprod_engine.welfare.systems import DEMAND_SYSTEMS, Demand

ANOTHER_YEAR = "estimated for another year"
SCALES = tuple(np.round(np.arange(0.8, 1.21, 0.025), 3).tolist())


UNNAMED = cast(Baseline, DefaultWord("resolved"))


@dataclass(frozen=True, eq=False, repr=False)
class RevenueResult(CheckedResult):
    """The revenue estimator's elasticities, TFP, markups, demand and welfare, as returned by `RevenueModel.fit`.

    In a fit of several years, demand, welfare and the fitted curves refer to the last year. Use `in_year` for another.
    See `Result` for the methods that all results share.

    Attributes
    ----------
    params : pandas.Series
        The output elasticities, the persistence of TFP (`rho`), and the demand system's `beta`, `gamma` and `delta`.
    firms : pandas.DataFrame
        Each firm's `tfp` (in logs), `markup`, `demand_rank`, `log_output` and `log_price`, in order of year and id.
        `tfpr` is revenue productivity: log revenue minus what the inputs contribute. It does not depend on how
        revenue is split into price and quantity, so use it when the verdict grades `tfp` as doubtful.
        Flexible labor with a wage bill adds `labor_markup` and `markdown`. A nonseparable technology adds each
        firm's own elasticities, such as `elasticity_materials`.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> result = rp.RevenueModel(trim=0).fit(rp.simulate("copath", seed=1).panel)
    >>> round(float(result.firms["markup"].median()), 1)
    1.2
    >>> result.welfare_table().columns.tolist()
    ['observed', 'resolved']
    """

    model: RevenueSettings
    tables: RevenueTables = field(default_factory=dict)  # type: ignore[assignment]
    _derived: Derived = None  # type: ignore[assignment]
    settings_without_refit = ("returns_to_scale", "demand", "labor_response")

    def __post_init__(self) -> None:
        super().__post_init__()
        # `replace` copies the cache of derived results, which stays valid only if the estimates are the same.
        estimates = Estimates(self.params, self.firms, self.tables, self.diagnostics, self.notes)
        if self._derived is None or not self._derived.describes(self.panel, estimates):
            whole = None if self._whole is None else self._whole._derived
            object.__setattr__(self, "_derived", Derived(self.panel, self.model, estimates, whole))

    @property
    def title(self) -> str:
        if len(self.years) == 1:
            year = f"year {self.year}" if self.year < 1000 else self.year  # a simulation counts its years from 1
            return f"{super().title}, {year}"
        return f"{super().title}, {self.years[0]}–{self.year}, {self.model.fit_kind.title}"

    @property
    def years(self) -> tuple[int, ...]:
        """The years that have an estimate."""
        return self._derived.years

    @property
    def year(self) -> int:
        """The last year that has an estimate. Demand and welfare refer to this year."""
        return self.years[-1]

    @property
    def elasticities(self) -> pd.Series:
        """The output elasticities of materials, capital and labor."""
        return self.params[input_names(self.panel)]

    @property
    def pass_through(self) -> float:
        """The elasticity of a firm's price to its marginal cost, 1/(1 + β), where β is the curvature of demand."""
        return 1 / (1 + float(self.params["beta"]))

    @property
    def settings_used(self) -> RevenueSettings:
        """The model, with the auto preset's choices filled in as explicit settings."""
        chosen = self.tables.chosen
        return self.model if chosen is None else self.model.replace(preset="paper", **auto.restore(chosen))

    def statistics(self) -> pd.Series:
        """Return the parameters, the median and mean markup, welfare and growth, with NaN for any not computed.

        Markups and welfare refer to the last year. A joint fit adds those of every year, under names such as
        "overall[1984]".
        """
        yearly = {at_year(*key): value for key, value in self._yearly.items()}
        mean_markup = float(np.mean(self._derived.last_firms["markup"].to_numpy()))
        return pd.Series(self._headline | {"mean_markup": mean_markup} | yearly)

    def headline_statistics(self) -> pd.Series:
        return pd.Series(self._headline)

    def all_notes(self) -> tuple[Note, ...]:
        tests = self._tests()
        notes = [*self.notes, *verdict.verdict_notes(lambda kind: self._graded(kind, tests))]
        if len(self.years) > 1:
            notes += growth_notes(self._derived.aggregates)
        try:
            return (*notes, *(note for baseline in BASELINES for note in self.welfare(baseline).notes))
        except RevprodError as error:
            return (*notes, Note("welfare", "Welfare could not be computed.", str(error), code="welfare_unavailable"))

    def exports(self) -> dict[str, pd.DataFrame]:
        tables = super().exports()
        if len(self.years) > 1:
            tables["trends"] = self.trends().reset_index()
        if self.bootstrap is not None and self._yearly:
            tables["trend_intervals"] = self.trend_intervals().reset_index()
        if not any(self._welfare_figures(baseline)[1] for baseline in BASELINES):
            over_all = self._welfare_figures("all_firms")[0] | {"moved": 0.0, "covered": 100.0}
            tables["welfare"] = self.welfare_table().assign(all_firms=pd.Series(over_all)).reset_index()
            tables |= {f"equilibria_{name}": self.welfare(name).table().reset_index() for name in BASELINES}
            tables["welfare_by_demand"] = self.welfare_by_demand()
        return tables

    def redraw(self, panel: Panel) -> "RevenueResult":
        # Replications keep the chosen settings, since duplicated firms would make the auto preset overfit.
        model = self.settings_used
        model = model if model.fit_kind.several_years else model.replace(year=self.year)
        result = cast(RevenueResult, model._fit(panel, quiet, self._start))
        if result.year != self.year:
            raise RevprodError(
                f"Too few firms in this bootstrap sample have the data to estimate {self.year}. Try fewer knots."
            )
        return result

    # Other years and settings, with no new fit

    def in_year(self, year: int) -> Self:
        """Return the result for one year of a fit of several years, with that year's firms, demand and welfare.

        Parameters
        ----------
        year : int
            One of `years`.
        """
        if year not in self.years:
            raise RevprodError(f"There is no estimate for {year!r}. Choose from {', '.join(map(str, self.years))}.")
        if len(self.years) == 1 or self.tables.years is None:
            return self
        if year not in self._years_alone:
            estimates = rescaling.one_year(self._derived.estimates, self.panel, self.model, year)
            elsewhere = self.excluded.isna() & (self.panel.data["year"] != year)
            excluded = self.excluded.astype("category").cat.add_categories(ANOTHER_YEAR).mask(elsewhere, ANOTHER_YEAR)
            alone = replace(self, **estimates._asdict(), excluded=excluded, bootstrap=None, _whole=self)
            if self.bootstrap is not None and self._yearly:  # a joint fit's bootstrap covers every year
                alone = replace(alone, bootstrap=self.bootstrap._in_year(year, alone.statistics()))
            self._years_alone[year] = alone
        return self._years_alone[year]

    def trends(self) -> pd.DataFrame:
        """Return, by year, the level and growth of TFP, output growth, markups, the parameters and welfare.

        Here `tfp_growth` and `output_growth` are Törnqvist indices of continuing firms, in % a year. The `tfp_growth`
        of `rp.trends` is the growth of revenue-weighted TFP, which also counts entry, exit and reallocation.
        """
        if len(self.years) == 1:
            raise RevprodError("Trends need several years. Use the joint fit of all years (year='joint').")
        yearly = pd.DataFrame({year: self.in_year(year).statistics() for year in self.years}).T
        return self._derived.aggregates.join(yearly.drop(columns="median_markup"))

    def trend_intervals(self, level: float = 0.95) -> pd.DataFrame:
        """Return each year's markups, growth and welfare with bootstrap standard errors, for a joint fit.

        Parameters
        ----------
        level : float
            The confidence level of the percentile intervals.

        Returns
        -------
        pandas.DataFrame
            One row for each `statistic` and `year`, with the columns estimate, std_error, lower and upper.
        """
        if self.bootstrap is None or not self._yearly:
            raise RevprodError(
                "Intervals for every year need a joint fit and a bootstrap. Fit with year='joint', and then call "
                "with_bootstrap."
            )
        index = pd.MultiIndex.from_tuples(list(self._yearly), names=["statistic", "year"])
        names = pd.Index([at_year(*key) for key in self._yearly])
        return self.bootstrap.only(names).tidy(level).set_axis(index)

    def with_returns_to_scale(self, returns_to_scale: float) -> Self:
        """Return the result under other returns to scale, without repeating steps 1 and 2.

        Parameters
        ----------
        returns_to_scale : float
            The sum of the output elasticities. Elasticities and markups are proportional to it.
        """
        model = self.model.replace(returns_to_scale=returns_to_scale)
        return self._scaled(model.returns_to_scale / self.model.returns_to_scale, model)

    def _scaled(self, ratio: float, model: RevenueSettings) -> Self:
        """Return the result with every elasticity multiplied by `ratio`, and step 4 run again."""
        if self._whole is not None:  # β and the price level can depend on the other years
            return cast(Self, self._whole._scaled(ratio, model).in_year(self.year))
        estimates = rescaling.scaled(self._derived.estimates, self.panel, ratio)
        estimates = rescaling.estimate_demand_and_review(estimates, self.panel, model)
        return replace(self, **estimates._asdict(), model=model, bootstrap=None)

    def with_demand(self, demand: Demand) -> Self:
        """Return the result under another demand system, without a new fit. Any bootstrap must be run again.

        Parameters
        ----------
        demand : {"copath", "ces", "nonparametric", "hdia", "hiia"}
            The demand system used for welfare and policies.
        """
        return self.with_settings(demand=demand)

    def with_settings(self, **changes: Any) -> Self:
        super().with_settings(**changes)
        model = self.model.replace(**changes)
        if model.returns_to_scale != self.model.returns_to_scale:
            return self._scaled(model.returns_to_scale / self.model.returns_to_scale, model)
        if model == self.model:
            return self
        return replace(self, model=model, bootstrap=None, _whole=self._whole and self._whole.with_settings(**changes))

    # Specification tests, and the estimates under other identifying assumptions

    def _kinds(self) -> dict[str, Kind]:
        return verdict.kinds_of(self._derived.assessment)

    def _tests(self) -> dict[str, Check]:
        return verdict.checks_of(self._derived.assessment)

    def _flaws(self) -> list[tuple[Note, tuple[str, ...]]]:
        flaws = sorted(filter(invalidates_fit, self.notes), key=lambda note: note.code == NOT_CONVERGED.code)
        reached = self._with_reach(flaws)
        return [(note, verdict.FROM_DEMAND if note.code == NOT_CONVERGED.code else reach) for note, reach in reached]

    def _next_step(self, figure: str, warning: Note) -> str:
        return verdict.next_step(figure, self._derived.assessment)

    def materials_range(self) -> tuple[float, float]:
        """Return the lowest and highest materials elasticity under alternative identifying assumptions.

        The low end comes from OLS in levels, which attributes to capital and labor any TFP that is correlated with
        them. The high end treats their yearly changes as free of measurement error. Both use the assumed returns to
        scale. The range is not a confidence interval, and it misses the truth if labor responds to the current demand
        shock.
        """
        try:
            return self._derived.assessment.materials_range
        except UnavailableTestError as lack:
            raise RevprodError(f"The range of the materials elasticity needs {lack}.") from None

    def range_table(self) -> pd.DataFrame:
        """Return the median markup and welfare at the estimate and at both ends of `materials_range`.

        `real_news` is the share of the yearly innovations in capital and labor that would be genuine, and not
        measurement error, if that row's elasticity were the true one. Welfare starts from actual sales. The columns
        that end in `_all_firms` keep every firm in the market. The other welfare columns are in % of the revenue of the
        firms with a markup above 1, and `covered_share` is those firms' share of all revenue.
        """
        own, scale = float(self.params["materials"]), float(self.elasticities.sum())
        (low, high), rows = self.materials_range(), {}
        for name, elasticity in {"low": low, "estimate": own, "high": high}.items():
            result = self if elasticity == own else self._scaled(elasticity / own, self.model)
            with np.errstate(divide="ignore", invalid="ignore"):
                real = np.divide(scale / own - 1, scale / elasticity - 1)
            rows[name] = {
                "materials": elasticity,
                "real_news": real if 0 < real <= 1 else np.nan,
                **result._markup_statistics(),
                **result._welfare_figures("observed", (*MEASURES, "covered_share"))[0],
                **{statistic_name(name, "all_firms"): x for name, x in result._welfare_figures("all_firms")[0].items()},
            }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("end")

    def welfare_split(self, *, all_firms: bool = False) -> pd.Series:
        """Split the cost of market power into the parts due to the level and to the dispersion of markups.

        `common_markup` is the cost if every firm had the industry's markup. `dispersion` is the rest, and assumes that
        differences in firms' materials shares reflect differences in markups. Both start from actual sales, and are in
        % of the revenue of the firms that are included.

        Parameters
        ----------
        all_firms : bool
            Keep every firm in the market, as in `welfare`.
        """
        total = self.welfare("observed", all_firms=all_firms).overall
        if self.model.technology != "cobb-douglas":
            raise RevprodError(
                "Welfare can be split only if all firms have the same materials elasticity. Use a Cobb-Douglas "
                "technology."
            )
        demand = self._derived.markets.with_all_firms(self.year) if all_firms else self._demand
        common = demand.cost_of_common_markup(self.params["materials"], self.model.labor_response)
        return pd.Series({"common_markup": common, "dispersion": total - common})

    def own_cost_shares(self, user_cost: float = 0.1) -> OwnCostShares:
        """Return markups and welfare when each firm's materials elasticity is estimated from its own cost share.

        The elasticity is the returns to scale times the share of materials in the firm's total cost. Use this only if
        the test `input_mix` rejects: if firms share one technology, it only adds error to their markups. It needs
        labor's cost, and a firm needs two consecutive years.

        Parameters
        ----------
        user_cost : float
            The yearly cost of a unit of capital, for a panel with no `capital_cost` column.

        Returns
        -------
        OwnCostShares
            `firms` has each firm's `elasticity` and `markup` in the last year, missing if its costs are not known.
            `welfare` starts from actual sales, uses the fitted curvature of demand (β), and covers the firms whose
            markup exceeds 1. Labor adjusts according to `labor_response`, with each firm's own labor elasticity.
        """
        self.welfare("observed")  # raises an error that gives the reason if demand was not estimated
        shares = cost_shares(self.panel, screen(self.panel, self.model).kept, user_cost)
        own = self.elasticities.sum() * shares
        return own_cost_shares(self._derived.last_firms, own, self._demand.step_4, self.model.labor_response)

    # The fitted curves

    def revenue_curves(self) -> pd.DataFrame:
        """Return the revenue function (φ): log revenue (`value`) against `log_materials`, at five values of `rank`."""
        return self.tables.in_year(self.year).revenue_curves

    def control_curves(self) -> pd.DataFrame:
        """Return the control function (λ), with the same columns as `revenue_curves`."""
        return self.tables.in_year(self.year).control_curves

    def materials_curve(self) -> pd.DataFrame:
        """Return the materials `elasticity` at several values of `log_materials`.

        The elasticity is linear between those values, and constant beyond them. Under a nonseparable technology there
        is one row for each firm, with its own elasticity.
        """
        if "elasticity_materials" in (firms := self._derived.last_firms):
            own = firms[["log_materials", "elasticity_materials", "year"]].sort_values(
                "log_materials", ignore_index=True
            )
            return own.rename(columns={"elasticity_materials": "elasticity"})
        if (curve := self.tables.in_year(self.year).materials_curve) is not None:
            return curve
        ends = self._derived.last_firms["log_materials"].agg(["min", "max"]).to_numpy()
        return pd.DataFrame({"log_materials": ends, "elasticity": self.params["materials"], "year": self.year})

    def demand_curves(self) -> pd.DataFrame:
        """Return price, revenue and markup against output, for firms at five ranks of the demand shock.

        The curves are those of the setting `demand`. "hdia" and "hiia" have the same curves as "copath".
        """
        return self._demand.curves(self.model.demand)

    # Welfare

    def welfare(
        self,
        baseline: Baseline = UNNAMED,
        demand: Demand | None = None,
        labor_response: float | None = None,
        *,
        all_firms: bool = False,
    ) -> Welfare:
        """Return the cost of market power: what society would gain if every firm priced at marginal cost.

        Parameters
        ----------
        baseline : {"observed", "resolved"}
            The market to start from. "observed" starts from actual sales: each firm's level of demand is set to
            reproduce its revenue. "resolved" starts from the model's equilibrium, as in the paper.
        demand : {"copath", "ces", "nonparametric", "hdia", "hiia"}, optional
            The demand system. By default, the model's.
        labor_response : float, optional
            The percentage by which labor rises when materials rise by 1%: 0 holds it fixed, and 1 lets it adjust
            freely. By default, the model's.
        all_firms : bool
            Keep every firm in the market, and count a markup below 1 as 1. Summaries and the dashboard report this
            version first. It needs `baseline="observed"`. By default, firms with a markup of 1 or less are left out,
            as in the paper.

        Returns
        -------
        Welfare
            The gains of consumers, of firms and overall, in % of the revenue of the firms that are included.
            `covered_share` is those firms' share of all revenue.

        Warns
        -----
        UserWarning
            If no baseline is given, and the model's equilibrium is far from actual sales. The default is "resolved"
            here but "observed" in `policy`, so give the baseline explicitly when you compare the two.
        """
        if baseline is not UNNAMED or all_firms:
            case = case_of("observed" if baseline is UNNAMED else baseline, all_firms)
            return self._solve(case, demand, labor_response).welfare
        welfare = self._solve("resolved", demand, labor_response).welfare
        for note in welfare.notes:
            advice = (
                "welfare() starts from the model's equilibrium. To start from actual sales, call "
                "welfare(all_firms=True)."
            )
            warnings.warn(f"{note.cause} {advice}", stacklevel=2)
        return welfare

    def welfare_table(self, *, all_firms: bool = False) -> pd.DataFrame:
        """Return welfare starting from actual sales (`observed`) and from the model's equilibrium (`resolved`).

        Each column is in % of the revenue of the firms that it includes. The row `covered` gives that revenue, in % of
        the revenue of all firms.

        Parameters
        ----------
        all_firms : bool
            Keep every firm in the market when starting from actual sales, as in `welfare`.
        """
        columns = {}
        for baseline, case in both_baselines(all_firms).items():
            welfare = self._solve(case).welfare
            shares = {"moved": 100 * welfare.moved_share, "covered": 100 * welfare.covered_share}
            columns[baseline] = {name: getattr(welfare, name) for name in MEASURES} | shares
        return pd.DataFrame(columns).rename_axis("measure")

    def welfare_by_demand(self, *, all_firms: bool = False) -> pd.DataFrame:
        """Return welfare under each demand system and baseline. The column `problem` explains any missing values.

        Parameters
        ----------
        all_firms : bool
            Keep every firm in the market when starting from actual sales, as in `welfare`.
        """
        names = (*MEASURES, "moved_share", "covered_share")
        rows = []
        for demand in DEMAND_SYSTEMS:
            for baseline, case in both_baselines(all_firms).items():
                values, problem = self.with_demand(demand)._welfare_figures(case, names)
                rows.append({"demand": demand, "baseline": baseline, **values, "problem": problem})
        return pd.DataFrame(rows)

    def welfare_by_scale(
        self, returns_to_scale: float | Iterable[float] = SCALES, *, all_firms: bool = False
    ) -> pd.DataFrame:
        """Return markups and welfare under other returns to scale. The column `problem` explains any missing values.

        Parameters
        ----------
        returns_to_scale : float or list of float
            The values to try. By default, 0.8 to 1.2 in steps of 0.025.
        all_firms : bool
            Keep every firm in the market when starting from actual sales, as in `welfare`.
        """
        rows = []
        listed = isinstance(returns_to_scale, Iterable) and not isinstance(returns_to_scale, str)
        for scale in cast(Iterable[float], returns_to_scale if listed else [returns_to_scale]):
            result = self.with_returns_to_scale(scale)
            for baseline, case in both_baselines(all_firms).items():
                values, problem = result._welfare_figures(case, (*MEASURES, "covered_share"))
                row = {"returns_to_scale": scale, "baseline": baseline, **values, **result._markup_statistics()}
                rows.append(row | {"problem": problem})
        return pd.DataFrame(rows)

    def policy(
        self,
        policy: Policy | None = None,
        *,
        baseline: Baseline = "observed",
        demand: Demand | None = None,
        labor_response: float | None = None,
        all_firms: bool = False,
        **settings: Any,
    ) -> PolicyOutcome:
        """Return who gains and loses from a tax, a subsidy, a cap on markups or a change in spending.

        Parameters
        ----------
        policy : Policy, optional
            The policy to evaluate.
        baseline : {"observed", "resolved"}
            The market to start from. "observed" starts from actual sales: each firm's level of demand is set to
            reproduce its revenue. "resolved" starts from the model's equilibrium, as in the paper.
        demand : {"copath", "ces", "nonparametric", "hdia", "hiia"}, optional
            The demand system. By default, the model's.
        labor_response : float, optional
            The percentage by which labor rises when materials rise by 1%: 0 holds it fixed, and 1 lets it adjust
            freely. By default, the model's.
        all_firms : bool
            Keep every firm in the market, and count a markup below 1 as 1. Summaries and the dashboard report this
            version first. It needs `baseline="observed"`. By default, firms with a markup of 1 or less are left out,
            as in the paper.
        **settings
            Settings of a `Policy`, as in `result.policy(revenue_tax=0.1)`. They override those of `policy`.

        Returns
        -------
        PolicyOutcome
            The gains of consumers, firms and the government, in % of the revenue of the firms that are included.
        """
        policy = policy_of(policy, settings)
        return apply_policy(self._solve(case_of(baseline, all_firms), demand, labor_response), policy)

    def _solve(self, case: Case, demand: Demand | None = None, labor_response: float | None = None) -> SolvedMarket:
        changes = {"demand": demand, "labor_response": labor_response}
        given = {name: value for name, value in changes.items() if value is not None}
        return self._derived.markets.solve(self.year, self.model.replace(**given) if given else self.model, case)

    def _welfare_figures(self, case: Case, names: Sequence[str] = MEASURES) -> tuple[dict[str, float], str]:
        return self._derived.markets.welfare_values(self.year, self.model, case, names)

    def _materials_and_welfare(self, year: int) -> tuple[float, float]:
        """Return the materials elasticity and the cost of market power over all firms, in one year."""
        if year not in self.years:
            return np.nan, np.nan
        years = self.tables.years
        materials = self.params["materials"] if years is None else years["materials"][year]
        return float(materials), self._derived.markets.welfare_values(year, self.model, "all_firms")[0]["overall"]

    def _markup_statistics(self) -> dict[str, float]:
        median = self._derived.last_firms["markup"].median()
        return {"median_markup": median, "share_low_markup": self.diagnostics["share_low_markup"]}

    def _for_rows(self) -> tuple[pd.DataFrame, pd.Series]:
        return rows_with_status(self._derived.estimates, self.panel, self.model, self.excluded)

    @property
    def _demand(self) -> FittedDemand:
        return self._derived.markets[self.year]

    @cached_property
    def _years_alone(self) -> dict[int, Self]:
        return {}

    @cached_property
    def _headline(self) -> dict[str, float]:
        return self._derived.headline_statistics(self.model)

    @cached_property
    def _yearly(self) -> dict[tuple[str, int], float]:
        return self._derived.yearly_statistics(self.model)

    @cached_property
    def _start(self) -> Any:
        return self.settings_used._start(self.panel)
