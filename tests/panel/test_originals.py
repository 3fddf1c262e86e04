"""The user's other columns stay with a panel, and with a saved analysis."""

import numpy as np
import pytest

import revprod_engine as rp


def test_columns_with_no_role_follow_their_rows_through_a_filter_and_a_save(tmp_path):
    table = rp.simulate("gross-output", firms=30, seed=1).table.sample(frac=1, random_state=0)
    table["owner"] = np.select([table["firm"] < 10, table["firm"] < 20], ["State", ""], "Foreign")
    table["zip"], table["rate"] = "0" + table["firm"].astype(str), table["firm"] / 4 + table["year"]
    table.to_csv(tmp_path / "firms.csv", index=False)
    result = rp.OLSModel().fit(rp.read_panel(tmp_path / "firms.csv", where={"year": [2, 3, 4]}))
    rp.save(result, tmp_path / "a.revprod")
    for each in (result, rp.load(tmp_path / "a.revprod")):
        panel, firms = each.panel, each.firms
        assert panel.original("rate", firms).tolist() == (firms["firm"] / 4 + firms["year"]).tolist()
        assert panel.original("zip", firms).tolist() == ("0" + firms["firm"].astype(str)).tolist()
        assert panel.original("owner", firms).isna().tolist() == firms["firm"].between(10, 19).tolist()
    with pytest.raises(rp.RevprodError, match=r"no column 'size'.*owner"):
        panel.original("size")


def test_a_simulations_columns_are_in_levels():
    simulation = rp.simulate("gross-output", firms=10)
    assert simulation.panel.original("capital").sort_index().tolist() == pytest.approx(simulation.table["capital"])
