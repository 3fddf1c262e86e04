"""Stochastic EM (Arellano and Bonhomme 2016): fit the equations to a draw of productivity, and draw it again."""

from dataclasses import dataclass

import numpy as np

from revprod_engine.core.estimator import Progress
from revprod_engine.methods.latent_quantile.data import Data
from revprod_engine.methods.latent_quantile.maximize import Parameters, maximize
from revprod_engine.methods.latent_quantile.sampler import Sampler
from revprod_engine.methods.latent_quantile.settings import LatentQuantileSettings
from revprod_engine.methods.latent_quantile.static import regress
from revprod_engine.numerics.arrays import Floats
from revprod_engine.numerics.linear import orthonormal, residualize

TARGET_ACCEPTANCE = 0.44


@dataclass(frozen=True)
class Chain:
    """The output of stochastic EM, in the working normalization: ω has a standard deviation of 1 and no age trend."""

    history: list[Parameters]  # of every iteration
    acceptance: Floats  # (iterations,)
    burn_in: int
    mean: Floats  # (n,) of the draws of ω after burn-in
    sd: Floats  # (n,)
    last: Floats  # (n,) the last draw of ω
    identification: float  # the share of ω's variance that the other regressors of output do not explain

    @property
    def kept(self) -> list[Parameters]:
        return self.history[self.burn_in :]


def run_chain(data: Data, settings: LatentQuantileSettings, level: Floats | None, progress: Progress) -> Chain:
    """Run stochastic EM. If the average elasticities are borrowed, `level` holds them."""
    iterations, burn_in, copies = settings.iterations, settings.burn_in, settings.draws_per_iteration
    random, data = np.random.default_rng(settings.seed), data.repeated(copies)
    sampler, ones = Sampler(data, random), np.ones(len(data))
    trend = orthonormal(np.vstack([ones, data.age]).T)
    others = orthonormal(np.hstack([trend, data.inputs.x]))
    measures = residualize(np.vstack([data.static, data.investment]).T, orthonormal(sampler.state[:-1].T))
    signal, rising = (measures / measures.std(axis=0)).mean(axis=1), measures[:, :-1].sum(axis=1)
    if level is not None:
        signal = rising = data.inputs.y - data.inputs.x @ level
    omega = signal / max(signal.std(), 1e-12) + random.normal(0, 0.5, len(data))
    investment, step, parameters = data.investment, 0.8, None
    history, acceptance = [], np.empty(iterations)
    sums, unexplained, stored = np.zeros((2, len(data))), 0.0, omega

    for iteration in range(iterations):
        stage = " (burn-in)" if iteration < burn_in else ""
        progress(iteration / iterations, f"Iteration {iteration + 1:,} of {iterations:,}{stage}")
        shift = capital_shift(data, omega) if level is None else 0.0
        omega = residualize(omega - shift * data.capital, trend)
        omega /= omega.std()
        if omega @ rising < 0:  # the sign of ω is not otherwise identified
            omega, parameters = -omega, None
        parameters = maximize(data, omega, investment, parameters, settings, level)
        history.append(parameters)
        if iteration >= burn_in:
            sums += omega, omega**2
            unexplained, stored = unexplained + float(residualize(omega, others).var()), omega
        omega, acceptance[iteration] = sampler.sweep(parameters, omega, step, settings.sweeps)
        if iteration < burn_in:
            step *= float(np.exp(acceptance[iteration] - TARGET_ACCEPTANCE))
        if settings.censoring == "impute":
            investment = sampler.uncensored(parameters, omega)

    kept = iterations - burn_in
    mean, square = sums.reshape(2, copies, -1).mean(axis=1) / kept
    sd = np.sqrt(np.maximum(square - mean**2, 0))
    return Chain(history, acceptance, burn_in, mean, sd, stored[: len(mean)], unexplained / kept)


def capital_shift(data: Data, omega: Floats) -> float:
    """Return the c for which capital does not enter the law of motion of ω − c·k.

    Plain EM moves along this direction very slowly. Jumping there is parameter expansion (Liu, Rubin and Wu 1998).
    """
    now, before = data.now, data.now - 1
    trend = np.vstack([np.ones(len(now)), data.age[:, now], *data.nonlinear_terms(omega[before])])
    series = np.array([omega[now], omega[before], data.capital[now], data.capital[before]])
    series -= regress(trend, series) @ trend
    shift = 0.0
    for _ in range(3):
        v, lag = series[:2] - shift * series[2:]
        persistence = (v @ lag) / (lag @ lag)
        shift += float(regress(np.array([lag, series[2] - persistence * series[3]]), v)[1])
    return shift
