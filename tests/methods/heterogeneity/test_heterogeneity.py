"""The heterogeneity model against simulated truths, an independent prototype's figures, and invariances."""

import numpy as np
import pandas as pd
import pytest

import revprod_engine as rp
from revprod_engine.methods.heterogeneity.market import solved_market
from revprod_engine.methods.heterogeneity.shares import ShareModel, Variances, by_length

MODEL = rp.HeterogeneityModel()
PLAIN = ["firm", "year", "revenue", "materials", "capital", "labor", "price_index"]


@pytest.fixture(scope="module")
def simulation():
    return rp.simulate("realistic", seed=2, materials_spread=0.08)


@pytest.fixture(scope="module")
def result(simulation):
    return MODEL.fit(simulation.panel)


def markup_error(result, simulation):
    both = result.firms.merge(simulation.truth, on=["firm", "year"], suffixes=("", "_true"))
    return np.sqrt(np.mean((both["markup"] - both["markup_true"]) ** 2))


def test_it_recovers_markups_and_welfare_when_technologies_differ(simulation, result):
    error = result.statistics() - simulation.statistics()
    assert abs(error["materials"]) < 0.03
    assert abs(error["overall_all_firms"]) < 0.6
    assert markup_error(result, simulation) < 0.06
    assert result.params["technology_share"] > 1 - 3 * result.diagnostics["technology_share_se"] > 0.3
    assert not result.checks()["rejected"].any()


@pytest.mark.parametrize("elasticities", [{"materials": 0.65}, {"capital": 0.15, "labor": 0.2}])
def test_other_returns_to_scale(elasticities):
    simulation = rp.simulate("realistic", seed=2, firms=1200, materials_spread=0.05, **elasticities)
    truth = simulation.statistics()[["materials", "capital", "labor"]]
    result = MODEL.replace(returns_to_scale=truth.sum()).fit(simulation.panel)
    np.testing.assert_allclose(result.elasticities, truth, atol=0.025)
    assert markup_error(result, simulation) < 0.06


def test_persistent_demand_leaves_the_curvature_of_demand_unbiased():
    simulation = rp.simulate("realistic", seed=2, firms=4000, shock_persistence=0.8)
    result = MODEL.fit(simulation.panel)
    assert result.params["beta"] == pytest.approx(simulation.statistics()["beta"], abs=0.025)
    assert result.params["markup_share"] > 0.85


def test_errors_in_revenue_are_not_taken_for_markups():
    result = MODEL.fit(rp.simulate("realistic", seed=2, firms=1500, revenue_error=0.05).panel)
    assert 0.3 < result.params["markup_share"] < 0.75


def test_errors_in_the_inputs_are_detected_and_a_lower_reliability_lowers_the_elasticity():
    panel = rp.simulate("realistic", seed=2, capital_error=0.3, labor_error=0.3).panel
    plain = MODEL.fit(panel)
    assert plain.checks()["rejected"]["input_lags"]
    assert plain.verdict()["grade"]["elasticities"] == "doubtful"
    # The regression identifies κ(1/θ − 1), so halving κ doubles the odds of the other inputs.
    half = MODEL.replace(input_reliability=0.5).fit(panel).params["materials"]
    assert 1 / half - 1 == pytest.approx(2 * (1 / plain.params["materials"] - 1), rel=0.05)


@pytest.mark.parametrize(
    ("name", "materials", "technology_share", "welfare", "as_markups"),
    [("colombia", 0.911, 0.31, 2.9, 5.4), ("spanish", 0.709, 1.0, 2.7, 2.4)],
)
def test_real_panels_match_an_independent_prototype(request, name, materials, technology_share, welfare, as_markups):
    found = MODEL.fit(request.getfixturevalue(name)).statistics()
    assert found["materials"] == pytest.approx(materials, abs=0.002)
    assert found["technology_share"] == pytest.approx(technology_share, abs=0.01)
    assert found[["overall_all_firms", "overall_changes_as_markups"]].tolist() == pytest.approx(
        [welfare, as_markups], abs=0.06
    )


def test_row_order_ids_and_money_units_change_nothing(simulation, result):
    table = simulation.table[PLAIN].sample(frac=1, random_state=0)
    table = table.assign(firm=lambda rows: "f" + (5000 - rows["firm"]).astype(str))
    table[["revenue", "materials", "capital"]] *= 1000
    pd.testing.assert_series_equal(MODEL.fit(rp.read_panel(table)).statistics(), result.statistics(), atol=1e-6)


def test_with_ces_demand_and_one_markup_welfare_has_its_closed_form():
    firms = pd.DataFrame({"firm": range(50), "log_revenue": np.linspace(0, 3, 50), "markup": 1.25})
    welfare = solved_market(firms.assign(elasticity_materials=0.6, elasticity_labor=0.2), beta=0.0).welfare
    assert welfare.overall == pytest.approx(100 * (1 - 0.6) * (1 - 1 / 1.25), abs=1e-5)


def test_a_policy_of_marginal_cost_pricing_gains_the_cost_of_market_power(result):
    assert result.policy(markup_cap=1.0).overall == pytest.approx(result.welfare().overall, abs=1e-4)
    with pytest.raises(rp.RevprodError, match="welfare with baseline='resolved'"):
        result.welfare("resolved")


def test_leaving_two_years_out_equals_a_direct_prediction():
    period = np.array([0, 1, 2, 4, 5, 0, 1, 2])
    firm = np.array([0] * 5 + [1] * 3)
    share = np.random.default_rng(0).normal(size=8)
    model = ShareModel(share, firm, Variances(0.5, 0.3, 0.2, 0.6), by_length(firm, period))
    kept = np.array([0, 3, 4])
    omega = 0.5 + 0.3 * 0.6 ** np.abs(period[kept, None] - period[kept]) + 0.2 * np.eye(3)
    direct = 0.5 * np.linalg.solve(omega, share[kept]).sum()
    assert model.permanent_without(np.array([2]))[0] == pytest.approx(direct, abs=1e-5)


def test_it_saves_bootstraps_and_makes_tables(result, tmp_path):
    result = result.with_bootstrap(rp.bootstrap(MODEL, result.panel, reps=10))
    assert 0.002 < result.bootstrap.std_errors["materials"] < 0.03
    rp.save(result, tmp_path / "fit.revprod")
    reopened = rp.load(tmp_path / "fit.revprod")
    assert reopened.summary() == result.summary()
    assert rp.compare(reopened).to_latex() == rp.compare(result).to_latex()


def test_monte_carlo_compares_it_with_the_truth():
    study = rp.monte_carlo(MODEL, "realistic", reps=3, firms=300, materials_spread=0.08)
    assert study.errors["materials"].abs().max() < 0.05


@pytest.mark.parametrize(
    ("rows", "message"), [("year <= 3", "4 years or more"), ("firm <= 20", "needs 30 firms")], ids=["years", "firms"]
)
def test_too_small_a_panel_is_refused(simulation, rows, message):
    with pytest.raises(rp.RevprodError, match=message):
        MODEL.fit(rp.read_panel(simulation.table[PLAIN].query(rows)))


def test_an_input_that_never_changes_is_refused(simulation):
    table = simulation.table[PLAIN].assign(capital=lambda rows: rows.groupby("firm")["capital"].transform("first"))
    with pytest.raises(rp.RevprodError, match="to vary within firms"):
        MODEL.fit(rp.read_panel(table))
