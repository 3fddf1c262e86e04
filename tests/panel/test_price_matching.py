"""Which index of a price table divides each row and each variable."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import revprod_engine as rp
from revprod_engine.commands import study
from revprod_engine.panel.account import Account
from tests.panel.frames import economy


def firms(codes=(311,), years=(2011, 2012), column="naics"):
    """Return a firm for each industry code, with the same values in current prices in every period."""
    rows = [(firm, year, code) for (firm, code), year in product(enumerate(codes), years)]
    table = pd.DataFrame(rows, columns=["firm", "year", column])
    return table.assign(revenue=1000.0, materials=600.0, capital=400.0, labor=10.0)


def divisor(panel, table, role="revenue", column=None):
    """Return the number that each row of the table was divided by."""
    return table[column or role] / np.exp(panel.data[role].sort_index())


@pytest.mark.parametrize("order", [1, -1], ids=["broadest first", "narrowest first"])
def test_a_firm_takes_the_index_of_the_longest_code_that_its_own_starts_with(order):
    table = firms([311111, 311200, 312000], years=[2012])
    prices = pd.DataFrame({"naics": [31, 311, 3111], "year": 2012, "ppi": [1.1, 1.2, 1.3]})[::order]
    panel = rp.read_panel(table, deflators=prices, logs=False)
    assert_allclose(divisor(panel, table), [1.3, 1.2, 1.1])


def test_a_code_that_lost_its_leading_zero_matches_its_own_industry():
    """NACE 01.11 is cereals, and 11 is beverages."""
    table = firms([111, 1101], years=[2012], column="nace")
    prices = pd.DataFrame({"nace": ["01", "11"], "year": 2012, "ppi": [1.1, 1.2]})
    panel = rp.read_panel(table, deflators=prices, logs=False)
    assert_allclose(divisor(panel, table), [1.1, 1.2])


def test_energy_takes_the_index_of_materials_and_a_wage_bill_that_of_revenue():
    table = firms().drop(columns="labor").assign(energy=50.0, wage_bill=200.0)
    prices = pd.DataFrame({"year": [2011, 2012], "piship": [1, 1.1], "pimat": [1, 1.2], "piinv": [1, 1.3]})
    panel = rp.read_panel(table, columns={"labor": "wage_bill", "energy": "energy"}, deflators=prices, logs=False)
    assert_allclose(divisor(panel, table, "energy"), [1, 1.2])
    assert_allclose(divisor(panel, table, "labor", "wage_bill"), [1, 1.1])


def test_a_yearly_index_deflates_each_quarter_of_its_year():
    table = firms(years=["2011Q3", "2011Q4", "2012Q1", "2012Q2"])
    panel = rp.read_panel(table, deflators={"year": [2011, 2012], "ppi": [1.1, 1.2]}, logs=False)
    assert_allclose(divisor(panel, table), [1.1, 1.1, 1.2, 1.2])


def test_an_index_whose_header_says_logs_is_not_logged_again():
    table = firms()
    panel = rp.read_panel(table, deflators={"year": [2011, 2012], "log_ppi": np.log([1.1, 1.2])}, logs=False)
    assert_allclose(divisor(panel, table), [1.1, 1.2])


def codes_of(panel):
    return [note.code for note in panel.notes]


@pytest.mark.parametrize(
    ("own", "listed", "expected"),
    [
        ([1011, 1012, 1020], [10, 101, 1011], [1011, 101, 10]),
        ([1010, 1012, 2410], ["10.0", "101.0", "24.0"], ["101.0", "101.0", "24.0"]),
        ([1011, 101], [10, 101, 1011], [1011, 101]),
        (["10.11", "10.12", "10.20"], ["C10", "C101", "C1011"], ["C1011", "C101", "C10"]),
        ([111, 1011, 1101], [1, 10, 11], [1, 10, 11]),
        (["0111", "0112", "1011"], [111, 112, 1011], [111, 112, 1011]),
        ([1011, 1200, 1310], ["C10-C12", "C12", "C13-C15"], ["C10-C12", "C12", "C13-C15"]),
    ],
)
def test_codes_match_as_they_are_written(own, listed, expected):
    table = firms(own, years=[2012], column="nace")
    indices = dict(zip(listed, [1.1, 1.2, 1.3], strict=True))
    prices = {"nace": listed, "year": [2012] * 3, "ppi": list(indices.values())}
    panel = rp.read_panel(table, deflators=prices, logs=False)
    assert_allclose(divisor(panel, table), [indices[code] for code in expected])
    assert panel.deflator_matches == {"nace": dict(zip(map(str, own), map(str, expected), strict=True))}
    assert not [code for code in codes_of(panel) if code.startswith("deflator_")]


@pytest.mark.parametrize(
    ("own", "code"), [([2011, 1410], "deflator_matched_on_one_digit"), ([1410, 141], "deflator_matched_on_short_code")]
)
def test_a_doubtful_match_gets_a_warning(own, code):
    prices = {"sector": [2, 14], "year": [2012, 2012], "ppi": [1.1, 1.2]}
    panel = rp.read_panel(firms(own, [2012], "isic"), deflators=prices, logs=False)
    assert code in [note.code for note in panel.warnings]


def test_an_industry_total_is_not_taken_for_an_index():
    table = firms()
    prices = {"year": [2011, 2012], "cap": [2500, 2900], "piship": [1, 1.1], "pimat": [1, 1.2], "piinv": [1, 1.3]}
    panel = rp.read_panel(table, deflators=prices, deflate={"revenue": "piship"}, logs=False)
    assert_allclose(divisor(panel, table, "capital"), [1, 1.3])
    assert "unused_index" in codes_of(panel)


@pytest.mark.parametrize("others", [{}, {"ppi": [1, 1.1]}])
def test_a_bare_variable_name_is_an_index_only_when_asked(others):
    table = firms()
    prices = {"year": [2011, 2012], "materials": [1, 1.2], **others}
    with pytest.raises(rp.RevprodError):
        rp.read_panel(table, deflators=prices, logs=False)
    asked = {"revenue": next(iter(others), "materials"), "materials": "materials"}
    panel = rp.read_panel(table, deflators=prices, deflate=asked, logs=False)
    assert_allclose(divisor(panel, table, "materials"), [1, 1.2])


def test_the_account_shows_the_index_of_each_variable_and_industry(tmp_path):
    table = economy().assign(nace=lambda frame: np.array([1011, 1020, 2410])[frame["firm"] % 3])
    prices = pd.DataFrame(product([10, 1011], range(2010, 2016)), columns=["nace", "year"]).assign(piship=1, pimat=1)
    result = rp.OLSModel().fit(rp.read_panel(table, deflators=prices))
    rp.save(result, tmp_path / "fit.revprod")
    opened = rp.load(tmp_path / "fit.revprod")
    account = Account.of(opened.panel).to_dict()
    assert account["deflator_matches"] == {"nace": {"1011": "1011", "1020": "10", "2410": None}}
    assert account["deflated_by"] == {"sales": "piship", "materials": "pimat", "capital": "piship", "payroll": "piship"}
    for text in (opened.summary(), rp.html_report(result)):
        assert "2410 takes no index; 1011 takes its own index; 1020 takes the index of 10." in " ".join(text.split())


def test_years_that_are_left_out_need_no_index():
    panel = rp.read_panel(firms(), deflators={"year": [2012], "ppi": [1.1]}, years=(2012, 2012), logs=False)
    assert not panel.warnings


@pytest.mark.slow
def test_a_study_prints_the_matches(tmp_path, capsys):
    economy().assign(nace=1011).to_csv(tmp_path / "firms.csv", index=False)
    pd.DataFrame({"nace": 10, "year": range(2010, 2016), "ppi": 100}).to_csv(tmp_path / "prices.csv", index=False)
    study.run([str(tmp_path / "firms.csv"), "--deflators", str(tmp_path / "prices.csv"), "--model", "ols"])
    assert "1011 takes the index of 10." in capsys.readouterr().out
