"""A fitted CES model."""

from dataclasses import dataclass
from typing import Self, cast

import pandas as pd

from revprod_engine.base.notes import Note, require_convergence
from revprod_engine.core.checked import Check, CheckedResult, Kind
from revprod_engine.core.estimator import Result, quiet
from revprod_engine.core.tables import Tables
from revprod_engine.methods.ces.checks import KINDS, cobb_douglas_notes, tests
from revprod_engine.methods.ces.settings import CESSettings
from revprod_engine.panel.panel import Panel

PARAMS = ["sigma", "nu", "beta_k", "demand_elasticity"]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CESTables(Tables):
    statistics: pd.DataFrame  # value, indexed by the names of the statistics that are not parameters
    growth: pd.DataFrame  # year, firms, and the mean growth rates
    candidates: pd.DataFrame  # step 1's local minima: sigma, j, p_value, survives, chosen
    solution: pd.DataFrame  # value: the unknowns of both searches, which are σ, ν and the typical capital weight
    criterion: pd.DataFrame | None = None  # step 1 on its grid: sigma, criterion. None in a bootstrap


class CESResult(CheckedResult):
    """The CES technology, both productivities and their growth, from `CESModel`.

    `statistics` adds the markup, the mean elasticities, the persistence of each productivity and its mean growth.

    Attributes
    ----------
    params : pandas.Series
        The elasticity of substitution (`sigma`), the elasticity of scale (`nu`), the weight of capital (`beta_k`) and
        the `demand_elasticity`.
    firms : pandas.DataFrame
        Every usable row, in the order of your table and indexed by its position there: Hicks-neutral productivity
        (`tfp`) and labor-augmenting productivity (`labor_productivity`) in logs, and `elasticity_<input>`.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> result = rp.CESModel().fit(rp.simulate("ces", seed=1).panel)
    >>> result.params.index.tolist()
    ['sigma', 'nu', 'beta_k', 'demand_elasticity']
    >>> result.growth.columns.tolist()
    ['year', 'firms', 'labor_productivity_growth', 'labor_growth_effect', 'tfp_growth', 'total_growth']
    """

    model: CESSettings
    tables: CESTables

    @property
    def growth(self) -> pd.DataFrame:
        """The number of firms with a lag and their mean growth in %, by year. `statistics` has the overall means."""
        return self.tables.growth

    @property
    def candidates(self) -> pd.DataFrame:
        """Every local minimum of step 1, with its `sigma` and Hansen's J test (`j` and `p_value`).

        `survives` says whether the p-value is at least 0.001, and `chosen` marks the reported solution.
        """
        return self.tables.candidates

    def statistics(self) -> pd.Series:
        return pd.concat([self.params, self.tables.statistics["value"]]).rename(None)

    def _kinds(self) -> dict[str, Kind]:
        return KINDS

    def _tests(self) -> dict[str, Check]:
        return tests(self.params, self.diagnostics, self.model.exogenous_prices)

    def all_notes(self) -> tuple[Note, ...]:
        if self.bootstrap is None:
            return self.notes
        interval = self.bootstrap.conf_int().T["sigma"]
        return tuple(dict.fromkeys([*self.notes, *cobb_douglas_notes(interval["lower"], interval["upper"])]))

    def redraw(self, panel: Panel) -> Self:
        """Estimate the same model on a bootstrap sample.

        It starts from this fit's solution and skips the grid search for σ, so that it stays at the same local minimum.

        Parameters
        ----------
        panel : Panel
            Firms drawn from this result's panel, as `Panel.with_firms` gives them.
        """
        return cast(Self, self.model._fit(panel, quiet, self._start))

    @property
    def _start(self) -> dict[str, float]:
        weight = self.diagnostics["typical_capital_weight"]
        return {"sigma": self.params["sigma"], "nu": self.params["nu"], "capital_weight": weight}

    def _converged_draw(self, panel: Panel) -> Result:
        result = self.model._fit(panel, quiet, self._start, check_sensitivity=False)
        require_convergence(result.notes, result.converged)
        return result

    def exports(self) -> dict[str, pd.DataFrame]:
        tables = {"statistics": self.statistics().rename_axis("statistic").reset_index(name="estimate")}
        return tables | super().exports() | {"growth": self.growth, "candidates": self.candidates}
