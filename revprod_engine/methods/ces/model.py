"""The CES model of biased technical change, after Doraszelski and Jaumandreu (2018)."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.core.estimator import Progress, quiet
from revprod_engine.methods.ces import checks
from revprod_engine.methods.ces.data import Observed, needed_roles
from revprod_engine.methods.ces.gmm import Solution
from revprod_engine.methods.ces.recovery import INPUTS, averages, growth, recover
from revprod_engine.methods.ces.result import PARAMS, CESResult, CESTables
from revprod_engine.methods.ces.scale import Aggregate, estimate_scale, scale_across
from revprod_engine.methods.ces.settings import CESSettings
from revprod_engine.methods.ces.substitution import GRID, Substitution, estimate_substitution
from revprod_engine.numerics.arrays import Floats
from revprod_engine.numerics.threads import single_threaded
from revprod_engine.panel.panel import Panel

__all__ = ["PARAMS", "CESModel", "CESResult"]

SPLIT = ("labor_productivity_growth", "labor_growth_effect", "tfp_growth")


@dataclass(frozen=True, kw_only=True)
class CESModel(CESSettings):
    """Biased technical change in a CES production function, after Doraszelski and Jaumandreu (2018).

    Each firm has two productivities: labor-augmenting and Hicks-neutral. Step 1 estimates the elasticity of
    substitution from how the ratio of materials to labor responds to their prices. Step 2 estimates the elasticity of
    scale and the weight of capital. Both use two-step GMM.

    It needs firms' own prices in consecutive years: the wage, the price of materials, and any two of quantity, output
    price and revenue. It also needs capital, labor, materials and a productivity shifter. A demand shifter is optional.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> result = rp.CESModel().fit(rp.simulate("ces", seed=1).panel)
    >>> result.params[["sigma", "nu"]].round(1).to_dict()
    {'sigma': 0.7, 'nu': 0.9}
    """

    name = "ces"
    title = "CES model of biased technical change"
    result_class = CESResult
    design = "ces"
    rank = 30

    def roles(self, panel: Panel) -> tuple[str, ...]:
        return needed_roles(panel)

    def sample_shortfall(self, panel: Panel) -> str:
        if len(panel.names("labor")) > 1:
            return "Labor has several columns, and this model has one kind of labor with one wage."
        return super().sample_shortfall(panel)

    def fit(self, panel: Panel, progress: Progress = quiet) -> CESResult:
        return self._fit(panel, progress, None)

    def _fit(
        self, panel: Panel, progress: Progress, resume: Mapping[str, float] | None, check_sensitivity: bool = True
    ) -> CESResult:
        self.require(panel)
        if lacks := self.sample_shortfall(panel):
            raise RevprodError(f"{lacks} Map one labor column, in a panel that follows firms from year to year.")
        sigma = None if resume is None else resume["sigma"]
        with single_threaded():
            data = Observed.select(panel)
            progress(0.0, "Step 1: the elasticity of substitution")
            first = estimate_substitution(data, self.law_degree, self.exogenous_prices, sigma)
            progress(0.4, "Step 2: scale and the weight of capital")
            aggregate = Aggregate(data, first.sigma)
            second = estimate_scale(data, aggregate, self.law_degree, self.exogenous_prices, resume)
            result = self._result(data, aggregate, first, second)
            if check_sensitivity:
                progress(0.8, "Checking how step 2 depends on the estimate of step 1")
                result = self._with_sensitivity_checks(result, data, first, second)
        progress(1.0, "Done")
        return result._with_warnings()

    def _with_sensitivity_checks(
        self, result: CESResult, data: Observed, first: Substitution, second: Solution
    ) -> CESResult:
        """Add the range of ν across the 95% interval for σ to the result.

        If input prices seem to be measured with error, also withhold each productivity's contribution to growth.
        """
        diagnostics, tables = result.diagnostics.copy(), result.tables
        if np.isfinite(margin := checks.Z95 * first.chosen.std_error):
            sigmas = np.clip(first.sigma + margin * np.array([-1, -0.5, 0.5, 1]), GRID[0], GRID[-1])
            nus = np.append(
                scale_across(data, sigmas, self.law_degree, self.exogenous_prices, second), second.params["nu"]
            )
            diagnostics["nu_lowest"], diagnostics["nu_highest"] = nus.min(), nus.max()
        if checks.has_noisy_input_prices(diagnostics):
            statistics = tables.statistics.copy()
            statistics.loc[list(SPLIT)] = np.nan
            tables = replace(tables, statistics=statistics, growth=tables.growth.assign(**dict.fromkeys(SPLIT, np.nan)))
        return replace(result, diagnostics=diagnostics, tables=tables)

    def _result(self, data: Observed, aggregate: Aggregate, first: Substitution, second: Solution) -> CESResult:
        inputs, sigma, nu, weight = data.inputs, first.sigma, second.params["nu"], second.params["capital_weight"]
        found = recover(data, aggregate, nu, weight)
        changes = growth(*({name: x[rows] for name, x in found.columns.items()} for rows in (data.now, data.before)))
        changes = {name: change / inputs.panel.period_length for name, change in changes.items()}
        demand_elasticity = found.markup / (1 - found.markup) if found.markup > 1 else np.nan
        statistics = {
            "beta_m": found.beta_m,
            "markup": found.markup,
            "sigma_ols": first.ols,
            "labor_persistence": first.chosen.persistence,
            "labor_shifter_effect": first.chosen.shifter_effect / (1 - sigma),
            "tfp_persistence": second.persistence,
            "tfp_shifter_effect": second.shifter_effect,
            **averages(found.columns, changes),
        }
        years = pd.DataFrame(changes).groupby(inputs.panel.year[inputs.rows[data.now]])
        tables = CESTables(
            statistics=pd.Series(statistics).to_frame("value"),
            growth=pd.concat([years.size().rename("firms"), years.mean()], axis=1).reset_index(names="year"),
            candidates=first.table(),
            solution=pd.DataFrame({"value": [sigma, nu, weight]}),
            criterion=None if first.criterion is None else pd.DataFrame({"sigma": GRID, "criterion": first.criterion}),
        )
        notes = [*self.data_notes(inputs.panel, inputs.sample.kept), *data.notes(), *checks.substitution_notes(first)]
        notes += checks.scale_notes(second, found.markup, {name: statistics[name] for name in INPUTS})
        return CESResult(
            model=self,
            panel=inputs.panel,
            params=pd.Series([sigma, nu, found.beta_k, demand_elasticity], PARAMS, float),
            firms=inputs.firms(found.columns),
            excluded=inputs.sample.reasons(),
            diagnostics=_diagnostics(data, first, second, changes),
            notes=tuple(notes),
            tables=tables,
        )


def _diagnostics(data: Observed, first: Substitution, second: Solution, changes: Mapping[str, Floats]) -> pd.Series:
    diagnostics = data.inputs.counts()
    for name, step in (("substitution", first.chosen), ("scale", second)):
        diagnostics |= {f"{name}_j": step.j, f"{name}_j_freedom": step.freedom, f"{name}_j_p": step.p_value}
    diagnostics |= {"instrument_f": first.instrument_f, "sigma_std_error": first.chosen.std_error}
    diagnostics["sigma_ols_within"] = first.ols_within
    diagnostics["growth_correlation"] = np.corrcoef(changes["tfp_growth"], changes["labor_growth_effect"])[0, 1]
    diagnostics["tfp_change_sd"] = float(changes["tfp_growth"].std())
    return pd.Series(diagnostics | {"typical_capital_weight": second.params["capital_weight"]}, dtype=float)
