"""Biased technical change, after Doraszelski and Jaumandreu (2018)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from revprod_engine.core.errors import RevprodError
from revprod_engine.core.model import Model, Progress, Result, quiet
from revprod_engine.core.notes import Note
from revprod_engine.core.settings import setting
from revprod_engine.methods.ces import checks
from revprod_engine.methods.ces.data import Observed, needed_roles
from revprod_engine.methods.ces.gmm import Solution
from revprod_engine.methods.ces.recovery import averages, growth, recover
from revprod_engine.methods.ces.scale import Aggregate, estimate_scale
from revprod_engine.methods.ces.substitution import GRID, Substitution, estimate_substitution
from revprod_engine.numerics.arrays import Floats
from revprod_engine.numerics.threads import single_threaded
from revprod_engine.panel.panel import Panel

PARAMS = ["sigma", "nu", "beta_k", "demand_elasticity"]
_Z95 = 1.96


class CESResult(Result):
    """`firms` has every usable row, in the order of the user's table and indexed by its position there."""

    model: "CESModel"

    @property
    def growth(self) -> pd.DataFrame:
        """By year, the number of firms with a lag and their mean growth in %. `statistics` has the overall means."""
        return self.tables["growth"]

    @property
    def candidates(self) -> pd.DataFrame:
        """Every local minimum of step 1: sigma, j, p_value, whether it survives the J test, and which is chosen."""
        return self.tables["candidates"]

    def statistics(self) -> pd.Series:
        return pd.concat([self.params, self.tables["statistics"]["value"]]).rename(None)

    def all_notes(self) -> tuple[Note, ...]:
        if self.bootstrap is None:
            return self.notes
        return tuple(dict.fromkeys([*self.notes, *checks.unit_notes(*self.bootstrap.conf_int().T["sigma"])]))

    def redraw(self, panel: Panel) -> "CESResult":
        """A draw starts from the full sample's solution and skips the grid, so that it does not hop between minima."""
        return self.model._fit(panel, quiet, self.tables["solution"]["value"].to_numpy())

    def exports(self) -> dict[str, pd.DataFrame]:
        figures = {"statistics": self.statistics().rename_axis("statistic").reset_index(name="estimate")}
        return figures | super().exports() | {"growth": self.growth, "candidates": self.candidates}


@dataclass(frozen=True, kw_only=True)
class CESModel(Model):
    """CES technology with labor-augmenting and Hicks-neutral productivity, from firms' own prices and quantities."""

    name = "ces"
    title = "CES model of biased technical change"
    result_class = CESResult
    design = "ces"
    rank = 30

    exogenous_prices: bool = setting(
        False,
        "Exogenous input prices",
        "Use this year's wage and materials price as instruments too. It sharpens σ, but biases it if more "
        "productive firms pay more; the J test of step 1 then rejects.",
    )
    law_degree: int = setting(
        1,
        "Degree of the laws of motion",
        "Of the polynomial in last year's productivity and shifter: 1 is linear, and 3 cubic.",
        between=(1, 3),
    )

    def roles(self, panel: Panel) -> tuple[str, ...]:
        return needed_roles(panel)

    def sample_shortfall(self, panel: Panel) -> str:
        if len(panel.names("labor")) > 1:
            return "Labor has several columns, and this model has one kind of labor with one wage."
        return super().sample_shortfall(panel)

    def fit(self, panel: Panel, progress: Progress = quiet) -> CESResult:
        self.require(panel)
        if lacks := self.sample_shortfall(panel):
            raise RevprodError(f"{lacks} Map one labor column, in a panel that follows firms from year to year.")
        return self._fit(panel, progress, None)

    def _fit(self, panel: Panel, progress: Progress, resume: Floats | None) -> CESResult:
        sigma, scale = (None, None) if resume is None else (resume[0], resume[1:])
        with single_threaded():
            data = Observed.select(panel)
            progress(0.0, "Step 1: the elasticity of substitution")
            first = estimate_substitution(data, self.law_degree, self.exogenous_prices, sigma)
            progress(0.4, "Step 2: scale and the weight of capital")
            aggregate = Aggregate(data, first.sigma)
            second = estimate_scale(data, aggregate, self.law_degree, self.exogenous_prices, scale)
            result = self._label(data, aggregate, first, second)
        progress(1.0, "Done")
        return result

    def _label(self, data: Observed, aggregate: Aggregate, first: Substitution, second: Solution) -> CESResult:
        inputs, sigma, (nu, weight) = data.inputs, first.sigma, second.x
        found = recover(data, aggregate, nu, weight)
        changes = growth(*({name: x[rows] for name, x in found.columns.items()} for rows in (data.now, data.before)))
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
        tables = {
            "statistics": pd.Series(statistics).to_frame("value"),
            "growth": pd.concat([years.size().rename("firms"), years.mean()], axis=1).reset_index(names="year"),
            "candidates": first.table(),
            "solution": pd.DataFrame({"value": [sigma, nu, weight]}),
        }
        if first.criterion is not None:
            tables["criterion"] = pd.DataFrame({"sigma": GRID, "criterion": first.criterion})
        margin = _Z95 * first.chosen.std_error
        notes = [*inputs.panel.warnings, *data.notes(), *checks.substitution_notes(first, self.exogenous_prices)]
        notes += checks.unit_notes(sigma - margin, sigma + margin) + checks.scale_notes(second, found.markup)
        return CESResult(
            model=self,
            panel=inputs.panel,
            params=pd.Series([sigma, nu, found.beta_k, demand_elasticity], PARAMS, float),
            firms=inputs.firms(found.columns),
            excluded=inputs.sample.reasons(),
            diagnostics=_diagnostics(data, first, second),
            notes=tuple(notes),
            tables=tables,
        )


def _diagnostics(data: Observed, first: Substitution, second: Solution) -> pd.Series:
    figures = data.inputs.counts()
    for name, step in (("substitution", first.chosen), ("scale", second)):
        figures |= {f"{name}_j": step.j, f"{name}_j_freedom": step.freedom, f"{name}_j_p": step.p_value}
    figures |= {"instrument_f": first.instrument_f, "sigma_std_error": first.chosen.std_error}
    return pd.Series(figures | {"typical_capital_weight": second.x[1]}, dtype=float)
