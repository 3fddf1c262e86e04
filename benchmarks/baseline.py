"""Steps 1 to 3 of the revenue estimator, written down as the formulas read.

It builds the dense n(L-1)-row design, uses SLSQP with finite differences, and sums the kernel density over every
pair of firms. It is the yardstick for speed, and an oracle for the tests: it shares no code with the engine.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.interpolate import BSpline
from scipy.linalg import null_space
from scipy.optimize import brentq, minimize

Array = np.ndarray


@dataclass(frozen=True)
class BaselineFit:
    theta: Array  # materials, capital, labor
    rho: float
    ranks: tuple[Array, Array]
    objectives: tuple[float, float]  # of step 1, this year and last
    log_likelihood: float


def spline(x: Array, knots: int) -> BSpline:
    breaks = np.quantile(x, np.linspace(0, 1, knots + 2))
    return BSpline(np.r_[[breaks[0]] * 3, breaks, [breaks[-1]] * 3], np.eye(knots + 4), 3)


def tensor(left: Array, right: Array) -> Array:
    return np.einsum("ij,ik->ijk", left, right).reshape(len(left), -1)


def smooth_step(x: Array) -> Array:
    x = np.clip(x, -1, 1)
    return 0.5 + 105 / 64 * x * np.polyval([-3 / 7, 7 / 5, -5 / 3, 1], x * x)


def step_one(
    r: Array, m: Array, instrument: Array, grid: int, start: Callable[[Array, Array], Array] | None = None
) -> tuple[Array, Array, float]:
    """The ranks, ∂φ/∂m at them, and the objective. `start` is a φ(m, τ) to begin from."""
    n, basis, z = len(r), spline(m, 2), spline(instrument, 2)(instrument)
    taus, h = np.arange(1, grid) / grid, 1.06 * r.std() * len(r) ** -0.2

    def design(m: Array, tau: Array, in_m: int = 0, in_tau: int = 0) -> Array:
        powers = np.column_stack([0 * tau, tau**0, 2 * tau, 3 * tau**2]) if in_tau else np.vander(tau, 4, True)
        return np.column_stack([tensor(basis(m, in_m), powers[:, :3]), powers[:, 3] * (1 - in_m)])

    def pairs(m: Array, tau: Array) -> tuple[Array, Array]:
        return np.tile(m, len(tau)), np.repeat(tau, len(m))

    dense, stacked = design(*pairs(m, taus)), np.tile(r, len(taus))
    weight = np.kron(np.linalg.inv(np.minimum.outer(taus, taus) - np.outer(taus, taus)), np.linalg.inv(z.T @ z / n))

    def objective(a: Array) -> float:
        below = smooth_step((dense @ a - stacked) / h).reshape(len(taus), n)
        g = ((below - taus[:, None]) @ z / n).ravel()
        return n * g @ weight @ g

    points = pairs(
        np.r_[np.linspace(m.min(), m.max(), 15), np.quantile(m, np.linspace(0.05, 0.95, 10))], np.linspace(0, 1, 21)
    )
    slopes = np.vstack([design(*points, in_m=1), design(*points, in_tau=1)])
    line = np.polyval(np.polyfit(m, r, 1), m)
    guess = np.tile(line, len(taus)) + np.repeat(np.quantile(r - line, taus), n)
    guess = guess if start is None else start(*pairs(m, taus))
    fit = _slsqp(lambda a: objective(a) / n, np.linalg.lstsq(dense, guess, rcond=None)[0], lambda a: slopes @ a - 1e-4)

    def rank(m_i: float, r_i: float) -> float:
        def gap(tau: float) -> float:
            return (design(np.array([m_i]), np.array([tau])) @ fit)[0] - r_i

        return 0.0 if gap(0) >= 0 else 1.0 if gap(1) <= 0 else brentq(gap, 0, 1)

    u = np.array([rank(m_i, r_i) for m_i, r_i in zip(m, r, strict=True)])
    return u, design(m, u, in_m=1) @ fit, objective(fit)


def step_two(m: Array, inputs: Array, u: Array, lagged_u: Array) -> tuple[Array, Array, float, float]:
    """∂λ/∂m, the coefficients of capital and labor, ρ, and the log likelihood. `m` and `inputs` are by lag."""
    n, in_m, in_u = len(u), spline(m[0], 1), spline(u, 1)
    level, slope = tensor(in_m(m[0]), in_u(u)), tensor(in_m(m[0], 1), in_u(u))
    lagged = tensor(spline(m[1], 1)(m[1]), spline(lagged_u, 1)(lagged_u))
    anchors = tensor(in_m(np.quantile(m[0], [0.25, 0.75])), in_u([0.5, 0.5]))
    line = np.repeat(np.linalg.lstsq(in_m(m[0]), m[0], rcond=None)[0], 5)
    line, free = (line - anchors[0] @ line) / ((anchors[1] - anchors[0]) @ line), null_space(anchors)

    def regress(x: Array) -> tuple[Array, Array, Array]:
        c, regressors = line + free @ x[:-1], np.column_stack([inputs[0] - x[-1] * inputs[1], lagged])
        coefficients = np.linalg.lstsq(regressors, level @ c, rcond=None)[0]
        return c, coefficients[:2], level @ c - regressors @ coefficients

    def objective(x: Array) -> float:
        c, _, eta = regress(x)
        h = 1.06 * eta.std() * n**-0.2
        density = np.exp(-0.5 * ((eta[:, None] - eta) / h) ** 2).mean(axis=1) / (h * np.sqrt(2 * np.pi))
        return -(np.log(density).sum() + np.log(np.maximum(slope @ c, 1e-12)).sum()) / n

    x = _slsqp(objective, np.r_[np.zeros(free.shape[1]), 0.8], lambda x: slope @ (line + free @ x[:-1]) - 1e-6)
    c, coefficients, _ = regress(x)
    return slope @ c, coefficients, x[-1], -n * objective(x)


def step_three(share: Array, revenue_slope: Array, control_slope: Array, coefficients: Array) -> Array:
    theta = np.r_[np.median(control_slope * share / (revenue_slope - share)), coefficients]
    return theta / theta.sum()


def _slsqp(objective: Callable[[Array], float], start: Array, positive: Callable[[Array], Array]) -> Array:
    constraint = {"type": "ineq", "fun": positive}
    return minimize(
        objective, start, method="SLSQP", constraints=constraint, options={"maxiter": 1000, "ftol": 1e-10}
    ).x


def fit_baseline(data: pd.DataFrame, grid: int = 100) -> BaselineFit:
    """The last year of a balanced panel in logs, with no trimming and constant returns."""
    r, m, k, labor = (
        data.pivot(index="year", columns="firm", values=name).to_numpy()[::-1]
        for name in ("revenue", "materials", "capital", "labor")
    )
    u, revenue_slope, objective = step_one(r[0], m[0], m[2], grid)
    lagged_u, _, lagged_objective = step_one(r[1], m[1], m[3], grid)
    control_slope, coefficients, rho, log_likelihood = step_two(m, np.stack([k, labor], axis=-1), u, lagged_u)
    theta = step_three(np.exp(m[0] - r[0]), revenue_slope, control_slope, coefficients)
    return BaselineFit(theta, rho, (u, lagged_u), (objective, lagged_objective), log_likelihood)
