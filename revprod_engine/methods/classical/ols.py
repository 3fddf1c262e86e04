"""Least squares, pooled or with firm effects: the benchmarks that ignore simultaneity."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
import pandas as pd

from revprod_engine.base.notes import Note
from revprod_engine.base.settings import setting
from revprod_engine.methods.classical.estimate import Estimate
from revprod_engine.methods.classical.markups import ratio_markups
from revprod_engine.methods.classical.model import ClassicalModel
from revprod_engine.methods.classical.plausible import ATTENUATION, technology_notes
from revprod_engine.methods.classical.sandwich import Sandwich
from revprod_engine.methods.classical.scale_test import ScaleRestriction
from revprod_engine.methods.classical.settings import technology_setting, year_effects_setting
from revprod_engine.numerics.arrays import Floats
from revprod_engine.numerics.linear import least_squares, orthonormal, residualize, within
from revprod_engine.numerics.polynomials import Polynomial
from revprod_engine.panel.inputs import Inputs, require_distinct, require_rows
from revprod_engine.panel.output import Output, OutputChoice, output_setting
from revprod_engine.panel.panel import Panel


@dataclass(frozen=True, kw_only=True)
class OLSModel(ClassicalModel):
    """A production function by ordinary least squares (OLS), pooled or with firm fixed effects.

    It regresses log output on the log inputs. It is a benchmark: when firms choose inputs knowing their productivity,
    it is biased. Fixed effects remove the bias only from the part of productivity that never changes.

    Its standard errors need no bootstrap. They are clustered by firm in a panel, robust to heteroskedasticity in a
    cross-section, and those of Newey and West (1987) in a single time series. The result's `diagnostics` have the Wald
    test of constant returns to scale, or of the imposed returns to scale, as `scale_test_f` and `scale_test_p`.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> panel = rp.simulate("value-added", seed=1, exogenous_inputs=True).panel
    >>> rp.OLSModel(firm_effects=True).fit(panel).params.round(1).to_dict()
    {'capital': 0.4, 'labor': 0.6}
    >>> result = rp.OLSModel(technology="translog", returns_to_scale=1.0).fit(panel)
    >>> result.tidy().columns.tolist()
    ['estimate', 'std_error', 'lower', 'upper']
    """

    name = "ols"
    rank = 1
    title = "OLS"
    _flags_ceded_to_designs = ("technology",)

    output: OutputChoice = output_setting()
    firm_effects: bool = setting(False, "Firm effects", "Use only each firm's changes over time (fixed effects).")
    year_effects: bool = year_effects_setting()
    technology: Literal["cobb-douglas", "translog"] = technology_setting()
    returns_to_scale: float | None = setting(
        None,
        "Returns to scale",
        "Impose this sum of the elasticities on every firm, and test it. A value of 1 is constant returns. By "
        "default, the returns to scale are estimated, and constant returns are tested.",
        kind=float,
        between=(0.1, 3.0),
    )

    @property
    def label(self) -> str:
        name = "fixed effects" if self.firm_effects else "OLS"
        return f"{name} translog" if self.technology == "translog" else name

    @property
    def _needs_panel(self) -> bool:
        return self.firm_effects

    @classmethod
    def variants(cls) -> list[Self]:
        return [cls(), cls(firm_effects=True)]

    def measure(self, panel: Panel) -> Output:
        return Output.choose(panel, self.output)

    def sample_shortfall(self, panel: Panel) -> str:
        return "No firm has two years." if self.firm_effects and len(panel) == panel.n_firms else ""

    def _technology_notes(self, elasticities: dict[str, float], states: dict[str, float], output: Output) -> list[Note]:
        if_low = f"Firm effects use only changes within a firm, so {ATTENUATION}. Compare with pooled OLS."
        return technology_notes(
            elasticities, states, output, self.returns_to_scale is None, if_low if self.firm_effects else ""
        )

    def _estimate(self, inputs: Inputs, resume: Floats | None) -> Estimate:
        size = len(inputs.names)
        technology = Polynomial(size, 2 if self.technology == "translog" else 1)
        names = [*(" × ".join(inputs.names[k] for k in term) for term in technology.terms), *inputs.control_names]
        require_rows(len(inputs.y), len(names) + 2, "usable rows", inputs.sample, "use a Cobb-Douglas technology")
        regressors = np.hstack([technology(inputs.x), inputs.controls])
        columns, year_effects = self._without_effects(inputs, np.column_stack([inputs.y, regressors]))
        y, x = columns[:, 0], columns[:, 1:]
        require_distinct(x, names, "after any firm and year effects are removed")

        sandwich = Sandwich.of(inputs, self.firm_effects, absorbed=1 + year_effects)
        scale = ScaleRestriction.of(technology, len(names), list(inputs.state_inputs), self.returns_to_scale)
        b = least_squares(x, y)
        covariance = sandwich.covariance(x, y - x @ b)
        tests, notes = scale.test(b, covariance, sandwich.degrees_of_freedom(len(b)))
        free = len(b)
        if scale.imposed:
            offset, expand = scale.solutions()
            b = offset + expand @ least_squares(x @ expand, y - x @ offset)
            covariance = expand @ sandwich.covariance(x @ expand, y - x @ b) @ expand.T
            free = expand.shape[1]

        variances = pd.Series(np.diag(covariance), names)
        if not scale.imposed:
            variances["returns_to_scale"] = scale.matrix[0] @ covariance @ scale.matrix[0]
        elasticities = b[:size] if technology.degree == 1 else technology.slopes(inputs.x, b[: len(technology.terms)])
        by_row, markup_notes = ratio_markups(inputs, elasticities)
        if technology.degree > 1:
            by_row |= {f"elasticity_{name}": elasticities[:, k] for k, name in enumerate(inputs.names)}
        fit = 1 - np.var(y - x @ b) / max(float(np.var(y)), 1e-300)
        return Estimate(
            dict(zip(names, b, strict=True)),
            regressors @ b,
            by_row,
            {"r_squared": fit, **tests},
            [*markup_notes, *notes, *sandwich.notes(free)],
            errors=sandwich.errors(variances, free),
        )

    def _without_effects(self, inputs: Inputs, columns: Floats) -> tuple[Floats, int]:
        """Return the columns net of the constant and any firm and year effects, and the number of year effects."""
        firms = inputs.panel.firm_code[inputs.rows] if self.firm_effects else np.zeros(len(columns), int)
        columns = within(columns, firms)
        if self.year_effects and (years := within(inputs.year_dummies(np.arange(len(columns))), firms)).any():
            basis = orthonormal(years)
            return residualize(columns, basis), basis.shape[1]
        return columns, 0
