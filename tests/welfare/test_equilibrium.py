from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.optimize import brentq

import revprod_engine as rp
from revprod_engine.welfare.comparison import SolvedMarket
from revprod_engine.welfare.equilibrium import Market, solve_equilibrium
from revprod_engine.welfare.shares import CoPaTh
from revprod_engine.welfare.technology import MaterialsCurve

N = 40


def observed_market(beta, theta, markup=None):
    random = np.random.default_rng(0)
    y, log_share = random.normal(size=N), np.log(random.dirichlet(np.ones(N)))
    markup = random.uniform(1.01, 2, N) if markup is None else np.full(N, markup)
    shares = CoPaTh.with_markups(beta, 0.3, 0.0, y, markup).through(y, log_share)
    return Market(shares, MaterialsCurve.constant(theta), y, y / theta, log_share + np.log(theta / markup))


def welfare_of(market):
    return SolvedMarket(market, market.shares(market.log_output)[0], np.arange(N), "observed").welfare


def test_share_function_is_the_published_formula():
    y, shock = np.linspace(-3, 3, 7), np.linspace(0.1, 2, 7)
    shares = CoPaTh(level=np.full(7, -2.0), beta=0.4, centre=1.5, log_shock=np.log(shock))
    log_share, log_slope, bend = shares(y)
    assert_allclose(log_share, -2 - np.log((np.exp(0.6 - 0.4 * y) + shock) / (1 + shock)) / 0.4)
    assert_allclose(np.exp(-log_slope), 1 + shock * np.exp(0.4 * y - 0.6))
    assert_allclose(bend, (shares(y + 1e-6)[1] - shares(y - 1e-6)[1]) / 2e-6, rtol=1e-6)
    for beta in (0.0, 1e-12):
        assert_allclose(replace(shares, beta=beta)(y)[0], -2 + (y - 1.5) / (1 + shock))


@pytest.mark.parametrize("competitive", [False, True])
@pytest.mark.parametrize(("beta", "theta"), [(0, 0.4), (0.21, 0.4), (0.05, 0.98), (3, 0.9)])
def test_equilibrium_conditions_hold(beta, theta, competitive):
    market = observed_market(beta, theta)
    market = replace(market, log_cost=market.log_cost + np.linspace(-0.2, 0.2, N))
    state = solve_equilibrium(market, competitive=competitive)
    y, step = state.log_output, 1e-6

    def revenue(y):
        return np.exp(market.shares(y - state.index)[0])

    gain = revenue(y) if competitive else (revenue(y + step) - revenue(y - step)) / (2 * step)
    assert_allclose(gain, (np.exp(market.cost(y + step)[0]) - np.exp(market.cost(y - step)[0])) / (2 * step), rtol=1e-6)
    assert revenue(y).sum() == pytest.approx(1, abs=1e-8)


@pytest.mark.parametrize(("theta", "markup"), [(0.4, 1.2), (0.9, 2.0)])
def test_ces_with_one_markup_has_a_closed_form(theta, markup):
    welfare = welfare_of(observed_market(0, theta, markup))
    assert welfare.cv == pytest.approx(100 * (1 / markup - 1))
    assert welfare.overall == pytest.approx(100 * (1 - theta) * (1 - 1 / markup))


def test_cv_is_the_spending_that_restores_utility():
    market = observed_market(0.3, 0.7)
    mce, welfare = solve_equilibrium(market, competitive=False), welfare_of(market)

    def utility_gain(log_spending):
        state = solve_equilibrium(replace(market, log_cost=market.log_cost - log_spending), competitive=True)
        ends = zip(mce.log_output - mce.index, state.log_output - state.index, strict=True)
        areas = [quad(lambda x, i=i: np.exp(market.shares(np.full(N, x))[0][i]), *end)[0] for i, end in enumerate(ends)]
        return state.index - mce.index + sum(areas)

    assert welfare.cv == pytest.approx(100 * np.expm1(brentq(utility_gain, -2, 0)), abs=1e-6)
    assert welfare.profit_change == pytest.approx(-70 * (1 - np.sum(np.exp(mce.log_share) / mce.markup)))


def test_the_observed_baseline_is_the_data(copath_result):
    welfare = copath_result.welfare("observed")
    assert welfare.moved_share < 1e-9
    assert_allclose(welfare.firms["markup"], copath_result.firms["markup"])
    assert welfare.overall == pytest.approx(copath_result.welfare("resolved").overall, abs=0.05)


def test_welfare_without_an_answer_says_why(copath_result):
    with pytest.raises(rp.RevprodError, match="Lower the returns to scale"):
        copath_result.with_returns_to_scale(2.6).welfare()
    with pytest.raises(rp.RevprodError, match="markup above 1"):
        copath_result.with_returns_to_scale(0.5).welfare()
    with pytest.raises(rp.RevprodError, match="no baseline"):
        copath_result.welfare("paper")
