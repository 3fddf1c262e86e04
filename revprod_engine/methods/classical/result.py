"""The result of any classical estimator."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self, cast

import numpy as np
import pandas as pd

from revprod_engine.core.model import Result
from revprod_engine.core.notes import convergence_failures, require_convergence
from revprod_engine.core.tables import Tables
from revprod_engine.core.yearly import Sums, log_size, yearly_sums
from revprod_engine.methods.classical.settings import ClassicalSettings, ProxySettings
from revprod_engine.numerics.arrays import Floats
from revprod_engine.panel.inputs import coefficient_names
from revprod_engine.panel.panel import Panel


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ClassicalTables(Tables):
    roots: pd.DataFrame | None = None  # a row per root: its elasticities, criterion, autocorrelation, solves, chosen
    solution: pd.DataFrame | None = None  # value: the solver's unknowns, from which a bootstrap draw starts


class ClassicalResult(Result):
    """Elasticities, TFP and markups from `OLSModel`, `ProxyModel`, `GNRModel` or `CostShareModel`.

    Attributes
    ----------
    params : pandas.Series
        Each input's output elasticity, which is its mean if it differs between firms. Then any translog terms, and
        the coefficients of any controls.
    firms : pandas.DataFrame
        Every usable row, in the order of your table and indexed by its position there. `tfp` is log output minus
        what inputs and controls contribute, with mean zero. The proxy methods and GNR add `omega`, the part of it that
        the firm knew. `markup` is there if the method and the panel allow one, and `elasticity_<input>` if
        elasticities differ between firms.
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
    ['firm', 'year', 'tfp', 'omega', 'markup']
    """

    model: ClassicalSettings
    tables: ClassicalTables

    @property
    def title(self) -> str:
        return f"{super().title}, {self.model.measure(self.panel).label}"

    def statistics(self) -> pd.Series:
        inputs = coefficient_names(self.panel, self.model.measure(self.panel).input_roles())
        params = dict(zip(self.params.index, self.params.to_numpy(), strict=True))
        return _statistics(params, inputs, self.firms["markup"].to_numpy() if "markup" in self.firms else None)

    def redraw(self, panel: Panel) -> Self:
        """The same estimate on a bootstrap draw. It starts from this fit's solution, so as to stay with the same root.

        Parameters
        ----------
        panel : Panel
            Firms drawn from this result's panel, as `Panel.with_firms` gives them.
        """
        return cast(Self, self.model._fit(panel, self._solution()))

    def redraw_statistics(self, panel: Panel) -> pd.Series:
        return self._draw(panel)[0]

    def _draw(self, panel: Panel) -> tuple[pd.Series, Sums]:
        # It builds no result, since labelling the rows would take longer than estimating.
        inputs, estimate = self.model._solve(panel, self._solution())
        require_convergence(estimate.notes, not convergence_failures(estimate.notes))
        columns = estimate.columns | {"tfp": inputs.y - estimate.contribution}
        sums = yearly_sums(panel.year[inputs.rows], log_size(panel)[inputs.rows], columns)
        return _statistics(estimate.params, inputs.names, estimate.columns.get("markup")), sums

    def _upgraded(self, version: int) -> Self:
        if isinstance(self.model, ProxySettings) and not self.model.first_stage:
            return replace(self, diagnostics=self.diagnostics.drop("first_stage_r_squared", errors="ignore"))
        return self

    def _solution(self) -> Floats | None:
        return None if self.tables.solution is None else self.tables.solution["value"].to_numpy()


def _statistics(params: Mapping[str, float], inputs: Sequence[str], markups: Floats | None) -> pd.Series:
    figures = {**params, "returns_to_scale": float(np.sum([params[name] for name in inputs]))}
    if markups is not None:
        figures["median_markup"] = pd.Series(markups).median()
    return pd.Series(np.array(list(figures.values())), list(figures))
