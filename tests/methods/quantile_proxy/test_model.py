"""The quantile proxy estimator against the truth, direct transcriptions and the real panels."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.optimize import brentq, linprog

import revprod_engine as rp
from revprod_engine.numerics.quantreg import quantile_process, quantile_regression

TAUS = (0.1, 0.25, 0.5, 0.75, 0.9)


@pytest.mark.parametrize(
    ("errors", "capital", "labor"),
    [
        ("normal", [0.310, 0.353, 0.4, 0.447, 0.490], [0.677, 0.640, 0.6, 0.560, 0.523]),
        ("laplace", [0.287, 0.351, 0.4, 0.449, 0.513], [0.697, 0.642, 0.6, 0.558, 0.503]),
    ],
)
def test_the_design_reads_its_width_as_a_scale_and_not_a_variance(errors, capital, labor):
    simulation = rp.simulate("quantile-proxy", errors=errors, seed=1)
    truth, data = simulation.statistics(), simulation.panel.data.sort_index()
    assert_allclose(truth[[f"capital@{tau}" for tau in TAUS]], capital, atol=6e-4)
    assert_allclose(truth[[f"labor@{tau}" for tau in TAUS]], labor, atol=6e-4)
    shock = (simulation.truth["tfp"] - simulation.truth["omega"]) / (0.7 * data["capital"] - 0.6 * data["labor"])
    assert shock.std() == pytest.approx(0.1 if errors == "normal" else 0.1 * np.sqrt(2), rel=0.04)
    assert data["capital"].mean() == pytest.approx(6.5, abs=0.1)


@pytest.mark.parametrize("method", ["lp", "acf"])
def test_one_clean_panel(method):
    simulation = rp.simulate("quantile-proxy", variant="clean", seed=0)
    result = rp.QuantileProxyModel(method=method).fit(simulation.panel)
    error = result.by_quantile - simulation.design.elasticities(result.model.quantiles)
    assert result.converged and error.shape == (17, 2)
    # ACF's mean for labor has twice the s.d. of LP's.
    assert (error.abs().max() < [0.06, 0.012 if method == "lp" else 0.024]).all()
    assert ((error.loc[0.9] - error.loc[0.1]).abs() < [0.016, 0.008]).all()
    assert result.firms["omega"].corr(simulation.truth["omega"]) > 0.99
    assert_allclose(result.plain.loc[0.5] - [0.4, 0.6], [-0.31, 0.32], atol=0.04)


@pytest.mark.parametrize("kind", ["spread", "ties", "rare"])
def test_the_quantile_process_is_exact(kind):
    random = np.random.default_rng(0)
    x = np.column_stack([np.ones(3000), random.lognormal(size=3000), random.normal(size=3000)])
    y = x @ [1, 2, 3] + x[:, 1] * random.standard_t(2, 3000)
    if kind == "ties":
        x, y = x.round(), y.round()
    if kind == "rare":
        x[3:, 2] = 0
    taus = (0.01, 0.3, 0.35, 0.95)
    found, converged = quantile_process(x, y, taus)
    assert converged.all()
    for tau, b in zip(taus, found, strict=True):
        best = -linprog(-y, A_eq=x.T, b_eq=np.zeros(3), bounds=(tau - 1, tau)).fun  # the dual
        for residual in (y - x @ b, y - x @ quantile_regression(x, y, tau)[0]):
            assert residual @ (tau - (residual < 0)) == pytest.approx(best, rel=1e-8)


def test_chile_against_the_formulas_as_they_read(shared_data):
    table = pd.read_csv(shared_data / "chile_value_added.csv").sample(frac=1, random_state=0).reset_index(drop=True)
    result = rp.QuantileProxyModel(quantiles=TAUS).fit(rp.read_panel(table, logs=True))
    k, m = ((table[name] - table[name].mean()) / table[name].std() for name in ("sX", "pX"))
    cubic, labor = np.column_stack([k**i * m**j for i in range(4) for j in range(4 - i)]), table[["fX1", "fX2"]]
    first = sm.OLS(table["Y"], np.hstack([labor, cubic])).fit()
    phi = first.fittedvalues - labor @ first.params.to_numpy()[:2]
    keys = table[["idvar", "timevar"]].reset_index()
    pairs = keys.merge(keys.assign(timevar=keys["timevar"] + 1), on=["idvar", "timevar"])
    now, before = pairs["index_x"], pairs["index_y"]

    def moment(b):
        omega = (phi - b * table["sX"]).to_numpy()
        return sm.OLS(omega[now], np.vander(omega[before] - omega.mean(), 4)).fit().resid @ k[now]

    capital = brentq(moment, -0.5, 1.5)
    omega = phi - capital * table["sX"]
    assert_allclose(result.params[["capital", "fX1", "fX2"]], [capital, *first.params[:2]], atol=1e-7)
    assert_allclose(result.firms["omega"], omega - omega.mean(), atol=1e-6)
    x = sm.add_constant(table[["sX", "fX1", "fX2"]])
    for tau in (0.1, 0.75):
        for ours, y in ((result.by_quantile, table["Y"] - omega), (result.plain, table["Y"])):
            assert_allclose(ours.loc[tau], sm.QuantReg(y, x).fit(tau, max_iter=5000).params[1:], atol=1e-3)
    b = result.by_quantile
    assert_allclose(result.curves()["capital_intensity"], b["capital"] / (b["fX1"] + b["fX2"]))


@pytest.mark.parametrize("stage", ["productivity", "forecast"])
@pytest.mark.parametrize("method", ["lp", "acf"])
@pytest.mark.slow_after_first
def test_both_real_panels_run(shared_data, colombia, method, stage):
    model = rp.QuantileProxyModel(method=method, second_stage=stage, quantiles=TAUS)
    chile = model.fit(rp.read_panel(shared_data / "chile_value_added.csv", logs=True))
    assert chile.converged and chile.n == 2544 and list(chile.by_quantile) == ["capital", "fX1", "fX2"]
    assert ((chile.by_quantile > 0) & (chile.by_quantile < 1)).all(axis=None)
    result = model.fit(colombia)
    assert result.converged and result.dropped.to_numpy().tolist() == [["value added is zero or negative", 47]]
    # ACF's only root in Colombia has a negative capital elasticity, which must not pass in silence.
    assert ("any bias in them affects every quantile" in result.summary()) == (method == "acf")


def test_value_added_is_output_less_intermediates(shared_data, colombia):
    table = pd.read_csv(shared_data / "colombia_food.csv")
    table["value_added"] = table.pop("gross_output") - table["intermediates"]
    model = rp.QuantileProxyModel(quantiles=TAUS)
    assert_allclose(model.fit(colombia).by_quantile, model.fit(rp.read_panel(table)).by_quantile, atol=1e-5)


@pytest.mark.parametrize("method", ["lp", "acf"])
def test_controls_shift_location(method):
    simulation = rp.simulate("value-added", firms=1000, control_effect=0.3, seed=0)
    result = rp.QuantileProxyModel(method=method, quantiles=(0.25, 0.75)).fit(simulation.panel)
    assert_allclose(result.params, simulation.params, atol=0.06)
    assert_allclose(result.by_quantile, [[0.4, 0.6]] * 2, atol=0.06)


@pytest.mark.parametrize("method", ["lp", "acf"])
def test_year_effects_absorb_a_break_in_the_deflator(method):
    table = rp.simulate("quantile-proxy", firms=200, seed=0).table
    broken = table.assign(value_added=table["value_added"] * np.where(table["year"] > 5, 2, 1))
    model = rp.QuantileProxyModel(method=method, quantiles=(0.1, 0.9), year_effects=True)
    one, other = (model.fit(rp.read_panel(each)) for each in (table, broken))
    assert_allclose(one.by_quantile, other.by_quantile, atol=1e-6)
    assert_allclose(other.growth().loc[6], 2 * one.growth().loc[6], rtol=1e-5)
