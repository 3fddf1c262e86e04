"""Welfare over all firms, revenue productivity, and the grades of implausible fits."""

import json
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import revprod_engine as rp
from revprod_engine.cli import main
from revprod_engine.report.saved.write import dumps
from tests.released.frozen import FOLDER


@pytest.fixture(scope="module")
def low(copath_result):
    """A fit in which about a third of the firms have a markup below 1."""
    return copath_result.with_returns_to_scale(0.85)


def test_it_equals_a_direct_calculation_under_ces_demand(low):
    """Under marginal-cost pricing, a firm's share is s·exp(x/μ) at x = Δy − Δq, and equals its marginal cost."""
    theta = low.params["materials"]
    markup = low.firms["markup"].clip(lower=1).to_numpy()
    share = np.exp(low.firms["log_revenue"]).to_numpy()
    share = share / share.sum()

    def position(index):
        return (np.log(markup) - index / theta) / (1 / theta - 1 / markup)

    index = brentq(lambda index: share @ np.exp(position(index) / markup) - 1, -2, 2)
    utility = index + share * markup @ np.expm1(position(index) / markup)
    profit = theta * (share @ (1 / markup) - 1)
    welfare = low.welfare("observed", "ces", all_firms=True)
    assert 0.2 < (low.firms["markup"] < 1).mean() < 0.5 and len(welfare.firms) == low.n
    assert [welfare.cv, welfare.profit_change] == pytest.approx([100 * np.expm1(-utility / theta), 100 * profit])


def test_each_welfare_says_what_revenue_it_covers(low):
    revenue = np.exp(low.firms["log_revenue"])
    covered = revenue[low.firms["markup"] > 1].sum() / revenue.sum()
    assert low.welfare("observed").covered_share == pytest.approx(covered) == low.policy().covered_share
    assert low.welfare(all_firms=True).covered_share == 1 == low.policy(all_firms=True).covered_share
    assert low.welfare_table().loc["covered"].tolist() == pytest.approx([100 * covered] * 2)
    assert f"{low.welfare(all_firms=True).overall:.1f}% of all firms" in rp.html_report(low).replace("&#39;", "'")
    with pytest.raises(rp.RevprodError, match="must start from actual sales"):
        low.welfare("resolved", all_firms=True)


@pytest.mark.parametrize("demand", ["copath", "nonparametric", "hdia", "hiia"])
def test_a_cap_of_one_gains_what_market_power_costs(low, demand):
    welfare = low.welfare(demand=demand, all_firms=True)
    assert low.policy(markup_cap=1, demand=demand, all_firms=True).overall == pytest.approx(welfare.overall)
    assert 0 < welfare.overall < low.welfare("observed", demand).overall


def test_the_spanish_panel_has_the_prototypes_results(spanish):
    result = rp.RevenueModel(year="joint", preset="auto").fit(spanish)
    for scale, papers, covered, everyone in ((1, 7.05, 0.69, 5.96), (0.9, 6.98, 0.47, 4.15), (0.8, 6.99, 0.27, 2.35)):
        scaled = result.with_returns_to_scale(scale)
        found = scaled.welfare("observed")
        figures = [found.overall, found.covered_share, scaled.statistics()["overall_all_firms"]]
        assert figures == pytest.approx([papers, covered, everyone], abs=0.006)


def test_the_bootstrap_and_the_policy_command_have_it(low, tmp_path, capsys):
    assert rp.bootstrap(low.model, low.panel, reps=3).std_errors["overall_all_firms"] > 0
    rp.save(low, path := tmp_path / "low.revprod")
    assert main(["policy", str(path), "--revenue-tax", "0.1", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["against_the_mce"]["overall"] == pytest.approx(low.policy(revenue_tax=0.1).overall)
    everyone = low.policy(revenue_tax=0.1, all_firms=True).overall
    assert printed["all_firms"]["against_the_mce"]["overall"] == pytest.approx(everyone)


@pytest.mark.parametrize("settings", [{}, {"year": "joint", "trim": 0.02}, {"year": "all", "correction": "noise"}])
def test_tfpr_is_revenue_less_the_inputs_contribution(copath, settings):
    result = rp.RevenueModel(quantiles=20, **settings).fit(copath.panel).with_returns_to_scale(1.1)
    logs = np.log(copath.table[["revenue", "materials", "capital", "labor"]])
    expected = logs["revenue"] - logs[result.elasticities.index] @ result.elasticities
    rows = rp.load(dumps(result)).rows()
    assert rows["tfpr"].notna().equals(rows["markup"].notna())
    assert_allclose(rows["tfpr"].dropna(), expected[rows["tfpr"].notna()], atol=1e-9)


def test_an_older_analysis_gains_tfpr():
    result = rp.load(FOLDER / "0.1.0" / "saved" / "revenue-pooled.revprod")
    rows = result.firms.merge(result.panel.data)
    assert_allclose(rows["tfpr"], rows["revenue"] - rows[result.elasticities.index] @ result.elasticities, atol=1e-9)


def test_firms_tfp_is_untested_unless_there_are_prices_to_test_it_with(copath):
    model = rp.RevenueModel(year="joint", quantiles=20)
    priced = copath.table.assign(output_price=np.exp(copath.truth["log_price"].to_numpy()))
    grades = [model.fit(rp.read_panel(table)).verdict()["grade"]["tfp"] for table in (copath.table, priced)]
    assert grades == ["untested", "no objection"]


def test_an_implausible_fit_is_doubtful_until_it_is_plausible_again(copath_result):
    def grades(result):
        return set(result.verdict()["grade"])

    below_cost = copath_result.with_returns_to_scale(0.7)
    assert grades(below_cost) == {"doubtful"} and "doubtful" not in grades(below_cost.with_returns_to_scale(1))
    for change in ({"capital": -0.05}, {"rho": 1.2}):
        params = copath_result.params.copy()
        params.update(change)
        assert grades(replace(copath_result, params=params).with_returns_to_scale(1)) == {"doubtful"}


def test_own_cost_shares_let_labor_adjust():
    panel = rp.simulate("realistic", seed=1, firms=200, years=5).panel
    fixed = rp.RevenueModel(year="joint", quantiles=20).fit(panel)
    gains = [fixed.with_settings(labor_response=each).own_cost_shares().welfare for each in (0, 1)]
    # Spending on labor rises too, so firms lose more.
    assert gains[1].profit_change < 1.1 * gains[0].profit_change < 0
