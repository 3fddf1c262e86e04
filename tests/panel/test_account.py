"""What results say of how the data were read, and of the industries that they pool."""

import json

import numpy as np
import pytest

import revprod_engine as rp
from revprod_engine.panel.account import Account
from tests.panel.frames import by_year, economy, inflated, said

PRICES = [100, 104, 109, 115, 118, 125]
TABLE = economy()
SECTORS = TABLE.assign(sector=np.where(TABLE["firm"] % 2, "A", "B"))


def test_summaries_and_the_report_give_the_account():
    table = inflated(SECTORS, PRICES).assign(cpi=by_year(TABLE, PRICES), ln_l=np.log(TABLE["employees"]))
    table = table.drop(columns="employees").rename(columns={"payroll": "W", "capital": "<i>k"})
    panel = rp.read_panel(table, columns={"capital": "<i>k"})
    result = rp.OLSModel().fit(panel)
    for text in (result.summary(), rp.by_group(rp.OLSModel(), panel).summary()):
        assert "revenue = sales" in text and "wage bill = W" in text and "'W' is read as the total wage bill" in text
        assert "taken of sales, materials, <i>k, W, cpi; already in logs: ln_l." in text
        assert "Deflated: sales, materials, <i>k, W, divided by cpi." in text
    page = rp.html_report(result)
    assert "sales, materials, &lt;i&gt;k, W, divided by cpi." in page and "<i>k" not in page
    assert "is read as the total wage bill" in page
    plain = json.loads(json.dumps(Account.of(panel).to_dict()))
    assert plain["deflated"] == ["sales", "materials", "<i>k", "W"] and plain["already_in_logs"] == ["ln_l"]


def test_a_filter_and_the_lack_of_a_deflator_are_stated():
    lines = Account.of(rp.read_panel(SECTORS, logs=False, where={"sector": "A"})).lines()
    assert "Rows: only where sector is A." in lines and "Deflated: nothing" in lines[2] and "guessed" not in lines[1]


def test_a_simulated_panel_has_an_account():
    words = Account.of(rp.simulate("copath", firms=50).panel).statements()
    assert "not read from a file" in words["Logs"] and words["Deflated"].startswith("only revenue")


@pytest.mark.parametrize("name", ["sector", "sic2", "naics_4d", "NACE Rev. 2, core code (4 digits)", "isic_rev4"])
def test_pooled_industries_are_warned_of(name):
    result = rp.OLSModel().fit(rp.read_panel(SECTORS.rename(columns={"sector": name})))
    assert [note.level for note in said(result.notes, "2 industries", name, "by_group", "--by-group")] == ["warning"]


def test_of_two_classifications_the_broader_is_taken_and_other_columns_are_not():
    codes = {"nace4": TABLE["firm"] % 8, "nace2": 10 + TABLE["firm"] % 2, "industry_sales": TABLE["year"]}
    assert rp.read_panel(TABLE.assign(**codes)).columns["group"] == "nace2"
    assert not rp.read_panel(TABLE.assign(ind1=TABLE["firm"] % 2, ind2=1 - TABLE["firm"] % 2)).has("group")


def test_one_industry_and_periods_are_not_warned_of():
    panel, model = rp.read_panel(SECTORS), rp.OLSModel()
    results = [*rp.by_group(model, panel).values(), *rp.by_group(model, panel.with_periods(3)).values()]
    finer = SECTORS.rename(columns={"sector": "nace2"}).assign(industry=TABLE["firm"] % 8)
    results += [model.fit(rp.read_panel(t, where={by: "A"})) for t, by in ((SECTORS, "sector"), (finer, "nace2"))]
    results.append(model.fit(panel.with_periods(3)))
    assert not any(said(result.notes, "industries") for result in results)
