"""The latent quantile model recovers its design, with each option, and says when it cannot."""

import numpy as np
import pytest

import revprod_engine as rp
from revprod_engine.methods.latent_quantile.data import Data

QUICK = rp.LatentQuantileModel(iterations=150, burn_in=50)
SHORT = rp.LatentQuantileModel(iterations=70, burn_in=30)
# The worst errors of an independent implementation over 30 panels of 300 firms and 6 years.
QUICK_BOUNDS = {"capital": 0.14, "labor": 0.07, "materials": 0.09, "rho": 0.06}


def small(**design):
    return rp.simulate("latent-quantile", **{"firms": 300, "years": 6, "seed": 1} | design)


def assert_recovers(result, simulation, bounds, correlation):
    errors = (result.params - simulation.params).abs()
    assert {name: errors[name] for name, bound in bounds.items() if not errors[name] < bound} == {}
    assert result.firms["tfp"].corr(simulation.truth["tfp"]) > correlation


def warnings(result):
    return " ".join(str(note) for note in result.notes if note.level == "warning")


@pytest.fixture(scope="module")
def full():
    simulation = rp.simulate("latent-quantile", seed=1)
    return simulation, rp.LatentQuantileModel().fit(simulation.panel)


@pytest.fixture(scope="module")
def quick():
    return QUICK.fit(small().panel)


@pytest.mark.slow
def test_a_full_fit_recovers_the_averages_and_the_slopes(full):
    simulation, result = full
    assert_recovers(result, simulation, {"capital": 0.09, "materials": 0.09, "labor": 0.045, "rho": 0.065}, 0.9)
    rise = result.by_quantile.iloc[-1] - result.by_quantile.iloc[0]
    assert rise["labor"] > 0.05 and rise["materials"] < -0.02 and rise["rho"] < -0.1
    assert result.converged and result.plain["materials"].mean() > 0.7 and result.plain["rho"].mean() < 0.2


def test_the_posterior_is_normalized_and_covers_the_truth(full):
    simulation, result = full
    firms, true = result.firms, simulation.truth["tfp"]
    averages = result.tables["output"].mean()
    assert [firms["tfp"].mean(), averages["omega"], averages["age"]] == pytest.approx([0, 1, 0], abs=1e-9)
    assert 0.85 < ((firms["tfp"] - true + true.mean()).abs() < 1.645 * firms["tfp_sd"]).mean() < 0.92


def test_the_other_equations_are_in_the_users_units(full):
    _, result = full
    static, at_centre = result.tables["static"], {"constant": 1, "capital": 3, "age": 16}
    assert static[["capital", "sigma"]].to_numpy() == pytest.approx(np.array([[0.5, 0.35], [0.7, 0.3]]), abs=0.04)
    assert list(sum(static[name] * x for name, x in at_centre.items())) == pytest.approx([2, 3], abs=0.04)
    investment = result.tables["investment"].mean()
    assert sum(investment[name] * x for name, x in at_centre.items()) == pytest.approx(0.1, abs=0.01)
    assert investment["omega"] == pytest.approx(0.3, abs=0.05)
    assert result.tables["initial"]["capital"].mean() == pytest.approx(0.15, abs=0.07)
    assert "capital" not in result.tables["transition"]
    # Beyond its 11/12 quantile, a normal's mean excess is 0.457 of its s.d.
    shocks = (1 / result.tables["tails"]).mean(axis=1) / 0.457
    assert list(shocks) == pytest.approx([0.25, 0.2, 0.26, 0.08], rel=0.2)


def test_the_diagnostics_describe_the_design(full):
    found = full[1].diagnostics
    assert 0.42 < found["acceptance_rate"] < 0.46 and 0.18 < found["censored_share"] < 0.22
    assert 0.28 < found["identification_share"] < 0.4 and found.filter(like="crossed").max() < 0.006
    assert found["unsolved_regressions"] == 0 and abs(found["input_shock_persistence"]) < 0.05


def test_posterior_means_as_regressors_overstate_persistence(full):
    firms = full[1].firms
    lag = firms.groupby("firm")["tfp"].shift()
    assert firms["tfp"].cov(lag) / lag.var() > full[1].params["rho"] + 0.05


@pytest.mark.slow
def test_the_quick_fit(quick):
    assert_recovers(quick, small(), QUICK_BOUNDS, 0.89)


@pytest.mark.parametrize("option", [{"censoring": "powell"}, {"gmm": True}], ids=["powell", "gmm"])
@pytest.mark.slow
def test_an_option_changes_the_route_and_not_the_answer(quick, option):
    result = QUICK.replace(**option).fit(small().panel)
    assert 0 < (result.params - quick.params).abs().max() < 0.02
    assert result.tables["investment"]["omega"].mean() == pytest.approx(0.3, abs=0.07)


@pytest.mark.parametrize(
    "design", [{"age": False}, {"energy": True, "exit_rate": 0.08}, {"missing_rate": 0.1}], ids=lambda d: "-".join(d)
)
@pytest.mark.slow_after_first
def test_other_panels(design):
    simulation = small(firms=500, **design)
    result = SHORT.fit(simulation.panel)
    assert list(result.params.index) == list(simulation.params.index)
    assert_recovers(result, simulation, QUICK_BOUNDS | ({"energy": 0.04} if "energy" in design else {}), 0.89)
    assert ("age" in result.tables["transition"]) == ("age" not in design)


def test_current_inputs_as_instruments_ruin_persistence(monkeypatch):
    def invalid(data):
        return {"transition": np.vstack([data.static, data.investment])[:, data.now]}

    monkeypatch.setattr(Data, "instruments", invalid)
    assert SHORT.replace(gmm=True).fit(small().panel).params["rho"] < 0.55


@pytest.mark.slow
def test_the_capital_shift_settles_capital_when_productivity_is_persistent(monkeypatch):
    panel = small(rho=0.92, heterogeneity=0.3).panel
    settled = SHORT.fit(panel).params["capital"]
    monkeypatch.setattr("revprod_engine.methods.latent_quantile.chain.capital_shift", lambda data, omega: 0.0)
    assert abs(settled - 0.2) < abs(SHORT.fit(panel).params["capital"] - 0.2) - 0.03


@pytest.mark.parametrize(
    ("design", "warning"),
    [({"materials_sd": 0.1}, "nearly collinear"), ({"labor_effect_sd": 0.3}, "own shock has an autocorrelation")],
)
@pytest.mark.slow_after_first
def test_a_broken_assumption_is_flagged(quick, design, warning):
    assert warning in warnings(SHORT.fit(small(**design).panel)) and warning not in warnings(quick)


def test_a_chain_that_is_still_travelling_has_not_converged():
    result = rp.LatentQuantileModel(iterations=12, burn_in=0).fit(small().panel)
    assert not result.converged and "more iterations" in warnings(result)


@pytest.mark.slow
def test_on_chile_productivity_absorbs_size_and_the_notes_say_so(shared_data):
    columns = {"firm": "idvar", "year": "timevar", "value_added": "Y", "capital": "sX", "labor": ["fX1", "fX2"]}
    columns |= {"materials": "pX", "investment": "inv"}
    result = SHORT.fit(rp.read_panel(shared_data / "chile_value_added.csv", columns=columns, logs=True))
    assert list(result.params.index) == ["capital", "fX1", "fX2", "rho"] and result.n == 2544
    assert "acts as a firm effect" in warnings(result) and "autocorrelation" in warnings(result)
