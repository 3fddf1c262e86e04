"""Trends and tables by industry, worked out again from the firms."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import revprod_engine as rp


def weighted(rows, name):
    return (rows[name] * rows["revenue"]).groupby(rows["year"]).sum() / rows.groupby("year")["revenue"].sum()


@pytest.fixture(scope="module")
def groups(economy):
    return rp.by_group(rp.OLSModel(), rp.read_panel(economy))


@pytest.fixture(scope="module")
def food(economy):
    return economy.query("industry == 'Food'").drop(columns="industry")


@pytest.fixture(scope="module")
def windows(food):
    return rp.by_window(rp.OLSModel(), rp.read_panel(food), years=3)


def test_bands_leave_one_draw_in_forty_on_each_side(food):
    """Of 79 draws, the 2nd and the 78th are the 2.5th and 97.5th percentiles."""
    panel = rp.read_panel(food)
    bootstrap = rp.bootstrap(rp.OLSModel(), panel, reps=79, seed=0, n_jobs=1)
    trends = rp.trends(rp.OLSModel().fit(panel).with_bootstrap(bootstrap))
    markup, tfp = (bootstrap.yearly.pivot(index="draw", columns="year", values=name) for name in ("markup", "tfp"))
    for name, draws in {"weighted_markup": markup, "tfp_growth": 100 * tfp.diff(axis=1)}.items():
        assert_allclose(trends[[f"{name}_lower", f"{name}_upper"]].T, np.sort(draws, axis=0)[[1, 77]])


def test_growth_across_missing_years_is_a_yearly_rate(by_hand):
    """Both firms' TFP grows by 2% a year, and the survey skips 2002 to 2004."""
    years = (2000, 2001, 2005)
    rows = [(firm, year, 10, level + 0.02 * (year - 2000)) for firm, level in enumerate([1, 2]) for year in years]
    result = by_hand(rows)
    assert_allclose(rp.trends(result)["tfp_growth"], [np.nan, 2, 2])
    assert_allclose(rp.trends(result)["tfp_change"], [0, 0.02, 0.1])
    assert rp.industry_table(result)["tfp_growth"].item() == pytest.approx(2)


def test_percentiles_of_evenly_spaced_firms(by_hand):
    first = rp.trends(by_hand([(firm, 1, 10 + firm, 1 + firm / 100) for firm in range(101)])).loc[1]
    names = ["markup_p10", "markup_p25", "median_markup", "markup_p75", "markup_p90", "markup_90_10"]
    assert_allclose(first[names], [1.1, 1.25, 1.5, 1.75, 1.9, 0.8])


def test_each_year_takes_its_markup_and_its_growth_from_the_nearest_window(food, windows):
    trends = rp.trends(windows)
    for year, window in {1: "1–3", 2: "1–3", 3: "2–4", 4: "3–5", 5: "4–6", 6: "4–6"}.items():
        rows = windows[window].firms.merge(food)
        assert trends.loc[year, "weighted_markup"] == pytest.approx(weighted(rows, "markup")[year])
        assert_allclose(trends.loc[year, "tfp_growth"], 100 * weighted(rows, "tfp").diff()[year])


def test_an_industrys_elasticity_is_its_mean_over_the_years(windows):
    """The first and the last window each supply the estimates of two years."""
    expected = np.average([fit.params["capital"] for fit in windows.values()], weights=[2, 1, 1, 2])
    assert rp.industry_table(windows)["capital"].item() == pytest.approx(expected)


def test_each_windows_interval_is_that_of_its_own_bootstrap(food):
    windows = rp.by_window(rp.OLSModel(), rp.read_panel(food), years=5, reps=5)
    expected = [fit.tidy().loc["capital", ["lower", "upper"]].tolist() for fit in windows.values()]
    assert_allclose(windows.elasticities()[["capital_lower", "capital_upper"]], expected)


def test_an_industrys_share_is_of_revenue(economy, groups):
    revenue = economy.groupby("industry")["revenue"].sum()
    assert_allclose(rp.industry_table(groups)["revenue_share"][revenue.index], revenue / revenue.sum())


def test_the_decomposition_weights_industries_by_the_mean_of_their_two_shares(economy, groups):
    revenue = economy.query("year in (1, 6)").pivot_table("revenue", "industry", "year", "sum")
    parts = pd.DataFrame({name: rp.decompose(fit) for name, fit in groups.items()})
    assert_allclose(rp.decompose(groups), parts @ (revenue / revenue.sum()).mean(axis=1))


def test_an_industry_that_did_not_converge_is_left_out(economy, groups):
    stalled = replace(groups["Food"], notes=(rp.Note("convergence", "The search stopped early.", "Try again."),))
    trends = rp.trends(replace(groups, results={**groups, "Food": stalled}))
    others = pd.concat([fit.firms for name, fit in groups.items() if name != "Food"]).merge(economy)
    assert_allclose(trends["weighted_markup"], weighted(others, "markup"))
    covered = others.groupby("year")["revenue"].sum() / economy.groupby("year")["revenue"].sum()
    assert_allclose(trends["revenue_covered"], covered)


def test_a_panel_of_quantities_and_prices_is_weighted_by_their_product(food):
    price = np.random.default_rng(0).lognormal(0, 0.5, len(food))
    table = food.assign(quantity=food["revenue"] / price, output_price=price).drop(columns="revenue")
    result = rp.OLSModel().fit(rp.read_panel(table, logs=False))
    assert_allclose(rp.trends(result)["weighted_tfp"], weighted(result.firms.merge(food), "tfp"))
