"""The result of the quantile proxy estimator: elasticities by quantile, and the statistics derived from them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, cast

import numpy as np
import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.labels import BAND, at_quantile
from revprod_engine.base.notes import Note
from revprod_engine.core.checked import Check, Kind
from revprod_engine.core.estimator import Result, quiet
from revprod_engine.core.grades import Remedy
from revprod_engine.core.groups import Periods, fit_groups
from revprod_engine.core.quantiles import QuantileResult, QuantileTables
from revprod_engine.core.yearly import Sums
from revprod_engine.methods.classical.checks import predetermined_labor_remedy, proxy_tests, reject_extreme_elasticities
from revprod_engine.methods.classical.confidence_set import ConfidenceSet, ResultWithSet, stock_wright
from revprod_engine.methods.quantile_proxy.checks import format_quantiles, shock_test
from revprod_engine.methods.quantile_proxy.mean_stage import MeanStage, in_own_units, mean_stage, select_inputs
from revprod_engine.methods.quantile_proxy.second_stage import Curves, regress, second_stage
from revprod_engine.methods.quantile_proxy.settings import QuantileProxySettings
from revprod_engine.methods.quantile_proxy.weighted import reweighted
from revprod_engine.panel.exits import is_operating
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.roles import KEYS

PERCENTILES = (10, 25, 50, 75, 90)
KINDS = {
    "elasticities": Kind("The level of the elasticities"),
    "curves": Kind("How they vary with τ"),
    "tfp": Kind("Firms' TFP"),
}


def derived_curves(elasticities: pd.DataFrame, mean: pd.Series, plain: pd.DataFrame | None = None) -> pd.DataFrame:
    """Return the elasticities of capital and of each kind of labor by τ, and every curve derived from them."""
    names, b = elasticities.columns.tolist(), elasticities.to_numpy()
    curves = dict(zip(names, b.T, strict=True))
    kinds_of_labor = [curves[name] for name in names if name != "capital"]
    labor = np.sum(kinds_of_labor, axis=0)
    if len(kinds_of_labor) > 1:
        curves["total_labor"] = labor
    curves["returns_to_scale"] = b.sum(axis=1)
    curves["capital_intensity"] = curves["capital"] / np.where(labor == 0, np.nan, labor)
    curves |= {f"{name}_less_mean": curves[name] - mean[name] for name in names}
    if plain is not None:
        curves |= {f"{name}_less_qr": curves[name] - plain[name].to_numpy() for name in names}
    return pd.DataFrame(curves, elasticities.index)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class QuantileProxyTables(QuantileTables):
    plain: pd.DataFrame  # like by_quantile, from quantile regressions that ignore productivity
    roots: pd.DataFrame  # a row for each solution of the mean stage, with `solves` and `chosen`


class QuantileProxyResult(QuantileResult, ResultWithSet):
    """Elasticities by quantile of the output shock, from `QuantileProxyModel`.

    `by_quantile` has the elasticities, and `curves` adds statistics derived from them, such as the returns to scale.
    `bands` gives any curve with its bootstrap confidence band. In `statistics`, each point of a curve has a name such
    as "capital@0.25".

    Attributes
    ----------
    params : pandas.Series
        The mean stage's elasticities, and the coefficients of any controls.
    firms : pandas.DataFrame
        Every usable row, in the order of your table. `tfp` is log TFP at the mean elasticities, which includes the
        output shock. `omega` is the productivity that the firm knew, which does not. Both have mean zero.
    tables : mapping of str to pandas.DataFrame
        `tables["roots"]` lists every solution of the mean stage, and marks the one chosen.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> panel = rp.simulate("quantile-proxy", seed=1).panel
    >>> result = rp.QuantileProxyModel(quantiles=[0.1, 0.5, 0.9]).fit(panel)
    >>> result.curves()["returns_to_scale"].round(1).tolist()
    [1.0, 1.0, 1.0]
    >>> result.growth().columns.tolist()
    ['tfp', 'tfp@0.1', 'tfp@0.5', 'tfp@0.9']
    """

    model: QuantileProxySettings
    tables: QuantileProxyTables

    @property
    def plain(self) -> pd.DataFrame:
        """The elasticities from quantile regressions that ignore productivity, in the layout of `by_quantile`."""
        return self.tables.plain.rename_axis("tau")

    def curves(self) -> pd.DataFrame:
        return derived_curves(self.by_quantile, self.params, self.plain)

    def statistics(self) -> pd.Series:
        further = ["capital_by_default", "capital_gap"] if self.model.capital_instrument == "lagged_labor" else []
        further += ["shock_persistence"] if self.model.lasting_shocks else []
        statistics = super().statistics()
        return pd.concat([statistics, self.diagnostics.reindex(further)]) if further else statistics

    def _kinds(self) -> dict[str, Kind]:
        return KINDS

    def _tests(self) -> dict[str, Check]:
        tests = proxy_tests(self.model.mean_settings, self.diagnostics, self.inputs, ("elasticities", "tfp"))
        return tests | {"lasting_shocks": shock_test(self.model, self.diagnostics)}

    def _remedy_for_flaws(self) -> Remedy | None:
        return predetermined_labor_remedy(self.model.mean_settings, self.inputs)

    @cached_property
    def _set(self) -> ConfidenceSet:
        return stock_wright(select_inputs(self.panel, self.model), self.model.mean_settings, self.params)

    def _converged_draw(self, panel: Panel) -> Result:
        result = super()._converged_draw(panel)
        reject_extreme_elasticities(result.params[self.inputs].to_numpy())
        return result

    @cached_property
    def _stages(self) -> tuple[MeanStage, Curves]:
        mean = mean_stage(select_inputs(self.panel, self.model), self.model.mean_settings, self.params)
        return mean, second_stage(mean, self.model)

    def _random_draw(self, random: np.random.Generator) -> tuple[pd.Series, Sums | None]:
        if self.model.resampling == "firms":
            return super()._random_draw(random)
        full, center = self._stages
        weights = random.standard_exponential(self.panel.n_firms)[self.panel.firm_code[full.inputs.rows]]
        mean = reweighted(full, self.model.mean_settings, weights)
        reject_extreme_elasticities(mean.elasticities)
        curves = second_stage(mean, self.model, center)
        plain = regress(mean.x, mean.y, self.model.quantiles, True, weights)
        if not (curves.converged.all() and plain.converged.all()):
            raise RevprodError("A quantile regression did not converge.")
        own, ignoring = (pd.DataFrame(each.slopes, self.by_quantile.index, self.inputs) for each in (curves, plain))
        drawn = replace(
            self,
            params=pd.Series(mean.stages.b, self.params.index),
            diagnostics=pd.Series(mean.stages.diagnostics | {"shock_persistence": mean.persistence}),
            tables=replace(self.tables, by_quantile=own, plain=ignoring),
        )
        return drawn.statistics(), None

    def redraw(self, panel: Panel) -> Self:
        """Estimate the model again on a bootstrap sample.

        ACF starts from this fit's estimate, so that it stays with the same solution of the moment conditions.

        Parameters
        ----------
        panel : Panel
            Firms drawn from this result's panel, as `Panel.with_firms` gives them.
        """
        return cast(Self, self.model._fit(panel, quiet, self.params))

    def capital_intensity(self, level: float = BAND) -> pd.DataFrame:
        """Return the capital elasticity divided by the labor elasticity, at each quantile τ.

        Parameters
        ----------
        level : float
            The confidence level of the band.

        Returns
        -------
        pandas.DataFrame
            The same columns as from `bands`. After a bootstrap, `unreliable` marks each τ at which the confidence band
            of the labor elasticity includes zero.
        """
        table = self.bands("capital_intensity", level)
        if self.bootstrap is None:
            return table
        kinds_of_labor = [name for name in self.inputs if name != "capital"]
        labor = self.bands("total_labor" if len(kinds_of_labor) > 1 else kinds_of_labor[0], level)
        return table.assign(unreliable=(labor["lower"] <= 0) & (labor["upper"] >= 0))

    def all_notes(self) -> tuple[Note, ...]:
        table = self.capital_intensity()
        if "unreliable" not in table or not table["unreliable"].any():
            return super().all_notes()
        cause = (
            f"The {BAND:.0%} confidence band of the labor elasticity includes zero at "
            f"{format_quantiles(table.index[table['unreliable']])}, so capital intensity there could be of any size."
        )
        remedy = "Report the two elasticities instead of their ratio."
        return (*super().all_notes(), Note("intensity", cause, remedy, code="imprecise_capital_intensity"))

    def _log_tfp(self) -> pd.DataFrame:
        """Return firm, year and log TFP: "tfp" with the mean elasticities, and "tfp@τ" with those of each τ."""
        inputs, table = select_inputs(self.panel, self.model), self.by_quantile
        y, x = in_own_units(inputs, self.params[inputs.control_names].to_numpy())
        names = ["tfp", *(at_quantile("tfp", tau) for tau in table.index)]
        slopes = np.vstack([self.params[inputs.names].to_numpy(), table[inputs.names].to_numpy()])
        return inputs.firms(dict(zip(names, y - slopes @ x.T, strict=True)))

    def productivity(self) -> pd.DataFrame:
        """Return TFP in levels for each row of `firms`, with the mean elasticities and with those of each quantile.

        The levels depend on the inputs' units, so they cannot be compared across quantiles.
        """
        logs = self._log_tfp()
        return logs[list(KEYS)].join(logs.drop(columns=list(KEYS)).apply(np.exp))

    def growth(self) -> pd.DataFrame:
        """Return each year's unweighted mean of each TFP column of `productivity`, with the first year at 100."""
        logs = self._log_tfp().drop(columns="firm").set_index("year")
        means = (logs - logs.max()).apply(np.exp).groupby("year").mean()
        return 100 * means / means.loc[means.index.min()]

    def dispersion(self) -> pd.DataFrame:
        """Return, for each quantile's elasticities, percentiles of log TFP over all firm-years and the 90/10 ratio."""
        logs = self._log_tfp().drop(columns=[*KEYS, "tfp"]).to_numpy()
        names = [f"p{percentile}" for percentile in PERCENTILES]
        table = pd.DataFrame(np.percentile(logs, PERCENTILES, axis=0).T, self.by_quantile.index, names)
        return table.assign(ratio_90_10=np.exp(table["p90"] - table["p10"]))

    def by_period(self, years: int = 5) -> Periods:
        """Fit the model again within each block of consecutive years, to see how the curves change over time.

        Parameters
        ----------
        years : int
            The number of years in a block. If a single year is left over at the end, it joins the previous block.

        Returns
        -------
        GroupResults
            A result for each block, under a name such as "1981–1985".
        """
        # Years in which no firm operates would otherwise shift the blocks, or make one with nothing to estimate.
        active = self.panel.year[is_operating(self.panel)]
        inside = (self.panel.year >= active.min()) & (self.panel.year <= active.max())
        panel = self.panel if inside.all() else self.panel.subset(inside)
        return cast(Periods, fit_groups(self.model, panel.with_periods(years)))

    def exports(self) -> dict[str, pd.DataFrame]:
        return super().exports() | {
            "capital_intensity": self.capital_intensity().reset_index(),
            "plain_quantile_regression": self.plain.reset_index(),
            "tfp_by_quantile": self.productivity(),
            "tfp_growth": self.growth().reset_index(),
            "tfp_dispersion": self.dispersion().reset_index(),
            "roots": self.tables.roots,
        }
