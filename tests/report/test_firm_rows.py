import csv
import io

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import revprod_engine as rp
from revprod_engine.report import files


@pytest.mark.parametrize("ending", ["csv", "dta", "parquet"])
def test_rows_merge_back_on_the_users_keys(industries, hostile_table, tmp_path, ending):
    rp.export_firms(industries, path := tmp_path / f"rows.{ending}")
    back, keys = rp.read_firms(path), ["<b>x</b>", "=1+1"]
    if ending == "dta":
        back = back.rename(columns={"_b_x__b_": keys[0], "_1_1": keys[1]})
    merged = hostile_table.merge(back.astype({"=1+1": int}), on=keys, validate="1:1")
    assert len(merged) == len(hostile_table)
    assert merged["markup"].notna().equals(merged["status"].astype(str) == "estimated")
    markups = industries["=1+1"].firms.set_index("firm")["markup"]
    assert merged[merged["=1+1"] == 5].set_index(keys[0])["markup"][markups.index].tolist() == markups.tolist()


def test_csv_text_is_inert_and_the_guard_comes_off():
    names = ["=1+1", "'=1+1", "''@a", "'plain", " =1", "+x", "-5", "\t1", "a\r=1", "007"]
    written = [row[0] for row in csv.reader(io.StringIO(files.to_csv(pd.DataFrame({"a": names})).decode(), newline=""))]
    assert [cell for cell in written if cell.lstrip().startswith(tuple("=+-@"))] == ["-5"]
    assert list(files.unguard(pd.Series(written[1:]))) == names


@pytest.mark.filterwarnings("error")
def test_stata_gets_valid_names_labels_and_every_value(tmp_path):
    frame = pd.DataFrame(
        {
            "plant id": ["007", "中" * 3000],
            "plant_id": [2**60 + 1, 1],
            "2nd": pd.array([None, 3], "Int64"),
            "in": [np.inf, 0.1],
            "año": pd.to_datetime(["1981-01-01", "1982-06-30"]),
            "x" * 40: pd.Categorical(["é", None]),
        }
    )
    (path := tmp_path / "a.dta").write_bytes(files.to_stata(frame))
    back, meta = pyreadstat.read_dta(path)
    assert list(back) == ["plant_id_2", "plant_id", "v_2nd", "v_in", "año", "x" * 32]
    assert meta.column_labels == list(frame)
    assert list(back["plant_id_2"]) == list(frame["plant id"])
    assert back["plant_id"][0] == str(2**60 + 1)
    assert back.iloc[0, 2:4].isna().all() and list(back.iloc[1, 2:4]) == [3, 0.1]


def test_an_unknown_ending_is_refused(plain_result, tmp_path):
    with pytest.raises(rp.RevprodError, match="parquet"):
        rp.export_firms(plain_result, tmp_path / "rows.doc")
