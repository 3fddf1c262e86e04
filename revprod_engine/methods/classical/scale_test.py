"""Returns to scale as a linear restriction on a regression: imposing it, and its Wald test."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy.linalg import null_space
from scipy.special import fdtrc

from revprod_engine.base.notes import Note
from revprod_engine.core.checked import LEVEL, Check
from revprod_engine.numerics.arrays import Floats
from revprod_engine.numerics.linear import least_squares
from revprod_engine.numerics.polynomials import Polynomial

EXACT_FIT = 1e-24  # a variance of a coefficient that is only rounding error


@dataclass(frozen=True)
class ScaleRestriction:
    """The restriction matrix @ coefficients = target: the elasticities have a given sum at all input levels."""

    matrix: Floats  # (restrictions, coefficients): one row for Cobb-Douglas, and one more for each input of a translog
    target: Floats
    imposed: bool

    @classmethod
    def of(cls, technology: Polynomial, coefficients: int, states: list[int], returns_to_scale: float | None) -> Self:
        """Build the restriction. If no returns to scale are given, it states constant returns.

        The technology's terms are the first coefficients, and the controls follow. `states` are the places, among the
        controls, of the state variables that count as inputs.
        """
        rows = [[int(len(term) == 1) for term in technology.terms]]
        if technology.degree == 2:
            # The sum of the elasticities must not change with any one input.
            for variable in range(technology.variables):
                rows.append([term.count(variable) if len(term) == 2 else 0 for term in technology.terms])
        matrix = np.zeros((len(rows), coefficients))
        matrix[:, : len(technology.terms)] = rows
        matrix[0, [len(technology.terms) + place for place in states]] = 1
        target = np.zeros(len(rows))
        target[0] = 1.0 if returns_to_scale is None else returns_to_scale
        return cls(matrix, target, returns_to_scale is not None)

    def solutions(self) -> tuple[Floats, Floats]:
        """Return (offset, expand), such that offset + expand @ v satisfies the restriction for every vector v."""
        return least_squares(self.matrix, self.target), null_space(self.matrix)

    def test(self, b: Floats, covariance: Floats, degrees_of_freedom: int) -> tuple[dict[str, float], list[Note]]:
        """Run the Wald test at the unrestricted estimates, and return it as diagnostics and as a note."""
        count, scale = len(self.target), float(self.target[0])
        gap = self.matrix @ b - self.target
        variance = self.matrix @ covariance @ self.matrix.T
        diagnostics = {"imposed_scale": scale} if self.imposed else {}
        hypothesis = "constant returns to scale" if scale == 1 else f"returns to scale of {scale:g}"
        if degrees_of_freedom < count or _is_singular(variance):
            finding = "is not computed, because the covariance matrix is singular"
        else:
            statistic = float(gap @ np.linalg.solve(variance, gap)) / count
            p_value = float(fdtrc(count, degrees_of_freedom, statistic))
            diagnostics |= {"scale_test_f": statistic, "scale_test_p": p_value}
            finding = (
                f"{'rejects' if p_value < LEVEL else 'does not reject'} them at the {LEVEL:.0%} level: F({count}, "
                f"{degrees_of_freedom}) = {statistic:,.2f}, {'p < 0.001' if p_value < 0.001 else f'p = {p_value:.3f}'}"
            )
        cause = f"The Wald test of {hypothesis} {finding}."
        remedy = "To impose constant returns, set the returns to scale to 1 (returns_to_scale=1)."
        if self.imposed:
            remedy = f"This fit imposes them. Without the restriction, the elasticities sum to {gap[0] + scale:z.3f}."
        return diagnostics, [Note("inference", cause, remedy, "info", code="returns_to_scale_test")]


def _is_singular(variance: Floats) -> bool:
    if not np.isfinite(variance).all():
        return True
    sizes = np.linalg.eigvalsh(variance)
    return bool(sizes[0] <= max(EXACT_FIT, 1e-12 * sizes[-1]))


def imposed_scale_checks(diagnostics: pd.Series, kinds: tuple[str, ...]) -> dict[str, Check]:
    """Return the Wald test as a specification test. There is none if the returns to scale are not imposed."""
    if "imposed_scale" not in diagnostics:
        return {}
    question = "Do the imposed returns to scale hold (Wald test)?"
    if "scale_test_p" not in diagnostics:
        return {"returns_to_scale": Check.lacking(question, kinds, "a covariance matrix that is not singular")}
    statistic, p_value = diagnostics["scale_test_f"], diagnostics["scale_test_p"]
    warning = None
    if p_value < LEVEL:
        cause = f"The Wald test rejects the imposed returns to scale of {diagnostics['imposed_scale']:g}."
        remedy = "Leave the returns to scale free, and compare the elasticities."
        warning = Note("elasticities", cause, remedy, code="returns_to_scale_rejected")
    finding = f"The F statistic is {statistic:,.2f}."
    return {"returns_to_scale": Check(question, kinds, statistic, np.nan, finding, warning, p_value=p_value)}
