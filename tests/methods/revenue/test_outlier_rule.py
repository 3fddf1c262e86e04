"""Which materials shares are dropped, by default and on request."""

import pickle

import numpy as np
import pandas as pd
import pytest

import revprod_engine as rp
from revprod_engine.report.saved.write import dumps
from tests.released.frozen import FOLDER, ROOT


@pytest.fixture(scope="module")
def table():
    return rp.simulate("realistic", seed=2, firms=200, years=6).table


def test_the_joint_fit_drops_shares_beyond_four_robust_standard_deviations(table):
    noise = np.exp(0.1 * np.random.default_rng(0).standard_t(2, len(table)))
    table = table.assign(materials=0.3 * table["materials"] * noise * 0.8 ** table["year"])
    share = np.log(table["materials"] / table["revenue"])
    share = share[share < 0]
    distance = (share - share.groupby(table["year"]).transform("median")).abs()
    expected = distance > 4 * 1.4826 * distance.median()
    panel = rp.read_panel(table)
    kept = pd.Series(rp.RevenueModel(year="joint").screen(panel).kept, panel.data.index)
    assert expected.sum() > 10 and (kept[expected.index] == ~expected).all()


def test_no_share_is_an_outlier_if_most_are_equal(table):
    table = table.assign(materials=table["revenue"] * np.where(table["firm"] % 5, 0.5, 0.51))
    assert rp.RevenueModel(year="joint").screen(rp.read_panel(table)).kept.all()


def test_a_default_follows_the_kind_of_fit_and_a_choice_stays():
    default, chosen = rp.RevenueModel(), rp.RevenueModel(trim=0.02, preset="paper")
    assert (default.trim, default.preset) == (0.02, "paper") == (chosen.trim, chosen.preset)
    assert [default.replace(year=year).trim for year in ("joint", "all", "each")] == ["outliers", 0.02, 0.02]
    assert default.replace(year="joint").replace(year=None) == default
    for model, expected in ((default, ("outliers", "auto")), (chosen, (0.02, "paper"))):
        flexible = pickle.loads(pickle.dumps(model)).replace(flexible_labor="lags")
        assert (flexible.trim, flexible.preset) == expected
        assert rp.RevenueModel(**flexible.changes()) == flexible


def test_the_papers_splines_are_used_with_flexible_labor_if_asked_for(table):
    result = rp.RevenueModel(flexible_labor="lags", preset="paper", quantiles=20).fit(rp.read_panel(table))
    assert result.settings_used == result.model and "chosen" not in result.tables
    assert "preset='paper'" in rp.script(result).replace('"', "'")


def test_a_saved_analysis_keeps_its_rule(table):
    old = rp.load(FOLDER / "0.2.0" / "saved" / "revenue-joint.revprod")
    assert old.model.trim == 0.02 and old.model.fit(old.panel).n == old.n and "trim=0.02" in rp.script(old)
    new = rp.RevenueModel(year="joint", quantiles=20).fit(rp.read_panel(table))
    assert rp.load(dumps(new)).model.trim == "outliers"


def test_growth_on_the_realistic_sample_is_right_by_default_and_warned_of_under_trimming():
    panel = rp.read_panel(ROOT / "sample_data" / "realistic.csv")
    default, trimmed = (
        rp.RevenueModel(year="joint", preset="auto", **each).fit(panel) for each in ({}, {"trim": 0.02})
    )
    assert default.statistics()["tfp_growth"] == pytest.approx(-0.94, abs=0.05)
    warned = [[note.level for note in fit.notes if note.code == "revenue_left_out"] for fit in (default, trimmed)]
    assert warned == [[], ["warning"]]


def test_growth_is_warned_of_when_a_large_firm_has_a_missing_cell(table):
    table = table.copy()
    giant = table.query("year == 4")["revenue"].idxmax()
    table.loc[giant, ["revenue", "materials"]] *= 20
    table.loc[giant, "capital"] = np.nan
    share = table["revenue"][giant] / table.query("year == 4")["revenue"].sum()
    notes = rp.RevenueModel(year="joint", quantiles=20).fit(rp.read_panel(table)).notes
    (warning,) = [note for note in notes if note.code == "revenue_left_out"]
    assert f"{share:.0%} of the revenue of year 4" in warning.cause


def test_a_year_far_outside_the_panel_gets_a_plain_message(table):
    with pytest.raises(rp.RevprodError, match="999999 cannot be estimated: the panel covers 1–6, and has no rows"):
        rp.RevenueModel(year=999999).fit(rp.read_panel(table))
