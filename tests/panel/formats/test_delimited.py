"""However a CSV file was saved, it gives either the same panel as the clean file or a clear error."""

import io

import numpy as np
import pandas as pd
import pytest

from revprod_engine.base.errors import RevprodError
from revprod_engine.panel.formats.read import read_table
from revprod_engine.panel.read import read_panel

HEADER = "firm,year,revenue,materials\n"
ROWS = "Peña,1990,1234.5,600.25\nPeña,1991,2500000.75,\nB,1990,310.125,1200\nB,1991,420,90.5\n"
CLEAN = HEADER + ROWS
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")

FORMS = {
    "bom": CLEAN.encode("utf-8-sig"),
    **{name: CLEAN.encode(name) for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "padded": CLEAN.replace(",", " , "),
    "decimal commas": EUROPEAN,
    "declared separator": "sep=;\n" + EUROPEAN,
    "thousands points": EUROPEAN.replace("2500000", "2.500.000").replace("1200", "1.200"),
    "thousands spaces": EUROPEAN.replace("2500000", "2\u00a0500\u00a0000"),
    "thousands commas": CLEAN.replace("2500000.75", '"$2,500,000.75"').replace("1200", '"1,200"'),
    "title and notes": "Plants, 1990\n,,,\n" + HEADER + "\n" + ROWS + ",,,\nSource: a survey, 1992\n",
    "total": CLEAN + "Total,,2501965.375,1890.75\n",
    "repeated header": CLEAN.replace("B,1990", HEADER + "B,1990"),
    "odd headers": " Firm ID ,YEAR,Sales (USD),Raw-Materials\n" + ROWS,
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "short row": CLEAN.replace(",\n", "\n"),
    **{f"missing as {mark}": CLEAN.replace(",\n", f",{mark}\n") for mark in (".", "NA", "n/a", ".a", "#DIV/0!")},
    **{f"year as {year}": CLEAN.replace("1990", year) for year in ("1990.0", "FY1990", "31/12/1990", "19901231")},
}


def read(content, **options):
    return read_panel(content.encode() if isinstance(content, str) else content, **options)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.slow_after_first
def test_each_form_gives_the_written_values(form):
    data = read(FORMS[form]).data.sort_index()
    assert data["firm"].tolist() == ["Peña", "Peña", "B", "B"]
    assert data["year"].tolist() == [1990, 1991, 1990, 1991]
    np.testing.assert_array_equal(data["revenue"], np.log([1234.5, 2500000.75, 310.125, 420]))
    np.testing.assert_array_equal(data["materials"], np.log([600.25, np.nan, 1200, 90.5]))


def test_paths_and_file_objects_are_read_alike(tmp_path):
    (path := tmp_path / "plants.csv").write_bytes(CLEAN.encode())
    sources = [path, str(path), io.BytesIO(CLEAN.encode()), io.StringIO(CLEAN), read_table(path)]
    assert {read_panel(source).digest for source in sources} == {read(CLEAN).digest}
    assert read_table(path).name == "plants.csv"


def test_the_table_shows_what_was_detected():
    table = read_table(("Plants\n" + EUROPEAN).encode("cp1252"))
    assert table.guesses == {"encoding": "cp1252", "separator": "semicolon", "decimal": "comma", "header": "line 2"}
    assert table.frame["revenue"].tolist() == [1234.5, 2500000.75, 310.125, 420]


@pytest.mark.parametrize(("separator", "decimal"), [(",", "."), (";", ",")])
def test_numbers_come_back_exactly(separator, decimal):
    values = np.random.default_rng(0).lognormal(0, 15, 2000)
    text = pd.DataFrame({"firm": range(2000), "x": values}).to_csv(index=False, sep=separator, decimal=decimal)
    np.testing.assert_array_equal(read_table(text.encode()).frame["x"], values)


def test_a_mark_that_could_be_either_is_asked_about():
    text = "firm;year;revenue\n1;1990;1.234\n2;1990;567\n"
    with pytest.raises(RevprodError, match=r"'1\.234' in line 2.*decimal"):
        read(text)
    assert read(text, decimal=",").data["revenue"][0] == np.log(1234)
    assert read(text, decimal=".").data["revenue"][0] == np.log(1.234)


@pytest.mark.parametrize(
    "ids", [[7, 10, -3], ["007", "7", "10"], ["NA", "1", "2"], ["1.1", "1.10", "2"], ["9" * 20, "1", "2"]]
)
def test_ids_are_integers_only_if_all_are_written_so(ids):
    panel = read("firm,year,revenue\n" + "".join(f"{firm},1990,500\n" for firm in ids))
    assert panel.data["firm"].sort_index().tolist() == ids


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (bytes(range(256)), "binary"),
        (b"PK\x03\x04 and so on", "Excel"),
        (HEADER, "No table"),
        ((CLEAN + "Peña,1992,1,1\n").encode() + "Peña,1993,1,1\n".encode("cp1252"), "Line 7 .* not in UTF-8"),
        (ROWS, "header"),
        ("Title\n\n" + CLEAN.replace("420", "secret"), "'revenue' has 'secret' in line 7"),
        (CLEAN.replace("420", "inf"), "'inf' in line 5"),
        (CLEAN.replace("420", "1e999"), "'1e999' in line 5"),
        (CLEAN.replace("420", '"4,2"'), "'4,2' in line 5"),
        (CLEAN.replace("420", "4,20"), "Line 5 .* 5 values"),
        (CLEAN.replace("600.25", '"600.25'), "quote"),
        (CLEAN.replace("B,1991", "B,1990"), "B has duplicate rows for 1990, in line 4 and line 5"),
        (CLEAN.replace("B,1991", "B,1991.5"), "'1991.5' in line 5"),
        (CLEAN.replace("B,1991", "B,91"), "four digits"),
        (CLEAN.replace("year", "when"), "No year column.*firm, when, revenue"),
    ],
)
def test_a_fault_is_named_with_its_place(content, message):
    with pytest.raises(RevprodError, match=message):
        read(content)


@pytest.mark.slow
def test_damaged_files_give_a_panel_or_a_message():
    rng = np.random.default_rng(0)
    outcomes = set()
    for _ in range(150):
        content = bytearray(CLEAN.encode())
        for place in rng.integers(len(content), size=rng.integers(1, 5)):
            content[place] = rng.choice(list(b',;"\n. -0e\xff\t#'))
        try:
            outcomes.add(len(read(bytes(content[: rng.integers(40, 200)]))) > 0)
        except RevprodError:
            outcomes.add("message")
    assert outcomes == {True, "message"}


def test_ids_that_differ_only_in_spelling_are_pointed_out():
    (note,) = read("firm,year\n007,1990\n7,1991\n").notes
    assert "'007' and '7'" in note.cause
    assert "different firms" in read("firm,year\nA B,1990\nA\u00a0B,1991\n").notes[0].cause


@pytest.mark.parametrize("separator", [";", "\t", "|"])
def test_decimal_commas_in_every_column_are_not_separators(separator):
    text = "sales;capital;labor\n150,9;31,1;3,5\n360,5;191,6;7,25\n99,5;12;4,5\n".replace(";", separator)
    np.testing.assert_allclose(np.exp(read(text, logs=False).data["revenue"].sort_index()), [150.9, 360.5, 99.5])
