"""The base class of the classical models, which selects the sample, runs the estimator and builds the result."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np
import pandas as pd

from revprod_engine.base.notes import Note, negative_elasticities
from revprod_engine.core.estimator import Progress, quiet
from revprod_engine.methods.classical.estimate import Estimate
from revprod_engine.methods.classical.plausible import state_notes
from revprod_engine.methods.classical.result import ClassicalResult, ClassicalTables
from revprod_engine.methods.classical.settings import ClassicalSettings
from revprod_engine.methods.classical.year_controls import fit_allowing_year_controls
from revprod_engine.numerics.arrays import Floats
from revprod_engine.numerics.polynomials import Polynomial
from revprod_engine.numerics.threads import single_threaded
from revprod_engine.panel.inputs import Inputs
from revprod_engine.panel.output import Output
from revprod_engine.panel.panel import Panel


def in_levels(inputs: Inputs, estimate: Estimate, translog: bool) -> dict[str, Floats]:
    """Return TFP in levels, exp(y − f(x)), where f has no constant, and likewise ω if the method estimates it.

    The levels are in the data's own units. For GNR, the constant is that of a Cobb-Douglas function with the mean
    elasticities, because the polynomial's own constant is its value at one unit of each input, far outside the data.
    """
    contribution = estimate.mean_contribution
    if contribution is None:
        names = (*inputs.names, *inputs.control_names)
        contribution = sum(estimate.params[name] * inputs.means[name] for name in names)
    if translog:
        contribution += _second_order_part(inputs, estimate)
    constant = inputs.output.values(inputs.panel)[inputs.rows].mean() - contribution
    logs: dict[str, Floats] = {"tfp_level": inputs.y - estimate.contribution}
    if "omega" in estimate.columns:
        logs["omega_level"] = estimate.columns["omega"]
    with np.errstate(over="ignore"):
        return {name: np.exp(values - values.mean() + constant) for name, values in logs.items()}


def _second_order_part(inputs: Inputs, estimate: Estimate) -> float:
    """Return the mean of a translog's second-order terms, minus their value where every log input is zero."""
    size = len(inputs.names)
    technology = Polynomial(size, 2)
    means = np.array([[inputs.means[name] for name in inputs.names]])
    gaps = technology(inputs.x).mean(axis=0) - technology(-means)[0]
    return float(gaps[size:] @ list(estimate.params.values())[size : len(gaps)])


@dataclass(frozen=True, kw_only=True)
class ClassicalModel(ClassicalSettings):
    """The base of OLS, the proxy methods, GNR and cost shares. Each defines `measure` and `_estimate`."""

    result_class = ClassicalResult
    design = "value-added"

    @abstractmethod
    def _estimate(self, inputs: Inputs, resume: Floats | None) -> Estimate:
        """Run the estimator on the usable rows, starting from `resume` if it is given."""

    def _technology_notes(self, elasticities: dict[str, float], states: dict[str, float], output: Output) -> list[Note]:
        """Return warnings about implausible elasticities. `states` has those of any further state variables."""
        return negative_elasticities(elasticities)

    def fit(self, panel: Panel, progress: Progress = quiet) -> ClassicalResult:
        progress(0.0, f"Estimating: {self.label}")
        result = fit_allowing_year_controls(
            self, lambda model: model._fit(panel, None), lambda model: model._inputs(panel)
        )
        progress(1.0, "Done")
        return result

    def _solve(self, panel: Panel, resume: Floats | None) -> tuple[Inputs, Estimate]:
        self.require(panel)
        with single_threaded():
            inputs = self._inputs(panel)
            return inputs, self._estimate(inputs, resume if inputs.complete else None)

    def _fit(self, panel: Panel, resume: Floats | None) -> ClassicalResult:
        inputs, estimate = self._solve(panel, resume)
        tfp = inputs.y - estimate.contribution
        used = inputs.sample.kept
        notes = self.data_notes(panel, used, used if "markup" in estimate.columns else None)
        notes += [*inputs.notes(), *estimate.notes, inputs.output.note()]
        elasticities = {name: estimate.params[name] for name in inputs.names}
        states = inputs.state_elasticities(np.array([estimate.params[name] for name in inputs.control_names]))
        if counted := self._state_inputs(panel):
            elasticities |= {name: estimate.params[name] for name in counted}
            states = {}
        notes += self._technology_notes(elasticities, states, inputs.output) + state_notes(elasticities, states)
        with single_threaded():
            diagnostics = inputs.counts() | {"inputs": len(inputs.names)} | estimate.diagnostics | estimate.tests()
        if counted:
            diagnostics["state_inputs"] = len(counted)
        levels = in_levels(inputs, estimate, getattr(self, "technology", "") == "translog")
        return ClassicalResult(
            model=self,
            panel=panel,
            params=pd.Series(estimate.params, dtype=float),
            firms=inputs.firms({"tfp": tfp - tfp.mean(), **estimate.columns, **levels}),
            excluded=inputs.sample.reasons(),
            diagnostics=pd.Series(diagnostics, dtype=float),
            notes=tuple(notes),
            tables=ClassicalTables(
                roots=None if estimate.choice is None else estimate.choice.table(),
                solution=None if estimate.solution is None else pd.DataFrame({"value": estimate.solution}),
                std_errors=None if estimate.errors is None else estimate.errors.to_table(),
            ),
        )._with_warnings()
