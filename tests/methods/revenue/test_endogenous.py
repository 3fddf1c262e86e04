"""Flexible labor, an endogenous characteristic and a nonseparable technology, against the simulated truth."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import revprod_engine as rp
from revprod_engine.methods.revenue.report.trust import evidence
from revprod_engine.simulation.truth import align_truth

LABOR, FREE = {"hiring": "sticky"}, {"technology": "nonseparable"}
CASES = {
    "lags": (LABOR, {"flexible_labor": "lags"}),
    "wage": ({"hiring": "markdown"}, {"flexible_labor": "wage"}),
    "wage_bill": ({"hiring": "free", "wage_sd": 0}, {"flexible_labor": "wage_bill"}),
    "demand": ({"characteristic": "demand"}, {"characteristic": "demand"}),
    "binary": ({"characteristic": "binary"}, {"characteristic": "demand"}),
    "output": ({"characteristic": "output"}, {"characteristic": "output"}),
    "ces": ({"technology": "ces"}, FREE | {"homogeneous": True}),
    "translog": ({"technology": "translog"}, FREE),
    "regions": ({"regional_prices": 0.3}, {"regional_prices": True}),
    "together": (
        LABOR | {"characteristic": "demand", "regional_prices": 0.3},
        {"flexible_labor": "lags", "characteristic": "demand", "regional_prices": True},
    ),
}


@cache
def fitted(case, year="joint"):
    simulation = rp.simulate("copath-endogenous", seed=1, **CASES[case][0])
    return simulation, rp.RevenueModel(year=year, preset="auto", trim=0, **CASES[case][1]).fit(simulation.panel)


def error(result, simulation, name):
    firms = result.firms[result.firms["year"] == result.year]
    return np.sqrt(np.mean((firms[name] - align_truth(firms, simulation.truth)[name]) ** 2))


@pytest.mark.parametrize("year", ["joint", "all"])
@pytest.mark.parametrize("case", CASES)
@pytest.mark.slow_after_first
def test_the_truth_is_recovered_and_the_verdict_has_no_objection(case, year):
    simulation, result = fitted(case, year)
    gaps = (result.statistics() - simulation.statistics()).abs()
    assert gaps[["materials", "capital", "labor"]].max() < 0.03 and gaps.get("characteristic", 0) < 0.02
    assert error(result, simulation, "tfp") < 0.03 and error(result, simulation, "markup") < 0.04
    assert gaps["overall_observed"] < 1.5 and result.converged
    assert (result.verdict()["grade"] != "doubtful").all()
    assert result.n == (4800 if year == "joint" else 3000)
    assert_allclose(result.in_year(5).params[["materials", "rho"]], result.params[["materials", "rho"]])


@pytest.mark.parametrize("case", ["lags", "demand", "output", "translog"])
@pytest.mark.slow
def test_order_units_scale_and_saving_change_nothing(case, tmp_path):
    simulation, result = fitted(case)
    table = simulation.table.sample(frac=1, random_state=0)
    money = table.columns.intersection(["revenue", "materials", "capital", "wage_bill"])
    other = result.model.fit(rp.read_panel(table.assign(**1000 * table[money]), logs=False))
    names = result.headline_statistics().index.drop("gamma")
    assert_allclose(other.statistics()[names], result.statistics()[names], rtol=1e-3, atol=1e-4)
    refit = result.model.replace(returns_to_scale=1.1).fit(simulation.panel)
    pd.testing.assert_frame_equal(result.with_returns_to_scale(1.1).firms, refit.firms, atol=1e-4, rtol=1e-4)
    assert_allclose(result.with_returns_to_scale(1.1).params, refit.params, atol=1e-4)

    drawn = result.with_bootstrap(rp.bootstrap(result.model, result.panel, reps=4))
    assert 0 < drawn.bootstrap.std_errors["materials"] < 0.03
    rp.save(drawn, tmp_path / "a.revprod")
    again = rp.load(tmp_path / "a.revprod")
    assert again.summary() == drawn.summary() and again.checks().equals(drawn.checks())
    assert "toprule" in rp.compare([again]).to_latex() and "<h1" in rp.html_report(again)
    for name in again.checks().dropna(subset="p_value").index:
        assert evidence(again, name)[0].data


def test_the_cases_are_joint_and_auto_unless_told_otherwise():
    simulation, result = fitted("lags")
    assert rp.RevenueModel(flexible_labor="lags", trim=0).fit(simulation.panel).model == result.model
    one = rp.RevenueModel(flexible_labor="lags", year=8, revenue_knots=1).fit(simulation.panel)
    assert one.years == (8,) and one.model.preset == "paper" and abs(one.params["labor"] - 0.3) < 0.1


def test_the_markdown_is_labors_markup_over_that_of_materials():
    simulation, result = fitted("wage")
    rows = result.firms.merge(simulation.table)
    assert_allclose(rows["labor_markup"], result.params["labor"] * rows["revenue"] / rows["wage_bill"])
    assert_allclose(rows["markdown"], rows["labor_markup"] / rows["markup"])
    assert result.statistics()["median_markdown"] == pytest.approx(1.25, abs=0.15)
    assert error(result, simulation, "markdown") < 0.15


@pytest.mark.parametrize("case", ["ces", "translog"])
@pytest.mark.slow_after_first
def test_each_firm_has_its_own_elasticities_and_separability_is_rejected(case):
    simulation, result = fitted(case)
    assert all(error(result, simulation, f"elasticity_{name}") < 0.03 for name in ("materials", "capital", "labor"))
    assert result.checks().loc["separability", "rejected"]
    separable = result.model.fit(
        fitted("regions")[0].design.replace(regional_prices=0).generate(np.random.default_rng(0)).panel
    )
    assert not separable.checks().loc["separability", "rejected"]


@pytest.mark.parametrize(
    ("case", "check", "words"),
    [
        ("lags", "timing", "flexible_labor="),
        ("ces", "input_mix", "nonseparable"),
        ("demand", "shifter", "characteristic="),
    ],
)
@pytest.mark.slow_after_first
def test_the_usual_fits_verdict_points_to_the_case_and_its_remedy_works(case, check, words):
    simulation = fitted(case)[0]
    columns = {"characteristic": None, "demand_shifter": "characteristic"} if case == "demand" else {}
    panel = rp.read_panel(simulation.table, columns=columns, logs=False)
    usual = rp.RevenueModel(year="joint", preset="auto", trim=0).fit(panel)
    assert usual.verdict()["next_step"].str.contains(words).any()
    corrected = usual.model.replace(**usual.remedies()[check]).fit(panel)
    assert error(corrected, simulation, "tfp") < 0.4 * error(usual, simulation, "tfp")


def test_a_characteristic_with_no_outside_instrument_and_one_that_nothing_predicts():
    simulation, result = fitted("demand")
    table = simulation.table.drop(columns="characteristic_instrument")
    assert result.model.fit(rp.read_panel(table, logs=False)).params["characteristic"] == pytest.approx(0.2, abs=0.04)
    noise = table.assign(characteristic=np.random.default_rng(0).normal(size=len(table)))
    weak = result.model.fit(rp.read_panel(noise, logs=False))
    assert weak.checks().loc["weak_instruments", "rejected"] and weak.verdict().loc["tfp", "grade"] == "doubtful"


@pytest.mark.parametrize("labor", ["none", "lags"])
@pytest.mark.parametrize("year", ["joint", "all"])
@pytest.mark.slow_after_first
def test_several_shifters_of_which_one_is_a_region_in_words(year, labor):
    """A region's demand is added to the design's exporting: under CES demand it only scales money and output."""
    simulation = rp.simulate("copath-extended", seed=1, demand_shift=0.4, productivity_shift=0.05, beta=0)
    table, truth = simulation.table, simulation.truth.copy()
    region = table["firm"] % 3
    table = table.assign(region=region.map({0: "North", 1: "South", 2: "East"}), size=table["firm"] % 2)
    table[["revenue", "materials"]] = table[["revenue", "materials"]].mul(np.exp(0.3 * region), axis=0)
    panel = rp.read_panel(table, columns={"demand_shifter": ["demand_shifter", "region"]}, logs=False)
    result = rp.RevenueModel(year=year, preset="auto", trim=0, flexible_labor=labor).fit(panel)
    assert_allclose(result.params[["materials", "labor", "productivity_shifter"]], [0.4, 0.3, 0.05], atol=0.03)
    firms = result.in_year(8).firms
    assert np.std(firms["tfp"] - align_truth(firms, truth)["tfp"]) < 0.05


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"flexible_labor": "lags", "technology": "nonseparable"}, "same at every firm"),
        ({"characteristic": "demand", "technology": "flexible"}, "same at every firm"),
        ({"flexible_labor": "lags", "year": "each"}, "too little"),
        (FREE | {"correction": "noise"}, "both replace"),
        ({"flexible_labor": "lags"}, "same proportion"),
        ({"characteristic": "output"}, "haracteristic"),
    ],
)
def test_what_is_not_known_to_work_is_refused_with_the_reason(settings, words):
    with pytest.raises(rp.RevprodError, match=words):
        rp.RevenueModel(**settings).fit(fitted("wage_bill")[0].panel)


def test_a_separable_flexible_technology_is_pointed_to_its_settings(copath):
    def pointed(**settings):
        notes = rp.RevenueModel(technology="flexible", **settings).fit(copath.panel).notes
        return any("preset='auto'" in note.remedy for note in notes)

    assert pointed() and not pointed(year="joint", preset="auto")


@pytest.mark.slow
def test_colombia_does_not_identify_flexible_labor_and_rejects_separability(colombia):
    labor, free = (rp.RevenueModel(year="all", **each).fit(colombia) for each in ({"flexible_labor": "lags"}, FREE))
    assert (
        "weakly identified" in labor.verdict().loc["elasticities", "reason"] and labor.checks().loc["kappa", "rejected"]
    )
    assert_allclose(free.elasticities, [0.819, 0.039, 0.142], atol=0.015)
    assert free.diagnostics["mix_labor"] == pytest.approx(0.136, abs=0.008)
