"""What the revenue estimator returns."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np
import pandas as pd

from revprod_engine.core.result import Result
from revprod_engine.errors import RevprodError
from revprod_engine.notes import Note
from revprod_engine.panel.panel import Panel
from revprod_engine.revenue import auto
from revprod_engine.revenue.assembly import CURVE_RANKS
from revprod_engine.revenue.levels import aggregates, chained
from revprod_engine.revenue.market import FEWEST_SELLERS, Sellers, estimate_demand, too_few_sellers
from revprod_engine.welfare.comparison import BASELINES, MEASURES, Welfare, check_baseline, statistic_name
from revprod_engine.welfare.shares import CoPaTh
from revprod_engine.welfare.technology import MaterialsCurve

if TYPE_CHECKING:
    from revprod_engine.revenue.model import RevenueModel

SCALES = tuple(np.round(np.arange(0.8, 1.21, 0.025), 3).tolist())
DEMAND_PARAMETERS = ["beta", "gamma", "delta"]
DEMAND_CHECKS = ["demand_converged", "demand_r_squared", "demand_rank_correlation"]


class RevenueResult(Result):
    """Elasticities, TFP, markups and demand. `firms` is in order of year, then of the firms' ids.

    With several years, whatever belongs to one year (demand, welfare, the curves) is the last year's; `in_year` gives
    the others.
    """

    model: "RevenueModel"

    @cached_property
    def years(self) -> tuple[int, ...]:
        return tuple(np.unique(self.firms["year"]).tolist())

    @property
    def year(self) -> int:
        return self.years[-1]

    @property
    def title(self) -> str:
        if len(self.years) == 1:
            return f"{super().title}, {self.year}"
        return (
            f"{super().title}, {self.years[0]}–{self.year}, {'pooled' if self.model.year == 'all' else 'year by year'}"
        )

    @property
    def settings_used(self) -> "RevenueModel":
        """The model, with whatever the auto preset chose written out."""
        return (
            self.model.replace(preset="paper", **auto.restore(self.tables["chosen"]))
            if "chosen" in self.tables
            else self.model
        )

    @property
    def elasticities(self) -> pd.Series:
        return self.params.iloc[: list(self.params.index).index("rho")]

    @property
    def pass_through(self) -> float:
        """The share of a rise in log marginal cost that reaches the log price."""
        return 1 / (1 + float(self.params["beta"]))

    def redraw(self, panel: Panel) -> "RevenueResult":
        """Draws keep the chosen settings: with firms drawn twice, the auto preset would choose too rich a sieve."""
        model = self.settings_used
        result = (model if isinstance(model.year, str) else model.replace(year=self.year)).fit(panel)
        if result.year != self.year:
            raise RevprodError(f"Too few of the drawn firms have {self.year}. Try fewer knots.")
        return result

    def in_year(self, year: int) -> Self:
        """One year of a result that has several."""
        if year not in self.years:
            raise RevprodError(f"There is no estimate for {year!r}. Choose from {', '.join(map(str, self.years))}.")
        if len(self.years) == 1:
            return self
        if year not in self._by_year:
            tables = {name: _of_year(name, table, year) for name, table in self.tables.items()}
            params = pd.concat([tables["years"].iloc[0], tables["demand"].iloc[0]])[self.params.index]
            elsewhere = self.excluded.isna() & (self.panel.data["year"] != year)
            excluded = self.excluded.cat.add_categories("estimated for another year").mask(
                elsewhere, "estimated for another year"
            )
            firms = self.firms[self.firms["year"] == year].reset_index(drop=True)
            alone = replace(
                self, params=params.rename(None), firms=firms, excluded=excluded, tables=tables, bootstrap=None
            )
            self._by_year[year] = alone._completed()
        return self._by_year[year]

    @cached_property
    def _by_year(self) -> dict[int, Self]:
        return {}

    def trends(self) -> pd.DataFrame:
        """By year: the level and growth of TFP, growth of output, markups, the parameters, and welfare."""
        if len(self.years) == 1:
            raise RevprodError("Trends need several years. Set the year to 'all' or 'each', on a panel long enough.")
        figures = pd.DataFrame({year: self.in_year(year).statistics() for year in self.years}).T
        return aggregates(self.firms).join(figures.drop(columns="median_markup"))

    def with_returns_to_scale(self, returns_to_scale: float) -> Self:
        """The result under other returns to scale. Steps 1 and 2 do not depend on it, and are not run again."""
        model = self.model.replace(returns_to_scale=returns_to_scale)
        ratio = model.returns_to_scale / self.model.returns_to_scale
        scaled = {*self.elasticities.index, "productivity_shifter", "innovation_sd", "elasticity"}

        def rescaled(table: pd.DataFrame, names: set[str]) -> pd.DataFrame:
            return table.assign(**{name: table[name] * ratio for name in table.columns if name in names})

        firms = rescaled(self.firms, {"tfp", "markup", "log_output"})
        firms["log_price"] = firms["log_revenue"] - firms["log_output"]
        params = self.params * np.where(self.params.index.isin(scaled), ratio, 1.0)
        tables = {
            name: rescaled(table, scaled) for name, table in self.tables.items() if name in ("years", "materials_curve")
        }
        return replace(
            self, model=model, firms=firms, params=params, tables={**self.tables, **tables}, bootstrap=None
        )._completed()

    def _completed(self) -> Self:
        """This result with its years on one level, and with step 4 run on each in place of any earlier step 4."""
        several = len(self.years) > 1
        firms = chained(self.firms, self.tables["price_index"]["log_index"]) if several else self.firms
        steps = [estimate_demand(firms[firms["year"] == year] if several else firms) for year in self.years]
        last = steps[-1]
        params = self.params.to_dict() | {name: last.parameters[name] for name in DEMAND_PARAMETERS}
        checks = self.diagnostics.to_dict() | dict.fromkeys(DEMAND_CHECKS, np.nan) | last.checks
        notes = [note for note in self.notes if not _from_step_4(note)] + last.notes
        for year, step in zip(self.years[:-1], steps, strict=False):
            failures = (note for note in step.notes if note.topic != "markups" and note.level == "warning")
            notes += [replace(note, topic="demand", cause=f"In {year}: {note.cause}") for note in failures]
        return replace(
            self,
            params=pd.Series(params, dtype=float),
            firms=firms.assign(
                **{name: np.concatenate([step.columns[name] for step in steps]) for name in last.columns}
            ),
            diagnostics=pd.Series(checks, dtype=float),
            notes=tuple(notes),
            tables={**self.tables, "demand": pd.DataFrame([step.parameters for step in steps], index=self.years)},
        )

    @cached_property
    def _last_firms(self) -> pd.DataFrame:
        return self.firms if len(self.years) == 1 else self.firms[self.firms["year"] == self.year]

    @cached_property
    def _sellers(self) -> Sellers:
        sellers = Sellers.of(self._last_firms)
        if len(sellers.ids) < FEWEST_SELLERS:
            raise RevprodError(" ".join(too_few_sellers(len(sellers.ids))))
        return sellers

    @cached_property
    def _curve(self) -> MaterialsCurve:
        if "materials_curve" not in self.tables:
            return MaterialsCurve.constant(float(self.params["materials"]))
        table = self.materials_curve()
        return MaterialsCurve(table["log_materials"].to_numpy(), table["elasticity"].to_numpy())

    @cached_property
    def _welfare(self) -> dict[str, Welfare]:
        return {}

    def welfare(self, baseline: str = "resolved") -> Welfare:
        """The gain from pricing at marginal cost.

        The "resolved" baseline is the equilibrium of the fitted demand system. The "observed" one gives each firm
        its own level of demand, so that the data are the equilibrium.
        """
        check_baseline(baseline)
        if baseline not in self._welfare:
            sellers = self._sellers
            market = sellers.market(self.tables["demand"].iloc[-1], self._curve, baseline)
            self._welfare[baseline] = Welfare.of(market, sellers.log_share, sellers.ids, baseline)
        return self._welfare[baseline]

    def welfare_table(self) -> pd.DataFrame:
        """Both baselines side by side, in % of revenue."""
        columns = {
            baseline: {name: getattr(self.welfare(baseline), name) for name in MEASURES}
            | {"moved": 100 * self.welfare(baseline).moved_share}
            for baseline in BASELINES
        }
        return pd.DataFrame(columns).rename_axis("measure")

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

    def _welfare_figures(self, baseline: str) -> tuple[dict[str, float], str]:
        try:
            welfare = self.welfare(baseline)
        except RevprodError as error:
            return dict.fromkeys(MEASURES, np.nan), str(error)
        return {name: getattr(welfare, name) for name in MEASURES}, ""

    def statistics(self) -> pd.Series:
        values = self.params.to_dict() | {"median_markup": np.median(self._last_firms["markup"].to_numpy())}
        for baseline in BASELINES:
            values |= {statistic_name(name, baseline): x for name, x in self._welfare_figures(baseline)[0].items()}
        if len(self.years) > 1:
            values |= aggregates(self.firms)[["tfp_growth", "output_growth"]].mean().to_dict()
        return pd.Series(values)

    def all_notes(self) -> tuple[Note, ...]:
        try:
            return (*self.notes, *(note for baseline in BASELINES for note in self.welfare(baseline).notes))
        except RevprodError as error:
            return (*self.notes, Note("welfare", "Welfare has no answer.", str(error)))

    def exports(self) -> dict[str, pd.DataFrame]:
        tables = super().exports()
        if len(self.years) > 1:
            tables["trends"] = self.trends().reset_index()
        if not any(self._welfare_figures(baseline)[1] for baseline in BASELINES):
            tables["welfare"] = self.welfare_table().reset_index()
            tables |= {f"equilibria_{name}": self.welfare(name).table().reset_index() for name in BASELINES}
        return tables

    def revenue_curves(self) -> pd.DataFrame:
        """The fitted φ: log revenue (`value`) against `log_materials`, at five values of `rank`."""
        return _of_year("revenue_curves", self.tables["revenue_curves"], self.year)

    def control_curves(self) -> pd.DataFrame:
        """The fitted λ, laid out like `revenue_curves`."""
        return _of_year("control_curves", self.tables["control_curves"], self.year)

    def materials_curve(self) -> pd.DataFrame:
        """The materials `elasticity` at some `log_materials`. It is linear between them, and constant beyond."""
        if "materials_curve" in self.tables:
            return _of_year("materials_curve", self.tables["materials_curve"], self.year)
        ends = self._last_firms["log_materials"].agg(["min", "max"]).to_numpy()
        return pd.DataFrame({"log_materials": ends, "elasticity": self.params["materials"], "year": self.year})

    def demand_curves(self) -> pd.DataFrame:
        """Price, revenue and markup against output, for firms at five ranks of the demand shock."""
        sellers = self._sellers
        fitted = sellers.shares(self.tables["demand"].iloc[-1])
        log_shock = np.quantile(fitted.log_shock, CURVE_RANKS)
        shares = CoPaTh(
            level=fitted.level.mean(keepdims=True), beta=fitted.beta, centre=fitted.centre, log_shock=log_shock
        )
        y = np.linspace(sellers.log_output.min(), sellers.log_output.max(), 60)
        log_share, log_slope, _ = shares(y[:, None])
        log_revenue = log_share.T.ravel() + (sellers.log_revenue - sellers.log_share)[0]
        y = np.tile(y, len(CURVE_RANKS))
        columns = {"log_output": y, "log_price": log_revenue - y, "log_revenue": log_revenue}
        return pd.DataFrame({"rank": np.repeat(CURVE_RANKS, 60), **columns, "markup": np.exp(-log_slope.T.ravel())})


def _from_step_4(note: Note) -> bool:
    return note.topic in ("markups", "demand") or note.cause.startswith("Step 4")


def _of_year(name: str, table: pd.DataFrame, year: int) -> pd.DataFrame:
    if name in ("years", "demand", "price_index"):
        return table.loc[[year]]
    return table[table["year"] == year] if "year" in table else table
