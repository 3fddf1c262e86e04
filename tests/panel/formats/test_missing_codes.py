"""A code that is labeled or declared as missing is missing, and a labeled real value is not."""

import numpy as np
import pandas as pd
import pytest

from revprod_engine.base.errors import RevprodError
from revprod_engine.panel.formats.missing_codes import blank_missing_codes
from revprod_engine.panel.formats.read import read_table
from revprod_engine.panel.read import read_panel
from tests.panel.saving import readstat, stata

MISSING = [
    *((-9, "Don't know"), (-9, "DON’T KNOW (SPONTANEOUS)"), (-8, "Refusal"), (-7, "Does not apply"), (99, "Refused")),
    *((0, "Not applicable"), (999, "999. Missing"), (9999, "N/A"), (98, "DK"), (3, "Don't know/No answer")),
    *((99, "No sabe / No responde"), (99, "NS/NC"), (9, "Não sabe"), (-1, "Ne sait pas"), (-2, "Weiß nicht")),
    *((99, "Keine Angabe"), (99, "Затрудняюсь ответить"), (-1, "不知道"), (99, "無回答"), (99, "모름/무응답")),
]
REAL = [
    *((0, "No"), (1, "Yes"), (0, "None"), (99, "Other services"), (99, "Refuse collection"), (999, "999 or more")),
    *(
        (99, "Other, not stated"),
        (12, "Missing Link Ltd"),
        (4, "DK"),
        (-1, "Decrease"),
        (99, "Not elsewhere classified"),
    ),
]


@pytest.mark.parametrize(("code", "label"), MISSING + REAL)
def test_labels(code, label):
    column, counts = blank_missing_codes(pd.Series([code, 2, code]), {code: label}, [], [])
    missing = (code, label) in MISSING
    assert (column.isna().tolist(), sum(counts.values())) == ([missing, False, missing], 2 * missing)


def test_a_country_code_is_not_an_abbreviation():
    assert blank_missing_codes(pd.Series([8, 9]), {8: "DE", 9: "DK"}, [], [])[1] == {}


def test_a_labeled_negative_among_amounts_is_a_code():
    column, _ = blank_missing_codes(pd.Series([-6, *range(10)]), {-6: "Still in process"}, [], [])
    assert column.isna().tolist() == [True] + [False] * 10


def test_stata_codes_are_missing_in_any_role_and_counted():
    frame = pd.DataFrame(
        {
            "firm": [1, 1, 2, 2, 3],
            "year": [1990, 1991, 1990, 1991, 9999],
            "sales": pd.Series([1200.0, 1300.0, "a", 420.0, 500.0], dtype=object),
            "age": [-9, -9, 5, 6, 7],
            "sector": [99, 99, 98, 98, 98],
        }
    )
    labels = {"year": {9999: "Not stated"}, "age": {-9: "Don't know"}, "sector": {98: "Refused", 99: "Other services"}}
    table = read_table(readstat("dta", frame, variable_value_labels=labels, missing_user_values={"sales": ["a"]}))
    panel = read_panel(table, logs=False)
    data = panel.data.sort_index()
    np.testing.assert_array_equal(data["age"], [np.nan, np.nan, 5, 6])
    assert data["group"].fillna("").tolist() == ["Other services", "Other services", "", ""]
    assert panel.unread["reason"].tolist() == ["year is missing"]
    assert any("1 in 'sales' (.a); 2 in 'age' (-9 “Don't know”)" in note.cause for note in panel.notes)
    (note,) = table.notes_for(["age"])
    assert note.cause.endswith(": 2 in 'age' (-9 “Don't know”).")


@pytest.mark.parametrize("cut", [1, 30, 60])
def test_an_old_stata_file_cut_among_its_labels_is_refused(cut, small):
    content = stata(small.assign(age=-9), 114, value_labels={"age": {-9: "Don't know"}})
    with pytest.raises(RevprodError, match="cut short"):
        read_table(content[:-cut])


def test_spss_user_missing_values_and_ranges():
    frame = pd.DataFrame({"age": [-1, 5, 990, 999], "sector": ["a", "x", "b", "x"]})
    ranges = {"age": [{"lo": 900, "hi": 999}, -1], "sector": ["x"]}
    table = read_table(readstat("sav", frame, missing_ranges=ranges))
    assert table.cells.notna().to_dict("list") == {"age": [0, 1, 0, 0], "sector": [1, 0, 1, 0]}
    assert table.missing_codes == {"age": {"-1": 1, "990": 1, "999": 1}, "sector": {"x": 2}}
