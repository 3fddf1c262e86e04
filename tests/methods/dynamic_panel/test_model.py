"""The simulated truth, invariances, the verdict and bad input."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import revprod_engine as rp

MODEL = rp.DynamicPanelModel()


def rejected(result):
    return set(result.checks().query("rejected").index)


def warnings(result):
    return {note.code for note in result.notes if note.level == "warning"}


def test_the_sample_recovers_the_truth_with_no_objection(simulation, result):
    table = result.tidy()
    assert ((table["estimate"] - simulation.params).abs() < 2 * table["std_error"]).all()
    assert set(result.verdict()["grade"]) == {"no objection"} and not warnings(result)
    assert np.corrcoef(result.firms["tfp"], simulation.truth["tfp"])[0, 1] > 0.99
    assert rp.OLSModel().fit(simulation.panel).params["labor"] > simulation.params["labor"] + 0.1


@pytest.mark.slow
@pytest.mark.parametrize("model", [MODEL, MODEL.replace(system=False, steps=2)], ids=lambda model: model.label)
def test_a_large_panel_gives_the_truth(model):
    assert_allclose(model.fit(rp.simulate("dynamic-panel", firms=40_000).panel).params, [0.6, 0.4, 0.6], atol=0.025)


def test_units_deflators_row_order_and_the_spacing_of_years_change_nothing(table):
    table = table.sample(frac=0.9, random_state=0)
    changed = table.assign(value_added=table["value_added"] * 1000 * 1.1 ** table["year"], capital=table["capital"] / 7)
    changed = changed.assign(year=1970 + 5 * table["year"]).iloc[::-1]
    one, other = (MODEL.fit(rp.read_panel(each)) for each in (table, changed))
    assert_allclose(one.tidy(), other.tidy(), atol=1e-6)
    assert_allclose(one.diagnostics, other.diagnostics, rtol=1e-5)


def test_a_row_with_a_missing_input_is_counted_and_acts_as_a_gap(table):
    lost = table.index % 17 == 0
    result = MODEL.fit(rp.read_panel(table.assign(labor=table["labor"].mask(lost))))
    assert result.dropped.to_numpy().tolist() == [["labor is missing", lost.sum()]]
    assert_allclose(result.params, MODEL.fit(rp.read_panel(table[~lost])).params, atol=1e-6)


@pytest.mark.parametrize(
    "model", [MODEL.replace(steps=2), MODEL.replace(steps=2, system=False)], ids=["system", "diff"]
)
def test_a_year_with_one_firm_adds_only_redundant_instruments(table, model):
    short = table[table["year"] < 8]
    longer = pd.concat([short, table[table["year"] == 8].head(1)])
    assert_allclose(model.fit(rp.read_panel(longer)).params, model.fit(rp.read_panel(short)).params, atol=0.05)


@pytest.mark.slow
def test_every_kind_of_input_has_an_elasticity_and_counts_in_the_returns_to_scale():
    table, second, third = (rp.simulate("dynamic-panel", seed=seed, firms=4000).table for seed in range(3))
    further = {"skilled": second["labor"], "materials": second["capital"], "land": third["labor"]}
    output = table["value_added"] * further["skilled"] ** 0.1 * further["materials"] ** 0.2 * further["land"] ** 0.3
    table = table.drop(columns="value_added").rename(columns={"labor": "unskilled"}).assign(revenue=output, **further)
    result = MODEL.fit(rp.read_panel(table, columns={"labor": ["unskilled", "skilled"], "inputs": ["land"]}))
    truth = {"unskilled": 0.6, "skilled": 0.1, "capital": 0.4, "materials": 0.2, "land": 0.3, "rho": 0.6}
    assert result.params.to_dict() == pytest.approx(truth, abs=0.07)
    assert result.statistics()["returns_to_scale"] == pytest.approx(1.6, abs=0.1)
    assert "land_lag" in result.unrestricted.index and "unused_column" not in {note.code for note in result.notes}


def test_the_methods_paragraph_never_rounds_a_p_value_to_zero(result):
    p_values = {"hansen_j_p": 0.0004, "common_factor_p": 0.0012}
    changed = replace(result, diagnostics=pd.Series(result.diagnostics.to_dict() | p_values))
    text = rp.methods_paragraph(changed).text
    assert "below 0.001 for Hansen's J test" in text and "and 0.001 for the common factor test" in text
    assert "0.000" not in text


def test_blundell_and_bonds_panel_has_weak_instruments_and_depends_on_the_weight_matrix(blundell_bond):
    result = MODEL.fit(blundell_bond)
    assert warnings(result) == {"weak_instruments", "depends_on_weight_matrix"}
    assert set(result.verdict()["grade"]) == {"doubtful"}
    assert "0.46 with the block matrix, and 0.10 with the full" in result.checks().loc["weight_matrix", "meaning"]
    assert "near_unit_root" in warnings(MODEL.replace(weight="full").fit(blundell_bond))


def test_the_spanish_panel_has_plausible_estimates_and_fails_hansens_test(spanish):
    result = MODEL.fit(spanish)
    assert result.params.between(0, 0.9).all() and abs(result.statistics()["returns_to_scale"] - 1) < 0.1
    assert "overidentification_rejected" in warnings(result)


def test_persistent_inputs_make_the_instruments_weak():
    panel = rp.simulate("dynamic-panel", input_momentum=0, input_persistence=0.95).panel
    result = MODEL.replace(system=False).fit(panel)
    assert "weak_instruments" in warnings(result) and result.remedies()["weak_instruments"] == {"system": True}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("design", "first_lag", "weak"),
    [
        ({"input_momentum": 0}, 3, True),
        ({"firms": 1500, "input_response": 1.0}, 3, True),
        ({"noise_sd": 0}, 2, False),
    ],
    ids=["low F", "large bias", "strong"],
)
def test_the_warning_of_weak_instruments_goes_with_poor_coverage(design, first_lag, weak):
    covered, warned = [], []
    for seed in range(40):
        simulation = rp.simulate("dynamic-panel", seed=seed, **{"firms": 500} | design)
        result = MODEL.replace(first_lag=first_lag).fit(simulation.panel)
        table = result.tidy()
        covered.append(simulation.params.between(table["lower"], table["upper"]))
        warned.append("weak_instruments" in warnings(result))
    assert (np.mean(covered, axis=0).min() < 0.85) == weak
    assert np.mean(warned) == pytest.approx(float(weak), abs=0.3)


def test_the_conditional_f_of_an_input_that_lags_cannot_predict_is_near_one(simulation):
    noise = np.random.default_rng(0).lognormal(size=len(simulation.panel))
    table = rp.simulate("dynamic-panel", rho=0, noise_sd=0).table.assign(land=noise)
    result = MODEL.fit(rp.read_panel(table, columns={"inputs": ["land"]}))
    assert 0.5 < result.diagnostics["land_instrument_f"] < 1.5


def test_measurement_error_invalidates_the_second_lag_and_the_remedy_is_the_third():
    panel = rp.simulate("dynamic-panel", firms=5000, noise_sd=0.2).panel
    result = MODEL.replace(first_lag=2).fit(panel)
    assert {"serial_correlation_2", "overidentification"} <= rejected(result)
    assert result.remedies()["serial_correlation_2"] == {"first_lag": 3}
    assert not {"serial_correlation_2", "serial_correlation_3", "overidentification"} & rejected(MODEL.fit(panel))


def test_a_lagged_effect_of_capital_fails_the_common_factor_test(simulation):
    table = simulation.table
    table["value_added"] *= table.groupby("firm")["capital"].shift() ** 0.6
    assert "common_factor_rejected" in warnings(MODEL.fit(rp.read_panel(table)))


def test_rejecting_constant_returns_casts_no_doubt():
    result = MODEL.fit(rp.simulate("dynamic-panel", seed=1, labor=0.4).panel)
    assert rejected(result) == {"constant_returns"} and set(result.verdict()["grade"]) == {"no objection"}


def test_many_instruments_are_a_warning_and_more_than_firms_an_error(table):
    result = MODEL.fit(rp.read_panel(table[table["firm"] <= 100]))
    assert "many_instruments" in warnings(result) and result.remedies()["instrument_count"] == {"collapse": True}
    few = rp.read_panel(table[table["firm"] <= 60])
    with pytest.raises(rp.RevprodError, match=r"67 instruments and only 60 firms.*collapse=True"):
        MODEL.fit(few)
    assert MODEL.replace(collapse=True).fit(few).diagnostics["gmm_instruments"] == 3 * 5 + 3 + 7


def test_the_remedy_for_too_many_instruments_is_one_that_works(table):
    fewer = rp.read_panel(table[table["firm"] <= 22])
    with pytest.raises(rp.RevprodError, match=r"leaves 16 \(collapse=True, last_lag=4\)"):
        MODEL.fit(fewer)
    assert MODEL.replace(collapse=True, last_lag=4).fit(fewer).diagnostics["gmm_instruments"] == 3 * 2 + 3 + 7
    with pytest.raises(rp.RevprodError, match="Add firms"):
        MODEL.fit(rp.read_panel(table[table["firm"] <= 12]))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["chile_census.csv", "chile_value_added.dta", "colombia_food.csv", "spain_prices.csv"])
def test_every_real_industry_gets_a_warned_estimate_or_a_remedy_that_works(shared_data, name):
    panel = rp.read_panel(shared_data / name)
    groups = panel.data["group"] if panel.has("group") else pd.Series(0, panel.data.index)
    for group in groups.unique():
        industry = panel.subset((groups == group).to_numpy())
        try:
            result = MODEL.fit(industry)
        except rp.RevprodError as error:
            assert "collapse=True" in str(error)
            result = MODEL.replace(collapse=True, last_lag=4 if "last_lag=4" in str(error) else None).fit(industry)
        assert np.isfinite(result.tidy()).all(axis=None) and "weak_instruments" in warnings(result)


def test_too_few_years_are_refused_and_the_fewest_allowed_work(table):
    three, four = (rp.read_panel(table[table["year"] <= years]) for years in (3, 4))
    assert MODEL.shortfall(three) == "No firm has 4 consecutive years." and not MODEL.shortfall(four)
    with pytest.raises(rp.RevprodError, match=r"4 consecutive years, and no firm has more than 3.*first_lag=2"):
        MODEL.fit(three)
    with pytest.raises(rp.RevprodError, match="5 consecutive years"):
        MODEL.replace(system=False).fit(four)
    for result in (MODEL.fit(four), MODEL.replace(first_lag=2).fit(three)):
        assert np.isfinite(result.params).all() and np.isnan(result.checks().loc["serial_correlation_2", "statistic"])


def test_bad_settings_and_degenerate_data_are_refused(table):
    with pytest.raises(rp.RevprodError, match="last lag"):
        MODEL.replace(last_lag=2)
    with pytest.raises(rp.RevprodError, match="identify only 3 of the 5"):
        MODEL.replace(system=False, collapse=True, last_lag=3).fit(rp.read_panel(table))
    with pytest.raises(rp.RevprodError, match="coefficient of land cannot be estimated"):
        MODEL.fit(rp.read_panel(table.assign(land=table["firm"] * 10.5), columns={"inputs": ["land"]}))
    with pytest.raises(rp.RevprodError, match="exact function"):
        MODEL.fit(rp.read_panel(table.assign(value_added=table["labor"] ** 0.6 * table["capital"] ** 0.4)))
