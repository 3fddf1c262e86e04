"""The result of dynamic panel GMM."""

from dataclasses import dataclass

import pandas as pd

from revprod_engine.core.analytic import AnalyticErrors
from revprod_engine.core.checked import Check, CheckedResult, Kind
from revprod_engine.core.tables import Tables
from revprod_engine.methods.dynamic_panel.checks import KINDS, specification_tests
from revprod_engine.methods.dynamic_panel.settings import DynamicPanelSettings


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DynamicPanelTables(Tables):
    unrestricted: pd.DataFrame  # term, estimate, std_error
    std_errors: pd.DataFrame  # statistic, std_error
    other_weight: pd.DataFrame | None = None  # parameter, estimate: system GMM with the other weight matrix


class DynamicPanelResult(CheckedResult):
    """Elasticities, the persistence of TFP and each firm's TFP, from `DynamicPanelModel`.

    Attributes
    ----------
    params : pandas.Series
        Each input's output elasticity, and then `rho`, the persistence of TFP. They satisfy the common factor
        restrictions. `tidy` gives their standard errors, which need no bootstrap.
    firms : pandas.DataFrame
        Every usable row, in the order of your table. `tfp` is log output minus what the inputs contribute, with mean
        zero. It includes the firm and year effects.
    tables : mapping of str to pandas.DataFrame
        For system GMM, `tables["other_weight"]` has the parameters under the other first-step weight matrix.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> result = rp.DynamicPanelModel().fit(rp.simulate("dynamic-panel", seed=1).panel)
    >>> result.unrestricted.index.tolist()
    ['labor', 'labor_lag', 'capital', 'capital_lag', 'output_lag']
    >>> bool(result.checks().loc["overidentification", "rejected"])
    False
    """

    model: DynamicPanelSettings
    tables: DynamicPanelTables

    @property
    def title(self) -> str:
        steps = "one-step" if self.model.steps == 1 else "two-step"
        weight = f", {self.model.weight} weight" if self.model.system else ""
        return f"{super().title} ({steps}{weight}), {self.model.measure(self.panel).label}"

    @property
    def unrestricted(self) -> pd.DataFrame:
        """The `estimate` and `std_error` of the coefficients on each input, its lag, and lagged output."""
        return self.tables.unrestricted.set_index("term")

    def statistics(self) -> pd.Series:
        return pd.concat([self.params, pd.Series({"returns_to_scale": self.params.drop("rho").sum()})])

    def exports(self) -> dict[str, pd.DataFrame]:
        return super().exports() | {"unrestricted": self.tables.unrestricted}

    def _analytic_errors(self) -> AnalyticErrors:
        kind = "clustered by firm" if self.model.steps == 1 else "clustered by firm, with Windmeijer's correction"
        return AnalyticErrors(self.tables.std_errors.set_index("statistic")["std_error"].rename_axis(None), kind)

    def _kinds(self) -> dict[str, Kind]:
        return KINDS

    def _tests(self) -> dict[str, Check]:
        other = self.tables.other_weight
        alternative = None if other is None else other.set_index("parameter")["estimate"]
        return specification_tests(self.model, self.params, self.diagnostics, alternative)
