"""The tests of the revenue estimator's assumptions, the verdict, the range and the corrections."""

import json
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import revprod_engine as rp
from revprod_engine.cli import main

JOINT = rp.RevenueModel(year="joint", preset="auto")
WITH_LABOR = {"flexible_labor": "wage_bill", "correction": "none"}
MEASUREMENT_ERROR = {"capital_error": 0.3, "labor_error": 0.3}
PLAIN = ["firm", "year", "revenue", "materials", "capital", "labor"]


@cache
def simulated(**switches):
    return rp.simulate("realistic", seed=1, **switches)


@cache
def fitted(correction="none", **switches):
    return JOINT.replace(correction=correction).fit(simulated(**switches).panel)


def doubtful(result):
    return set(result.verdict().query("grade == 'doubtful'").index)


def test_a_clean_panel_meets_no_objection():
    result = fitted()
    grades = result.verdict()["grade"]
    assert set(grades.drop("tfp")) == {"no objection"} and grades["tfp"] == "untested"
    assert not [note for note in result.all_notes() if note.level == "warning"]
    assert result.checks()["p_value"].drop(["sound_fit", "prices"]).between(0.01, 1).all()
    assert "own prices" in result.checks()["meaning"]["prices"]
    low, high = result.materials_range()
    assert [low, high] == pytest.approx([0.65, 0.76], abs=0.03)
    assert not result.remedies()


@pytest.mark.parametrize(
    ("switches", "check", "kind", "spared", "remedy"),
    [
        ({"shock_persistence": 0.8}, "memory", "pass_through", "elasticities", {"shock_memory": 2}),
        ({"labor_flexibility": 0.5}, "timing", "elasticities", None, WITH_LABOR),  # the median markup falls below 1
        ({"adjustment_wedge": 0.3}, "gap", "markup_level", None, {"correction": "share"}),
        ({"materials_spread": 0.08}, "input_mix", "firm_markups", None, None),
        (MEASUREMENT_ERROR, "input_lags", "welfare", "firm_markups", {"correction": "noise"}),
        ({"revenue_error": 0.1}, "tfp_lags", "tfp", "pass_through", None),
    ],
    ids=lambda value: " ".join(value) if isinstance(value, dict) else "",
)
def test_a_fault_marks_its_kind_of_estimate_and_calls_for_its_remedy(switches, check, kind, spared, remedy):
    result = JOINT.fit(rp.read_panel(simulated(**switches).table[[*PLAIN, "wage_bill"]]))
    assert result.checks()["rejected"][check]
    assert kind in doubtful(result) and spared not in doubtful(result)
    assert result.verdict()["next_step"][kind]
    assert remedy is None or remedy == result.remedies()[check]


@pytest.mark.parametrize(
    ("correction", "switches", "expected"),
    [
        ("noise", MEASUREMENT_ERROR, 0.75),
        ("investment", {"capital_error": 0.3}, 0.75),
        ("share", {"adjustment_wedge": 0.3}, 0.75),
        ("wage_bill", {"labor_flexibility": 0.5}, 0.75),
        ("cost_shares", MEASUREMENT_ERROR, 0.75),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
@pytest.mark.slow_after_first
def test_a_correction_removes_its_bias(correction, switches, expected):
    before, after = fitted(**switches), fitted(correction, **switches)
    assert abs(before.params["materials"] - 0.75) > 0.04
    assert after.params["materials"] == pytest.approx(expected, abs=0.06 if correction == "noise" else 0.03)
    assert after.elasticities.sum() == pytest.approx(1)
    assert_allclose(after.checks()["p_value"], before.checks()["p_value"], rtol=1e-4, atol=1e-12)

    scaled = before.with_returns_to_scale(after.params["materials"] / before.params["materials"])
    names = ["median_markup", "beta", "overall_observed"]
    assert_allclose(after.statistics()[names], scaled.statistics()[names], rtol=1e-4, atol=1e-6)
    rows = after.firms.merge(after.panel.data)
    assert np.ptp(rows["log_output"] - rows["tfp"] - rows[after.elasticities.index] @ after.elasticities) < 1e-8
    assert_allclose(rows["log_output"] + rows["log_price"], rows["revenue"])
    assert_allclose(after.in_year(3).elasticities, after.elasticities)


@pytest.mark.slow
def test_a_correction_is_drawn_and_saved(tmp_path):
    result = fitted("noise", **MEASUREMENT_ERROR)
    draws = rp.bootstrap(result.model, result.panel, reps=4).draws["materials"]
    assert draws.std() > 0 and draws.mean() == pytest.approx(result.params["materials"], abs=0.05)
    rp.save(result, tmp_path / "corrected.revprod")
    again = rp.load(tmp_path / "corrected.revprod")
    pd.testing.assert_frame_equal(again.verdict(), result.verdict())
    assert "uses the measurement error correction" in again.verdict()["next_step"]["elasticities"]


def test_investment_that_builds_the_next_years_capital_is_recognized():
    table = simulated(capital_error=0.3).table
    table = table.assign(investment=table.groupby("firm")["investment"].shift(-1))
    result = JOINT.replace(correction="investment").fit(rp.read_panel(table))
    assert_allclose(result.elasticities, fitted("investment", capital_error=0.3).elasticities)
    assert any("the next year's capital" in note.cause for note in result.notes)


@pytest.mark.parametrize(
    ("settings", "lack"),
    [
        ({"correction": "wage_bill"}, "a wage bill"),
        ({"correction": "investment"}, "an investment column"),
        ({"correction": "noise", "shock_memory": 0}, "4 consecutive years"),
        ({"correction": "share", "technology": "flexible"}, "Cobb-Douglas"),
    ],
)
def test_a_correction_says_what_it_lacks(settings, lack):
    with pytest.raises(rp.RevprodError, match=lack):
        rp.RevenueModel(preset="auto", **settings).fit(rp.read_panel(simulated().table[PLAIN]))


def test_units_order_and_ids_change_no_test():
    table = simulated(**MEASUREMENT_ERROR).table.sample(frac=1, random_state=0)
    money = ["revenue", "materials", "wage_bill", "capital_cost", "investment", "capital"]
    table = table.assign(firm="f" + (10**6 - table["firm"]).astype(str), **{name: 1e3 * table[name] for name in money})
    other, usual = JOINT.fit(rp.read_panel(table)), fitted(**MEASUREMENT_ERROR)
    assert_allclose(np.log(other.checks()["p_value"]), np.log(usual.checks()["p_value"]), rtol=1e-2, atol=1e-3)
    assert_allclose(other.materials_range(), usual.materials_range(), atol=1e-4)


def test_a_technology_that_changes_is_noticed():
    table = simulated().table[PLAIN]
    result = JOINT.fit(rp.read_panel(table.assign(labor=table["labor"] ** np.where(table["year"] > 7, 2, 1))))
    assert result.checks()["rejected"]["stability"]


@pytest.mark.parametrize("related", [True, False])
def test_recovered_prices_are_held_against_recorded_ones(related):
    simulation = simulated()
    log_price = simulation.truth["log_price"] if related else np.random.default_rng(0).normal(0, 0.1, 6050)
    result = JOINT.fit(rp.read_panel(simulation.table[PLAIN].assign(output_price=np.exp(log_price))))
    prices = result.checks().loc["prices"]
    assert prices["rejected"] != related and ("tfp" in doubtful(result)) != related
    assert prices["correlation"] == pytest.approx(0.97 * related, abs=0.05)


def test_a_test_that_cannot_run_says_why_and_a_failed_fit_is_doubtful():
    panel = simulated().panel
    flexible = rp.RevenueModel(preset="auto", technology="flexible").fit(panel).checks()
    assert flexible["p_value"].dropna().index.tolist() == ["memory", "input_mix", "timing"]
    assert "Cobb-Douglas" in flexible["meaning"]["gap"] and not flexible["rejected"]["gap"]
    stalled = rp.RevenueModel(max_iterations=1).fit(panel).verdict()
    assert set(stalled["grade"]) == {"doubtful"} and stalled["reason"].str.contains("did not converge").all()


def test_the_range_table_and_the_split_by_hand():
    result = fitted()
    table, theta = result.range_table(), result.params["materials"]
    low = result.with_returns_to_scale(table["materials"]["low"] / theta)
    assert table["overall"]["low"] == pytest.approx(low.welfare("observed").overall)
    assert table["median_markup"]["low"] == pytest.approx(low.statistics()["median_markup"])
    assert table["materials"]["low"] == pytest.approx(1 / (1 + (1 / theta - 1) / table["real_news"]["low"]))

    firms = result.in_year(11).firms.query("markup > 1")
    share = np.average(firms["materials_share"], weights=np.exp(firms["log_revenue"]))
    split = result.welfare_split()
    assert split["common_markup"] == pytest.approx(100 * (1 - theta) * (1 - share / theta))
    assert split.sum() == pytest.approx(result.welfare("observed").overall) and 0 < split["dispersion"] < 1


def test_own_cost_shares_correct_markups_and_welfare_where_technologies_differ():
    simulation = simulated(materials_spread=0.08)
    result = JOINT.replace(trim=0).fit(simulation.panel)  # the true welfare is that of all firms
    own, truth = result.own_cost_shares(), simulation.statistics()["overall_observed"]
    assert abs(own.welfare.overall - truth) < 0.5 * abs(result.welfare("observed").overall - truth)
    errors = [
        (both["markup_x"] - both["markup_y"]).std()
        for both in (firms.merge(simulation.truth, on=["firm", "year"]) for firms in (own.firms, result.firms))
    ]
    assert errors[0] < 0.7 * errors[1]
    with pytest.raises(rp.RevprodError, match="wage_bill"):
        JOINT.fit(rp.read_panel(simulation.table[PLAIN])).own_cost_shares()


@pytest.mark.slow
def test_the_verdict_reaches_every_output(tmp_path, capsys):
    result, words = fitted(**MEASUREMENT_ERROR), "and so the level of markups, are doubtful"
    groups = rp.by_group(
        JOINT, rp.read_panel(simulated(**MEASUREMENT_ERROR).table.assign(industry=lambda rows: rows["firm"] % 2))
    )
    for text in (
        result.summary(verbose=True),
        rp.html_report(result),
        rp.compare(result).to_latex(),
        str(rp.compare(groups)),
    ):
        assert words in " ".join(text.split())
    assert "no objection  Pass-through" in result.summary(verbose=True)
    rp.save(result, tmp_path / "noisy.revprod")
    assert main(["estimate", str(tmp_path / "noisy.revprod"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["verdict"]["welfare"]["grade"] == "doubtful"


@pytest.mark.slow
def test_colombia(shared_data):
    result = rp.RevenueModel(year="all", preset="auto").fit(rp.read_panel(shared_data / "colombia_food.csv"))
    checks = result.checks()
    assert (checks["p_value"][["memory", "input_mix"]] < 1e-90).all()
    assert checks["correlation"]["input_mix"] == pytest.approx(0.57, abs=0.01)
    assert checks["p_value"][["timing", "input_lags"]].tolist() == pytest.approx([0.32, 0.016], rel=0.25)
    assert result.materials_range() == pytest.approx((0.72, 0.91), abs=0.01)
    pd.testing.assert_frame_equal(result.in_year(1985).checks(), checks)


@pytest.mark.parametrize(("seed", "level"), [(2, "info"), (21, "warning")])
def test_a_resolved_market_unlike_the_data_warns_only_if_its_answer_differs(seed, level):
    result = rp.RevenueModel().fit(rp.simulate("realistic", seed=seed).panel)
    observed, resolved = result.welfare("observed"), result.welfare("resolved")
    assert resolved.moved_share > 0.2 and [note.level for note in resolved.notes] == [level]
    assert (abs(resolved.overall / observed.overall - 1) > 0.15) == (level == "warning")


def test_results_by_industry_have_each_industrys_verdict():
    clean, noisy = simulated().table, simulated(**MEASUREMENT_ERROR).table
    table = pd.concat([clean.assign(industry="Clean"), noisy.assign(industry="Noisy", firm=noisy["firm"] + 10**6)])
    groups = rp.by_group(JOINT, rp.read_panel(table[[*PLAIN, "industry"]]))
    assert groups.grades()["Output elasticities"].to_dict() == {"Clean": "no objection", "Noisy": "doubtful"}
    assert len(groups.exports()["verdict"]) == 12 and "no objection" in groups.summary(verbose=True)
    assert (rp.by_group(rp.OLSModel(), groups.panel).grades() == "untested").all(axis=None)


def test_a_large_clean_panel_is_not_rejected_for_the_tests_own_approximations():
    panel = rp.simulate("copath-extended", seed=0, firms=5000, years=8, shock_lags=2).panel
    assert JOINT.replace(shock_memory=2).fit(panel).checks()["p_value"][["gap", "input_mix"]].min() > 0.05


def test_the_wage_bill_is_offered_only_where_measurement_error_does_not_explain_the_cost_of_labor(spanish):
    model = rp.RevenueModel(year="joint", preset="auto")
    real, noisy = model.fit(spanish), model.fit(rp.simulate("realistic", seed=1, **MEASUREMENT_ERROR).panel)
    offered = [[each.remedies()[name]["correction"] for name in ("input_lags", "labor_cost")] for each in (real, noisy)]
    assert offered == [["noise", "wage_bill"], ["noise", "noise"]]
    assert ["wage bill" in each.verdict()["next_step"]["elasticities"] for each in (real, noisy)] == [True, False]
