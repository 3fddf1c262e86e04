"""The result of any classical estimator."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self, cast

import numpy as np
import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import convergence_failures, require_convergence
from revprod_engine.core.analytic import AnalyticErrors
from revprod_engine.core.checked import Check, Kind
from revprod_engine.core.grades import Remedy
from revprod_engine.core.tables import Tables
from revprod_engine.core.yearly import Sums, log_size, yearly_sums
from revprod_engine.methods.classical.checks import (
    predetermined_labor_remedy,
    proxy_tests,
    reject_extreme_elasticities,
    residual_autocorrelation_test,
)
from revprod_engine.methods.classical.confidence_set import ConfidenceSet, ResultWithSet, stock_wright
from revprod_engine.methods.classical.scale_test import imposed_scale_checks
from revprod_engine.methods.classical.settings import ClassicalSettings, ProxySettings
from revprod_engine.methods.classical.shifter import LONG_RUN, effect_names
from revprod_engine.numerics.arrays import Floats
from revprod_engine.panel.inputs import coefficient_names, input_roles
from revprod_engine.panel.panel import Panel

FROM_REVENUE = (
    "Output is measured in money, so the elasticity is a revenue elasticity. Its ratio to a revenue share need not "
    "equal the markup."
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ClassicalTables(Tables):
    roots: pd.DataFrame | None = None  # by solution: elasticities, criterion, autocorrelation, solves, chosen
    solution: pd.DataFrame | None = None  # value: the solver's unknowns, from which a bootstrap replication starts
    std_errors: pd.DataFrame | None = None  # the analytic ones, as `AnalyticErrors.to_table` gives them


class ClassicalResult(ResultWithSet):
    """Elasticities, TFP and markups from `OLSModel`, `ProxyModel`, `GNRModel` or `CostShareModel`.

    Attributes
    ----------
    params : pandas.Series
        Each input's output elasticity, or the mean elasticity if it differs between firms. These are followed by any
        translog terms, the coefficients of any controls, and the effect of any productivity `shifter`.
    firms : pandas.DataFrame
        Every usable row, in the order of your table and indexed by its position there. `tfp` is log output minus the
        contribution of the inputs and controls, with mean zero. The proxy methods and GNR add `omega`, the part of TFP
        that the firm knew when it chose its inputs. There is a column `markup` if the method and the panel allow one,
        and columns `elasticity_<input>` if elasticities differ between firms. `tfp_level` is TFP in levels, in the
        data's units and including the constant, and `omega_level` is the same for `omega`.
    tables : mapping of str to pandas.DataFrame
        If the method solves moment conditions, `tables["roots"]` lists every solution found, and marks the one chosen.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> result = rp.ProxyModel(method="acf").fit(rp.simulate("value-added", seed=1).panel)
    >>> result.title
    'ACF, value added'
    >>> result.statistics().index.tolist()
    ['capital', 'labor', 'returns_to_scale', 'median_markup']
    >>> result.firms.columns.tolist()
    ['firm', 'year', 'tfp', 'omega', 'markup', 'tfp_level', 'omega_level']
    """

    model: ClassicalSettings
    tables: ClassicalTables

    @property
    def title(self) -> str:
        return f"{super().title}, {self.model.measure(self.panel).label}"

    def statistics(self) -> pd.Series:
        params = dict(zip(self.params.index, self.params.to_numpy(), strict=True))
        markups = self.firms["markup"].to_numpy() if "markup" in self.firms else None
        return self._statistics(params, markups, self.diagnostics)

    def _statistics(self, params: Mapping[str, float], markups: Floats | None, diagnostics: Any) -> pd.Series:
        statistics = {**params, "returns_to_scale": float(np.sum([params[name] for name in self._in_scale]))}
        if markups is not None:
            statistics["median_markup"] = pd.Series(markups).median()
        if isinstance(self.model, ProxySettings) and self.model.capital_instrument == "lagged_labor":
            statistics |= {name: diagnostics[name] for name in ("capital_by_default", "capital_gap")}
        long_run = (name + LONG_RUN for name in effect_names(self.panel))
        statistics |= {name: diagnostics[name] for name in long_run if name in diagnostics}
        return pd.Series(np.array(list(statistics.values())), list(statistics))

    @cached_property
    def _inputs(self) -> list[str]:
        return coefficient_names(self.panel, input_roles(self.model.measure(self.panel), self.model.roles(self.panel)))

    @cached_property
    def _in_scale(self) -> list[str]:
        """The names of the elasticities whose sum is the returns to scale."""
        return [*self._inputs, *self.model._state_inputs(self.panel)]

    def _kinds(self) -> dict[str, Kind]:
        kinds = {"elasticities": Kind("Output elasticities"), "tfp": Kind("Firms' TFP")}
        if "markup" in self.firms:
            in_money = self.model.measure(self.panel).role != "quantity"
            kinds["markup_level"] = Kind("The level of markups", FROM_REVENUE if in_money else "")
        return kinds

    def _tests(self) -> dict[str, Check]:
        if not isinstance(self.model, ProxySettings):
            return imposed_scale_checks(self.diagnostics, tuple(self._kinds()))
        autocorrelation = residual_autocorrelation_test(
            self.diagnostics,
            ("tfp",),
            "The proxy misses persistent differences in productivity between firms, so omega omits them.",
            "Use the column tfp, which includes them, and check your findings with another method.",
        )
        further = len(self.panel.names("inputs"))
        tests = proxy_tests(self.model, self.diagnostics, self._inputs, tuple(self._kinds()), further)
        return tests | {"proxy": autocorrelation}

    def _analytic_errors(self) -> AnalyticErrors | None:
        return None if self.tables.std_errors is None else AnalyticErrors.from_table(self.tables.std_errors)

    def _remedy_for_flaws(self) -> Remedy | None:
        return predetermined_labor_remedy(self.model, self._inputs) if isinstance(self.model, ProxySettings) else None

    @cached_property
    def _set(self) -> ConfidenceSet:
        if not isinstance(self.model, ProxySettings):
            raise RevprodError("The Stock–Wright set is available only for ACF. Use the bootstrap for this method.")
        return stock_wright(self.model._inputs(self.panel), self.model, self.params)

    def redraw(self, panel: Panel) -> Self:
        """Estimate the model again on a bootstrap sample.

        The solver starts from this fit's estimate, so that it stays with the same solution of the moment conditions.

        Parameters
        ----------
        panel : Panel
            Firms drawn from this result's panel, as `Panel.with_firms` gives them.
        """
        return cast(Self, self.model._fit(panel, self._solution()))

    def redraw_statistics(self, panel: Panel) -> pd.Series:
        return self._draw(panel)[0]

    def _draw(self, panel: Panel) -> tuple[pd.Series, Sums]:
        # No result object is built, since labeling the rows would take longer than estimating.
        inputs, estimate = self.model._solve(panel, self._solution())
        require_convergence(estimate.notes, not convergence_failures(estimate.notes))
        if isinstance(self.model, ProxySettings):
            reject_extreme_elasticities(np.array([estimate.params[name] for name in inputs.names]))
        columns = estimate.columns | {"tfp": inputs.y - estimate.contribution}
        sums = yearly_sums(panel.year[inputs.rows], log_size(panel)[inputs.rows], columns)
        return self._statistics(estimate.params, estimate.columns.get("markup"), estimate.diagnostics), sums

    def _solution(self) -> Floats | None:
        return None if self.tables.solution is None else self.tables.solution["value"].to_numpy()
