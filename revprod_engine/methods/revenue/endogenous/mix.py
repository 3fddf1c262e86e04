"""The first step for a nonseparable technology: estimating how the mix of inputs affects the materials elasticity.

The first-order condition makes revenue a function of the demand shock and of one index, m − ln(∂f/∂m). With
∂f/∂m = exp(D)·(b₀ + b₁x), that index is a function of x = m − D, where D is a quadratic in m − k and m − l.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import chdtrc

from revprod_engine.methods.revenue.endogenous.moments import inference
from revprod_engine.methods.revenue.settings import RevenueSettings
from revprod_engine.numerics.arrays import Floats, Ints
from revprod_engine.numerics.linear import least_squares, orthonormal, within
from revprod_engine.numerics.polynomials import Polynomial, standardized
from revprod_engine.panel.panel import Panel

USUAL_BEND = 0.02  # the typical size of D's second-order coefficients, which scales their ridge penalty
LONGEST_STEP = 0.1


@dataclass(frozen=True, eq=False)
class Mix:
    """The fitted quadratic D. Its arguments are log inputs minus their medians, with materials first."""

    panel: Panel
    reference: Floats
    coefficients: Floats
    checks: dict[str, float]

    @cached_property
    def inputs(self) -> Floats:
        """The log inputs of every row of the panel minus their medians, with NaN where an input is not positive."""
        inputs = all_inputs(self.panel) - self.reference
        return np.where(np.isfinite(inputs), inputs, np.nan)

    def __call__(self, inputs: Floats) -> Floats:
        return _terms(inputs) @ self.coefficients

    def slope(self, inputs: Floats) -> Floats:
        """Return ∂D/∂m."""
        return Polynomial(inputs.shape[1] - 1, 2).slopes(inputs[:, :1] - inputs[:, 1:], self.coefficients).sum(axis=1)


def all_inputs(panel: Panel) -> Floats:
    return np.column_stack([panel.values(name) for name in ("materials", "capital", *panel.names("labor"))])


def _terms(inputs: Floats) -> Floats:
    return Polynomial(inputs.shape[1] - 1, 2)(inputs[:, :1] - inputs[:, 1:])


def fit_mix(panel: Panel, settings: RevenueSettings, ends: Ints) -> Mix:
    """Estimate D by nonlinear two-stage least squares of revenue on a cubic in x.

    The sample is the last two years of each spell. Each year has its own cubic, except in a joint fit, where only the
    intercept differs by year.
    """
    reference, rows = np.median(all_inputs(panel)[ends], axis=0), np.union1d(ends, ends - 1)
    rows = rows[np.argsort(panel.year[rows], kind="stable")]
    year, memory = np.unique(panel.year[rows], return_inverse=True)[1], settings.shock_memory
    now, recent, old = (all_inputs(panel)[rows - lag] - reference for lag in (0, memory, memory + 1))
    breaks: Ints | list[int] = [] if settings.fit_kind.common_curves else np.flatnonzero(np.diff(year)) + 1
    parts = np.split(np.arange(len(rows)), breaks)
    level = np.bincount(year, now[:, 0])[year] / np.bincount(year)[year]

    bases = []
    for part in parts:
        years = year[part] - year[part][0]
        known = within(np.hstack([recent[part, 1:], old[part]]), years)
        expected = known @ least_squares(known, now[part, 0])
        main = standardized(np.column_stack([expected, known[:, : now.shape[1] - 1]]))
        columns = [Polynomial(main.shape[1], 2)(main), main[:, 0] ** 3, known[:, now.shape[1] :]]
        bases.append(orthonormal(within(np.column_stack(columns), years)))
    revenue, terms = within(panel.values("revenue")[rows], year), _terms(now)

    def linearize(p: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the residuals, their derivatives in p net of the cubics, and both projected on the instruments."""
        x, errors, slopes, projected = now[:, 0] - level - terms @ p, [], [], []
        for part, basis in zip(parts, bases, strict=True):
            years = year[part] - year[part][0]
            cubic = within(x[part, None] ** np.arange(1, 4), years)
            c = least_squares(basis.T @ cubic, basis.T @ revenue[part])
            slope = within((c[0] + x[part] * (2 * c[1] + 3 * c[2] * x[part]))[:, None] * terms[part], years)
            slope -= cubic @ least_squares(basis.T @ cubic, basis.T @ slope)
            errors.append(revenue[part] - cubic @ c)
            slopes.append(slope)
            projected.append(basis.T @ np.column_stack([errors[-1], slope]))
        return np.concatenate(errors), np.vstack(slopes), np.vstack(projected)

    p, converged, linear = np.zeros(terms.shape[1]), False, now.shape[1] - 1
    for _ in range(settings.max_iterations):
        errors, slopes, projected = linearize(p)
        penalty = np.diag((np.arange(len(p)) >= linear) * errors.var() / USUAL_BEND**2)
        step = -least_squares(
            projected[:, 1:].T @ projected[:, 1:] + penalty, projected[:, 1:].T @ projected[:, 0] + penalty @ p
        )
        p += step * min(1.0, LONGEST_STEP / max(np.abs(step).max(), 1e-300))
        if converged := np.abs(step).max() < 1e-8:
            break

    # The first-stage fitted values reduce all years' instruments to one instrument for each coefficient.
    fitted = np.vstack([basis @ (basis.T @ slopes[part]) for part, basis in zip(parts, bases, strict=True)])
    cluster = np.unique(panel.firm_code[rows], return_inverse=True)[1]
    covariance = inference(errors, slopes, orthonormal(fitted), cluster, penalty).covariance[:linear, :linear]
    left, predicted = slopes[:, :linear] - fitted[:, :linear], fitted[:, :linear]
    count = sum(basis.shape[1] - 3 for basis in bases)
    ratios = np.linalg.eigvals(np.linalg.pinv(predicted.T @ predicted) @ left.T @ left).real
    checks = {
        "mix_converged": converged,
        "separability_p": float(chdtrc(linear, p[:linear] @ np.linalg.pinv(covariance) @ p[:linear])),
        "cragg_donald_f": (len(rows) - count) / count / max(ratios.max(), 1e-12),
    }
    for at, name in enumerate(("capital", "labor")[:linear]):
        own = slice(at, 1 if at == 0 else linear)
        checks |= {f"mix_{name}": p[own].sum(), f"mix_{name}_se": np.sqrt(covariance[own, own].sum())}
    return Mix(panel, reference, p, checks)
