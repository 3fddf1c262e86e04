"""What the revenue estimator returns."""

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
from revprod_engine.methods.revenue.diagnostics import undermines_the_fit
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
    """The revenue estimator's elasticities, TFP, markups, demand and welfare. `RevenueModel.fit` makes one.

    With several years, whatever belongs to one year (demand, welfare, the curves) is the last year's; `in_year` gives
    the others. `Result` describes what all results share.

    Attributes
    ----------
    params : pandas.Series
        The output elasticities, the persistence of TFP (`rho`), and the demand system's `beta`, `gamma` and `delta`.
    firms : pandas.DataFrame
        Each firm's `tfp` (in logs), `markup`, `demand_rank`, `log_output` and `log_price`, in order of year and id.
        `tfpr` is revenue productivity: log revenue minus what the inputs contribute. It does not need the split of
        revenue into price and quantity, so use it when the verdict doubts `tfp`.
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
        # `replace` hands on what has been computed, which stays valid only if the estimates are the same.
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
        """The last year that has an estimate, to which demand and welfare belong."""
        return self.years[-1]

    @property
    def elasticities(self) -> pd.Series:
        """The output elasticities of materials, capital and labor."""
        return self.params[input_names(self.panel)]

    @property
    def pass_through(self) -> float:
        """The share of a rise in log marginal cost that reaches the log price."""
        return 1 / (1 + float(self.params["beta"]))

    @property
    def settings_used(self) -> RevenueSettings:
        """The model, with whatever the auto preset chose written out."""
        chosen = self.tables.chosen
        return self.model if chosen is None else self.model.replace(preset="paper", **auto.restore(chosen))

    def statistics(self) -> pd.Series:
        """The parameters, the median and mean markup, welfare and growth. A statistic that has no answer is NaN.

        Those that belong to one year are the last year's. A joint fit adds every year's, named like "overall[1984]".
        """
        yearly = {at_year(*key): value for key, value in self._yearly.items()}
        mean_markup = float(np.mean(self._derived.last_firms["markup"].to_numpy()))
        return pd.Series(self._headline | {"mean_markup": mean_markup} | yearly)

    def headline_statistics(self) -> pd.Series:
        return pd.Series(self._headline)

    def all_notes(self) -> tuple[Note, ...]:
        tests = self._tests()
        notes = [*self.notes, *verdict.verdict_notes(lambda figure: self._graded(figure, tests))]
        if len(self.years) > 1:
            notes += growth_notes(self._derived.aggregates)
        try:
            return (*notes, *(note for baseline in BASELINES for note in self.welfare(baseline).notes))
        except RevprodError as error:
            return (*notes, Note("welfare", "Welfare has no answer.", str(error), code="welfare_unavailable"))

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
        # Draws keep the chosen settings: with firms drawn twice, the auto preset would choose too rich a spline.
        model = self.settings_used
        model = model if model.fit_kind.several_years else model.replace(year=self.year)
        result = cast(RevenueResult, model._fit(panel, quiet, self._start))
        if result.year != self.year:
            raise RevprodError(f"Too few of the drawn firms have {self.year}. Try fewer knots.")
        return result

    # Other years and settings, with no new fit

    def in_year(self, year: int) -> Self:
        """One year of a result that has several, with that year's firms, demand and welfare.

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
        """By year: the level and growth of TFP, growth of output, markups, the parameters, and welfare.

        Here `tfp_growth` and `output_growth` are Törnqvist indices of continuing firms, in % a year. The `tfp_growth`
        of `rp.trends` is the growth of revenue-weighted TFP, which also counts entry, exit and reallocation.
        """
        if len(self.years) == 1:
            raise RevprodError("Trends need several years. Set the year to 'joint', on a panel long enough.")
        figures = pd.DataFrame({year: self.in_year(year).statistics() for year in self.years}).T
        return self._derived.aggregates.join(figures.drop(columns="median_markup"))

    def trend_intervals(self, level: float = 0.95) -> pd.DataFrame:
        """Each year's markups, growth and welfare with their bootstrap errors, for a joint fit.

        Parameters
        ----------
        level : float
            The confidence level of the percentile intervals.

        Returns
        -------
        pandas.DataFrame
            A row for each `statistic` and `year`: estimate, std_error, lower and upper.
        """
        if self.bootstrap is None or not self._yearly:
            raise RevprodError("Intervals for every year need year='joint' and a bootstrap: see with_bootstrap.")
        index = pd.MultiIndex.from_tuples(list(self._yearly), names=["statistic", "year"])
        names = pd.Index([at_year(*key) for key in self._yearly])
        return self.bootstrap.only(names).tidy(level).set_axis(index)

    def with_returns_to_scale(self, returns_to_scale: float) -> Self:
        """The result under other returns to scale. Steps 1 and 2 do not depend on it, and are not run again.

        Parameters
        ----------
        returns_to_scale : float
            The sum of the elasticities. They and the markups are proportional to it.
        """
        model = self.model.replace(returns_to_scale=returns_to_scale)
        return self._scaled(model.returns_to_scale / self.model.returns_to_scale, model)

    def _scaled(self, ratio: float, model: RevenueSettings) -> Self:
        """The result with every elasticity multiplied by the ratio, and a new step 4."""
        if self._whole is not None:  # β and the price level can depend on the other years
            return cast(Self, self._whole._scaled(ratio, model).in_year(self.year))
        estimates = rescaling.scaled(self._derived.estimates, self.panel, ratio)
        estimates = rescaling.estimate_demand_and_review(estimates, self.panel, model)
        return replace(self, **estimates._asdict(), model=model, bootstrap=None)

    def with_demand(self, demand: Demand) -> Self:
        """The result under another demand system, with no new fit. It has no bootstrap until one is run.

        Parameters
        ----------
        demand : {"copath", "ces", "nonparametric", "hdia", "hiia"}
            The system behind welfare and policies.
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
        flaws = sorted(filter(undermines_the_fit, self.notes), key=lambda note: note.code == NOT_CONVERGED.code)
        reached = self._with_reach(flaws)
        return [(note, verdict.FROM_DEMAND if note.code == NOT_CONVERGED.code else reach) for note, reach in reached]

    def _next_step(self, figure: str, warning: Note) -> str:
        return verdict.next_step(figure, self._derived.assessment)

    def materials_range(self) -> tuple[float, float]:
        """The lowest and highest materials elasticity that the data make plausible, at the assumed returns to scale.

        The low end credits capital and labor with all of TFP that moves with them. The high end trusts their yearly
        changes. It is not a confidence interval, and it misses the truth if labor responds to the year's demand.
        """
        try:
            return self._derived.assessment.materials_range
        except UnavailableTestError as lack:
            raise RevprodError(f"The range of the materials elasticity needs {lack}.") from None

    def range_table(self) -> pd.DataFrame:
        """The median markup and observed welfare at both ends of `materials_range`, and at the estimate.

        `real_news` is the share of the yearly news in capital and labor that would be real, and not noise, if that
        elasticity were the true one. The columns that end in `_all_firms` keep every firm in the market. The other
        welfare columns are in % of the revenue of firms with a markup above 1, whose share is `covered_share`.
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
                **result._markup_figures(),
                **result._welfare_figures("observed", (*MEASURES, "covered_share"))[0],
                **{statistic_name(name, "all_firms"): x for name, x in result._welfare_figures("all_firms")[0].items()},
            }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("end")

    def welfare_split(self, *, all_firms: bool = False) -> pd.Series:
        """The observed cost of market power in two parts, in % of the revenue of the firms that are covered.

        `common_markup` is the cost if every firm had the industry's markup. `dispersion` is the rest, which takes
        differences in firms' materials shares to be differences in markups.

        Parameters
        ----------
        all_firms : bool
            Keep every firm in the market, as in `welfare`.
        """
        total = self.welfare("observed", all_firms=all_firms).overall
        if self.model.technology != "cobb-douglas":
            raise RevprodError("The split of welfare needs one materials elasticity. Use a Cobb-Douglas technology.")
        demand = self._derived.markets.with_all_firms(self.year) if all_firms else self._demand
        common = demand.cost_of_common_markup(self.params["materials"], self.model.labor_response)
        return pd.Series({"common_markup": common, "dispersion": total - common})

    def own_cost_shares(self, user_cost: float = 0.1) -> OwnCostShares:
        """Markups and welfare if each firm has its own materials elasticity: the returns to scale times its cost share.

        Use it only where the test `input_mix` rejects. If firms share one technology, it adds noise to their markups.
        It needs labor's cost, and a firm needs two consecutive years.

        Parameters
        ----------
        user_cost : float
            The yearly cost of a unit of capital, for a panel with no `capital_cost` column.

        Returns
        -------
        OwnCostShares
            `firms` has each firm's `elasticity` and `markup` in the last year, missing if its costs are not known.
            `welfare` is from the observed baseline, with the fitted β, for the firms whose markup exceeds 1. Labor
            adjusts as the model's `labor_response` says, with each firm's own labor elasticity.
        """
        self.welfare("observed")  # says why there is no demand system, if there is none
        shares = cost_shares(self.panel, screen(self.panel, self.model).kept, user_cost)
        own = self.elasticities.sum() * shares
        return own_cost_shares(self._derived.last_firms, own, self._demand.step_4, self.model.labor_response)

    # The fitted curves

    def revenue_curves(self) -> pd.DataFrame:
        """The fitted revenue function φ: log revenue (`value`) against `log_materials`, at five values of `rank`."""
        return self.tables.in_year(self.year).revenue_curves

    def control_curves(self) -> pd.DataFrame:
        """The fitted control function λ, laid out like `revenue_curves`."""
        return self.tables.in_year(self.year).control_curves

    def materials_curve(self) -> pd.DataFrame:
        """The materials `elasticity` at some `log_materials`. It is linear between them, and constant beyond.

        Under a nonseparable technology the rows are the firms, each with its own elasticity.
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
        """Price, revenue and markup against output, for firms at five ranks of the demand shock.

        They follow the setting `demand`. HDIA and HIIA have CoPaTh's curves.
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
        """The cost of market power: what society would gain if every firm priced at marginal cost.

        Parameters
        ----------
        baseline : {"observed", "resolved"}
            The market to start from. "observed" is the data as they are: each firm gets the level of demand that makes
            its revenue exact. "resolved" is the equilibrium of the fitted demand system, as in the paper.
        demand : {"copath", "ces", "nonparametric", "hdia", "hiia"}, optional
            The demand system. By default, the model's.
        labor_response : float, optional
            The % by which labor rises when materials rise by 1%: 0 holds it fixed, and 1 lets it adjust freely.
            By default, the model's.
        all_firms : bool
            Keep every firm in the market, and count a markup below 1 as 1. Summaries and pages lead with this. It
            needs the observed baseline. By default, firms with a markup of 1 or less are left out, as in the paper.

        Returns
        -------
        Welfare
            The gains of consumers, of firms and overall, in % of the revenue of the firms that are covered. Its
            `covered_share` says how much of all firms' revenue that is.

        Warns
        -----
        UserWarning
            If no baseline is named, and the resolved market is unlike the data. The default here is "resolved",
            while that of `policy` is "observed": name one to compare the two.
        """
        if baseline is not UNNAMED or all_firms:
            case = case_of("observed" if baseline is UNNAMED else baseline, all_firms)
            return self._solve(case, demand, labor_response).welfare
        welfare = self._solve("resolved", demand, labor_response).welfare
        for note in welfare.notes:
            advice = "welfare() gives the resolved baseline. Call welfare(all_firms=True) for the industry as it is."
            warnings.warn(f"{note.cause} {advice}", stacklevel=2)
        return welfare

    def welfare_table(self, *, all_firms: bool = False) -> pd.DataFrame:
        """The observed and the resolved baseline side by side, in % of the revenue that each covers.

        The row `covered` gives that revenue, in % of all firms'.

        Parameters
        ----------
        all_firms : bool
            Keep every firm in the observed baseline, as in `welfare`.
        """
        columns = {}
        for baseline, case in both_baselines(all_firms).items():
            welfare = self._solve(case).welfare
            shares = {"moved": 100 * welfare.moved_share, "covered": 100 * welfare.covered_share}
            columns[baseline] = {name: getattr(welfare, name) for name in MEASURES} | shares
        return pd.DataFrame(columns).rename_axis("measure")

    def welfare_by_demand(self, *, all_firms: bool = False) -> pd.DataFrame:
        """Welfare under each demand system and baseline. `problem` says why a row has no figures.

        Parameters
        ----------
        all_firms : bool
            Keep every firm in the observed baseline, as in `welfare`.
        """
        names = (*MEASURES, "moved_share", "covered_share")
        rows = []
        for demand in DEMAND_SYSTEMS:
            for baseline, case in both_baselines(all_firms).items():
                figures, problem = self.with_demand(demand)._welfare_figures(case, names)
                rows.append({"demand": demand, "baseline": baseline, **figures, "problem": problem})
        return pd.DataFrame(rows)

    def welfare_by_scale(
        self, returns_to_scale: float | Iterable[float] = SCALES, *, all_firms: bool = False
    ) -> pd.DataFrame:
        """Markups and welfare under other returns to scale. `problem` says why a row has no welfare figures.

        Parameters
        ----------
        returns_to_scale : float or list of float
            The values to try. By default, 0.8 to 1.2 in steps of 0.025.
        all_firms : bool
            Keep every firm in the observed baseline, as in `welfare`.
        """
        rows = []
        listed = isinstance(returns_to_scale, Iterable) and not isinstance(returns_to_scale, str)
        for scale in cast(Iterable[float], returns_to_scale if listed else [returns_to_scale]):
            result = self.with_returns_to_scale(scale)
            for baseline, case in both_baselines(all_firms).items():
                figures, problem = result._welfare_figures(case, (*MEASURES, "covered_share"))
                row = {"returns_to_scale": scale, "baseline": baseline, **figures, **result._markup_figures()}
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
        """Who gains from a tax, a subsidy, a cap on markups or a change in spending.

        Parameters
        ----------
        policy : Policy, optional
            What changes.
        baseline : {"observed", "resolved"}
            The market to start from. "observed" is the data as they are: each firm gets the level of demand that makes
            its revenue exact. "resolved" is the equilibrium of the fitted demand system, as in the paper.
        demand : {"copath", "ces", "nonparametric", "hdia", "hiia"}, optional
            The demand system. By default, the model's.
        labor_response : float, optional
            The % by which labor rises when materials rise by 1%: 0 holds it fixed, and 1 lets it adjust freely.
            By default, the model's.
        all_firms : bool
            Keep every firm in the market, and count a markup below 1 as 1. Summaries and pages lead with this. It
            needs the observed baseline. By default, firms with a markup of 1 or less are left out, as in the paper.
        **settings
            Settings of a `Policy`, in its place or on top of it, as in `result.policy(revenue_tax=0.1)`.

        Returns
        -------
        PolicyOutcome
            The gains of consumers, firms and the government, in % of the revenue of the firms that are covered.
        """
        policy = policy_of(policy, settings)
        return apply_policy(self._solve(case_of(baseline, all_firms), demand, labor_response), policy)

    def _solve(self, case: Case, demand: Demand | None = None, labor_response: float | None = None) -> SolvedMarket:
        changes = {"demand": demand, "labor_response": labor_response}
        given = {name: value for name, value in changes.items() if value is not None}
        return self._derived.markets.solve(self.year, self.model.replace(**given) if given else self.model, case)

    def _welfare_figures(self, case: Case, names: Sequence[str] = MEASURES) -> tuple[dict[str, float], str]:
        return self._derived.markets.figures(self.year, self.model, case, names)

    def _materials_and_welfare(self, year: int) -> tuple[float, float]:
        """The materials elasticity and the cost of market power over all firms, in one year."""
        if year not in self.years:
            return np.nan, np.nan
        years = self.tables.years
        materials = self.params["materials"] if years is None else years["materials"][year]
        return float(materials), self._derived.markets.figures(year, self.model, "all_firms")[0]["overall"]

    def _markup_figures(self) -> dict[str, float]:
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
