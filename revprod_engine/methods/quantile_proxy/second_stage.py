"""The second stages: from the mean stage's productivity to elasticities at each τ."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.optimize import root

from revprod_engine.methods.classical.markov import Markov
from revprod_engine.methods.classical.settings import ProxySettings
from revprod_engine.methods.classical.stages import proxy_polynomial
from revprod_engine.methods.quantile_proxy.mean_stage import MeanStage
from revprod_engine.numerics.arrays import Bools, Floats
from revprod_engine.numerics.kernels import SmoothStep
from revprod_engine.numerics.quantreg import quantile_process


@dataclass(frozen=True)
class Curves:
    slopes: Floats  # (taus, inputs)
    converged: Bools  # (taus,)
    crossing: float = np.nan  # the share of rows whose lowest fitted quantile is above their highest


def regress(x: Floats, y: Floats, taus: Sequence[float], intercept: bool = True) -> Curves:
    """Linear quantile regressions."""
    if intercept:
        x, y = np.column_stack([np.ones(len(y)), x - x.mean(axis=0)]), y - y.mean()
    b, converged = quantile_process(x, y, taus)
    return Curves(b[:, int(intercept) :], converged, float(np.mean(x @ (b[-1] - b[0]) < -1e-9)))


def forecast(mean: MeanStage, settings: ProxySettings, taus: Sequence[float], bandwidth: float) -> Curves:
    """The 2021 estimator, which takes out only the forecast of ω. The innovation stays in, so it is inconsistent."""
    inputs, now = mean.inputs, mean.inputs.now
    years = inputs.year_dummies(now) if settings.year_effects else None
    innovation = Markov(mean.omega, np.zeros((len(mean.y), 0)), now, settings.law_degree, years).innovation(np.zeros(0))
    y, x = mean.y[now] - (mean.omega[now] - innovation) - np.median(innovation), mean.x[now]
    if settings.method == "acf":
        instruments = np.column_stack([x[:, 0], mean.x[now - 1, 1:]])
        starts = quantile_process(x, y, taus)[0]
        found = [solve_smoothed(x, y, instruments, *each, bandwidth) for each in zip(taus, starts, strict=True)]
        return Curves(np.array([b for b, _ in found]), np.array([solved for _, solved in found]))
    basis = proxy_polynomial(inputs, inputs.x[:, :1], settings.degree)
    first, converged = quantile_process(np.hstack([inputs.x[:, 1:], basis]), inputs.y, taus)
    slopes, capital = np.column_stack([np.zeros(len(taus)), first[:, : x.shape[1] - 1]]), x[:, :1]
    for place, tau in enumerate(taus):
        rest = y - x @ slopes[place]
        start = quantile_process(capital, rest, [tau])[0][0]
        slopes[place, :1], solved = solve_smoothed(capital, rest, capital, tau, start, bandwidth)
        converged[place] &= solved
    return Curves(slopes, converged)


def solve_smoothed(
    x: Floats, y: Floats, instruments: Floats, tau: float, start: Floats, bandwidth: float
) -> tuple[Floats, bool]:
    """The b that solves Σ z·[τ − G(−(y − x·b)/h)] = 0, and whether it does."""
    weights = np.linalg.qr(instruments)[0].T / np.sqrt(len(y))

    def moments(b: Floats, width: float) -> tuple[Floats, Floats]:
        step = SmoothStep((x @ b - y) / width)  # G rises, so "below the plane" is G(−residual/h)
        return weights @ (tau - step.value()), -(weights * step.slope()) @ x / width

    def solve(b: Floats, method: Literal["hybr", "lm"] = "hybr", width: float = bandwidth) -> tuple[Floats, bool]:
        found = root(moments, b, (width,), jac=True, method=method, tol=1e-12)
        return found.x, bool(np.abs(found.fun).max() < 1e-8)

    def attempts() -> Iterator[tuple[Floats, bool]]:
        yield solve(start, "lm")
        # Few rows lie within a narrow band, which makes the moments ragged. A wide band smooths the way to the root.
        b = start
        for factor in (16, 8, 4, 2, 1.4):
            b = solve(b, width=factor * bandwidth)[0]
        yield solve(b)
        # The moments say least about the moves that leave the mean fit as it is.
        for distance in np.arange(0.1, 2, 0.1):
            for direction in np.linalg.svd(x.mean(axis=0)[None])[2][1:]:
                yield from (solve(start + sign * distance * direction) for sign in (1, -1))

    first = solve(start)
    return first if first[1] else next((found for found in attempts() if found[1]), solve(start, "lm"))
