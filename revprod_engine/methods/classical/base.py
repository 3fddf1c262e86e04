"""What the classical models share: the choice of output, and the way from coefficients to a result."""

from abc import abstractmethod
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from revprod_engine.core.model import Model, Progress, Result, quiet
from revprod_engine.core.notes import Note, negative_elasticities
from revprod_engine.core.settings import setting
from revprod_engine.methods.classical.roots import Choice
from revprod_engine.numerics.arrays import Floats
from revprod_engine.numerics.threads import single_threaded
from revprod_engine.panel.inputs import Inputs
from revprod_engine.panel.output import Output
from revprod_engine.panel.panel import Panel

_NO_FIRMS = pd.DataFrame()


def year_effects_setting() -> bool:
    return setting(
        False, "Year effects", "Take each year's mean out of every variable, and out of TFP's law of motion."
    )


@dataclass(frozen=True)
class Estimate:
    """What a method finds, for the n usable rows."""

    params: dict[str, float]  # the inputs' mean elasticities first
    contribution: Floats  # (n,) of inputs and controls to log output
    columns: dict[str, Floats] = field(default_factory=dict)
    diagnostics: dict[str, float] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
    solution: Floats | None = None  # where a bootstrap draw may start
    choice: Choice | None = None

    def tables(self) -> dict[str, pd.DataFrame]:
        roots = {} if self.choice is None else {"roots": self.choice.table()}
        return roots | ({} if self.solution is None else {"solution": pd.DataFrame({"value": self.solution})})


class ClassicalResult(Result):
    """`firms` has every usable row, in the order of the user's table and indexed by its position there."""

    model: "ClassicalModel"

    @property
    def title(self) -> str:
        return f"{super().title}, {self.model.measure(self.panel).label}"

    def statistics(self) -> pd.Series:
        values = self.params.to_numpy()
        figures = dict(zip(self.params.index.tolist(), values, strict=True))
        figures["returns_to_scale"] = values[: int(self.diagnostics["inputs"])].sum()
        if "markup" in self.firms:
            figures["median_markup"] = self.firms["markup"].median()
        return pd.Series(np.array(list(figures.values())), list(figures))

    def redraw(self, panel: Panel) -> Result:
        """A draw starts from the full sample's solution, so that it does not hop between roots.

        Only its statistics and notes are its own: labelling its rows would take longer than estimating it.
        """
        solution = self.tables.get("solution")
        _, estimate = self.model._solve(panel, None if solution is None else solution.to_numpy()[:, 0])
        params = pd.Series(np.array(list(estimate.params.values())), self.params.index)
        firms = pd.DataFrame({"markup": estimate.columns["markup"]}) if "markup" in estimate.columns else _NO_FIRMS
        return replace(self, params=params, firms=firms, notes=tuple(estimate.notes), bootstrap=None)


@dataclass(frozen=True, kw_only=True)
class ClassicalModel(Model):
    result_class = ClassicalResult
    design = "value-added"

    @abstractmethod
    def measure(self, panel: Panel) -> Output:
        """The measure of output that a fit to this panel explains."""

    @abstractmethod
    def _estimate(self, inputs: Inputs, resume: Floats | None) -> Estimate:
        """The method itself."""

    def _inputs(self, panel: Panel) -> Inputs:
        return Inputs.select(panel, self.roles(panel), self.measure(panel))

    def roles(self, panel: Panel) -> tuple[str, ...]:
        controls = ("controls",) * panel.has("controls")
        return tuple(dict.fromkeys((*self.measure(panel).roles(panel), "capital", "labor", *controls)))

    def fit(self, panel: Panel, progress: Progress = quiet) -> ClassicalResult:
        progress(0.0, f"Estimating: {self.label}")
        result = self._label(*self._solve(panel, None))
        progress(1.0, "Done")
        return result

    def _solve(self, panel: Panel, resume: Floats | None) -> tuple[Inputs, Estimate]:
        self.require(panel)
        with single_threaded():
            inputs = self._inputs(panel)
            return inputs, self._estimate(inputs, resume)

    def _label(self, inputs: Inputs, estimate: Estimate) -> ClassicalResult:
        panel, tfp = inputs.panel, inputs.y - estimate.contribution
        notes = [*panel.warnings, *estimate.notes, inputs.output.note()]
        notes += negative_elasticities({name: estimate.params[name] for name in inputs.names})
        counts = inputs.counts() | {"inputs": len(inputs.names)}
        return ClassicalResult(
            model=self,
            panel=panel,
            params=pd.Series(estimate.params, dtype=float),
            firms=inputs.firms({"tfp": tfp - tfp.mean(), **estimate.columns}),
            excluded=inputs.sample.reasons(),
            diagnostics=pd.Series(counts | estimate.diagnostics, dtype=float),
            notes=tuple(notes),
            tables=estimate.tables(),
        )
