"""The specification tests' statistics, against statsmodels and textbook formulas."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.sandbox.regression.gmm import LinearIVGMM

import revprod_engine as rp
from revprod_engine.methods.revenue.endogenous.moments import inference

JOINT = rp.RevenueModel(year="joint", preset="auto", trim=0)


@pytest.fixture(scope="module")
def regression():
    """One endogenous regressor and a constant, with three excluded instruments of which one is slightly invalid."""
    random = np.random.default_rng(0)
    z, shock = random.normal(size=(400, 3)), random.normal(size=400)
    x = z @ [0.3, 0.2, 0.1] + shock + random.normal(size=400)
    y = 1 + 0.5 * x + shock * (1 + np.abs(z[:, 0])) + 0.2 * z[:, 2]
    x, z = sm.add_constant(x), sm.add_constant(z)
    basis = np.linalg.qr(z)[0]
    errors = y - x @ np.linalg.lstsq(basis.T @ x, basis.T @ y, rcond=None)[0]
    return y, x, z, inference(errors, x, basis, np.arange(400))


def test_hansens_p_value_is_that_of_two_step_gmm(regression):
    y, x, z, found = regression
    gmm = LinearIVGMM(y, x, z).fit(maxiter=2, inv_weights=z.T @ z / len(z), wargs={"centered": False})
    _, p_value, freedom = gmm.jtest()
    assert freedom == 2 and 0.001 < p_value < 0.5
    assert found.hansen_p == pytest.approx(p_value, rel=1e-6)


def test_cragg_and_donalds_f_for_one_endogenous_regressor_is_the_first_stage_f(regression):
    _, x, z, found = regression
    assert found.cragg_donald_f == pytest.approx(sm.OLS(x[:, 1], z).fit().fvalue)


def test_the_memory_test_is_a_one_sided_t_test_of_the_lagged_materials_share(copath, copath_result):
    rows = copath_result.firms[["firm", "demand_rank"]].merge(copath.table.query("year == 3"))
    size = stats.zscore(np.log(rows["materials"]))
    x = np.column_stack([np.log(rows["materials"] / rows["revenue"]), np.vander(size, 4)])
    t = sm.OLS(rows["demand_rank"].to_numpy(), x).fit(cov_type="HC1").tvalues[0]
    assert copath_result.checks().loc["memory", "p_value"] == pytest.approx(stats.norm.cdf(t))


def test_a_negative_kappa_counts_like_a_positive_one():
    panel = rp.simulate("copath-endogenous", seed=1, firms=300, hiring="sticky", wage_sd=0).panel
    result = JOINT.replace(flexible_labor="lags").fit(panel)
    kappa, error = result.diagnostics[["kappa", "kappa_se"]]
    assert kappa < -0.2  # the test tolerates 0.2 on each side
    assert result.checks().loc["kappa", "p_value"] == pytest.approx(2 * stats.norm.cdf(kappa, -0.2, error))


def test_recorded_quantities_give_the_same_test_as_recorded_prices():
    simulation = rp.simulate("realistic", seed=1, firms=200, years=6)
    table = simulation.table[["firm", "year", "revenue", "materials", "capital", "labor"]]
    price = np.exp(simulation.truth["log_price"])
    by_price, by_quantity = (
        JOINT.fit(rp.read_panel(each)).checks().loc["prices", "p_value"]
        for each in (table.assign(output_price=price), table.assign(quantity=table["revenue"] / price))
    )
    assert by_quantity == pytest.approx(by_price) and by_price > 0.5
