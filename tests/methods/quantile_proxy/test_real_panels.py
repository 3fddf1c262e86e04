"""The symptoms of real plants, their remedies, and Doty and Song's further options."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import revprod_engine as rp
from revprod_engine.core.report import report_on
from revprod_engine.inference.bootstrap import resample
from revprod_engine.methods.quantile_proxy.second_stage import second_stage
from revprod_engine.methods.quantile_proxy.smoothed_gmm import overidentified, plug_in_bandwidth
from revprod_engine.methods.quantile_proxy.weighted import reweighted

PLAIN = rp.QuantileProxyModel(quantiles=(0.1, 0.5, 0.9))
MENDED = PLAIN.replace(capital_instrument="lagged_labor", lasting_shocks=True)
SPREAD = 2 * 0.25 * 0.15 * 1.2816  # of capital's elasticity in the plant-like design, from τ = 0.1 to 0.9


def plants(seed=1, **settings):
    return rp.simulate("plant-like", seed=seed, **settings).panel


def warnings(result):
    return " ".join(str(note) for note in result.notes if note.level == "warning")


def test_a_switch_changes_only_what_it_names():
    clean, noisy = plants().data, plants(capital_error=True).data
    assert clean.drop(columns="capital").equals(noisy.drop(columns="capital"))
    assert (noisy["capital"] - clean["capital"]).std() == pytest.approx(0.8, abs=0.04)


def test_clean_plants_meet_no_objection():
    result = PLAIN.fit(plants())
    assert not warnings(result) and not result.remedies() and set(result.verdict()["grade"]) == {"no objection"}
    assert_allclose(result.by_quantile["capital"], 0.4 + SPREAD * np.array([-0.5, 0, 0.5]), atol=0.04)


@pytest.mark.parametrize("model", [PLAIN, rp.ProxyModel(method="lp")], ids=["quantile", "least squares"])
@pytest.mark.parametrize("seed", [1, 9, 22])  # the last two have a negative root whose innovation varies less
def test_error_in_capital_is_named_and_mended(model, seed):
    panel = plants(seed, capital_error=True)
    before = model.fit(panel)
    assert before.params["capital"] < 0.3 and "Measurement error in capital biases" in warnings(before)
    assert before.verdict()["grade"]["elasticities"] == "doubtful"
    after = model.replace(**before.remedies()["capital_error"]).fit(panel)
    assert after.params["capital"] == pytest.approx(0.4, abs=0.06) and "capital_error" not in after.remedies()
    assert after.statistics()["capital_gap"] == pytest.approx(after.params["capital"] - before.params["capital"])
    assert f"is {before.params['capital']:.2f}, a difference of" in " ".join(report_on(after).headline())


@pytest.mark.parametrize(
    "model", [PLAIN.replace(quantiles=[0.5]), rp.ProxyModel(method="lp")], ids=["moments", "squares"]
)
@pytest.mark.slow_after_first
def test_the_gaps_p_value_is_uniform_on_clean_plants(model):
    values = np.array([model.fit(plants(seed, firms=150)).diagnostics["capital_gap_p"] for seed in range(40)])
    assert 0.38 < values.mean() < 0.62 and (values < 0.05).sum() <= 5


def test_lasting_shocks_restore_the_slope_of_the_curve():
    panel = plants(poor_proxy=True, firms=2000)
    before = PLAIN.fit(panel)
    assert before.remedies() == {"lasting_shocks": {"lasting_shocks": True}}
    after = PLAIN.replace(lasting_shocks=True).fit(panel)
    spreads = [each.by_quantile["capital"].iloc[-1] - each.by_quantile["capital"].iloc[0] for each in (before, after)]
    assert spreads[0] < 0.075 and spreads[1] == pytest.approx(SPREAD, abs=0.015)
    assert after.statistics()["shock_persistence"] > 0.5 and after.params.equals(before.params)


def test_with_no_root_the_default_is_reported_and_said_to_be():
    table = rp.simulate("plant-like", seed=1).table
    for seed in range(20):
        unrelated = np.exp(np.random.default_rng(seed).normal(size=len(table)))
        panel = rp.read_panel(table.assign(labor=unrelated), logs=False)
        if np.isnan((result := MENDED.fit(panel)).statistics()["capital_gap"]):
            break
    assert "so the default estimate is reported" in warnings(result) and result.converged
    assert result.params["capital"] == PLAIN.fit(panel).params["capital"]


@pytest.mark.parametrize(
    ("name", "capital", "labor", "predetermined"),
    [
        ("chile_value_added.csv", [0.661, 0.667, 0.693], [0.383, 0.361, 0.320], 0.432),
        ("colombia_food.csv", [0.526, 0.583, 0.649], [0.577, 0.509, 0.396], 0.416),
        ("spanish", [0.369, 0.401, 0.421], [0.634, 0.588, 0.544], 0.256),
    ],
)
def test_real_panels_match_another_implementation(request, name, capital, labor, predetermined):
    find = request.getfixturevalue
    panel = find(name) if name == "spanish" else rp.read_panel(find("shared_data") / name)
    curves = MENDED.fit(panel).by_quantile
    assert_allclose(curves["capital"], capital, atol=0.002)
    assert_allclose(curves.drop(columns="capital").sum(axis=1), labor, atol=0.002)
    ahead = PLAIN.replace(method="acf", labor_timing="predetermined").fit(panel)
    assert ahead.params["capital"] == pytest.approx(predetermined, abs=0.002)


@pytest.mark.parametrize(
    "settings",
    [
        {"method": "acf", "capital_instrument": "lagged_labor"},
        {"labor_timing": "predetermined"},
        {"second_stage": "forecast", "lasting_shocks": True},
    ],
)
def test_a_remedy_that_would_do_nothing_is_refused(settings):
    with pytest.raises(rp.RevprodError, match=r"The setting .* does not apply to"):
        rp.QuantileProxyModel(**settings)


def test_remedies_ignore_units_and_order_and_survive_saving(tmp_path):
    table = rp.simulate("plant-like", seed=2, firms=200, capital_error=True, poor_proxy=True).table
    other = table.assign(capital=1000 * table["capital"], value_added=table["value_added"] / 7).sample(
        frac=1, random_state=0
    )
    model = MENDED.replace(overidentified=True)
    one, two = (model.fit(rp.read_panel(each, logs=False)) for each in (table, other))
    assert_allclose(one.statistics(), two.statistics(), atol=1e-5)
    rp.save(one, tmp_path / "plants.revprod")
    again = rp.load(tmp_path / "plants.revprod")
    pd.testing.assert_frame_equal(again.checks(), one.checks())


@pytest.mark.parametrize("stage", ["productivity", "forecast"])
def test_overidentified_gmm_finds_the_curves(stage):
    simulation = rp.simulate("quantile-proxy", seed=1, variant="clean")
    result = PLAIN.replace(overidentified=True, second_stage=stage).fit(simulation.panel)
    assert result.converged
    assert_allclose(result.by_quantile, simulation.design.elasticities(PLAIN.quantiles), atol=0.07)
    assert not np.allclose(result.by_quantile, PLAIN.replace(second_stage=stage).fit(simulation.panel).by_quantile)


def test_gmm_uses_its_instruments():
    z, error = np.random.default_rng(0).normal(size=(2, 3, 8000))
    x, ones = z.sum(axis=0) + 2 * error[0], np.ones(8000)
    found = overidentified(np.c_[ones, x], x + error[0], np.c_[ones, z.T], 0.25, np.array([0, 1.3]), ones, 0.0)
    assert_allclose(found[0], [-0.674, 1], atol=0.04)


def test_the_plug_in_bandwidth_follows_the_scale_and_the_seventh_root():
    values = np.random.default_rng(0).normal(size=1000)
    assert plug_in_bandwidth(3 * np.tile(values, 128), 0.25, 3) == pytest.approx(
        1.5 * plug_in_bandwidth(values, 0.25, 3), rel=0.01
    )


@pytest.mark.parametrize("model", [MENDED, PLAIN.replace(method="acf")], ids=["lp", "acf"])
def test_whole_weights_equal_copies_of_firms(model):
    panel = plants(firms=200)
    result, copies = model.fit(panel), np.random.default_rng(0).integers(1, 4, 200)
    mean = reweighted(result._stages[0], model.mean_settings, copies[panel.firm_code].astype(float))
    copied = result.redraw(panel.with_firms(np.repeat(np.arange(200), copies)))
    assert_allclose(mean.stages.b, copied.params, atol=1e-6)
    assert_allclose(second_stage(mean, model).slopes, copied.by_quantile, atol=1e-4)


@pytest.mark.slow
def test_the_weighted_bootstrap_agrees_with_that_of_firms():
    result = MENDED.fit(plants(firms=200))
    weighted = replace(result, model=MENDED.replace(resampling="weights"))
    names = ["capital", "labor", "capital@0.9", "capital_gap", "labor_less_qr@0.5"]
    ratios = resample(weighted, 50).std_errors[names] / resample(result, 50).std_errors[names]
    assert ratios.between(0.65, 1.5).all()


def test_recentring_makes_the_full_sample_solve_its_own_moments():
    model = PLAIN.replace(overidentified=True)
    mean, curves = model.fit(plants(firms=200, labor_error=True))._stages
    again = second_stage(mean, model, curves)
    assert np.abs(curves.moments).max() > 0.1 > 1e-6 > np.abs(again.moments).max()
    assert_allclose(again.slopes, curves.slopes, atol=1e-5)


def test_a_study_draws_the_mse_by_quantile_beside_the_means():
    study = rp.monte_carlo(PLAIN, "quantile-proxy", reps=4, firms=200)
    own, mean = report_on(PLAIN.fit(plants(firms=50))).study_charts(study.estimates, study.truths)[1].figure.data
    assert own.y[0] == pytest.approx(study.table()["rmse"]["labor@0.1"] ** 2)
    assert mean.y[0] == pytest.approx(((study.estimates["labor"] - 0.6769) ** 2).mean(), rel=0.01)
