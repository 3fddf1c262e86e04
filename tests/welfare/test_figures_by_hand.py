"""The tables and warnings of welfare and of policies, worked out again from the firms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import revprod_engine as rp
from tests.report.reading import notes_on


def with_own_levels(simulation, spread):
    """Firms' revenues have levels of their own, which the demand system cannot fit."""
    table = simulation.table
    level = np.exp(np.random.default_rng(0).normal(0, spread, 600))[table["firm"] - 1]
    table = table.assign(revenue=table["revenue"] * level, materials_share=table["materials"] / table["revenue"])
    return rp.RevenueModel(trim=0, quantiles=20).fit(rp.read_panel(table))


@pytest.fixture(scope="module")
def misfit(copath):
    return with_own_levels(copath, 1.0)


def moved(result):
    """The share of revenue that the gainers gain, between the data and the resolved baseline."""
    firms = result.welfare("resolved").firms.merge(result.firms, on="firm")
    revenue = np.exp(firms["log_revenue"])
    return (firms["share_mce"] - revenue / revenue.sum()).clip(0).sum()


def test_the_moved_share_is_what_the_gainers_gain(misfit):
    assert misfit.welfare("resolved").moved_share == pytest.approx(moved(misfit))
    table = misfit.welfare_table()
    assert table.loc["moved", ["resolved", "observed"]].tolist() == pytest.approx([100 * moved(misfit), 0], abs=1e-6)


def test_moving_over_a_tenth_of_revenue_is_noted(copath_result, misfit):
    assert moved(copath_result) < 0.1 < moved(misfit)
    largest = misfit.welfare("resolved").firms["share_mce"].max()
    for source in (misfit, misfit.welfare("resolved"), misfit.policy(revenue_tax=0.1, baseline="resolved")):
        assert notes_on(source, "welfare", f"{moved(misfit):.0%}", f"{largest:.0%}", level="info")
    assert not notes_on(misfit.welfare("observed"), "welfare") and not notes_on(copath_result, "welfare")


@pytest.mark.parametrize("spread", [0.2, 0.4, 0.6])
def test_that_note_starts_at_a_tenth(copath, spread):
    result = with_own_levels(copath, spread)
    assert bool(notes_on(result, "welfare") or notes_on(result, "welfare", level="info")) == (moved(result) > 0.1)


def test_the_table_of_the_two_equilibria(copath_result):
    """From the observed baseline, the first equilibrium is the data. Under marginal-cost pricing, cost is θm."""
    welfare, data = copath_result.welfare("observed"), copath_result.firms.query("markup > 1")
    before, after = np.exp(data["log_revenue"].to_numpy()), welfare.firms["share_mcpe"].to_numpy()
    before, elasticity = before / before.sum(), copath_result.params["materials"]
    costs = before * data["materials_share"].to_numpy()
    output = elasticity * np.log(elasticity * after / costs)
    price = np.log(after / before) - output
    assert_allclose(welfare.firms["log_output_change"], output, atol=1e-7)
    assert_allclose(welfare.firms["log_price_change"], price, atol=1e-7)

    expected = np.array(
        [
            [100, 100 * np.exp(np.average(output, weights=before + after))],
            [100, 100 * np.exp(np.average(price, weights=before + after))],
            [100 * costs.sum(), 100 * elasticity],
            [100 - 100 * costs.sum(), 100 - 100 * elasticity],
            [100, 100 * np.exp(welfare.utility_gain)],
            [sum((100 * shares) ** 2) for shares in (before, after)],
            [100 * sum(sorted(shares, reverse=True)[:10]) for shares in (before, after)],
        ]
    )
    change = 100 * (expected[:, 1] - expected[:, 0]) / expected[:, 0]
    assert_allclose(welfare.table(), np.column_stack([expected, change]), rtol=1e-6, atol=1e-5)
    exported = copath_result.exports()["equilibria_observed"]
    assert_allclose(exported[["MCE", "MCPE"]], expected, rtol=1e-6)


def test_markups_are_proportional_to_the_returns_to_scale(copath_result):
    table = copath_result.welfare_by_scale([0.9, 1.1])
    assert set(table["returns_to_scale"]) == {0.9, 1.1}
    assert_allclose(table["median_markup"], table["returns_to_scale"] * np.median(copath_result.firms["markup"]))


def test_more_spending_moves_every_output_by_the_materials_elasticity_and_prices_by_the_rest(copath_result):
    firms, elasticity = copath_result.policy(spending_change=0.2).firms, copath_result.params["materials"]
    assert_allclose(firms["log_output_change"], elasticity * np.log(1.2), atol=1e-7)
    assert_allclose(firms["log_price_change"], (1 - elasticity) * np.log(1.2), atol=1e-7)


def test_a_cap_of_one_gains_nothing_against_marginal_cost_pricing(copath_result):
    assert_allclose(copath_result.policy(markup_cap=1).table()["Against the MCPE"], 0, atol=1e-4)
