"""Several rows for one firm and year."""

import pandas as pd
import pytest

import revprod_engine as rp


@pytest.fixture(scope="module")
def table():
    table = rp.simulate("gross-output", seed=1, firms=30).table
    return table.assign(closing=table["firm"] % 3)


def test_every_row_of_a_duplicated_firm_year_is_dropped_and_counted(table):
    duplicated = pd.concat([table, table.iloc[[4, 4, 9]].assign(capital=1.0)], ignore_index=True)
    panel = rp.read_panel(duplicated, duplicates="drop")
    pd.testing.assert_frame_equal(panel.data, rp.read_panel(table).data.drop([4, 9]), check_like=True)
    assert panel.unread.index.tolist() == [4, 9, 180, 181, 182]
    assert rp.OLSModel().fit(panel).dropped["rows"].tolist() == [5]
    assert rp.read_panel(duplicated, **panel.recipe).digest == panel.digest
    assert not panel.warnings


def test_a_filter_that_loses_much_of_the_table_is_not_advised(table):
    with pytest.raises(rp.RevprodError, match=r"2 of 181 rows.*--duplicates drop") as caught:
        rp.read_panel(pd.concat([table, table.head(1).assign(closing=7)]))
    assert "--where" not in str(caught.value)
    assert caught.value.where == {}


def test_a_filter_says_how_many_rows_it_keeps(table):
    both = pd.concat([table.assign(kind="a"), table.head(60).assign(kind="b")])
    with pytest.raises(rp.RevprodError, match=r"--duplicates drop.*180 of the 240 rows.*--where kind=a"):
        rp.read_panel(both)
    assert [note.code for note in rp.read_panel(both, duplicates="drop").warnings] == ["duplicates_dropped"]


def test_dropping_is_refused_if_no_row_would_be_left(table):
    with pytest.raises(rp.RevprodError, match="Every row has a duplicate"):
        rp.read_panel(pd.concat([table, table]), duplicates="drop")
