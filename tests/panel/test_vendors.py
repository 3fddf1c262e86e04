"""Vendors' layouts, names, codes and archives each give the panel of the plain table."""

import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
import rdata

import revprod_engine as rp
from revprod_engine.panel import limits

INPUTS = ["revenue", "materials", "capital", "labor"]


@pytest.fixture(scope="module")
def table():
    rows = rp.simulate("gross-output", seed=1, firms=40).table[["firm", "year", *INPUTS]]
    return rows.assign(year=rows["year"] + 2013, **{name: (1000 * rows[name]).round(1) for name in INPUTS})


def same(panel, table):
    found, expected = (each.data.sort_values(["firm", "year"]) for each in (panel, rp.read_panel(table)))
    return np.allclose(found[["firm", "year", *INPUTS]].to_numpy(float), expected.to_numpy(float), equal_nan=True)


def csv(frame):
    return frame.to_csv(index=False).encode()


def zipped(**members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


@pytest.mark.slow
def test_archives_and_r_files(table, tmp_path):
    rdata.write_rda(
        tmp_path / "a.RData", {"firms": table.reset_index(drop=True), "other": table.head(3).reset_index(drop=True)}
    )
    assert same(rp.read_panel(gzip.compress(csv(table))), table)
    assert same(rp.read_panel(zipped(README=b"About", data=gzip.compress(csv(table)))), table)
    for source in (tmp_path / "a.RData", zipped(firms=csv(table), other=b"x")):
        with pytest.raises(rp.RevprodError, match="firms, other"):
            rp.read_panel(source)
    assert same(rp.read_panel(tmp_path / "a.RData", sheet="firms"), table)
    panel = rp.read_panel(both := zipped(firms=csv(table), other=b"x"), sheet="firms")
    assert rp.read_panel(both, **panel.recipe).digest == panel.digest


def test_an_archive_that_is_too_large_or_cut_short_is_refused(table, monkeypatch):
    with pytest.raises(rp.RevprodError, match="damaged"):
        rp.read_panel(gzip.compress(csv(table))[:-200])
    monkeypatch.setattr(limits, "MAX_UNPACKED", 1000)
    for content in (gzip.compress(csv(table)), zipped(a=csv(table))):
        with pytest.raises(rp.RevprodError, match="Unpacked"):
            rp.read_panel(content)


@pytest.mark.parametrize(
    "names",
    [
        ["gvkey", "fyear", "sale", "cogs", "ppegt", "emp"],
        ["法人代码", "年份", "工业总产值", "中间投入合计", "固定资产合计", "从业人数"],
        [
            "BvD ID number",
            "Year",
            "Turnover m USD",
            "Material costs m USD",
            "Fixed assets m USD",
            "Number of employees",
        ],
    ],
)
def test_vendors_names(table, names):
    assert same(rp.read_panel(csv(table.set_axis(names, axis=1))), table)


def test_variables_in_rows(table):
    rows = table.melt(["firm", "year"], var_name="Item").pivot(index=["firm", "Item"], columns="year", values="value")
    rows = rows.reset_index().assign(Unit=lambda frame: frame["Item"].str[:2])
    assert same(rp.read_panel(csv(rows)), table) and same(rp.read_panel(rows), table)


def test_years_counted_back_from_each_firms_last(table):
    table = table[table["year"] <= 2019 - table["firm"] % 2]
    last = table.groupby("firm")["year"].max().rename("Last avail. year")
    wide = table.assign(back=table["firm"].map(last) - table["year"]).pivot(index="firm", columns="back", values=INPUTS)
    wide.columns = [f"{name}\nth EUR {f'Year - {back}' if back else 'Last avail. yr'}" for name, back in wide.columns]
    assert same(rp.read_panel(csv(wide.join(last).reset_index())), table)
    with pytest.raises(rp.RevprodError, match="no column gives that year"):
        rp.read_panel(csv(wide.reset_index()))


def test_a_users_own_missing_codes_are_counted(table):
    coded = table.astype({"capital": object})
    coded.loc[[0, 1, 2], "capital"] = [-9.0, "SECRET", "n.s."]
    panel = rp.read_panel(csv(coded), missing=["secret", -9])
    assert same(panel, table.assign(capital=table["capital"].mask(table.index < 3)))
    assert any("2 in 'capital'" in note.cause for note in panel.notes)
    assert rp.read_panel(csv(coded), **panel.recipe).digest == panel.digest


@pytest.mark.parametrize(
    ("header", "codes", "industries"),
    [
        ("sic", [100, 2011], ["01", "20"]),
        ("naics", [31, 331100], ["31", "33"]),
        ("nace", ["C10.11", "A01.1"], ["10", "01"]),
        ("nace", [1.11, 10.1], ["01", "10"]),
    ],
)
def test_industries_from_a_codes_first_digits(table, header, codes, industries):
    data = rp.read_panel(table.assign(**{header: np.array(codes)[table["firm"] % 2]}), group_digits=2).data
    assert data["group"].tolist() == np.array(industries)[data["firm"] % 2].tolist()


def test_tiny_industries_are_broadened_unless_the_column_was_chosen(table):
    table = table.assign(naics=311000 + 20000 * (table["firm"] % 2) + table["firm"])
    assert set(rp.read_panel(table).data["group"]) == {"31", "33"}
    assert rp.read_panel(table, columns={"group": "naics"}).data["group"].nunique() == 40


def test_the_error_on_duplicates_names_the_column_that_distinguishes_them(table):
    both = pd.concat(
        [table.assign(indfmt="INDL", curcd="USD"), table.head(9).assign(indfmt="FS", curcd="USD", capital=5.0)]
    )
    with pytest.raises(rp.RevprodError, match=r"'indfmt' distinguishes the duplicates.*--where indfmt=INDL") as caught:
        rp.read_panel(both)
    assert same(rp.read_panel(both, where=caught.value.where), table)
    with pytest.raises(rp.RevprodError, match="exact copies"):
        rp.read_panel(pd.concat([table, table.head(1)]))


def test_all_questions_come_at_once_and_none_on_a_role_that_is_not_used(table):
    bad = pd.concat([table, table.head(1)]).assign(materials=lambda rows: -rows["materials"], capital="lots")
    with pytest.raises(rp.RevprodError, match=r"3 questions.*are negative.*lots.*duplicate"):
        rp.read_panel(bad)
    tied = rp.read_panel(table.assign(VA=table["revenue"] / 2, rVA=table["revenue"] / 3))
    assert rp.GNRModel().fit(tied).n == len(table)
    unused = rp.read_panel(table.assign(revenue="lots", value_added=table["revenue"] - table["materials"]))
    assert rp.ProxyModel(method="lp").fit(unused).n == len(table)
    with pytest.raises(rp.RevprodError, match="lots"):
        rp.GNRModel().fit(unused)


@pytest.mark.parametrize("mark", [",", "\xa0"])
def test_a_spreadsheets_thousands_mark_leaves_industry_codes_whole(mark):
    table = rp.simulate("gross-output", seed=1, firms=20).table
    table["naics"] = np.where(table["firm"] % 2, f"331{mark}100", f"31{mark}111")
    assert set(rp.read_panel(table, group_digits=4).data["group"]) == {"3311", "3111"}
