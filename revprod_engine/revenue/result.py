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
from revprod_engine.revenue.market import FEWEST_SELLERS, Sellers, estimate_demand, too_few_sellers
from revprod_engine.welfare.comparison import BASELINES, MEASURES, Welfare, check_baseline, statistic_name
from revprod_engine.welfare.shares import CoPaTh

if TYPE_CHECKING:
    from revprod_engine.revenue.model import RevenueModel

CURVE_RANKS = (0.1, 0.25, 0.5, 0.75, 0.9)
SCALES = tuple(np.round(np.arange(0.8, 1.21, 0.025), 3).tolist())
DEMAND_PARAMETERS = ["beta", "gamma", "delta"]
DEMAND_CHECKS = ["demand_converged", "demand_r_squared", "demand_rank_correlation"]


class RevenueResult(Result):
    """Elasticities, TFP, markups and demand. `firms` is in order of the firms' ids."""

    model: "RevenueModel"

    @property
    def year(self) -> int:
        return int(self.firms["year"].max())

    @property
    def title(self) -> str:
        return f"{super().title}, {self.year}"

    @property
    def elasticities(self) -> pd.Series:
        return self.params.iloc[: list(self.params.index).index("rho")]

    @property
    def pass_through(self) -> float:
        """The share of a rise in log marginal cost that reaches the log price."""
        return 1 / (1 + float(self.params["beta"]))

    def redraw(self, panel: Panel) -> "RevenueResult":
        return self.model.replace(year=self.year).fit(panel)

    def with_returns_to_scale(self, returns_to_scale: float) -> Self:
        """The result under other returns to scale. Steps 1 and 2 do not depend on it, and are not run again."""
        model = self.model.replace(returns_to_scale=returns_to_scale)
        ratio = model.returns_to_scale / self.model.returns_to_scale
        firms = self.firms.assign(**{name: self.firms[name] * ratio for name in ("tfp", "markup", "log_output")})
        firms["log_price"] = firms["log_revenue"] - firms["log_output"]
        params = self.params.copy()
        params[self.elasticities.index] *= ratio
        return replace(self, model=model, firms=firms, params=params, bootstrap=None)._with_demand()

    def _with_demand(self) -> Self:
        """This result with step 4 run on its firms, in place of any earlier step 4."""
        step = estimate_demand(self.firms)
        params = self.params.to_dict() | {name: step.parameters[name] for name in DEMAND_PARAMETERS}
        checks = self.diagnostics.to_dict() | dict.fromkeys(DEMAND_CHECKS, np.nan) | step.checks
        kept = [note for note in self.notes if not _from_step_4(note)]
        return replace(
            self,
            params=pd.Series(params, dtype=float),
            firms=self.firms.assign(**step.columns),
            diagnostics=pd.Series(checks, dtype=float),
            notes=(*kept, *step.notes),
            tables={**self.tables, "demand": pd.DataFrame([step.parameters], index=[self.year])},
        )

    @cached_property
    def _sellers(self) -> Sellers:
        sellers = Sellers.of(self.firms)
        if len(sellers.ids) < FEWEST_SELLERS:
            raise RevprodError(" ".join(too_few_sellers(len(sellers.ids))))
        return sellers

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
            market = sellers.market(self.tables["demand"].iloc[-1], float(self.params["materials"]), baseline)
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
                    "median_markup": result.firms["markup"].median(),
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
        values = self.params.to_dict() | {"median_markup": np.median(self.firms["markup"].to_numpy())}
        for baseline in BASELINES:
            values |= {statistic_name(name, baseline): x for name, x in self._welfare_figures(baseline)[0].items()}
        return pd.Series(values)

    def all_notes(self) -> tuple[Note, ...]:
        try:
            return (*self.notes, *(note for baseline in BASELINES for note in self.welfare(baseline).notes))
        except RevprodError as error:
            return (*self.notes, Note("welfare", "Welfare has no answer.", str(error)))

    def exports(self) -> dict[str, pd.DataFrame]:
        tables = super().exports()
        if not any(self._welfare_figures(baseline)[1] for baseline in BASELINES):
            tables["welfare"] = self.welfare_table().reset_index()
            tables |= {f"equilibria_{name}": self.welfare(name).table().reset_index() for name in BASELINES}
        return tables

    def revenue_curves(self) -> pd.DataFrame:
        """The fitted φ: log revenue (`value`) against `log_materials`, at five values of `rank`."""
        return self.tables["revenue_curves"]

    def control_curves(self) -> pd.DataFrame:
        """The fitted λ, laid out like `revenue_curves`."""
        return self.tables["control_curves"]

    def demand_curves(self) -> pd.DataFrame:
        """Price, revenue and markup against output, for firms at five ranks of the demand shock."""
        sellers = self._sellers
        fitted = sellers.shares(self.tables["demand"].iloc[-1])
        log_shock = np.quantile(fitted.log_shock, CURVE_RANKS)
        shares = CoPaTh(level=fitted.level[:1], beta=fitted.beta, centre=fitted.centre, log_shock=log_shock)
        y = np.linspace(sellers.log_output.min(), sellers.log_output.max(), 60)
        log_share, log_slope, _ = shares(y[:, None])
        log_revenue = log_share.T.ravel() + (sellers.log_revenue - sellers.log_share)[0]
        y = np.tile(y, len(CURVE_RANKS))
        columns = {"log_output": y, "log_price": log_revenue - y, "log_revenue": log_revenue}
        return pd.DataFrame({"rank": np.repeat(CURVE_RANKS, 60), **columns, "markup": np.exp(-log_slope.T.ravel())})


def _from_step_4(note: Note) -> bool:
    return note.topic in ("markups", "demand") or note.cause.startswith("Step 4")
