"""The table of formats decides how a file is read, and what the help lists."""

from dataclasses import replace

import pytest

import revprod_engine as rp
from revprod_engine.panel.formats import registry
from revprod_engine.panel.formats.read import read_table
from tests.panel.saving import FORMATS, csv, stata

TITLES = {
    "csv": "CSV",
    "stata": "Stata",
    "old stata": "Stata",
    "xlsx": "Excel",
    "ods": "Excel",
    "parquet": "Parquet",
    "spss": "SPSS",
    "sas transport": "SAS transport",
}


@pytest.mark.parametrize("kind", FORMATS)
def test_a_format_is_known_by_its_content(kind, small):
    assert registry.find_format(FORMATS[kind](small.rename(columns={"materials": "m"}))).title == TITLES[kind]


def test_a_new_format_is_one_entry_and_one_function(small, monkeypatch):
    def read_backwards(file, title):
        return registry.read_file(replace(file, content=file.content.removeprefix(b"BACK")[::-1]))

    entry = registry.Format("Backwards", ("back",), rb"BACK", read_backwards)
    monkeypatch.setattr(registry, "FORMATS", (entry, *registry.FORMATS))
    assert read_table(b"BACK" + csv(small)[::-1]).frame.to_dict("list") == small.to_dict("list")
    assert "Backwards (.back)" in registry.describe_formats()


@pytest.mark.parametrize(
    ("pack", "message"),
    [
        (lambda content: b"7z\xbc\xaf\x27\x1c" + content, "is a 7"),
        (lambda content: b"%PDF-1.7" + content, "is a PDF document"),
    ],
)
def test_what_is_not_a_table_is_named(pack, message, small):
    with pytest.raises(rp.RevprodError, match=message):
        read_table(pack(csv(small)))


@pytest.mark.parametrize("save", [csv, stata])
def test_only_a_workbook_has_sheets(save, small):
    with pytest.raises(rp.RevprodError, match="not a workbook"):
        read_table(save(small), sheet="Plants")
