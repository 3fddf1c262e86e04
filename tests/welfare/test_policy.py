"""Policies under each family of demand, against definitions written out firm by firm."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.optimize import brentq

import revprod_engine as rp
from revprod_engine.welfare.comparison import SolvedMarket
from revprod_engine.welfare.equilibrium import Market
from revprod_engine.welfare.policy import apply_policy
from revprod_engine.welfare.shares import CoPaTh, SplineShares
from revprod_engine.welfare.technology import MaterialsCurve

N = 6
CONSTANT, FLEXIBLE = MaterialsCurve.constant(0.6), MaterialsCurve(np.array([-2.0, 2.0]), np.array([0.8, 0.45]))
SYSTEMS = ["copath", "ces", "nonparametric", "hdia", "hiia"]
POLICIES = [
    rp.Policy(revenue_tax=0.2),
    rp.Policy(materials_tax=-0.3),
    rp.Policy(markup_cap=1.3),
    rp.Policy(markup_cap=1),
    rp.Policy(spending_change=0.25),
    rp.Policy(revenue_tax=-0.1, materials_tax=0.4, markup_cap=1.4, spending_change=-0.2),
]
each_system = pytest.mark.parametrize("system", SYSTEMS)
each_curve = pytest.mark.parametrize("curve", [CONSTANT, FLEXIBLE], ids=["constant", "flexible"])


def industry(system, curve=CONSTANT, one_markup=None):
    random = np.random.default_rng(0)
    y, log_share = random.normal(size=N), np.log(random.dirichlet(np.full(N, 3)))
    markup, bend = (np.full(N, one_markup), 0.0) if one_markup else (np.linspace(1.1, 2, N), 0.4 * (system != "ces"))
    shares = CoPaTh.with_markups(bend, 0.3, 0.0, y, markup)
    if system == "nonparametric":
        shares = SplineShares.with_markups(np.array([-1.0, 0, 0.5]), bend * random.uniform(-2, 2, (2, N)), y, markup)
    market = Market(shares.through(y, log_share), curve, y, y, log_share + np.log(curve.elasticity(y) / markup))
    return SolvedMarket(market, log_share, np.arange(N), "observed", system if system in SYSTEMS[3:] else "hsa").welfare


def consumer(system, market, y, p, log_spending):
    """Δln U, and each firm's log revenue at other outputs with the aggregates fixed, from outputs and prices alone."""
    y0 = market.log_output
    nodes, weights = np.polynomial.legendre.leggauss(200 if system == "nonparametric" else 20)

    def share(x):
        return market.shares(x)[0]

    def area(function, start, end):
        return (weights @ np.exp(function(start + np.outer(nodes + 1, end - start) / 2))) @ (end - start) / 2

    def share_at_price(price):
        low, high = np.full(price.shape, -60.0), np.full(price.shape, 60.0)
        for _ in range(55):
            x = (low + high) / 2
            dear = share(x) - x > price
            low, high = np.where(dear, x, low), np.where(dear, high, x)
        return share(x)

    if system == "hiia":
        near = (p - share(y0) + y0) @ np.exp(share(y0))
        a = brentq(lambda a: area(share_at_price, share(y0) - y0, p - a), near - 0.1, near + 0.1)
        b = np.log(np.exp(share_at_price(p - a)).sum())

        def revenue(step):
            log_revenue = log_spending + share_at_price(p + step - a) - b
            return log_revenue - p - step, log_revenue

        return log_spending - a, revenue
    condition = (lambda a: area(share, y0, y - a)) if system == "hdia" else (lambda a: np.exp(share(y - a)).sum() - 1)
    a = brentq(condition, -3, 3)
    b = np.log(np.exp(share(y - a)).sum())
    return a + area(share, y0, y - a), lambda step: (y + step, log_spending + share(y + step - a) - b)


def allocation(system, welfare, policy):
    market, outcome = welfare._solved.economy.market, apply_policy(welfare._solved, policy)
    y = market.log_output + outcome.firms["log_output_change"].to_numpy()
    p = market.shares(market.log_output)[0] - market.log_output + outcome.firms["log_price_change"].to_numpy()
    return outcome, y, p, *consumer(system, market, y, p, np.log1p(policy.spending_change))


@each_system
@each_curve
@pytest.mark.parametrize("policy", POLICIES, ids=lambda policy: "+".join(policy.changes()))
@pytest.mark.slow_after_first
def test_firms_optimize_and_the_accounts_add_up(system, curve, policy):
    welfare = industry(system, curve)
    market, (outcome, y, p, utility, demand) = welfare._solved.economy.market, allocation(system, welfare, policy)
    revenue, cost = np.exp(y + p), np.exp(market.cost(y)[0])
    assert_allclose(demand(0.0), (y, y + p), atol=1e-6)
    assert revenue.sum() == pytest.approx(1 + policy.spending_change)

    (y1, r1), (y2, r2) = demand(-1e-5), demand(1e-5)
    kept, paid = 1 - policy.revenue_tax, 1 + policy.materials_tax
    marginal_revenue = kept * (np.exp(r2) - np.exp(r1)) / (y2 - y1)
    marginal_cost = paid * (np.exp(market.cost(y2)[0]) - np.exp(market.cost(y1)[0])) / (y2 - y1)
    markup, cap = kept * revenue / marginal_cost, policy.markup_cap or np.inf
    assert_allclose(outcome.firms["new_markup"], markup, rtol=1e-5)
    # A firm is at its optimum, or at the cap and would rather sell less.
    assert_allclose(np.maximum(marginal_revenue / marginal_cost, markup / cap), 1, rtol=1e-5)

    before = np.exp(market.log_cost).sum()
    assert outcome.firms_gain / 100 == pytest.approx((kept * revenue - paid * cost).sum() - 1 + before)
    assert (outcome.firms_gain + outcome.government) / 100 == pytest.approx((revenue - cost).sum() - 1 + before)
    assert outcome.surplus / 100 == pytest.approx(utility - cost.sum() + before, abs=1e-6)
    assert outcome.surplus <= 100 * welfare.utility_gain + welfare.profit_change + 1e-6


@each_system
@each_curve
@pytest.mark.parametrize("policy", [POLICIES[3], POLICIES[5]], ids=["mcpe", "mixed"])
@pytest.mark.slow_after_first
def test_consumers_gain_is_the_spending_that_restores_utility(system, curve, policy):
    welfare = industry(system, curve)
    change = brentq(lambda x: allocation(system, welfare, policy.replace(spending_change=x))[3], -0.6, 0.6, xtol=1e-7)
    expected = 1 - (1 + change) / (1 + policy.spending_change) - policy.spending_change
    assert apply_policy(welfare._solved, policy).consumers == pytest.approx(100 * expected, abs=1e-4)


@each_system
def test_utility_is_the_divisia_index_of_outputs(system):
    """Under any homothetic demand, d ln U = Σ share·dy. This rests on no formula of any one family."""
    welfare = industry(system, FLEXIBLE)
    path = [welfare._solved.economy.solve(cap) for cap in np.geomspace(2, 1, 40)]
    shares, y = np.exp([state.log_share for state in path]), np.array([state.log_output for state in path])
    divisia = ((shares[1:] + shares[:-1]) / 2 * np.diff(y, axis=0)).sum()
    assert welfare.utility_gain == pytest.approx(divisia, abs=2e-5)


@each_system
@each_curve
def test_no_policy_is_the_mce_and_a_cap_of_one_is_the_mcpe(system, curve):
    welfare = industry(system, curve)
    for idle in (rp.Policy(), rp.Policy(markup_cap=5), rp.Policy(revenue_tax=0.2, spending_change=0.25)):
        outcome = apply_policy(welfare._solved, idle)
        assert_allclose(outcome.firms["log_output_change"], 0, atol=1e-7)
        assert_allclose([outcome.overall, outcome.firms_gain, outcome.consumers + outcome.government], 0, atol=1e-5)
    capped = apply_policy(welfare._solved, rp.Policy(markup_cap=1))
    assert_allclose(capped.table()["Against the MCE"], [-welfare.cv, welfare.profit_change, 0, welfare.overall])
    assert_allclose(capped.table()["Against the MCPE"], 0, atol=1e-8)
    assert capped.notes == ()


@each_system
def test_with_one_ces_markup_all_systems_have_the_closed_form(system):
    welfare = industry(system, one_markup=1.25)
    subsidy = apply_policy(welfare._solved, rp.Policy(revenue_tax=-0.25))
    assert_allclose(subsidy.firms["log_output_change"], welfare.firms["log_output_change"])
    assert_allclose([welfare.cv, welfare.overall, subsidy.overall, subsidy.government], [-20, 8, 8, -25])


def test_ces_utility_is_the_change_in_shares_times_markups():
    welfare = industry("ces")
    firms = welfare.firms
    moved = (firms["share_mcpe"] - firms["share_mce"]) @ firms["markup"]
    assert welfare.utility_gain == pytest.approx(welfare._solved.mcpe.index + moved)


@each_curve
def test_the_overall_gain_depends_on_outputs_and_not_on_who_pays(curve):
    welfare = industry("hiia", curve)
    ways = rp.Policy(revenue_tax=-0.25), rp.Policy(materials_tax=-0.2), rp.Policy(spending_change=0.25)
    assert np.ptp([apply_policy(welfare._solved, policy).overall for policy in ways]) < 1e-5


def test_notes_name_an_idle_cap_and_a_gain_beyond_the_mcpe():
    welfare = industry("ces", one_markup=1.25)
    assert "binds on no firm" in apply_policy(welfare._solved, rp.Policy(markup_cap=1.3)).notes[0].cause
    assert (
        "overstates the benefit of any rise in output"
        in apply_policy(welfare._solved, rp.Policy(revenue_tax=-0.4)).notes[0].cause
    )


def test_spline_shares_integrate_their_markups_and_are_linear_outside_the_knots():
    knots, betas = np.array([-1.0, 0, 2]), np.array([[0.5], [-0.7]])
    shares = SplineShares.with_markups(knots, betas, np.zeros(1), np.array([1.5]))

    def slope(y):
        return 1 / (1 + 0.5 * np.exp(np.interp(y, knots, [-0.5, 0, -1.4])))

    for y in (-30, -0.4, 1, 25):
        log_share, log_slope, _ = shares(np.array([y]))
        assert log_share[0] == pytest.approx(quad(slope, -1, y, points=knots)[0])
        assert np.exp(log_slope[0]) == pytest.approx(slope(y))
