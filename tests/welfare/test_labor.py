"""Welfare where labor adjusts, or each firm has its own curve, against a direct minimization of cost."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq, minimize_scalar

import revprod_engine as rp
from revprod_engine.welfare.comparison import SolvedMarket
from revprod_engine.welfare.equilibrium import Market
from revprod_engine.welfare.policy import apply_policy
from revprod_engine.welfare.shares import CoPaTh
from revprod_engine.welfare.technology import MaterialsCurve, OwnCurves

SHARE, MARKUP, ZERO = np.array([0.5, 0.3, 0.2]), np.array([1.1, 1.3, 1.5]), np.zeros(3)
DEMAND = CoPaTh.with_markups(0.2, 0.0, ZERO, ZERO, MARKUP).through(ZERO, np.log(SHARE))


def solved(curve, labor=0.0):
    market = Market(DEMAND, curve, ZERO, ZERO, np.log(curve.elasticity(ZERO) * SHARE / MARKUP))
    return SolvedMarket(market.with_labor(labor), np.log(SHARE), np.arange(3), "observed")


def cheapest(firm, y, chi, tax=0.0):
    """The least cost of log output y, and its materials, with elasticities 0.4 and 0.3 and labor costly to adjust."""
    unit = SHARE[firm] / MARKUP[firm]

    def materials(labor):
        return 0.4 * unit * np.exp((y - 0.3 * labor) / 0.4)

    def cost(labor):
        return (1 + tax) * materials(labor) + 0.3 * unit * np.exp((1 + chi) * labor) / (1 + chi)

    found = minimize_scalar(cost, (-1, 1), tol=1e-12)
    return found.fun, materials(found.x)


def prices_at_marginal_cost(state, cost, markup=1.0):
    """Whether each firm's revenue is its markup times dC/d ln y; and the industry's cost."""
    slopes = [(cost(i, y + 1e-5) - cost(i, y - 1e-5)) / 2e-5 for i, y in enumerate(state.log_output)]
    assert_allclose(np.exp(state.log_share), markup * np.array(slopes), rtol=1e-5)
    return sum(cost(i, y) for i, y in enumerate(state.log_output))


@pytest.mark.parametrize("chi", [0, 1])
def test_labor_that_adjusts(chi):
    market = solved(MaterialsCurve.constant(0.4), 0.3 / (1 + chi))
    after = prices_at_marginal_cost(market.mcpe, lambda i, y: cheapest(i, y, chi)[0])
    before = prices_at_marginal_cost(market.mce, lambda i, y: cheapest(i, y, chi)[0], MARKUP)
    assert market.welfare.profit_change == pytest.approx(100 * (before - after))
    assert market.welfare.cv == pytest.approx(100 * np.expm1(-market.welfare.utility_gain / (0.4 + 0.3 / (1 + chi))))

    taxed = apply_policy(market, rp.Policy(materials_tax=0.2))
    state = taxed._state
    paid = prices_at_marginal_cost(state, lambda i, y: cheapest(i, y, chi, 0.2)[0], state.markup)
    assert taxed.firms_gain == pytest.approx(100 * (before - paid))
    bought = sum(cheapest(i, y, chi, 0.2)[1] for i, y in enumerate(state.log_output))
    assert taxed.government == pytest.approx(20 * bought, rel=1e-5)


def test_each_firms_own_curve():
    slopes, bends = np.array([0.3, 0.4, 0.6]), np.array([-0.2, 0.03, -0.1])
    market = solved(OwnCurves(ZERO, slopes, bends))

    def cost(i, y):
        m = brentq(lambda m: slopes[i] * m + bends[i] * m * m / 2 - y, -1, 1, xtol=1e-14)
        return slopes[i] * SHARE[i] / MARKUP[i] * np.exp(m)

    before, after = prices_at_marginal_cost(market.mce, cost, MARKUP), prices_at_marginal_cost(market.mcpe, cost)
    assert market.welfare.profit_change == pytest.approx(100 * (before - after))
    far = np.array([-9.0, 9.0, 9.0])
    assert_allclose(market.economy.market.curve.inverse(market.economy.market.curve(far))[0], far)


@pytest.mark.parametrize("technology", ["cobb-douglas", "flexible", "nonseparable"])
@pytest.mark.slow_after_first
def test_any_result_takes_it_as_an_argument_or_a_setting(technology):
    simulation = rp.simulate("copath-endogenous", seed=1)
    result = rp.RevenueModel(year="joint", preset="auto", trim=0, technology=technology).fit(simulation.panel)
    free, setting = result.welfare("observed", labor_response=1.0), result.with_settings(labor_response=1.0)
    assert setting.statistics()["overall_observed"] == free.overall < 0.6 * result.welfare("observed").overall
    assert free.overall == pytest.approx(simulation.statistics(model=setting.model)["overall"], abs=0.5)
    assert result.policy(markup_cap=1, labor_response=1.0).overall == pytest.approx(free.overall)
    with pytest.raises(rp.RevprodError, match="Let labor adjust less"):
        result.with_returns_to_scale(1.6).welfare("observed", labor_response=1.0)
