"""Names in a code page are decoded correctly, the guess gets a note, and invalid bytes do no harm."""

import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pytest

from revprod_engine.base.errors import RevprodError
from revprod_engine.panel.formats.read import read_table
from revprod_engine.panel.read import read_panel
from tests.panel.saving import readstat, stata

NAMES = [
    ("cp932", ["トヨタ自動車", "ソニー", "東芝", "山田工業"]),
    ("cp1254", ["Şişecam", "Doğan Gıda", "Koç"]),
    ("gb18030", ["中国石油", "上海汽车", "海尔集团"]),
    ("cp950", ["鴻海精密", "統一企業", "中華電信"]),
    ("cp949", ["삼성전자", "현대자동차", "포스코"]),
    ("cp1251", ["Газпром", "ООО Ромашка", "Лукойл"]),
    ("cp1250", ["Łódź Spółka", "Żywiec", "Zakłady Mięsne"]),
    ("cp1250", ["Škoda Plzeň", "Třinecké železárny"]),
    ("cp1253", ["Ελληνικά Πετρέλαια", "ΦΑΓΕ"]),
    ("cp1252", ["Peña", "Compañía Azucarera", "José Pérez"]),
    ("cp1252", ["Hermès", "Crème brûlée", "Ørsted"]),
]


def text(names):
    return "firm,year\n" + "".join(f"{name},1990\n" for name in names)


def with_bytes(save, values):
    """Return a file whose firm names are these raw bytes, which no writer would accept directly."""
    marks = [chr(ord("J") + place) * len(value) for place, value in enumerate(values)]
    content = save(pd.DataFrame({"firm": marks, "year": 1990}))
    for mark, value in zip(marks, values, strict=True):
        content = content.replace(mark.encode(), value)
    return content


@pytest.mark.parametrize(("page", "names"), NAMES)
def test_text_files(page, names):
    table = read_table(text(names).encode(page))
    assert table.cells["firm"].tolist() == names
    (note,) = table.notes
    assert page in note.cause
    assert "--encoding" in note.remedy
    assert not read_table(text(names).encode(page), encoding=page).notes


@pytest.mark.parametrize(
    ("save", "page", "names"),
    [
        (lambda frame: stata(frame, 114), *NAMES[0]),
        (lambda frame: stata(frame, 117, convert_strl=["firm"]), *NAMES[1]),
        (lambda frame: readstat("sav", frame), *NAMES[5]),
        (lambda frame: readstat("xport", frame), *NAMES[2]),
    ],
)
@pytest.mark.slow_after_first
def test_old_binary_files(save, page, names):
    table = read_table(with_bytes(save, [name.encode(page) for name in names]))
    assert table.cells["firm"].tolist() == names
    assert [page in note.cause for note in table.notes] == [True]


def test_a_given_encoding_is_used():
    content = with_bytes(lambda frame: stata(frame, 114), ["Končar".encode("cp1250")])
    table = read_table(content, encoding="cp1250")
    assert (table.cells["firm"].tolist(), table.notes) == (["Končar"], ())


def test_half_a_character_neither_hides_the_code_page_nor_merges_firms():
    names = [name.encode("cp932") for name in NAMES[0][1]]
    table = read_table(b"firm,year\n" + b"".join(name + b",1990\n" for name in [*names, names[2] + b"\x93"]))
    assert table.cells["firm"].tolist() == [*NAMES[0][1], "東芝\\x93"]
    assert table.notes[-1].level == "warning"


def test_a_firm_in_two_encodings_is_not_split():
    with pytest.raises(RevprodError, match=r"Line 2 .* not in UTF-8"):
        read_table(text(["Peña", "José", "Müller"]).encode("cp1252") + "Peña,1991\n".encode())


def test_stray_bytes_and_odd_columns_in_stata(small):
    frame = small.assign(firm=["Peña", "PeQa", "Łódź", "Łódź"], memo=["QQQ", "ñ", "", ""], kind=[1, 2, 1, 2])
    labels = {"kind": {1: "Same", 2: "Same"}}
    content = stata(frame, convert_strl=["memo"], variable_labels={"year": "AQo"}, value_labels=labels)
    content = content.replace(b"\x82\x04\0\0\0QQQ\0", b"\x81\x04\0\0\0\xff\0\x01\x02")
    table = read_table(content.replace(b"AQo", b"A\xf1o").replace(b"PeQa", b"Pe\xf1a"))
    assert table.cells["firm"].tolist() == ["Peña", "Peña", "Łódź", "Łódź"]
    assert table.cells["memo"].tolist() == ["ff000102", "ñ", "", ""]
    assert (table.labels, table.value_labels) == ({"year": "Año"}, labels)
    assert read_panel(table).n_firms == 2
    with pytest.raises(RevprodError, match="cut short"):
        read_table(content[:-30])


def test_stray_bytes_and_odd_columns_in_parquet():
    columns = {
        "firm": pa.array(["Peña".encode(), "Peña".encode("cp1252")]).view(pa.string()),
        "year": [1990, 1991],
        "zone": pa.array([0, 1], pa.timestamp("ms", "Nowhere/Town")),
        "record": [{"a": [1]}, None],
        "blob": [b"\xff\x00", None],
    }
    pyarrow.parquet.write_table(pa.table(columns), file := pa.BufferOutputStream())
    assert read_panel(file.getvalue().to_pybytes()).data["firm"].tolist() == ["Peña", "Peña"]
