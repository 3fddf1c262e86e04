"""Each violated assumption makes the estimates that depend on it doubtful, and no others."""

import numpy as np
import pytest

import revprod_engine as rp
from tests.inference.test_stalled_solvers import stall

JOINT = rp.RevenueModel(year="joint", preset="auto", trim=0)
ONE_YEAR = rp.RevenueModel(trim=0, quantiles=20)
LEVELS = {"elasticities", "markup_level", "welfare"}
EVERY_KIND = LEVELS | {"firm_markups", "tfp", "pass_through"}


def doubtful(result):
    return set(result.verdict().query("grade == 'doubtful'").index)


def rejected(result):
    """The formal tests that reject."""
    return set(result.checks().dropna(subset="p_value").query("rejected").index)


def realistic(**faults):
    table = rp.simulate("realistic", seed=1, **faults).table
    return table[["firm", "year", "revenue", "materials", "capital", "labor"]]


def endogenous(**design):
    return rp.simulate("copath-endogenous", seed=1, firms=300, **design).table


def fit(model, table, **settings):
    return model.replace(**settings).fit(rp.read_panel(table, logs=False))


def with_noisy_capital(table, sd):
    return table.assign(capital=table["capital"] * np.random.default_rng(0).lognormal(0, sd, len(table)))


def test_weak_instruments_in_step_1_make_every_estimate_doubtful(copath):
    """Firms swap their first three years at random, so earlier materials say nothing of this year's."""
    table = copath.table
    other = np.random.default_rng(0).permutation(600)[table["firm"] - 1] + 1
    result = fit(ONE_YEAR, table.assign(firm=table["firm"].where(table["year"] > 3, other)))
    assert result.converged and result.diagnostics["instrument_f"] < 10
    assert "memory" not in rejected(result)  # the only test of pass-through
    assert doubtful(result) == EVERY_KIND


def test_a_materials_elasticity_above_one_makes_every_estimate_doubtful(copath):
    result = fit(ONE_YEAR, copath.table.assign(capital=copath.table["capital"] ** -0.7))
    assert result.converged and result.params["materials"] > 1 and not rejected(result)
    assert doubtful(result) == EVERY_KIND


def test_flexible_labor_that_is_not_identified_makes_every_estimate_doubtful():
    """With very persistent TFP, lagged inputs are poor instruments for labor."""
    result = fit(JOINT, endogenous(hiring="sticky", rho=0.95), flexible_labor="lags")
    assert result.converged and rejected(result) <= {"memory"}
    assert doubtful(result) == EVERY_KIND


def test_a_demand_system_that_does_not_converge_leaves_the_technology_standing(copath, monkeypatch):
    stall(monkeypatch, "fit_demand")
    assert doubtful(ONE_YEAR.fit(copath.panel)) == {"pass_through", "welfare"}


@pytest.mark.parametrize("name", ["capital", "labor"])
def test_an_elasticity_that_changes_over_time_makes_the_levels_doubtful(name):
    """Stretching an input's logarithm by 1.6 in the later years divides its elasticity by 1.6."""
    table = realistic()
    centered = np.log(table[name]) - np.log(table[name]).mean()
    result = fit(JOINT, table.assign(**{name: np.exp(centered * np.where(table["year"] > 7, 1.6, 1))}))
    assert rejected(result) == {"stability"}
    assert doubtful(result) == LEVELS


def test_technologies_that_differ_make_welfare_doubtful_but_not_the_elasticities():
    table = realistic(materials_spread=0.04)
    result = fit(JOINT, table[table["firm"] != 476])  # its outlying share would cast doubt on the level of markups
    assert rejected(result) == {"memory", "input_mix"}
    assert doubtful(result) == {"firm_markups", "tfp", "pass_through", "welfare"}


@pytest.fixture(scope="module")
def slightly_flexible_labor():
    return fit(JOINT, realistic(labor_flexibility=0.2))


def test_labor_that_responds_within_the_year_makes_tfp_doubtful_too(slightly_flexible_labor):
    assert rejected(slightly_flexible_labor) == {"timing", "gap", "common_factor"}
    assert doubtful(slightly_flexible_labor) == LEVELS | {"tfp"}


def test_tests_reject_at_the_one_percent_level(slightly_flexible_labor):
    p_values = slightly_flexible_labor.checks()["p_value"]
    assert p_values.between(0.001, 0.01).any()
    assert rejected(slightly_flexible_labor) == set(p_values.index[p_values < 0.01])


def test_hansens_test_rejects_measurement_error_and_makes_the_levels_doubtful():
    table = endogenous(hiring="sticky")
    clean, noisy = (fit(JOINT, each, flexible_labor="lags") for each in (table, with_noisy_capital(table, 0.1)))
    assert clean.checks().loc["overidentification", "p_value"] > 0.05 and not doubtful(clean) & LEVELS
    assert rejected(noisy) - rejected(clean) == {"overidentification"}
    assert doubtful(noisy) >= LEVELS | {"tfp"}


def test_the_nonseparable_fits_overidentification_test_rejects_measurement_error():
    table = endogenous(technology="translog")
    clean, noisy = (fit(JOINT, each, technology="nonseparable") for each in (table, with_noisy_capital(table, 0.2)))
    assert clean.checks().loc["overidentification", "p_value"] > 0.05
    assert noisy.checks().loc["overidentification", "p_value"] < 0.001


def test_weak_instruments_for_labor_make_the_levels_doubtful():
    """Labor that is hired freely moves almost in step with materials."""
    result = fit(JOINT, endogenous(hiring="free"), flexible_labor="lags")
    assert result.diagnostics["cragg_donald_f"] < 10
    assert rejected(result) - {"memory"} == {"weak_instruments"}
    assert doubtful(result) >= LEVELS | {"tfp"}
