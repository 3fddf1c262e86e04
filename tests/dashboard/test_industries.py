"""Estimation by industry."""

import json

import pandas as pd
import pytest

import revprod_engine as rp
from revprod_engine.report.saved.write import dumps
from tests.dashboard.driver import shown

BIG, SMALL = "<b>x</b> ![x](y)", "![z](y) =1+1"


@pytest.fixture(scope="module")
def frame(firm_file):
    few = firm_file.head(50)
    return pd.concat([firm_file.assign(industry=BIG), few.assign(firm=few["firm"] + 1000, industry=SMALL)])


def test_with_no_industry_column_a_sample_is_offered(visitor):
    assert "no industry column" in visitor.open("industries").text
    visitor.press("Try three simulated industries").enter(workers=1).press("Estimate each industry")
    table = visitor.table("Industry").set_index("Industry")
    assert list(table["Materials elasticity (θm)"]) == pytest.approx([0.6, 0.4, 0.5], abs=0.06)
    assert visitor.charts == 1 and "Stale" not in visitor.warnings
    assert "Stale" in visitor.set("draws", 50).warnings


def test_a_small_industry_is_listed_and_another_is_opened(visitor, frame, firm_file, monkeypatch):
    visitor.upload(frame).open("industries").enter(workers=1).press("Estimate each industry")
    assert "1 of 2 industries" in visitor.warnings
    assert SMALL in shown(visitor.rendered) and "![" not in visitor.rendered and "<b>" not in visitor.rendered
    assert json.loads(visitor.app.get("plotly_chart")[0].proto.spec)["data"][0]["y"] == ["&lt;b&gt;x&lt;/b&gt; ![x](y)"]

    alone = rp.RevenueModel().fit(rp.read_panel(firm_file))
    monkeypatch.delattr(rp.RevenueModel, "fit")
    visitor.press("Open this industry")
    assert list(visitor.space.revenue.fit.result.params) == pytest.approx(list(alone.params), abs=1e-3)
    for page in ("data", "estimate", "markups", "industries"):
        assert "Stale" not in visitor.open(page).warnings and "![" not in visitor.rendered
    assert list(visitor.table("Industry")["Industry"]) == [BIG]


def test_saved_industries_come_back_with_their_standard_errors(visitor, frame):
    groups = rp.by_group(rp.RevenueModel(trim=0), rp.read_panel(frame), reps=3, seed=4)
    visitor.reopen(dumps(groups))
    assert visitor.app.title[0].value == "Industries" and "Stale" not in visitor.warnings
    error = groups[BIG].bootstrap.std_errors["materials"]
    assert visitor.table("Industry").at[0, "Materials elasticity (θm)"].endswith(f"({error:.3f})")
