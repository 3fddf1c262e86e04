"""The joint fit: one φ, λ and β for all years, and an estimate for every usable row."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import revprod_engine as rp
from revprod_engine.cli import main
from revprod_engine.methods.revenue.step1_ranks import RankProblem

JOINT = rp.RevenueModel(year="joint", preset="auto", trim=0.02)  # so that some rows are trimmed


@pytest.fixture(scope="module")
def simulation():
    return rp.simulate("realistic", firms=400, years=8, seed=3)


@pytest.fixture(scope="module")
def result(simulation):
    return JOINT.fit(simulation.panel)


@pytest.fixture(scope="module")
def with_draws(result):
    return result.with_bootstrap(rp.bootstrap(JOINT, result.panel, reps=12))


def errors(result, simulation, name):
    """Net of each year's mean."""
    both = result.firms.merge(simulation.truth, on=["firm", "year"], suffixes=("", "_true"))
    error = both[name] - both[f"{name}_true"]
    return error - error.groupby(both["year"]).transform("mean")


def rms(values):
    return float(np.sqrt(np.mean(values**2)))


def test_it_recovers_the_truth_in_fitted_and_other_rows(result, simulation):
    assert result.converged
    assert_allclose(result.elasticities, simulation.params[result.elasticities.index], atol=0.04)
    assert result.params["beta"] == pytest.approx(0.1, abs=0.06)
    for rows in (result.firms["fitted"], ~result.firms["fitted"]):
        assert rows.sum() > 1000
        assert rms(errors(result, simulation, "tfp")[rows]) < 0.08  # of a spread of 0.38
        assert rms(errors(result, simulation, "demand_rank")[rows]) < 0.1
        assert rms(errors(result, simulation, "markup")[rows]) < 0.005


def test_every_row_says_how_it_was_estimated(result, simulation):
    table, rows = simulation.table, result.rows()
    share = (table["materials"] / table["revenue"]).to_numpy()
    usable = set(zip(*rows.loc[rows["tfp"].notna(), ["firm", "year"]].to_numpy().T, strict=True))
    in_window = np.array(
        [
            all((firm, year - lag) in usable for lag in range(4))
            for firm, year in zip(rows["firm"], rows["year"], strict=True)
        ]
    )
    trimmed = rows["status"].str.startswith("markup only")

    assert (rows["status"] == "fitted").tolist() == in_window.tolist()
    assert set(rows["status"][~in_window & ~trimmed]) <= {"scored", "scored beyond the fitted range"}
    assert trimmed.tolist() == rows["tfp"].isna().tolist() and trimmed.mean() == pytest.approx(0.04, abs=0.005)
    assert rows["demand_rank"][~trimmed].between(0, 1).all()
    assert_allclose(rows["markup"], result.params["materials"] / share)
    assert result.n + result.dropped["rows"].sum() == len(table)


def test_a_firm_beyond_the_fitted_range_is_scored_and_marked(simulation):
    table = simulation.table[["firm", "year", "revenue", "materials", "capital", "labor"]]
    giant = table.loc[[table.query("year == 8")["materials"].idxmax()]]
    share = (table["materials"] / table["revenue"]).median()
    sizes = giant["materials"].item() * np.exp([2.0, 3.0, 4.0])
    extra = pd.concat([giant] * 3).assign(firm=[-1, -2, -3], materials=sizes, revenue=sizes / share)
    rows = JOINT.replace(trim=0).fit(rp.read_panel(pd.concat([table, extra]))).rows().tail(3)
    assert set(rows["status"]) == {"scored beyond the fitted range"}
    assert (np.diff(rows["tfp"]) > 0).all()


def test_a_firm_far_from_the_fitted_rows_gets_no_extreme_tfp():
    """In this panel the paper's cubic λ, continued, gives one large young firm a TFP of 11."""
    simulation = rp.simulate("realistic", seed=10)
    assert errors(rp.RevenueModel(year="joint", trim=0.02).fit(simulation.panel), simulation, "tfp").abs().max() < 2


def test_inflation_and_units_change_nothing_but_levels(result, simulation):
    table = simulation.table.sample(frac=1, random_state=0)
    money = ["revenue", "materials", "capital", "price_index"]
    table[money] = table[money].mul(1000 * 1.2 ** table["year"], axis=0)
    table["firm"] = "plant " + (10**6 - table["firm"]).astype(str)
    other = JOINT.fit(rp.read_panel(table[[*money, "firm", "year", "labor"]]))
    names = ["materials", "capital", "labor", "rho", "beta", "median_markup", "overall_observed", "output_growth"]
    assert_allclose(other.statistics()[names], result.statistics()[names], atol=2e-3)


def test_growth_is_the_simulated_growth_and_a_note_says_when_trimming_takes_large_firms(result, simulation):
    assert any(note.code == "revenue_left_out" and note.level == "warning" for note in result.notes)
    result = JOINT.replace(trim=0).fit(simulation.panel)
    assert not any(note.code == "revenue_left_out" and note.level == "warning" for note in result.notes)
    assert result.statistics()["tfp_growth"] == pytest.approx(simulation.statistics()["tfp_growth"], abs=0.5)


def test_years_share_beta_and_welfare_covers_all_their_firms(result):
    trends = result.trends()
    assert trends.index.tolist() == list(range(1, 9)) and trends["beta"].nunique() == 1
    for year in (1, 8):
        one = result.in_year(year)
        assert one.params["beta"] == result.params["beta"]
        assert len(one.welfare("observed").firms) == (one.firms["markup"] > 1).sum() > 370
        revenues = np.exp(one.firms[["fitted_revenue", "log_revenue"]].dropna()).sum()
        assert revenues["fitted_revenue"] == pytest.approx(revenues["log_revenue"])
        assert result.statistics()[f"overall_observed[{year}]"] == one.welfare("observed").overall
        assert result.statistics()[f"median_markup[{year}]"] == one.firms["markup"].median()
    assert not any("[" in name for name in result.headline_statistics().index)


def test_other_returns_to_scale_equal_a_new_fit_also_in_one_year(result):
    scaled, fitted = result.with_returns_to_scale(0.95), JOINT.replace(returns_to_scale=0.95).fit(result.panel)
    assert_allclose(scaled.statistics(), fitted.statistics(), rtol=1e-5, atol=1e-6)
    assert_allclose(scaled.rows()["markup"], fitted.rows()["markup"])
    one = result.in_year(3).with_demand("ces").with_returns_to_scale(0.95)
    assert_allclose(one.statistics(), fitted.with_demand("ces").in_year(3).statistics(), rtol=1e-5, atol=1e-6)


def test_interpolated_moments_give_the_exact_estimates(result, monkeypatch):
    monkeypatch.setattr(RankProblem, "nodes", None)
    exact = JOINT.fit(result.panel)
    assert_allclose(exact.elasticities, result.elasticities, atol=1e-4)
    assert_allclose(exact.firms["demand_rank"], result.firms["demand_rank"], atol=2e-3)


def test_a_draw_from_the_full_samples_solution_equals_a_fresh_fit(result):
    panel = result.panel
    draw = panel.with_firms(np.sort(np.random.default_rng(0).integers(panel.n_firms, size=panel.n_firms)))
    assert_allclose(result.redraw(draw).elasticities, result.settings_used.fit(draw).elasticities, atol=1e-3)


@pytest.mark.slow
def test_intervals_cover_every_year(with_draws):
    intervals = with_draws.trend_intervals()
    for name in ("median_markup", "cost_weighted_markup", "overall_observed", "overall", "tfp_growth"):
        rows = intervals.loc[name]
        assert rows.index.tolist() == list(range(2 if name == "tfp_growth" else 1, 9))
        assert_allclose(rows["estimate"], with_draws.trends()[name].dropna())
        assert (rows["std_error"] > 0).all() and (rows["lower"] < rows["upper"]).all()
    errors = with_draws.in_year(2).bootstrap.std_errors
    assert errors["overall_observed"] == intervals.loc[("overall_observed", 2), "std_error"]
    assert errors["materials"] == with_draws.bootstrap.std_errors["materials"]
    assert "trend_intervals" in with_draws.exports()


@pytest.mark.slow
def test_it_is_saved_whole_and_draws_alike_afterwards(with_draws, tmp_path):
    rp.save(with_draws, tmp_path / "joint.revprod")
    again = rp.load(tmp_path / "joint.revprod")
    pd.testing.assert_frame_equal(again.rows(), with_draws.rows())
    pd.testing.assert_frame_equal(again.trend_intervals(), with_draws.trend_intervals())
    assert "joint" in rp.html_report(again)
    draw = again.panel.with_firms(np.arange(0, again.panel.n_firms, 2).repeat(2))
    pd.testing.assert_series_equal(again.redraw_statistics(draw), with_draws.redraw_statistics(draw))


SHIFTED = {"demand_shift": 0.3, "productivity_shift": 0.03}


@pytest.mark.parametrize(
    ("design", "settings"),
    [
        ({}, {"preset": "paper"}),
        ({}, {"preset": "paper", "rank_knots": 1, "smoothing_multiple": 0.3, "density": "normal"}),
        ({"shock_lags": 2}, {"shock_memory": 2}),
        (SHIFTED, {}),
        (SHIFTED | {"productivity_shift": 0.1}, {"instrument": "productivity_shifter"}),
        ({"materials_bend": 0.03}, {"technology": "flexible"}),
        ({}, {"demand": "nonparametric", "growth_index": "laspeyres", "extra_starts": 2}),
    ],
    ids=lambda values: " ".join(values),
)
@pytest.mark.slow_after_first
def test_it_works_with_other_settings(design, settings):
    simulation = rp.simulate("copath-extended", firms=500, years=7, seed=1, **design)
    result = JOINT.replace(trim=0, **settings).fit(simulation.panel)
    assert result.converged and result.n == len(simulation.panel)
    assert_allclose(result.elasticities, simulation.statistics(4)[result.elasticities.index], atol=0.04)
    assert rms(errors(result, simulation, "tfp")) < 0.4 * simulation.truth["tfp"].std()
    assert np.isfinite(result.redraw_statistics(result.panel.with_firms(np.arange(450)))).all()


def test_industries_too_small_for_one_year_are_fitted_jointly():
    tables = [rp.simulate("realistic", firms=55, years=11, seed=seed).table for seed in (0, 1)]
    table = pd.concat(each.assign(firm=each["firm"] + 1000 * k, industry="AB"[k]) for k, each in enumerate(tables))
    panel = rp.read_panel(table)
    with pytest.raises(rp.RevprodError, match="the joint fit"):
        rp.by_group(rp.RevenueModel(), panel)
    rows = rp.by_group(JOINT, panel).rows()
    assert rows["markup"].notna().all() and {"fitted", "scored"} <= set(rows["status"])


def test_a_monte_carlo_knows_each_years_truth():
    study = rp.monte_carlo(JOINT, "realistic", reps=2, firms=200, years=6)
    assert study.errors[["median_markup[1]", "overall_observed[3]"]].abs().to_numpy().max() < 1.5
    assert "[" not in study.summary().partition("Estimates and true values")[2]


def test_a_stray_year_neither_stops_the_fit_nor_passes_for_growth(simulation):
    table = simulation.table.assign(year=lambda rows: rows["year"] + 2000)
    stray = table.query("year == 2001").head(9).assign(year=1997, firm=lambda rows: -rows["firm"])
    result = JOINT.fit(rp.read_panel(pd.concat([table, stray])))
    assert np.isnan(result.trends().loc[2001, "tfp_growth"]) and np.isfinite(result.headline_statistics()).all()
    assert any("Growth in 2001 is unknown" in note.cause for note in result.all_notes())


def test_it_is_recommended_where_the_panel_has_the_years(simulation):
    assert rp.RevenueModel().recommended(simulation.panel) == JOINT.replace(trim="outliers")
    assert rp.RevenueModel().recommended(simulation.panel.subset(simulation.panel.year <= 4)) is None
    assert rp.OLSModel().recommended(simulation.panel) is None


def test_colombia(shared_data, capsys):
    assert (
        main(["estimate", str(shared_data / "colombia_food.csv"), "--year", "joint", "--preset", "auto", "--json"]) == 0
    )
    found = json.loads(capsys.readouterr().out)
    assert found["n"] >= 0.93 * 6187
    assert_allclose(
        [found["params"][name] for name in ("materials", "capital", "labor")], [0.925, 0.023, 0.053], atol=0.02
    )
    assert found["params"]["beta"] == pytest.approx(0.12, abs=0.03)
