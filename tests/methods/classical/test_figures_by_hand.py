"""The classical models' markups, statistics and diagnostics, against the simulated truth or least squares."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import revprod_engine as rp


def residuals(y, *columns):
    x = np.column_stack([np.ones(len(y)), *columns])
    return y - x @ np.linalg.lstsq(x, y, rcond=None)[0]


@pytest.fixture(scope="module")
def value_added():
    return rp.simulate("value-added", noise_sd=0.3, seed=0)


@pytest.mark.parametrize("method", ["lp", "acf"])
def test_correcting_markups_takes_out_the_noise_in_output(value_added, method):
    """Every firm has the same markup, and the unforeseen shock to its output is all that spreads the ratios."""
    plain, corrected = (
        np.log(rp.ProxyModel(method=method, markup_correction=on).fit(value_added.panel).firms["markup"])
        for on in (False, True)
    )
    assert plain.std() == pytest.approx(0.3, rel=0.1)
    assert corrected.std() < 0.05
    assert np.exp(corrected.mean()) == pytest.approx(1.2, rel=0.15)


def test_gnr_corrects_the_share_for_the_mean_of_the_shock():
    """The geometric mean of the share overstates the elasticity by E exp(e), which is 1.13 here."""
    simulation = rp.simulate("gross-output", noise_sd=0.5, seed=0)
    result = rp.GNRModel(degree=2).fit(simulation.panel)
    assert result.params["materials"] == pytest.approx(0.5, abs=0.02)  # four standard errors
    table = simulation.table
    assert result.diagnostics["shares_above_one"] == (table["materials"] > table["revenue"]).sum() > 0


def test_r_squared_is_that_of_least_squares(value_added):
    data = value_added.panel.data
    y, capital, labor, materials = (data[name] for name in ("value_added", "capital", "labor", "materials"))
    ols, lp = (model.fit(value_added.panel) for model in (rp.OLSModel(), rp.ProxyModel(method="lp", degree=1)))
    assert 1 - ols.diagnostics["r_squared"] == pytest.approx(residuals(y, capital, labor).var() / y.var())
    unexplained = residuals(y, capital, labor, materials).var() / y.var()
    assert 1 - lp.diagnostics["first_stage_r_squared"] == pytest.approx(unexplained)


def test_returns_to_scale_leave_out_controls_and_the_markup_is_the_median_firms():
    simulation = rp.simulate("value-added", control_effect=0.5, seed=0)
    found, table = rp.OLSModel().fit(simulation.panel).statistics(), simulation.table
    assert found["returns_to_scale"] == pytest.approx(found["capital"] + found["labor"])
    markups = found["labor"] * table["value_added"] / (table["wage"] * table["labor"])
    assert found["median_markup"] == pytest.approx(np.median(markups))


def test_cost_shares_divide_the_assumed_returns_to_scale():
    simulation = rp.simulate("gross-output", markup=1.3, seed=0)
    result, table = rp.CostShareModel(user_cost=0.1, returns_to_scale=0.8).fit(simulation.panel), simulation.table
    bills = np.array([table["materials"], 0.1 * table["capital"], table["wage"] * table["labor"]])
    assert_allclose(result.params[["materials", "capital", "labor"]], 0.8 * (bills / bills.sum(axis=0)).mean(axis=1))
    assert result.diagnostics["cost_over_revenue"] == pytest.approx(np.median(bills.sum(axis=0) / table["revenue"]))
