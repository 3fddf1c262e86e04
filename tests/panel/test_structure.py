"""Tables with no firm or no year column."""

import numpy as np
import pandas as pd
import pytest

import revprod_engine as rp
from revprod_engine.cli import main

AMOUNTS = ["revenue", "materials", "capital", "labor"]


@pytest.fixture(scope="module")
def table():
    table = rp.simulate("gross-output", seed=1, firms=30).table[["firm", "year", *AMOUNTS]]
    return table.assign(year=table["year"] - table["year"].min() + 2001)


@pytest.fixture(scope="module")
def series(table):
    return table.drop(columns="firm").head(40).assign(year=np.arange(1961, 2001))


def levels(panel):
    return {note.code: note.level for note in panel.notes}


@pytest.mark.parametrize("keys", [[], ["firm"], ["year"]])
def test_a_cross_section_gives_what_it_gives_with_its_keys(table, keys):
    firms = table[table["year"] == 2003]
    panel = rp.read_panel(firms[[*keys, *AMOUNTS]])
    assert levels(panel)["cross_section"] == "info"
    result = rp.OLSModel().fit(panel)
    pd.testing.assert_frame_equal(result.tidy(), rp.OLSModel().fit(rp.read_panel(firms)).tidy())
    assert len(result.rows()) == 30
    assert rp.read_panel(firms[[*keys, *AMOUNTS]], **panel.recipe).digest == panel.digest


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ({"firm": "who"}, "No firm column.*Years repeat"),
        ({"year": "when"}, "No year column.*several rows"),
        ({"firm": "who", "year": "when"}, "'who' and 'when' together identify the rows"),
    ],
)
def test_a_panel_with_unfamiliar_headers_is_asked_about(table, names, message):
    with pytest.raises(rp.RevprodError, match=message):
        rp.read_panel(table.rename(columns=names))


def test_one_column_that_could_be_a_key_is_asked_about_or_warned_of(table):
    with pytest.raises(rp.RevprodError, match="'when' seems to hold years"):
        rp.read_panel(table[AMOUNTS].assign(when=table["year"]))
    unnamed = table[AMOUNTS].assign(who=table["firm"])
    assert levels(rp.read_panel(unnamed))["cross_section"] == "warning"
    assert levels(rp.read_panel(unnamed, columns={"firm": None, "year": None}))["cross_section"] == "info"


def test_repeated_cross_sections_are_read_if_the_user_says_there_is_no_firm_column(table):
    panel = rp.read_panel(table.drop(columns="firm"), columns={"firm": None})
    assert (panel.n_firms, len(panel.years)) == (len(table), 6)


def test_a_series_may_be_quarterly_or_filtered_from_a_file(series):
    quarters = series.assign(year=[f"{1990 + k // 4}q{k % 4 + 1}" for k in range(40)])
    two = pd.concat([series.assign(zone="a"), series.assign(zone="b")], ignore_index=True)
    for panel in (rp.read_panel(quarters), rp.read_panel(two, where={"zone": "b"})):
        assert (panel.n_firms, (panel.previous() >= 0).sum()) == (1, 39)


@pytest.mark.parametrize("model", [rp.OLSModel(firm_effects=True), rp.GNRModel(), rp.ProxyModel(), rp.RevenueModel()])
def test_other_methods_say_that_they_need_a_panel(table, series, model):
    for panel in (rp.read_panel(table[AMOUNTS]), rp.read_panel(series)):
        assert "Needs a panel" in model.shortfall(panel)
        with pytest.raises(rp.RevprodError, match="needs a panel"):
            model.fit(panel)


@pytest.mark.slow
def test_the_command_writes_and_reopens_them(table, series, tmp_path, capsys):
    for name, frame in {"firms": table[AMOUNTS], "series": series}.items():
        frame.to_csv(file := tmp_path / f"{name}.csv", index=False)
        saved = str(tmp_path / f"{name}.revprod")
        assert main(["estimate", str(file), "--model", "ols", "--out", str(tmp_path / name), "--save", saved]) == 0
        result = rp.load(saved)
        exec(rp.script(result, file), scope := {})
        pd.testing.assert_frame_equal(scope["result"].tidy(), result.tidy())


def test_a_dummy_or_an_industry_does_not_make_a_cross_section_look_like_a_panel():
    table = rp.simulate("gross-output", seed=1).table.query("year == 1")[["revenue", "materials", "capital", "labor"]]
    place = np.arange(len(table))
    panel = rp.read_panel(table.assign(coastal=place % 2, industry=31 + place % 3))
    assert [note.level for note in panel.notes if note.code == "cross_section"] == ["info"]
