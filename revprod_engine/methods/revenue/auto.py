"""The auto preset: penalties, bandwidth, λ's splines and the density, chosen from the data alone."""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from revprod_engine.base.notes import Note
from revprod_engine.methods.revenue.basis import Basis
from revprod_engine.methods.revenue.sample import Window
from revprod_engine.methods.revenue.settings import CHOSEN, CONTROL_SIEVE, RevenueSettings
from revprod_engine.methods.revenue.step1_ranks import estimate_ranks
from revprod_engine.methods.revenue.step2_control import maximize_likelihood
from revprod_engine.numerics.arrays import Floats
from revprod_engine.numerics.kernels import rule_of_thumb
from revprod_engine.numerics.linear import least_squares, orthonormal, residualize
from revprod_engine.numerics.polynomials import standardized

# Knots and degree. Nothing is straighter than a quadratic: a criterion drops curvature that TFP still needs.
IN_MATERIALS = ((0, 2), (0, 3), (1, 3), (2, 3))
IN_RANK = ((0, 3), (1, 3))
MOST_WINDOWS = 3
MOST_FIRM_YEARS = 30_000  # of a joint fit, on which λ's splines and the density are tried
WIDENING = 6.0  # of the rule of thumb for revenue's residuals: a fourth-order kernel wants a wide band
NORMALITY_LIMIT = 13.8  # Jarque–Bera, at the 0.1% level


def choose(windows: list[Window], reference: Floats, settings: RevenueSettings) -> dict[str, Any]:
    """One set of settings for all windows."""
    measured = np.mean([_first_look(window, lag) for window in windows for lag in (0, 1)], axis=0)
    curvature, interaction, bandwidth = measured
    knots, degree = min(IN_MATERIALS, key=lambda sieve: sum(_revenue_criterion(window, *sieve) for window in windows))
    chosen: dict[str, Any] = {
        "revenue_knots": knots,
        "revenue_degree": degree,
        "curvature_penalty": _rounded(min(1 / curvature, 1e6)),
        "interaction_penalty": _rounded(min(1 / interaction, 1e6)),
        "smoothing_bandwidth": _rounded(np.clip(bandwidth, 0.001, 10)),
        "smoothing_multiple": 1.0,
    }
    if settings.integrates:  # λ then has no spline of its own
        return chosen
    trial = settings.replace(**chosen, density="normal")
    largest = sorted(windows, key=lambda window: -len(window.rows))[:MOST_WINDOWS]
    if settings.fit_kind.common_curves:
        largest = [window.thinned(MOST_FIRM_YEARS) for window in largest]
    ranks = [(estimate_ranks(window, 0, trial).rank, estimate_ranks(window, 1, trial).rank) for window in largest]

    scored = []
    for in_materials, in_rank in product(IN_MATERIALS[:3], IN_RANK):
        sieve = dict(zip(CONTROL_SIEVE, (*in_materials, *in_rank), strict=True))
        fits = [
            maximize_likelihood(w, u, reference, trial.replace(**sieve)) for w, u in zip(largest, ranks, strict=True)
        ]
        score = sum(np.log(len(fit.innovation)) * fit.size - 2 * fit.log_likelihood for fit in fits)
        scored.append((not all(fit.converged for fit in fits), score, sieve, fits))
    _, _, sieve, fits = min(scored, key=lambda entry: entry[:2])
    eta = standardized(np.concatenate([fit.innovation for fit in fits]))
    jarque_bera = len(eta) * (np.mean(eta**3) ** 2 / 6 + (np.mean(eta**4) - 3) ** 2 / 24)
    return chosen | sieve | {"density": "normal" if jarque_bera < NORMALITY_LIMIT else "binned"}


def _revenue_criterion(window: Window, knots: int, degree: int) -> float:
    """Schwarz's criterion for two-stage least squares of revenue on a spline in materials.

    A term of φ earns its place only if the instruments can see it.
    """
    total = 0.0
    for lag in (0, 1):
        points, instrument = window.points(lag), window.instrument_points(lag)
        terms, richest = Basis.of(points, knots, degree)(points), orthonormal(Basis.of(points, 2, 3)(points))
        seen = orthonormal(Basis.of(instrument, 2, 3)(instrument)).T
        x, y = seen @ terms, seen @ window.revenue[lag]
        misfit = np.sum((y - x @ least_squares(x, y)) ** 2) / (residualize(window.revenue[lag], richest).var() + 1e-18)
        total += misfit + np.log(len(terms)) * terms.shape[1]
    return total


def _first_look(window: Window, lag: int) -> tuple[float, float, float]:
    """From plain regressions: the likely mean squares of φ's curvature and interaction, and a bandwidth.

    A penalty of 1 over such a mean square is a prior that expects roughness of that size. Plain regressions set it
    because they are precise: with weak instruments, the moments would accept a straight φ however bent it is.
    """
    m, revenue, n = standardized(window.materials[lag]), window.revenue[lag], len(window.rows)
    x = np.column_stack([np.vander(m, 4, increasing=True), window.demand_shifter[lag]])

    def regress(x: Floats, y: Floats) -> tuple[Floats, Floats, Floats]:
        inverse = np.linalg.pinv(x.T @ x)
        residuals = y - x @ (b := inverse @ (x.T @ y))
        return b, inverse.diagonal() * residuals.var(), residuals

    b, variance, residuals = regress(x, revenue)
    spread = max(residuals.std(), 1e-9)
    curvature = (4 * max(b[2] ** 2, variance[2]) + 36 * max(b[3] ** 2 - 4 * variance[3], 0)) / spread**2
    size = np.abs(residuals)
    b, variance, _ = regress(x[:, :2], size / max(size.mean(), 1e-9))
    interaction = 12 * max(b[1] ** 2, variance[1])  # a uniform's quantile function has slope √12 s.d.
    return curvature + 1e-9, interaction + 1e-9, min(WIDENING * spread, revenue.std()) * rule_of_thumb(n)


def _rounded(value: float) -> float:
    return float(f"{value:.2g}")


def table(settings: RevenueSettings) -> pd.DataFrame:
    return pd.DataFrame([{name: getattr(settings, name) for name in CHOSEN}])


def restore(chosen: pd.DataFrame) -> dict[str, Any]:
    return {str(name): values.iloc[0] for name, values in chosen.items()}


def describe(settings: RevenueSettings) -> Note:
    cause = (
        f"Chosen from the data: φ of degree {settings.revenue_degree} with {settings.revenue_knots} knots; "
        f"penalties of {settings.curvature_penalty:,.10g} on its curvature and "
        f"{settings.interaction_penalty:,.10g} on its interaction; a smoothing bandwidth of "
        f"{settings.smoothing_bandwidth:g}"
    )
    if not settings.integrates:
        cause += (
            f"; λ of degree {settings.control_degree} with {settings.control_knots} knots in materials and degree "
            f"{settings.control_rank_degree} with {settings.control_rank_knots} in the rank; "
            f"a {'normal' if settings.density == 'normal' else 'kernel'} density"
        )
    return Note("settings", f"{cause}.", "Standard errors take these choices as given.", "info", "settings_chosen")
