"""Growth against a simulated truth, and each year's averages worked out again from the firms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import revprod_engine as rp
from tests.report.reading import notes_on

POOLED = rp.RevenueModel(year="all", trim=0, quantiles=20)
TOLERANCE = 0.3  # points of yearly growth


@pytest.fixture(scope="module")
def growing():
    """TFP grows 10% a year. Spending is fixed, so output grows only as prices fall."""
    return rp.simulate("copath-extended", years=8, tfp_growth=0.1, input_persistence=1.0, input_response=0.0, seed=0)


@pytest.fixture(scope="module")
def result(growing):
    return POOLED.fit(growing.panel)


def true_growth(simulation, name, years):
    """The Törnqvist mean of the firms' true growth between each of the years and the next, in % a year."""
    revenue, values = (
        table.pivot(index="year", columns="firm", values=column).loc[list(years)].to_numpy()
        for table, column in ((simulation.table, "revenue"), (simulation.truth, name))
    )
    shares = revenue / revenue.sum(axis=1, keepdims=True)
    return 100 * ((shares[1:] + shares[:-1]) / 2 * np.diff(values, axis=0)).sum(axis=1) / np.diff(years)


@pytest.mark.parametrize(("statistic", "name"), [("tfp_growth", "tfp"), ("output_growth", "log_output")])
def test_growth_is_the_simulated_growth(growing, result, statistic, name):
    truth = true_growth(growing, name, result.years)
    assert truth.min() > 4 * TOLERANCE
    assert_allclose(result.trends()[statistic].iloc[1:], truth, atol=TOLERANCE)
    assert result.statistics()[statistic] == pytest.approx(truth.mean(), abs=TOLERANCE)


def test_growth_across_years_with_no_estimate_is_still_yearly():
    simulation = rp.simulate("copath-extended", years=9, tfp_growth=0.1, seed=0)
    result = POOLED.fit(rp.read_panel(simulation.table.query("year != 5")))
    assert result.years == (4, 9)
    assert result.trends().loc[9, "tfp_growth"] == pytest.approx(
        true_growth(simulation, "tfp", (4, 9))[0], abs=TOLERANCE
    )


def test_each_years_averages(growing, result):
    rows, trends = result.firms.merge(growing.table, on=["firm", "year"]), result.trends()
    levels = []
    for year, firms in rows.groupby("year"):
        revenue, cost, markup = firms["revenue"], firms["materials"], firms["markup"]
        assert trends.loc[year, "median_markup"] == pytest.approx(np.median(markup))
        assert trends.loc[year, "revenue_weighted_markup"] == pytest.approx((revenue * markup).sum() / revenue.sum())
        assert trends.loc[year, "cost_weighted_markup"] == pytest.approx((cost * markup).sum() / cost.sum())
        levels.append((revenue * firms["tfp"]).sum() / revenue.sum())
    assert_allclose(trends["aggregate_tfp"], np.subtract(levels, levels[0]), atol=1e-10)


def test_growth_with_no_price_index_has_a_note(copath, result):
    assert notes_on(POOLED.fit(rp.read_panel(copath.table.drop(columns="price_index"))), "trends", level="info")
    assert not notes_on(result, "trends", level="info")


def test_a_year_with_too_few_firms_is_named(growing, result):
    table = growing.table.query("year < 6 or (year == 6 and firm <= 30)").assign(year=lambda rows: rows["year"] + 1990)
    assert notes_on(POOLED.fit(rp.read_panel(table)), "data", "1996")
    assert not notes_on(result, "data")
