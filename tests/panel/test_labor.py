"""The wage bill, and the checks on cost shares."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import revprod_engine as rp
from tests.panel.frames import by_year, economy, inflated, said

TABLE = economy()
RATES = TABLE.assign(payroll=TABLE["payroll"] / TABLE["employees"])
VALUE_ADDED = TABLE.assign(va=TABLE["sales"] / 2).drop(columns="sales")


def read(table, name="payroll", **columns):
    return rp.read_panel(table.rename(columns={"payroll": name}), columns=columns, logs=False)


@pytest.mark.parametrize(
    "name", ["wage bill", "Labour cost", "staff_costs", "xlr", "Total wages", "W", "wages", "wage"]
)
def test_a_bill_is_known_by_its_name_or_its_share(name):
    panel = read(TABLE, name)
    assert panel.columns["wage_bill"] == name and not panel.has("wage") and not panel.warnings
    assert bool(said(panel.notes, "total wage bill", "25%")) == (name in ("W", "wages", "wage"))


@pytest.mark.parametrize("name", ["W", "wages", "salary", "wage"])
def test_a_rate_is_known_by_its_share(name):
    panel = read(RATES, name)
    assert panel.columns["wage"] == name and not panel.has("wage_bill") and not panel.warnings


def test_where_both_shares_are_plausible_a_bill_is_what_grows_with_the_firm():
    in_hundreds = TABLE.assign(employees=TABLE["employees"] / 50)
    assert read(in_hundreds, "W").has("wage_bill")
    assert read(in_hundreds.assign(payroll=TABLE["payroll"] / in_hundreds["employees"]), "W").has("wage")


def test_a_rate_in_other_units_is_not_mistaken_for_a_bill():
    panel = read(RATES.assign(payroll=RATES["payroll"] * 100), "W")
    assert not panel.has("wage_bill") and not panel.has("wage") and said(panel.notes, "'W' is not used")


def test_the_guess_is_the_same_in_logs_in_other_money_and_in_any_order():
    table = TABLE.rename(columns={"payroll": "W"}).sample(frac=1, random_state=0)
    money = ["sales", "materials", "capital", "W"]
    assert rp.read_panel(table.assign(**table[money] * 1e6)).has("wage_bill")
    assert rp.read_panel(table.assign(**np.log(table[[*money, "employees"]]))).has("wage_bill")


def test_the_markup_divides_by_the_bills_share():
    result = rp.OLSModel().fit(read(VALUE_ADDED, "W"))
    assert_allclose(result.rows()["markup"], result.params["labor"] * VALUE_ADDED["va"] / TABLE["payroll"])


def test_several_kinds_of_labor_share_one_bill():
    part = np.random.default_rng(1).uniform(0.2, 0.6, len(TABLE))
    kinds = {"skilled": part * TABLE["employees"], "unskilled": (1 - part) * TABLE["employees"]}
    result = rp.OLSModel().fit(read(VALUE_ADDED.drop(columns="employees").assign(**kinds)))
    elasticity = result.params["skilled"] + result.params["unskilled"]
    assert_allclose(result.rows()["markup"], elasticity * VALUE_ADDED["va"] / TABLE["payroll"])
    apart, whole = (rp.CostShareModel().fit(read(t)) for t in (TABLE.drop(columns="employees").assign(**kinds), TABLE))
    assert_allclose(apart.params[["skilled", "unskilled"]], whole.params["labor"] * np.array([part, 1 - part]).mean(1))
    assert_allclose(apart.rows()["tfp"], whole.rows()["tfp"], atol=1e-12)
    assert "sum of 'skilled' and 'unskilled'" in apart.summary() and "</html>" in rp.html_report(apart)


def test_cost_shares_use_the_bill():
    bills = np.array([TABLE["materials"], 0.12 * TABLE["capital"], TABLE["payroll"]])
    result = rp.CostShareModel().fit(read(TABLE))
    assert_allclose(result.params, (bills / bills.sum(axis=0)).mean(axis=1))
    assert not said(result.notes, "implausible")


@pytest.mark.slow
def test_the_ces_model_takes_its_wage_from_the_bill():
    table = rp.simulate("ces", firms=150, seed=1).table
    billed = table.assign(payroll=table["wage"] * table["labor"]).drop(columns="wage")
    assert_allclose(rp.CESModel().fit(read(billed)).params, rp.CESModel().fit(read(table)).params, rtol=1e-5)
    assert "wage" in rp.CESModel().shortfall(read(billed.drop(columns="labor")))
    cheap = rp.CESModel().fit(read(billed.assign(payroll=billed["payroll"] / 1000)))
    assert said(cheap.notes, "labor share", "units")
    dear = rp.CESModel().fit(read(table.assign(materials=table["materials"] * 1000)))
    assert said(dear.notes, "materials share", "units")


@pytest.mark.parametrize("columns", [{}, {"wage_bill": "payroll"}, {"labor": "payroll"}])
def test_with_no_labor_the_bill_is_labor_and_is_deflated(columns, tmp_path):
    prices = [100, 104, 109, 115, 118, 125]
    table = inflated(TABLE, prices).drop(columns="employees").assign(cpi=by_year(TABLE, prices))
    panel = read(table, **columns)
    for role in ("labor", "wage_bill"):
        assert_allclose(panel.data[role].sort_index(), np.log(TABLE["payroll"] / 100))
    assert rp.read_panel(table, **panel.recipe).digest == panel.digest
    rp.save(rp.CostShareModel().fit(panel), tmp_path / "a.revprod")
    assert "Labor: measured by the wage bill, payroll" in rp.load(tmp_path / "a.revprod").summary()


def test_labor_that_is_left_out_stays_out():
    assert not read(TABLE, labor=None).has("labor")


def test_a_chosen_wage_is_kept_with_one_warning():
    result = rp.OLSModel().fit(read(VALUE_ADDED, "W", wage="W"))
    assert result.panel.columns["wage"] == "W" and not result.panel.has("wage_bill")
    (note,) = said(result.notes, "labor share", "looks like a total wage bill", "wage_bill")
    assert note.level == "warning"
    assert not read(TABLE.assign(rate=RATES["payroll"]), wage="rate").has("wage_bill")


@pytest.mark.parametrize(
    ("table", "model", "words"),
    [
        (VALUE_ADDED.assign(payroll=TABLE["payroll"] / 1000), rp.OLSModel(), ("labor share", "units")),
        (VALUE_ADDED.assign(payroll=RATES["payroll"]), rp.OLSModel(), ("labor share", "pay per worker")),
        (TABLE.assign(payroll=TABLE["payroll"] * 1000), rp.CostShareModel(), ("labor share", "units")),
        (TABLE.assign(capital=TABLE["capital"] / 1000), rp.CostShareModel(), ("capital share", "units")),
    ],
)
def test_an_implausible_share_is_named_with_its_cause(table, model, words):
    assert [note.level for note in said(model.fit(read(table, "wage_bill")).notes, *words)] == ["warning"]


def test_one_industry_in_other_units_is_warned_of():
    odd = TABLE["firm"] <= 20
    table = TABLE.assign(sector=np.where(odd, "odd", "sound"), materials=TABLE["materials"] / np.where(odd, 1000, 1))
    results = rp.by_group(rp.OLSModel(), read(table))
    assert said(results["odd"].notes, "different units") and not said(results["sound"].notes, "units")
