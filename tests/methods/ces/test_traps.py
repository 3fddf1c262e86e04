"""Where the method is known to go wrong, the teaching case, and data that it cannot use."""

import numpy as np
import pytest

import revprod_engine as rp
from revprod_engine.inference.bootstrap import resample
from revprod_engine.lessons.ces_case import GMM, NAIVE, ces_lesson
from revprod_engine.methods.ces import scale
from revprod_engine.methods.ces.naive import naive_estimate


def warnings(result):
    return " ".join(str(note) for note in result.all_notes() if note.level == "warning")


def fits(reps, model=None, **design):
    return [(model or rp.CESModel()).fit(rp.simulate("ces", seed=seed, **design).panel) for seed in range(reps)]


def fit(table, **settings):
    return rp.CESModel(**settings).fit(rp.read_panel(table, logs=True))


def test_the_wrong_sign_on_materials_is_rejected(simulation, result, monkeypatch):
    right = scale.Aggregate.productivity
    slip = 2 * simulation.panel.values("materials")
    monkeypatch.setattr(scale.Aggregate, "productivity", lambda self, *at: right(self, *at) - slip / self.sigma)
    wrong = rp.CESModel().fit(simulation.panel)
    assert wrong.firms.tfp.corr(simulation.truth.tfp) < 0 and "restrictions of step 2" in warnings(wrong)
    assert warnings(result) == ""


@pytest.mark.slow
def test_prices_as_persistent_as_productivity_are_weak_instruments():
    weak = [each for each in fits(8, price_persistence=0.8) if each.diagnostics.instrument_f < 10]
    assert len(weak) >= 6 and all("are weak instruments" in warnings(each) for each in weak)


@pytest.mark.slow
def test_endogenous_wages_bias_ols_and_add_a_second_solution():
    results = fits(12, kappa=0.3)
    assert all(abs(each.params.sigma - 0.695) < 0.04 < each.statistics().sigma_ols - 0.695 for each in results)
    rivals = [(each, each.candidates.query("survives and not chosen").sigma) for each in results]
    seconds = [sigma.item() for _, sigma in rivals if len(sigma)]
    assert np.median(seconds) == pytest.approx(0.695 + 0.305 / 0.3, abs=0.25)
    assert all(("also hold at" in warnings(each)) == bool(len(sigma)) for each, sigma in rivals)
    assert resample(results[0], 20).draws.sigma.between(0.64, 0.75).all()


def test_dropping_the_candidate_nearest_ols_is_flagged():
    # One of the rare panels whose true σ has p < 0.001.
    result = rp.CESModel().fit(rp.simulate("ces", seed=34, kappa=0.3).panel)
    assert result.params.sigma > 1.5 and "is σ = 0.69" in warnings(result)


@pytest.mark.slow
def test_prices_wrongly_taken_as_exogenous_are_rejected():
    for each in fits(3, rp.CESModel(exogenous_prices=True), kappa=0.3):
        assert "do not treat them as exogenous" in warnings(each) and np.isnan(each.diagnostics.instrument_f)


def test_sigma_near_one_is_flagged(logs):
    noise = np.random.default_rng(0).normal(0, 0.1, len(logs))
    logs["labor"] = logs.materials + logs.materials_price - logs.wage - 1 + noise + logs.firm % 5 / 10
    result = fit(logs)
    assert "covers 1" in warnings(result) and np.isfinite(result.firms).all(axis=None)


def test_sigma_beyond_the_grid_does_not_pass_for_an_estimate(logs):
    result = fit(logs.assign(labor=logs.labor + 4 * (logs.materials_price - logs.wage)), exogenous_prices=True)
    assert result.params.sigma == 3 and not result.converged


def test_a_bound_of_step_two_is_flagged(logs):
    table = logs.assign(quantity=4 * logs.quantity, output_price=logs.output_price - 3 * logs.quantity)
    assert "scale (ν) is 2.000, which is at the limit" in warnings(fit(table))


def test_a_markup_below_one_has_no_demand_elasticity(logs, result):
    cheap = fit(logs.assign(output_price=logs.output_price - np.log(2)))
    assert cheap.statistics().markup == pytest.approx(result.statistics().markup / 2)
    assert np.isnan(cheap.params.demand_elasticity) and "not above 1" in warnings(cheap)


@pytest.mark.slow
def test_bills_that_do_not_add_up_are_flagged(logs):
    assert "times its revenue" in warnings(fit(logs.assign(wage=logs.wage + np.log(1000))))
    assert "differs from the column 'revenue'" in warnings(fit(logs.assign(revenue=logs.quantity + 1)))


@pytest.mark.parametrize("degree", [1, 3])
@pytest.mark.slow_after_first
def test_a_dummy_or_constant_shifter_is_handled(logs, degree):
    dummy = fit(logs.assign(productivity_shifter=(logs.productivity_shifter > 0) * 1.0), law_degree=degree)
    # Positive and negative halves of a standard Normal lie 1.6 apart.
    assert dummy.statistics().labor_shifter_effect == pytest.approx(1.6 * 0.05, abs=0.03)
    constant = fit(logs.assign(productivity_shifter=0.0), law_degree=degree).statistics()
    assert np.isnan(constant.tfp_shifter_effect) and constant.sigma == pytest.approx(0.695, abs=0.04)


@pytest.mark.parametrize(
    "change, words",
    [
        (lambda t: t.assign(wage=0.1 * t.year, materials_price=0.0), "not identified"),
        (lambda t: t.drop(columns="wage"), "no wage column"),
        (lambda t: t[t.firm <= 12], "Only 12 firms"),
        (lambda t: t[t.year == t.firm % 3 + 1], "two consecutive years"),
        (lambda t: t.rename(columns={"labor": "skilled"}).assign(unskilled=t.labor**2), "one kind of labor"),
    ],
)
def test_data_that_cannot_feed_it_are_refused(logs, change, words):
    with pytest.raises(rp.RevprodError, match=words):
        fit(change(logs))


@pytest.mark.parametrize("design", [{"sigma": 1}, {"nu": 1.8}])
def test_designs_with_no_solution_are_refused(design):
    with pytest.raises(rp.RevprodError):
        rp.simulate("ces", **design)


@pytest.mark.slow
def test_the_teaching_case_fails_as_its_causes_predict():
    rows = ces_lesson(seed=0).estimates.set_index("estimator")
    naive, ours = rows.loc[NAIVE], rows.loc[GMM]
    assert naive.sigma.tolist() == pytest.approx([0.22, 0.49, 0.49, 0.49], abs=0.05)
    assert naive.nu.iloc[0] < 0 and naive.correlation.iloc[0] < -0.4 < 0.4 < naive.correlation.iloc[1]
    assert ours.sigma.tolist() == pytest.approx([0.695] * 4, abs=0.2)


@pytest.mark.slow
def test_gmm_recovers_the_repaired_case_and_noise_in_prices_inflates_scale():
    def estimate(**repairs):
        simulation = rp.simulate("ces-teaching", firms=5000, repair_exponent=True, repair_demand=True, **repairs)
        return rp.CESModel().fit(simulation.panel).params

    sound = estimate(repair_noise=True)
    assert sound[["sigma", "nu"]].tolist() == pytest.approx([0.695, 0.933], abs=0.07)
    assert estimate().nu > sound.nu + 0.04


def test_naive_sigma_is_ols_and_is_right_when_prices_are_exogenous(simulation, logs):
    slope = np.polyfit(logs.materials_price - logs.wage, logs.materials - logs.labor, 1)[0]
    assert naive_estimate(simulation.panel).params.sigma == pytest.approx(-slope) == pytest.approx(0.695, abs=0.03)
