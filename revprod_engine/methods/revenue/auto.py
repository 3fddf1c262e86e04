"""The auto preset, which chooses the splines, penalties, bandwidth and density of steps 1 and 2 from the data."""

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

# The candidate splines, as (knots, degree). None is linear, because the information criterion would then drop
# curvature that the estimates of TFP need.
IN_MATERIALS = ((0, 2), (0, 3), (1, 3), (2, 3))
IN_RANK = ((0, 3), (1, 3))
MOST_WINDOWS = 3
MOST_FIRM_YEARS = 30_000  # a joint fit compares the control function's splines on at most this many
WIDENING = 6.0  # multiplies the rule-of-thumb bandwidth, because a fourth-order kernel needs a wider one
NORMALITY_LIMIT = 13.8  # the critical value of the Jarque–Bera test at the 0.1% level


def choose(windows: list[Window], reference: Floats, settings: RevenueSettings) -> dict[str, Any]:
    """Return the settings that the auto preset chooses. One set serves all the estimated years."""
    measured = np.mean([_pilot_estimates(window, lag) for window in windows for lag in (0, 1)], axis=0)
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
    if settings.integrates:  # the control function then has no spline of its own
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
    """Return Schwarz's criterion for two-stage least squares of revenue on a spline in materials.

    The fit is measured after projecting on the instruments, so a term improves it only if the instruments predict that
    term.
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


def _pilot_estimates(window: Window, lag: int) -> tuple[float, float, float]:
    """Return OLS estimates of the mean squared curvature and interaction of the revenue function, and a bandwidth.

    A penalty of 1 over such a mean square acts as a prior that expects roughness of that size. OLS is used because it
    is precise: with weak instruments, the moment conditions would not reject a linear revenue function, however curved
    the true one is.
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
        f"Chosen from the data: the revenue function has degree {settings.revenue_degree} and "
        f"{settings.revenue_knots} knots, with penalties of {settings.curvature_penalty:,.10g} on curvature and "
        f"{settings.interaction_penalty:,.10g} on interaction, and the smoothing bandwidth is "
        f"{settings.smoothing_bandwidth:g}"
    )
    if not settings.integrates:
        cause += (
            f". The control function has degree {settings.control_degree} and {settings.control_knots} knots in "
            f"materials, and degree {settings.control_rank_degree} and {settings.control_rank_knots} knots in the "
            f"demand rank. The TFP innovation has a {'normal' if settings.density == 'normal' else 'kernel'} density"
        )
    return Note("settings", f"{cause}.", "Standard errors take these choices as given.", "info", "settings_chosen")
