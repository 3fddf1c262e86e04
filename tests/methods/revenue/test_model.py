import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import revprod_engine as rp
from benchmarks import baseline
from revprod_engine.methods.revenue.sample import select_windows
from revprod_engine.methods.revenue.step1_ranks import estimate_ranks
from revprod_engine.methods.revenue.step4_search import MarketData, fit_demand

THETA = ["materials", "capital", "labor"]


def test_recovers_the_truth(copath, copath_result):
    error = copath_result.statistics() - copath.statistics()
    assert error[THETA].abs().max() < 0.02  # three standard deviations
    assert abs(error["beta"]) < 0.1
    assert abs(error["overall"]) < 1.8
    both = copath_result.firms.merge(copath.truth, on=["firm", "year"], suffixes=("", "_true"))
    for name, least in {"tfp": 0.88, "demand_rank": 0.95, "log_output": 0.99}.items():
        assert both[name].corr(both[f"{name}_true"]) > least
    assert [note.code for note in copath_result.notes] == ["unused_column"]  # one year needs no price index


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_agrees_with_the_direct_transcription(seed, monkeypatch):
    """Step 1 has many local minima, so the transcription must confirm the engine's; steps 2 and 3 start cold."""
    monkeypatch.setattr(
        "revprod_engine.methods.revenue.step2_control.RUNAWAY", np.inf
    )  # the transcription has no such refit
    panel = rp.simulate("copath", firms=200, years=4, seed=seed).panel
    model = rp.RevenueModel(trim=0, quantiles=20, density="exact")
    window = select_windows(model.screen(panel), model)[0]
    r, m = window.revenue, window.materials
    fits = [estimate_ranks(window, lag, model) for lag in (0, 1)]
    for lag, fit in enumerate(fits):

        def start(m, tau, fit=fit):
            return fit.revenue_function(window.points().along(m), tau)

        rank, _, objective = baseline.step_one(r[lag], m[lag], window.instrument[lag], grid=20, start=start)
        assert fit.objective == pytest.approx(objective, abs=1e-6)
        assert_allclose(fit.rank, rank, atol=1e-4)

    slope, coefficients, rho, log_likelihood = baseline.step_two(m, window.fixed_inputs, fits[0].rank, fits[1].rank)
    theta = baseline.step_three(
        window.share, fits[0].revenue_function(window.points(), fits[0].rank, 1), slope, coefficients
    )
    result = model.fit(panel)
    assert result.diagnostics["log_likelihood"] > log_likelihood - 1e-3
    same_maximum = result.diagnostics["log_likelihood"] < log_likelihood + 1e-3
    assert_allclose(result.params[THETA], theta, atol=1e-4 if same_maximum else 0.01)
    assert result.params["rho"] == pytest.approx(rho, abs=1e-3 if same_maximum else 0.1)


def test_binned_density_gives_the_exact_elasticities(copath, copath_result):
    exact = rp.RevenueModel(trim=0, density="exact").fit(copath.panel)
    assert_allclose(copath_result.params[THETA], exact.params[THETA], atol=1e-4)


def test_row_order_and_text_ids_change_nothing(copath):
    model, table = rp.RevenueModel(), copath.table
    names = {firm: f"plant {(firm * 7919) % 1009}" for firm in table["firm"]}
    shuffled = table.sample(frac=1, random_state=0).assign(firm=lambda rows: rows["firm"].map(names))
    plain, changed = model.fit(rp.read_panel(table)), model.fit(rp.read_panel(shuffled))
    pd.testing.assert_series_equal(plain.statistics(), changed.statistics(), check_exact=True)
    assert_allclose(changed.firms.set_index("firm").loc[plain.firms["firm"].map(names), "tfp"], plain.firms["tfp"])


@pytest.mark.parametrize("factor", [1e-6, 1000.0])
def test_money_units_change_nothing(copath, factor):
    model, table = rp.RevenueModel(), copath.table
    scaled = table.assign(**{name: table[name] * factor for name in ("revenue", "materials", "capital")})
    plain, changed = model.fit(rp.read_panel(table)), model.fit(rp.read_panel(scaled))
    # γ locates the demand curve on the axis of log output, so it is the one estimate that carries units.
    assert_allclose(changed.statistics().drop("gamma"), plain.statistics().drop("gamma"), atol=1e-6)
    assert_allclose(changed.firms[["tfp", "markup"]], plain.firms[["tfp", "markup"]], atol=1e-6)


def test_new_returns_to_scale_equals_a_new_fit(copath, copath_result):
    fresh, reused = (
        rp.RevenueModel(trim=0, returns_to_scale=0.9).fit(copath.panel),
        copath_result.with_returns_to_scale(0.9),
    )
    assert reused.elasticities.sum() == pytest.approx(0.9)
    assert reused.summary() == fresh.summary()
    pd.testing.assert_frame_equal(reused.firms, fresh.firms)
    assert reused.with_returns_to_scale(1.0).summary() == copath_result.summary()


@pytest.mark.parametrize(
    "settings",
    [
        {"rank_knots": 1},
        {"revenue_knots": 0, "revenue_degree": 1, "control_knots": 0, "control_degree": 2},
        {"smoothing_multiple": 0.2},
        {"smoothing_bandwidth": 0.1, "density_bandwidth": 0.5},
        {"density": "normal", "quantiles": 20},
        {"year": 4, "density_multiple": 2},
    ],
)
@pytest.mark.slow_after_first
def test_each_setting_moves_the_estimate_a_little(copath, copath_result, settings):
    result = rp.RevenueModel(trim=0, **settings).fit(copath.panel)
    assert result.converged
    assert 0 < (result.params - copath_result.params)[THETA].abs().max() < 0.03


def test_revenue_function_rises_and_returns_each_firms_revenue(copath):
    model = rp.RevenueModel(trim=0)
    window = select_windows(model.screen(copath.panel), model)[0]
    ranks = estimate_ranks(window, 0, model)
    inside = (ranks.rank > 0) & (ranks.rank < 1)
    assert_allclose(ranks.revenue_function(window.points(), ranks.rank)[inside], window.revenue[0][inside], atol=1e-9)
    assert ranks.revenue_function(window.points(), ranks.rank, 1).min() > 0


@pytest.mark.parametrize("beta", [0.0, 0.21, 1.0])
def test_demand_is_recovered_from_true_outputs(beta):
    sim = rp.simulate("copath", beta=beta, delta=-5.5, seed=2)
    truth = sim.truth.query("year == 5")
    revenue, rank = truth["log_output"] + truth["log_price"], truth["demand_shock"].rank() / len(truth)
    columns = revenue - np.log(np.exp(revenue).sum()), truth["log_output"], truth["markup"], rank
    (demand,) = fit_demand([MarketData(*(column.to_numpy() for column in columns), np.zeros((600, 0)))])
    assert demand.converged
    assert demand.beta == pytest.approx(beta, abs=1e-3 if beta else 0)
    assert demand.delta == pytest.approx(-5.5, abs=0.01)


def test_every_row_is_estimated_or_counted(copath):
    table = copath.table
    table.loc[[4, 9], "capital"], table.loc[14, "labor"], table.loc[19, "materials"] = np.nan, 0, 1e12
    result = rp.RevenueModel().fit(rp.read_panel(table.drop(index=22)))
    dropped = result.dropped.set_index("rule")["rows"]
    assert dropped.iloc[:3].to_dict() == {
        "capital is missing": 2,
        "labor is zero or negative": 1,
        "materials cost as much as revenue or more": 1,
    }
    assert dropped.sum() + result.n == len(table) - 1
    assert not result.firms["firm"].isin([1, 2, 3, 4, 5]).any()  # the fifth has a gap


@pytest.mark.parametrize(
    ("change", "settings", "message"),
    [
        (lambda t: t[t["year"] < 4], {}, "needs 4 consecutive years"),
        (lambda t: t[t["firm"] <= 31], {"trim": 0}, "Only 31 firms have all of 2–5, and these splines need 60"),
        (lambda t: t, {"year": 9}, "year 9 cannot be estimated"),
        (lambda t: t.drop(columns="capital"), {}, "no capital column"),
        (lambda t: t.assign(materials=t["materials"] * 1000), {}, "same units"),
        (lambda t: t.assign(labor=5.0), {}, "Labor is the same for every firm"),
        (lambda t: t.assign(labor=t["capital"] * 2), {}, "collinear"),
        (lambda t: t.assign(materials=t["revenue"] / 2), {}, "exact function of materials"),
        (lambda t: t, {"instrument_knots": 0}, "not identified"),
    ],
)
def test_bad_input_names_its_cause(copath, change, settings, message):
    with pytest.raises(rp.RevprodError, match=message):
        rp.RevenueModel(**settings).fit(rp.read_panel(change(copath.table), logs=False))


@pytest.mark.parametrize("settings", [{"trim": 0.7}, {"revenue_knots": 1.5}, {"density": "x"}, {"trim": np.nan}])
def test_bad_settings_are_refused(settings):
    with pytest.raises(rp.RevprodError, match=next(iter(settings))):
        rp.RevenueModel(**settings)


def test_a_fit_that_stops_early_says_so(copath):
    result = rp.RevenueModel(trim=0, max_iterations=2).fit(copath.panel)
    assert not result.converged
    assert "Step 1 (demand ranks) did not converge" in result.summary()


@pytest.mark.parametrize(
    ("year", "n", "theta"),
    [(1984, 505, (0.875, 0.019, 0.106)), (1988, 388, (0.870, 0.077, 0.053)), (1991, 368, (0.917, 0.030, 0.053))],
)
def test_colombia_matches_an_independent_implementation(colombia, year, n, theta):
    result = rp.RevenueModel(year=year).fit(colombia)
    assert result.n == n
    assert_allclose(result.params[THETA], theta, atol=0.03)  # solvers alone move these by about 0.02


@pytest.mark.parametrize("year", range(1986, 1991))
def test_every_spanish_year_reaches_welfare(spanish, year):
    result = rp.RevenueModel(year=year).fit(spanish)
    assert result.converged and 0 < result.welfare("resolved").overall < result.welfare("observed").overall


@pytest.mark.parametrize("year", range(1984, 1992))
def test_every_colombian_year_reaches_welfare(colombia, year):
    result = rp.RevenueModel(year=year).fit(colombia)
    assert result.converged
    assert 0 < result.welfare("resolved").overall < result.welfare("observed").overall < 7
    assert result.welfare("resolved").notes and not result.welfare("observed").notes


def test_an_isolated_firm_does_not_distort_demand():
    """Left to the paper's spline, this panel's largest firm gets a log TFP of 5.6, and β comes out at 2.1."""
    sim = rp.simulate("copath", seed=296587653845675)
    result = rp.RevenueModel(trim=0).fit(sim.panel)
    assert "re-estimated as a quadratic" in result.summary()
    assert result.firms["tfp"].abs().max() < 5.6 / 3
    assert result.params["beta"] == pytest.approx(0.21, abs=0.1)


def test_a_year_may_be_asked_for_as_the_file_writes_it(copath):
    panel = rp.read_panel(copath.table.assign(year=lambda table: table["year"] + 80))
    assert rp.RevenueModel(year=84, quantiles=10).fit(panel).year == 1984


def test_a_misspelt_setting_lists_the_real_ones():
    with pytest.raises(rp.RevprodError, match=r"no setting yeer\. Its settings are year, "):
        rp.RevenueModel(yeer=1984)
