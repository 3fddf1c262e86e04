import pandas as pd
import pytest

import revprod_engine as rp
from revprod_engine.report.tables import available_methods
from revprod_engine.simulation.samples import industries

MODEL = rp.RevenueModel(trim=0, quantiles=20)


@pytest.mark.slow
def test_each_industry_is_its_own_fit_and_small_ones_are_reported():
    table = industries().query("firm < 1030 or firm > 2000").sample(frac=1, random_state=0)
    table.loc[table["firm"] == 7, "industry"] = None
    groups = rp.by_group(MODEL, rp.read_panel(table), reps=2)
    alone = MODEL.fit(rp.read_panel(table.query("industry == 'Textiles'")))
    pd.testing.assert_series_equal(groups["Textiles"].params, alone.params)
    assert groups.table()["materials"].tolist() == pytest.approx([0.6, 0.5], abs=0.03)
    assert (groups.table()["materials_se"] > 0).all()
    assert "Only 29 firms" in groups.skipped["Metals"] and "5 rows have no industry" in groups.summary()

    rows = groups.rows()
    assert rows[["firm", "year"]].to_numpy().tolist() == table[["firm", "year"]].to_numpy().tolist()
    assert (rows["tfp"].notna() == (rows["status"] == "estimated")).all()
    assert rows["tfp"].count() == 799
    assert set(rows.loc[rows["firm"] == 7, "status"]) == {"industry is missing"}
    assert len(groups.exports()["firms"]) == 799


def test_a_panel_without_industries_is_refused(copath):
    with pytest.raises(rp.RevprodError, match="no industry column"):
        rp.by_group(MODEL, copath.panel)


def test_a_panel_says_what_it_can_use(copath):
    def revenue_row(table):
        return available_methods(rp.read_panel(table)).set_index("model").loc["revenue"]

    assert revenue_row(copath.table)["ready"]
    assert revenue_row(copath.table.drop(columns="materials"))["lacks"] == "No materials column."
    assert "4 consecutive usable years" in revenue_row(copath.table.query("year < 4"))["lacks"]
