"""Tolerances are about three standard deviations of the errors in benchmarks/accuracy_revenue.py."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import linprog

import revprod_engine as rp
from benchmarks.accuracy_revenue import EXTENSIONS, PAPER, THETA
from revprod_engine.numerics.quantreg import quantile_regression
from revprod_engine.report.saved.write import dumps
from revprod_engine.welfare.technology import MaterialsCurve

QUICK = PAPER.replace(quantiles=25)


def tfp_error(result, sim):
    both = result.firms.merge(sim.truth, on=["firm", "year"], suffixes=("", "_true"))
    return (both["tfp"] - both["tfp_true"]).std()


@pytest.fixture(scope="module")
def growing():
    return rp.simulate("copath-extended", years=8, tfp_growth=0.02, tfp_cycle=0.03, seed=1)


@pytest.fixture(scope="module")
def pooled(growing):
    return QUICK.replace(year="all", preset="auto").fit(growing.panel)


def test_pooling_recovers_the_technology_and_the_path_of_tfp(growing, pooled):
    assert pooled.years == (4, 5, 6, 7, 8) and pooled.n == 3000
    assert_allclose(pooled.params[THETA], growing.params[THETA], atol=0.01)
    truth = growing.truth.groupby("year")["tfp"].mean().loc[4:]
    assert_allclose(pooled.trends()["mean_tfp"], truth - truth.iloc[0], atol=0.015)
    assert pooled.dropped["rows"].sum() + pooled.n == len(growing.panel)


def test_chained_prices_follow_the_index(growing, pooled):
    wide = pooled.firms.pivot(index="year", columns="firm")
    revenue = np.exp(wide["log_revenue"].to_numpy())
    shares = revenue / revenue.sum(axis=1, keepdims=True)
    links = ((shares[1:] + shares[:-1]) / 2 * np.diff(wide["log_price"], axis=0)).sum(axis=1)
    assert_allclose(links, np.diff(growing.panel.data.groupby("year")["price_index"].first().loc[4:]))


def test_pooling_one_year_equals_that_years_fit(copath):
    short = rp.read_panel(copath.table.query("year > 1"))
    pd.testing.assert_series_equal(QUICK.replace(year="all").fit(short).statistics(), QUICK.fit(short).statistics())


@pytest.mark.slow
def test_colombia_pooled(colombia):
    result = rp.RevenueModel(year="all").fit(colombia)
    assert_allclose(result.params[[*THETA, "rho"]], [0.925, 0.030, 0.045, 0.83], atol=0.03)


def test_each_year_is_that_years_own_fit(growing):
    each = QUICK.replace(year="each").fit(growing.panel)
    alone = QUICK.replace(year=6).fit(growing.panel).statistics().drop("gamma")
    assert_allclose(each.in_year(6).statistics()[alone.index], alone, atol=1e-6)


@pytest.mark.parametrize(("scale", "column"), [("materials", "materials"), ("innovation_variance", "innovation_sd")])
def test_a_common_scale_holds_its_quantity(growing, scale, column):
    years = QUICK.replace(year="each", common_scale=scale).fit(growing.panel).tables["years"]
    assert years[column].std() < 1e-12 < years["capital"].std()
    assert years[THETA].sum(axis=1).mean() == pytest.approx(1)


@pytest.mark.parametrize("name", EXTENSIONS)
@pytest.mark.slow_after_first
def test_an_extension_corrects_what_the_baseline_gets_wrong(name):
    switches, baseline, extension = EXTENSIONS[name]
    sim = rp.simulate("copath-extended", firms=3000, years=5, **switches)
    wrong, right = (QUICK.replace(**settings).fit(sim.panel) for settings in (baseline, extension))
    assert right.converged
    assert_allclose(right.params[THETA], sim.params[THETA], atol=0.03)
    if name == "productivity shifter":
        assert abs(right.params["rho"] - 0.8) < 0.05 < wrong.params["rho"] - 0.8
        assert right.params["productivity_shifter"] == pytest.approx(0.08, abs=0.01)
    elif name in ("two-year memory", "persistent demand"):
        assert wrong.params["beta"] < 0.05  # a false finding of CES
        assert right.params["beta"] == pytest.approx(0.21, abs=0.1)
    else:
        assert tfp_error(right, sim) < 0.6 * tfp_error(wrong, sim)


def test_a_shock_without_memory_needs_three_years():
    sim = rp.simulate("copath", years=3, shock_memory=0.0)
    assert_allclose(QUICK.replace(shock_memory=0).fit(sim.panel).params[THETA], sim.params[THETA], atol=0.02)


def test_a_continuous_demand_shifter():
    sim = rp.simulate("copath-extended", firms=1500, years=4, demand_shift=0.4)
    noise = np.random.default_rng(0).normal(0, 0.01, len(sim.panel))
    result = QUICK.fit(rp.read_panel(sim.table.assign(demand_shifter=sim.table["demand_shifter"] + noise)))
    assert tfp_error(result, sim) < 0.06 and result.diagnostics["demand_r_squared"] > 0.99


def test_auto_beats_the_papers_sieve_and_says_what_it_chose(copath, copath_result):
    result = PAPER.replace(preset="auto").fit(copath.panel)
    assert tfp_error(result, copath) < min(0.02, tfp_error(copath_result, copath))
    assert "Chosen from the data" in result.summary(verbose=True)
    pd.testing.assert_series_equal(result.settings_used.fit(copath.panel).params, result.params)


@pytest.mark.parametrize("settings", [{"year": "all", "preset": "auto"}, {"year": "each", "technology": "flexible"}])
@pytest.mark.slow
def test_extensions_ignore_units_and_order_rescale_and_save(settings):
    table = rp.simulate("copath-extended", firms=500, years=5, demand_shift=0.3, productivity_shift=0.05).table
    other = table.assign(**{name: table[name] * 1000 for name in ("revenue", "materials", "capital")})
    model = QUICK.replace(**settings)
    result = model.fit(rp.read_panel(table))
    figures = result.statistics().drop("gamma")
    assert_allclose(model.fit(rp.read_panel(other.iloc[::-1])).statistics()[figures.index], figures, atol=1e-5)
    fresh = model.replace(returns_to_scale=1.1).fit(result.panel)
    assert_allclose(result.with_returns_to_scale(1.1).trends(), fresh.trends(), atol=1e-6)
    loaded = rp.load(dumps(result))
    pd.testing.assert_frame_equal(loaded.trends(), result.trends())
    assert len(rp.bootstrap(loaded.model, loaded.panel, reps=2).draws) == 2


def test_the_materials_curve_integrates_and_inverts():
    curve, m = MaterialsCurve(np.array([0.0, 1.0, 3.0]), np.array([0.6, 0.5, 0.55])), np.linspace(-2.05, 4.95, 71)
    assert_allclose((curve(m + 1e-6) - curve(m - 1e-6)) / 2e-6, curve.elasticity(m), rtol=1e-6)
    materials, elasticity, _ = curve.inverse(curve(m))
    assert_allclose([materials, elasticity], [m, curve.elasticity(m)], atol=1e-12)


@pytest.mark.parametrize("tau", [0.1, 0.5])
def test_quantile_regression_solves_its_linear_program(tau):
    random = np.random.default_rng(0)
    x = np.column_stack([np.ones(201), random.normal(size=(201, 2))])
    y = x @ [1, 2, 3] + random.standard_cauchy(201)
    dual = linprog(-y, A_eq=x.T, b_eq=(1 - tau) * x.sum(axis=0), bounds=(0, 1))
    coefficients, converged = quantile_regression(x, y, tau)
    assert converged
    assert_allclose(coefficients, -dual.eqlin.marginals, atol=1e-6)
