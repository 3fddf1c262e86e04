"""Deflators from a second table, and a different one for each variable."""

import re

import numpy as np
import pandas as pd
import pytest

import revprod_engine as rp
from revprod_engine.panel.shares import log_materials_share

MONEY = {"revenue": "piship", "materials": "pimat", "capital": "piinv"}


@pytest.fixture(scope="module")
def tables():
    """Return firms in constant prices, their two-digit industries' price indices, and the firms in current prices."""
    real = rp.simulate("gross-output", seed=1, firms=60).table[["firm", "year", *MONEY, "labor"]]
    real = real.assign(year=real["year"] + 2010, naics=np.where(real["firm"] % 2, 311111, 332000))
    prices = pd.DataFrame([(code, year) for code in (31, 33) for year in range(2011, 2017)], columns=["naics2", "year"])
    for rate, name in enumerate(MONEY.values(), 2):
        prices[name] = (1 + rate / 100 + prices["naics2"] % 3 / 100) ** (prices["year"] - 2011)
    own = real.assign(naics2=real["naics"] // 10_000).merge(prices, "left").set_axis(real.index)
    return real, prices, real.assign(**{role: real[role] * own[name] for role, name in MONEY.items()})


def test_each_variable_takes_its_own_index_and_shares_stay_in_current_prices(tables):
    real, prices, nominal = tables
    panel = rp.read_panel(nominal, deflators=prices, logs=False)
    assert panel.data.sort_index()[list(MONEY)].to_numpy() == pytest.approx(np.log(real[list(MONEY)].to_numpy()))
    assert np.exp(log_materials_share(panel)) == pytest.approx(
        (nominal["materials"] / nominal["revenue"])[panel.data.index].to_numpy()
    )
    assert rp.read_panel(nominal, **panel.recipe).digest == panel.digest and not [
        n for n in panel.notes if n.level == "warning"
    ]
    assert "materials by pimat" in rp.OLSModel().fit(panel).summary()


@pytest.mark.parametrize(
    "names",
    [["sales_deflator", "p_materials", "capital price index"], ["def_revenue", "PPI materials", "investment_deflator"]],
)
def test_indices_are_assigned_to_variables_by_their_headers(tables, names):
    _, prices, nominal = tables
    renamed = prices.rename(columns=dict(zip(MONEY.values(), names, strict=True)))
    assert rp.read_panel(nominal, deflators=renamed, logs=False).recipe["deflate"] == dict(
        zip(MONEY, names, strict=True)
    )


def test_rows_with_no_match_are_counted_and_left_out(tables):
    _, prices, nominal = tables
    result = rp.OLSModel().fit(rp.read_panel(nominal, deflators=prices.iloc[1:], logs=False))
    assert result.dropped.to_numpy().tolist() == [["deflator is missing", 30]]
    assert any(re.match(r"30 of 360 rows, such as row \d+, have no deflator", note.cause) for note in result.notes)


def test_one_index_deflates_every_monetary_column_and_an_inflation_rate_gets_a_warning(tables):
    _, _, nominal = tables
    index = pd.DataFrame({"Year": range(2011, 2017), "whatever": [100, 103, 106, 110, 113, 117]})
    column = nominal.assign(deflator=nominal["year"].map(index.set_index("Year")["whatever"]))
    joined = rp.read_panel(nominal, deflators=index, logs=False)
    assert joined.data[list(MONEY)].to_numpy() == pytest.approx(
        rp.read_panel(column, logs=False).data[list(MONEY)].to_numpy()
    )
    rates = rp.read_panel(nominal, deflators=index.assign(whatever=[1.6, 0.1, 1.3, 2.1, 2.4, 0.8]), logs=False)
    assert any("inflation rate" in note.cause for note in rates.warnings)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda prices: prices.drop(columns="naics2"), "second time"),
        (lambda prices: prices.assign(year=prices["year"] - 50), "No row .* has a value of the index"),
        (lambda prices: prices.set_axis(["naics2", "year", "aa", "bb", "cc"], axis=1), "not clear which"),
    ],
)
def test_a_table_that_cannot_be_joined_says_why(tables, change, words):
    with pytest.raises(rp.RevprodError, match=words):
        rp.read_panel(tables[2], deflators=change(tables[1]), logs=False)
