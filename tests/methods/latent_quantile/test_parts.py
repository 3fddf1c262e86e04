"""The latent quantile model's density, regressions and sampler, each against a slower way to the same answer."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.special import ndtri
from scipy.stats import norm

import revprod_engine as rp
from revprod_engine.methods.latent_quantile.chain import capital_shift
from revprod_engine.methods.latent_quantile.checks import split_r_hat
from revprod_engine.methods.latent_quantile.data import select
from revprod_engine.methods.latent_quantile.equation import KNOTS, Equation
from revprod_engine.methods.latent_quantile.maximize import maximize, tail_rate
from revprod_engine.methods.latent_quantile.sampler import Sampler
from revprod_engine.methods.latent_quantile.tables import Normalization
from revprod_engine.numerics.quantreg import quantile_regression
from revprod_engine.numerics.smoothed_qr import smoothed_quantiles


def with_truth(**design):
    """The model's arrays, and the true ω of their rows."""
    simulation, model = rp.simulate("latent-quantile", seed=2, **design), rp.LatentQuantileModel()
    panel = simulation.panel
    omega = panel.data.merge(simulation.truth, on=["firm", "year"])["tfp"].to_numpy()
    return select(panel, model.roles(panel), model.measure(panel)), omega


@pytest.mark.parametrize("regressor", [0.0, 1.0, 4.0], ids=["ordered", "tied", "crossed"])
def test_the_density_integrates_to_its_distribution_function_and_to_one(regressor):
    equation = Equation(np.column_stack([ndtri(KNOTS), -ndtri(KNOTS)]), 2.0, 3.0, 0.01)
    v, width = np.linspace(-13, 13, 260_001, retstep=True)
    x = np.tile([[1.0], [regressor]], len(v))
    mass, log_rank = np.exp(equation.log_density(x, v)).cumsum() * width, equation.log_cdf(x, v)
    assert mass[-1] == pytest.approx(1, abs=2e-3)
    assert np.abs(mass - np.exp(log_rank)).max() < 2e-3
    assert np.abs(equation.inverse_cdf(x, log_rank) - v)[v < 4].max() < 1e-6
    assert equation.crossed(x[:, :1])[0] == (regressor > 1)


def test_quantiles_are_sorted_and_then_spaced():
    random = np.random.default_rng(0)
    equation, x = Equation(random.normal(size=(11, 2)), 1.0, 1.0, 0.1), random.normal(size=(2, 50))
    expected = np.sort(equation.coefficients @ x, axis=0)
    for j in range(1, 11):
        expected[j] = np.maximum(expected[j], expected[j - 1] + 0.1)
    assert equation.quantiles(x) == pytest.approx(expected)


def test_smoothing_stays_near_exact_quantile_regression_from_any_start():
    data, omega = with_truth()
    x, y = data.equations(omega, data.investment)["transition"]
    exact = np.array([quantile_regression(x.T, y, tau)[0] for tau in KNOTS])
    for start in (None, exact + 1):
        fit = smoothed_quantiles(x, y, KNOTS, start)
        assert fit.converged and np.abs(fit.coefficients - exact).max() < 0.015


def test_the_transitions_instruments_ignore_the_innovation_as_current_inputs_do_not():
    data, omega = with_truth()
    x, y = data.equations(omega, data.investment)["transition"]
    start = smoothed_quantiles(x, y, KNOTS).coefficients
    valid = smoothed_quantiles(x, y, KNOTS, start, instruments=data.instruments()["transition"])
    assert valid.converged and np.abs(valid.coefficients - start)[:, -1].mean() < 0.005
    basis = np.linalg.qr(x.T)[0]
    innovation = y - basis @ (basis.T @ y)
    assert np.abs(np.corrcoef(innovation, data.instruments()["transition"])[0, 1:]).max() < 0.05
    assert np.corrcoef(innovation, data.static[:, data.now])[0, 1:].min() > 0.2


def test_gmm_minimizes_the_smoothed_criterion():
    signal, error, shock = np.random.default_rng(0).normal(size=(3, 2_000))
    x, y = np.array([np.ones(2_000), signal + error]), signal + 0.3 * shock
    z, taus = np.vstack([x, signal]), np.array([0.25])
    start = smoothed_quantiles(x, y, taus).coefficients
    fit = smoothed_quantiles(x, y, taus, start, instruments=signal[None])

    def criterion(b):
        kappa = np.clip((y - b @ x) / fit.bandwidth, -1, 1)
        moments = z @ (0.25 - 0.5 + 0.75 * kappa - 0.25 * kappa**3)
        return moments @ np.linalg.solve(z @ z.T, moments)

    best = minimize(criterion, start[0], method="Nelder-Mead").x
    assert fit.coefficients[0] == pytest.approx(best, abs=0.01) and np.abs(best - start[0]).max() > 0.02


def test_tail_rates_allow_for_censoring_and_an_empty_tail_keeps_its_rate():
    excess = np.random.default_rng(0).exponential(1 / 4, 20_000)
    assert tail_rate(np.minimum(excess, 0.2), excess < 0.2, 9.0) == pytest.approx(4, rel=0.03)
    assert tail_rate(-excess, excess > 0, 9.0) == 9.0


def test_the_capital_shift_finds_the_capital_hidden_in_productivity():
    data, omega = with_truth(firms=2000)
    assert capital_shift(data, omega + 0.3 * data.capital) == pytest.approx(0.3, abs=0.04)


def test_normalising_changes_no_fitted_quantile():
    random, normal = np.random.default_rng(0), Normalization(0.3, 0.02)
    age, capital, lag = 4.0, 0.5, 0.7
    now, before = (0.3 * lag + 0.02 * years for years in (age, age - 1))
    working = {"constant": 1, "capital": capital, "age": age, "omega": lag, "rho": lag}
    reported = pd.Series(working | {"omega": now, "rho": before})
    for equation, last in (("output", "omega"), ("transition", "rho"), ("initial", "capital")):
        names = ["constant", "age", last]
        b = pd.DataFrame(random.normal(size=(11, 3)), columns=names)
        fitted = b @ pd.Series(working)[names]
        expected = fitted if equation == "output" else 0.3 * fitted + 0.02 * age
        assert list(normal.convert(equation, b) @ reported[names]) == pytest.approx(list(expected))


def test_split_r_hat_tells_a_drift_from_noise():
    noise = np.random.default_rng(0).normal(size=400)
    found = split_r_hat(pd.DataFrame({"steady": noise, "step": noise + 2 * (np.arange(400) >= 200)}))
    assert list(found) == pytest.approx([1, np.sqrt(3)], abs=0.1)


def smoothed_on_a_grid(data, parameters, grid):
    """The exact posterior of each row's ω, by the forward-backward recursions."""
    equations, size = parameters.equations, len(grid)
    likelihood = np.empty((len(data), size))
    for place, value in enumerate(grid):
        parts = data.equations(np.full(len(data), value), data.investment)
        state, rate = parts["investment"]
        spent = equations["investment"]
        total = np.where(data.censored, spent.log_cdf(state, rate), spent.log_density(state, rate))
        total += equations["output"].log_density(*parts["output"])
        total += norm.logpdf(data.static, parameters.static.coefficients @ state, parameters.static.sigma[:, None]).sum(
            axis=0
        )
        total[data.first] += equations["initial"].log_density(*parts["initial"])
        likelihood[:, place] = np.exp(total)
    lag, value = np.repeat(grid, size), np.tile(grid, size)
    moves = {
        age: np.exp(equations["transition"].log_density(np.array([lag**0, age * lag**0, lag]), value)).reshape(size, -1)
        for age in np.unique(data.age)
    }
    forward, backward = likelihood.copy(), np.ones_like(likelihood)
    for row in data.now:
        forward[row] *= forward[row - 1] @ moves[data.age[0, row]]
    for row in data.now[::-1]:
        backward[row - 1] = moves[data.age[0, row]] @ (likelihood[row] * backward[row])
    return forward * backward / (forward * backward).sum(axis=1, keepdims=True)


@pytest.mark.slow
def test_the_sampler_draws_from_the_exact_posterior_of_a_panel_with_gaps():
    data, omega = with_truth(firms=120, missing_rate=0.15)
    sampler, grid = Sampler(data, np.random.default_rng(0)), np.linspace(-1.3, 1.3, 131)
    parameters = maximize(data, omega, data.investment, None, rp.LatentQuantileModel())
    for _ in range(10):
        parameters = maximize(data, omega, sampler.uncensored(parameters, omega), parameters, rp.LatentQuantileModel())
    posterior = smoothed_on_a_grid(data, parameters, grid)
    mean = posterior @ grid
    draws = np.array([omega := sampler.sweep(parameters, omega, 0.25, 4)[0] for _ in range(300)])
    assert np.corrcoef(draws.mean(axis=0), mean)[0, 1] > 0.998
    assert draws.var(axis=0).mean() == pytest.approx((posterior @ grid**2 - mean**2).mean(), rel=0.03)
    imputed = sampler.uncensored(parameters, omega)
    assert (imputed[data.censored] < 0).all() and (imputed == data.investment)[~data.censored].all()
