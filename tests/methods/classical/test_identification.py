"""Weak instruments and implausible technologies are announced, once."""

import numpy as np
import pytest
import statsmodels.api as sm

import revprod_engine as rp
from revprod_engine.methods.classical.instrument_strength import conditional_f

QUANTILE = rp.QuantileProxyModel(quantiles=[0.25, 0.75])


def saying(result, words):
    return [note for note in result.notes if words in note.cause and note.level == "warning"]


def test_the_conditional_f_of_a_lone_regressor_is_the_clustered_first_stage_f():
    random, firms = np.random.default_rng(0), np.repeat(np.arange(100), 4)
    z = random.normal(size=(400, 2)) + random.normal(size=(100, 2))[firms]
    x = z @ [0.3, 0.1] + random.normal(size=400) + random.normal(size=100)[firms]
    first = sm.OLS(x, z).fit(cov_type="cluster", cov_kwds={"groups": firms, "use_correction": False})
    wald = first.params @ np.linalg.solve(first.cov_params(), first.params)
    assert conditional_f(x[:, None], z, firms, np.eye(1)) == pytest.approx([wald / 2 * 99 / 100])


def test_instruments_that_move_two_regressors_alike_identify_neither():
    """Unidentified, F is χ² with one degree of freedom: mean 1, however strong each ordinary first stage is."""
    random, found = np.random.default_rng(0), []
    for _ in range(200):
        z = random.normal(size=(200, 2))
        x = z.sum(axis=1, keepdims=True) + random.normal(size=(200, 2))
        found.append(conditional_f(x, z, np.arange(200), np.eye(2)))
    assert np.mean(found, axis=0) == pytest.approx([1, 1], abs=0.3)


@pytest.mark.parametrize("model", [rp.ProxyModel(), QUANTILE.replace(method="acf")], ids=["classical", "quantile"])
@pytest.mark.parametrize(("persistence", "weak"), [(0.3, False), (0.7, True)])
def test_labors_shock_as_persistent_as_productivity(model, persistence, weak):
    result = model.fit(rp.simulate("value-added", labor_persistence=persistence).panel)
    assert len(saying(result, "weakly identified")) == weak == (result.diagnostics["labor_instrument_f"] < 10)
    assert result.diagnostics["instrument_f"] == result.diagnostics.filter(like="_instrument_f").min()


@pytest.mark.parametrize(("timing", "weak"), [("predetermined", False), ("flexible", True)])
def test_gross_output_with_wages_as_persistent_as_productivity(timing, weak):
    panel = rp.simulate("gross-output", markup=1.3, rho=0.8).panel
    assert len(saying(rp.ProxyModel(labor_timing=timing).fit(panel), "weakly identified")) == weak


def test_chile_and_a_file_with_a_weak_instrument(shared_data):
    chile = rp.ProxyModel().fit(rp.read_panel(shared_data / "chile_value_added.csv"))
    assert chile.diagnostics["instrument_f"] == pytest.approx(9.0, abs=0.05)  # from an independent prototype
    assert len(saying(chile, "weakly identified")) == len(saying(chile, "1.54")) == 1
    weak = rp.ProxyModel().fit(rp.read_panel(shared_data.parent / "cases" / "mended" / "acf_weak_instrument.csv"))
    assert saying(weak, "weakly identified")


MODELS = [*rp.OLSModel.variants(), *rp.ProxyModel.variants(), QUANTILE, QUANTILE.replace(method="acf")]


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model.label)
@pytest.mark.parametrize(
    ("capital", "labor", "warned"), [(0.4, 0.6, 0), (0.15, 0.25, 1), (0.7, 0.85, 1), (0.1, 1.1, 1)]
)
@pytest.mark.slow_after_first
def test_an_implausible_technology_has_one_warning(model, capital, labor, warned):
    panel = rp.simulate("value-added", capital=capital, labor=labor, exogenous_inputs=model.name == "ols").panel
    notes = saying(model.fit(panel), "implausibl")
    assert len(notes) == warned
    if capital + labor < 0.7:
        assert "markups" in notes[0].remedy and ("Firm effects" in notes[0].remedy) == (model.label == "fixed effects")


@pytest.mark.parametrize(("labor", "warned"), [(0.3, 0), (0.8, 1)])
def test_gnr(labor, warned):
    result = rp.GNRModel(degree=2).fit(rp.simulate("gross-output", labor=labor).panel)
    assert len(saying(result, "implausibl")) == warned


def test_returns_to_scale_that_the_user_fixed_are_not_questioned():
    panel = rp.simulate("gross-output", markup=1.6, labor=0.8).panel
    assert not saying(rp.ProxyModel(returns_to_scale=1.5).fit(panel), "implausibl")


def test_outer_quantiles_that_are_implausible_when_the_mean_is_not():
    table = rp.simulate("value-added", noise_sd=0).table
    size = np.log(table["labor"] / table["labor"].min())
    table["value_added"] *= np.exp(size * np.random.default_rng(0).normal(0, 0.3, len(table)))
    (note,) = saying(QUANTILE.replace(quantiles=[0.5, 0.95]).fit(rp.read_panel(table)), "implausibl")
    assert "0.95" in note.cause and "0.5," not in note.cause


def test_with_no_first_stage_there_is_no_r_squared():
    panel = rp.simulate("value-added", firms=100).panel
    assert "first_stage_r_squared" not in rp.ProxyModel(first_stage=False).fit(panel).diagnostics
    assert 0 < rp.ProxyModel().fit(panel).diagnostics["first_stage_r_squared"] < 1
