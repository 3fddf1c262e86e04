"""The statistics of a one-year revenue result, worked out again from its data and its firms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.optimize import brentq
from scipy.special import logsumexp

import revprod_engine as rp


def log_share(params, log_output, shock):
    """The share curve of constant pass-through, as docs/revenue.md writes it."""
    beta, gamma, delta = params[["beta", "gamma", "delta"]]
    return delta - np.log((np.exp(gamma - beta * log_output) + shock) / (1 + shock)) / beta


def shock_at(params, log_output, markup):
    """The ε at which the curve's slope is 1 ÷ markup."""
    return (markup - 1) * np.exp(params["gamma"] - params["beta"] * log_output)


@pytest.fixture(scope="module")
def sellers(copath_result):
    return copath_result.firms.query("markup > 1")


@pytest.fixture(scope="module")
def instrument(copath, copath_result):
    """Log materials of two years before, firm by firm."""
    return copath.panel.data.query("year == 3").set_index("firm")["materials"][copath_result.firms["firm"]].to_numpy()


def test_the_demand_parameters_give_each_firm_its_fitted_revenue(copath_result, sellers):
    shock = shock_at(copath_result.params, sellers["log_output"], sellers["markup"])
    fitted = logsumexp(sellers["log_revenue"]) + log_share(copath_result.params, sellers["log_output"], shock)
    assert_allclose(sellers["fitted_revenue"], fitted, atol=1e-8)
    assert_allclose(sellers["shock_rank"], shock.rank() / len(shock))
    unexplained = ((sellers["log_revenue"] - fitted) ** 2).mean() / sellers["log_revenue"].var(ddof=0)
    assert 1 - copath_result.diagnostics["demand_r_squared"] == pytest.approx(unexplained)


def test_pass_through_is_how_a_firm_on_the_fitted_curve_moves_its_price(copath_result, sellers):
    params, firm = copath_result.params, sellers.iloc[0]
    shock = shock_at(params, firm["log_output"], firm["markup"])

    def log_price(y):
        return log_share(params, y, shock) - y

    def log_marginal_revenue(y):
        return log_price(y) + np.log((log_share(params, y + 1e-4, shock) - log_share(params, y - 1e-4, shock)) / 2e-4)

    before = firm["log_output"]
    after = brentq(lambda y: log_marginal_revenue(y) - log_marginal_revenue(before) - 0.01, before - 5, before)
    assert copath_result.pass_through == pytest.approx((log_price(after) - log_price(before)) / 0.01, abs=1e-4)


def test_the_demand_curves_are_those_of_the_parameters(copath_result, sellers):
    params, curves = copath_result.params, copath_result.demand_curves()
    shocks = np.quantile(shock_at(params, sellers["log_output"], sellers["markup"]), curves["rank"])
    revenue = logsumexp(sellers["log_revenue"]) + log_share(params, curves["log_output"], shocks)
    assert_allclose(curves["log_revenue"], revenue, atol=1e-4)  # a quantile lies between two firms
    assert_allclose(curves["log_price"], revenue - curves["log_output"], atol=1e-4)


def test_a_revenue_curve_has_its_rank_of_the_firms_below_it(copath_result):
    firms = copath_result.firms
    for rank, curve in copath_result.revenue_curves().groupby("rank"):
        below = firms["log_revenue"] < np.interp(firms["log_materials"], curve["log_materials"], curve["value"])
        assert below.mean() == pytest.approx(rank, abs=0.15)  # smoothing spreads the curves


def test_the_median_markup_is_the_elasticity_over_the_median_share(copath, copath_result):
    last = copath.table.query("year == 5")
    expected = np.median(copath_result.params["materials"] * last["revenue"] / last["materials"])
    assert copath_result.statistics()["median_markup"] == pytest.approx(expected)


def test_the_checks_of_the_ranks(copath_result, instrument):
    ranks, checks = copath_result.firms["demand_rank"], copath_result.diagnostics
    assert checks["rank_uniformity"] == pytest.approx(stats.kstest(ranks, "uniform").statistic)
    assert checks["rank_instrument_correlation"] == pytest.approx(stats.pearsonr(ranks, instrument).statistic)


def test_ranks_clipped_at_either_end_are_counted(copath):
    table = copath.table
    outliers = table["revenue"] * table["firm"].mod(20).map({0: 2.0, 1: 0.5}).fillna(1)
    table = table.assign(revenue=outliers, materials_share=table["materials"] / table["revenue"])
    result = rp.RevenueModel(trim=0, quantiles=20, rank_degree=1).fit(rp.read_panel(table))
    lowest, highest = ((result.firms["demand_rank"] == end).mean() for end in (0, 1))
    assert min(lowest, highest) > 0
    assert result.diagnostics["share_clipped"] == pytest.approx(lowest + highest)


def test_the_instrument_f_is_that_of_a_cubic_regression_in_the_weakest_year(copath):
    materials = copath.panel.data.pivot(index="firm", columns="year", values="materials")

    def f_statistic(year):
        now, earlier = materials[year], materials[year - 2]
        unexplained = (now - np.polynomial.Polynomial.fit(earlier, now, 3)(earlier)).var()
        return (now.var() - unexplained) / 3 / (unexplained / (len(now) - 4))

    model = rp.RevenueModel(trim=0, quantiles=20, revenue_knots=0)
    assert model.fit(copath.panel).diagnostics["instrument_f"] == pytest.approx(f_statistic(5))
    pooled = model.replace(year="each").fit(copath.panel)
    assert pooled.diagnostics["instrument_f"] == pytest.approx(min(f_statistic(4), f_statistic(5)))


def test_trimming_drops_both_ends_of_each_years_materials_share(copath):
    table = copath.table
    place = (table["materials"] / table["revenue"]).groupby(table["year"]).rank()
    extreme = (place <= 30) | (place > 570)  # 5% of 600 firms at each end
    expected = set(table["firm"]) - set(table["firm"][extreme & (table["year"] >= 2)])
    assert set(rp.RevenueModel(trim=0.05, quantiles=20).fit(copath.panel).firms["firm"]) == expected
