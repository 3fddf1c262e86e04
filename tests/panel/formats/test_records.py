"""Labels, missing values and types in Stata and Parquet files and in DataFrames."""

import io

import pandas as pd

from revprod_engine.panel.formats.read import read_table
from revprod_engine.panel.read import read_panel
from tests.panel.frames import firms
from tests.panel.saving import readstat, stata


def test_value_labels_name_ids_years_and_groups_but_leave_numbers(small):
    frame = small.assign(year=[1, 2, 1, 2], sector=[1, 1, 2, 2], age=[1, 2, 3, 4])
    labels = {"firm": {1: "A", 2: "B"}, "year": {1: "1990", 2: "1992"}, "sector": {1: "Food"}, "age": {1: "New"}}
    table = read_table(stata(frame, value_labels=labels))
    panel = read_panel(table)
    data = panel.data.sort_index()
    assert data[["firm", "year", "group", "age"]].iloc[[0, 3]].to_numpy().tolist() == [
        ["A", 1990, "Food", 1],
        ["B", 1992, "2", 4],
    ]
    assert panel.keys["firm"].tolist() == [1, 1, 2, 2]
    assert read_panel(table, where={"sector": "Food"}).digest == read_panel(table, where={"sector": 1}).digest


def test_extended_missing_values_are_missing(small):
    frame = small.assign(sales=pd.Series([1234.5, "a", 310.0, "z"], dtype=object))
    content = readstat("dta", frame, missing_user_values={"sales": ["a", "z"]})
    assert read_panel(content).data["revenue"].sort_index().isna().tolist() == [False, True, False, True]


def test_parquet_keeps_long_ids_and_a_named_index(small):
    frame = small.assign(firm=pd.array([2**60 + 1, None, 2**60 + 2, 2**60 + 2]), tags=[[1]] * 4)
    panel = read_panel(io.BytesIO(frame.set_index("year").to_parquet()))
    assert set(panel.data["firm"]) == {2**60 + 1, 2**60 + 2}


def test_a_column_of_raw_bytes_does_no_harm(small):
    assert read_panel(small.assign(blob=b"\xff")).digest == read_panel(small).digest


def test_keys_may_be_the_index():
    assert read_panel(firms().set_index(["firm", "year"])).digest == read_panel(firms()).digest
