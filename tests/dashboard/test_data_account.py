"""The Data page's account of the reading, and its form for a column of pay."""

from tests.dashboard.driver import shown
from tests.panel.frames import by_year, economy, inflated

TABLE = economy().rename(columns={"payroll": "W"})
MONEY = ("sales", "materials", "capital", "W")


def test_the_page_says_what_was_read_and_refused_and_counts_the_industries(visitor):
    visitor.upload(TABLE.assign(cpi=by_year(TABLE, [1.6, 0.1, 1.3, 2.1, 2.4, 1.2]), sic2=10 + TABLE["firm"] % 2))
    text = shown(visitor.rendered)
    assert "wage bill = W" in text and "taken of sales" in text and "Monetary values are used as given" in text
    assert text.count("inflation rate, not a level") == text.count("2 industries") == 1
    assert visitor.control("deflator").value is None and visitor.control("wage_bill").value == "W"


def test_the_form_follows_the_reading_of_pay(visitor):
    visitor.upload(TABLE.rename(columns={"sales": "zz"}))
    assert visitor.control("wage").value == "W"
    visitor.set("revenue", "zz")
    assert (visitor.control("wage").value, visitor.control("wage_bill").value) == (None, "W")
    assert visitor.set("labor", []).space.data.panel.columns["labor"] == "W"
    visitor.set("labor", ["employees"]).set("wage", "W")
    assert visitor.control("wage_bill").value is None and "looks like a total wage bill" in shown(visitor.rendered)


def test_an_index_that_is_made_the_deflator_leaves_its_box(visitor):
    prices = [100, 108, 117, 126, 136, 147]
    assert "inputs are not" in shown(
        visitor.upload(inflated(TABLE, prices, MONEY).assign(ppi=by_year(TABLE, prices))).rendered
    )
    visitor.set("deflator", "ppi")
    assert visitor.control("price_index").value is None and "divided by ppi" in shown(visitor.rendered)
