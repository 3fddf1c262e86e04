"""The second stage, which estimates the elasticities at each quantile given the mean stage's productivity."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from revprod_engine.methods.classical.stages import proxy_polynomial
from revprod_engine.methods.quantile_proxy.mean_stage import MeanStage, law_residual
from revprod_engine.methods.quantile_proxy.settings import QuantileProxySettings
from revprod_engine.methods.quantile_proxy.smoothed_gmm import overidentified, solve_smoothed
from revprod_engine.numerics.arrays import Bools, Floats
from revprod_engine.numerics.quantreg import quantile_process


@dataclass(frozen=True)
class Curves:
    slopes: Floats  # (taus, inputs)
    converged: Bools  # (taus,)
    crossing: float = np.nan  # the share of rows whose lowest fitted quantile is above their highest
    moments: Floats | None = None  # (taus, instruments): the sample moments at the overidentified GMM estimate


def second_stage(mean: MeanStage, settings: QuantileProxySettings, full: Curves | None = None) -> Curves:
    """Run the second stage. `full` has the full sample's curves, on which a weighted replication is recentered."""
    if settings.second_stage == "forecast":
        return _forecast(mean, settings, full)
    x, y, weights, now, taus = mean.x, mean.y - mean.omega, mean.weights, mean.inputs.now, settings.quantiles
    if settings.lasting_shocks:
        y = y[now] - mean.persistence * mean.stages.noise[now - 1]
    elif settings.overidentified:
        y = y[now]
    if settings.lasting_shocks or settings.overidentified:
        x, weights = x[now], weights[now]
    if not settings.overidentified:
        return regress(x, y, taus, settings.intercept, weights)
    x, outcome = _with_intercept(x, y) if settings.intercept else (x, y)
    instruments = np.column_stack([x, mean.inputs.x[now - 1], mean.inputs.proxy[now - 1]])
    starts = quantile_process(x * weights[:, None], outcome * weights, taus)[0]
    b, converged, moments = _gmm(x, np.tile(outcome, (len(taus), 1)), instruments, taus, starts, weights, full)
    return Curves(b[:, int(settings.intercept) :], converged, _crossing(x, b), moments)


def regress(
    x: Floats, y: Floats, taus: Sequence[float], intercept: bool = True, weights: Floats | None = None
) -> Curves:
    """Run a linear quantile regression at each τ."""
    x, y = _with_intercept(x, y) if intercept else (x, y)
    weights = np.ones(len(y)) if weights is None else weights
    b, converged = quantile_process(x * weights[:, None], y * weights, taus)
    return Curves(b[:, int(intercept) :], converged, _crossing(x, b))


def _with_intercept(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    return np.column_stack([np.ones(len(y)), x - x.mean(axis=0)]), y - y.mean()


def _crossing(x: Floats, b: Floats) -> float:
    return float(np.mean(x @ (b[-1] - b[0]) < -1e-9))


def _gmm(
    x: Floats, ys: Floats, z: Floats, taus: Sequence[float], starts: Floats, weights: Floats, full: Curves | None
) -> tuple[Floats, Bools, Floats]:
    """Run `overidentified` at each τ. `ys` and `starts` have a row for each."""
    centers = np.zeros(len(taus)) if full is None or full.moments is None else full.moments
    each = zip(ys, taus, starts, centers, strict=True)
    found = [overidentified(x, y, z, tau, start, weights, center) for y, tau, start, center in each]
    b, converged, moments = map(np.array, zip(*found, strict=True))
    return b, converged, moments


def _forecast(mean: MeanStage, settings: QuantileProxySettings, full: Curves | None) -> Curves:
    """Run the estimator of Doty and Song (2021), which subtracts only the forecast of ω.

    It is inconsistent, because the TFP innovation stays in the residual.
    """
    inputs, now, taus, weights = mean.inputs, mean.inputs.now, settings.quantiles, mean.weights[mean.inputs.now]
    years = inputs.year_dummies(now) if settings.year_effects else np.zeros((len(now), 0))
    innovation = law_residual(mean.omega, now, settings.mean_settings.law_degree, years, weights)
    y, x = mean.y[now] - (mean.omega[now] - innovation) - np.median(innovation), mean.x[now]
    known: Floats  # (taus, any): the coefficients of labor, where the first stage gives them
    if settings.method == "acf":
        labor = x[:, 1:] if settings.labor_timing == "predetermined" else mean.x[now - 1, 1:]
        instruments = np.column_stack([x[:, 0], labor])
        known = np.zeros((len(taus), 0))
        converged = np.ones(len(taus), bool)
    else:
        basis = np.hstack([inputs.x[:, 1:], proxy_polynomial(inputs, inputs.x[:, :1], settings.degree)])
        first, converged = quantile_process(basis * mean.weights[:, None], inputs.y * mean.weights, taus)
        known = first[:, : x.shape[1] - 1]
        lagged = settings.capital_instrument == "lagged_labor"
        instruments = mean.x[now - 1, 1:].sum(axis=1, keepdims=True) if lagged else x[:, :1]
    unknown = x[:, : x.shape[1] - known.shape[1]]
    ys = y - known @ x[:, unknown.shape[1] :].T
    starts = np.array([quantile_process(unknown, y, [tau])[0][0] for y, tau in zip(ys, taus, strict=True)])
    if settings.overidentified:
        instruments = np.column_stack([instruments, mean.x[now - 1], inputs.proxy[now - 1]])
        b, solved, moments = _gmm(unknown, ys, instruments, taus, starts, weights, full)
        return Curves(np.hstack([b, known]), converged & solved, moments=moments)
    found = [
        solve_smoothed(unknown, y, instruments, tau, start, settings.bandwidth, weights)
        for y, tau, start in zip(ys, taus, starts, strict=True)
    ]
    b, solved = map(np.array, zip(*found, strict=True))
    return Curves(np.hstack([b, known]), converged & solved)
