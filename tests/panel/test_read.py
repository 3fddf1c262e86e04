"""The panel's layout, wide tables, filters, and options that are wrong."""

import numpy as np
import pandas as pd
import pytest

from revprod_engine.base.errors import RevprodError
from revprod_engine.cli import main
from revprod_engine.panel.formats.read import read_table
from revprod_engine.panel.read import read_panel
from revprod_engine.panel.roles import ROLES
from tests.panel.frames import firms, in_levels
from tests.panel.saving import csv, rows, workbook


def test_a_wide_table_may_mix_spellings_and_lack_a_year():
    text = b"id,sales1981,sales_82,1983_sales,k1981,k1983\n7,100,200,300,400,500\n"
    panel = read_panel(text)
    assert panel.keys.to_numpy().tolist() == [[7, 1981], [7, 1982], [7, 1983]]
    np.testing.assert_allclose(np.exp(panel.data[["revenue", "capital"]]), [[100, 400], [200, np.nan], [300, 500]])
    assert "layout" in read_table(text).guesses
    assert len(read_table(text, wide=False).cells) == 1


def test_rows_that_are_filtered_out_are_counted_and_need_not_be_valid(small):
    text = csv(small.assign(sector=311)) + b"1,1990,secret,1,312\nx,soon,5,1,313\n"
    panel = read_panel(text, where={"sector": [311]})
    pd.testing.assert_frame_equal(panel.data.drop(columns="group"), read_panel(csv(small)).data)
    assert panel.unread["reason"].to_dict() == dict.fromkeys([4, 5], "left out by the filter")
    with pytest.raises(RevprodError, match=r"No row.*311, 312, 313"):
        read_panel(text, where={"sector": "> 311"})


def test_the_command_line_passes_the_sheet_and_the_filter(small, tmp_path, capsys):
    (path := tmp_path / "a.xlsx").write_bytes(workbook(A=rows(small), B=rows(small.assign(firm=[5, 5, 6, 6]))))
    assert main(["estimate", str(path), "--sheet", "B", "--no-wide", "--where", "firm=1"]) != 0
    assert "values that it has: 5, 6." in capsys.readouterr().err


def test_a_bad_minor_column_stops_a_load_only_if_it_was_chosen():
    frame = firms().assign(age="old")
    panel = read_panel(frame, logs=True)
    assert not panel.has("age")
    assert "'age' is not used" in panel.notes[0].cause
    with pytest.raises(RevprodError, match="'old' in row 1"):
        read_panel(frame, columns={"age": "age"})


def test_the_layout_of_the_panel():
    frame = pd.DataFrame(
        {
            "firm": ["a", "a", None, "b", "b"],
            "year": [2001, 2000, 2000, None, 2001],
            "skilled": [0, 2, 1, 1, None],
            "unskilled": [-1, None, 1, 1, None],
            "sector": [311, 311, 311, None, 312],
        },
        index=[9, 8, 7, 6, 5],
    )
    panel = read_panel(frame, logs=False)
    assert panel.data.index.tolist() == [1, 0]
    np.testing.assert_array_equal(panel.values("labor:skilled"), [np.log(2), -np.inf])
    np.testing.assert_array_equal(panel.values("labor:unskilled"), [np.nan, -np.inf])
    assert panel.data["group"].tolist() == ["311", "311"]
    assert panel.unread["reason"].to_dict() == {2: "firm is missing", 3: "year is missing", 4: "every value is missing"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"sales": "revenue"}}, "no role 'sales'"),
        ({"columns": {"revenue": "sales"}}, "no column 'sales'"),
        ({"columns": {"revenue": ["revenue", "capital"]}}, "Only one column can be used as revenue"),
        ({"columns": {"firm": "year", "year": "year"}}, "both"),
        ({"logs": "yes"}, "logs cannot be"),
        ({"logs": {"sales": True}}, "neither a role nor a column"),
        ({"logs": True}, "too large for a logarithm"),
        ({"decimal": ";"}, "decimal mark"),
    ],
)
def test_a_wrong_option_is_explained(options, message):
    with pytest.raises(RevprodError, match=message):
        read_panel(in_levels(firms()), **options)


def test_help_lists_the_roles_and_the_formats():
    text = " ".join(read_panel.__doc__.split())
    assert [name for name, role in ROLES.items() if f"- {name}: {role.help}" not in text] == []
    assert "Stata (.dta)" in text
    assert "PDF" not in text
