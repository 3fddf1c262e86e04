"""A damaged or oversized file gives either a panel or a clear error."""

import struct
import zipfile
from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from revprod_engine.base.errors import RevprodError
from revprod_engine.panel import limits
from revprod_engine.panel.formats.read import read_table
from revprod_engine.panel.read import read_panel
from tests.panel.saving import FORMATS, archive, csv, members, rows, workbook

SEEDED = settings(
    derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck), phases=[Phase.generate]
)
EDITS = st.lists(st.tuples(st.integers(0, 10**6), st.binary(min_size=1, max_size=4)), min_size=1, max_size=5)
# Nothing at hand writes these two, so their readers get a true signature and an empty body.
SIGNED = {
    "xls": lambda _: b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1".ljust(2048, b"\0"),
    "sas": lambda _: bytes(12) + bytes.fromhex("c2ea8160b31411cfbd92080009c7318c181f1011").ljust(2048, b"\0"),
}
CELLS = st.sampled_from(["", ".", "1", "81", "1990", "1991", "-2", "0", "1,5", "1.234", "1e400", "a", "2.5", "700"])
HEADERS = st.sampled_from(["year", "sales", "m", "cpi", "sic", "sales81", "sales_82", "1981_k", "k1982", "share", ""])


def damage(content, edits):
    content = bytearray(content)
    for place, patch in edits:
        place %= len(content)
        content[place : place + len(patch)] = patch
    return bytes(content)


def survives(source, **options):
    with suppress(RevprodError):
        panel = read_panel(source, **options)
        assert 0 < len(panel) == len(panel.keys) - len(panel.unread)
        assert not panel.data.duplicated(["firm", "year"]).any()


@pytest.mark.parametrize("kind", [*FORMATS, *SIGNED])
@pytest.mark.slow_after_first
def test_damaged_files(kind, small):
    content = (FORMATS | SIGNED)[kind](small)

    @settings(SEEDED, max_examples=60 if kind == "csv" else 5)  # each binary file costs a process
    @given(EDITS)
    def check(edits):
        if content.startswith(b"PK"):  # damage to the archive would stop at its checksums
            parts = members(content)
            name = next(name for name in parts if name.endswith(("sheet1.xml", "content.xml")))
            survives(archive(parts | {name: damage(parts[name], edits)}))
        else:
            survives(damage(content, edits))

    check()


@pytest.mark.parametrize("kind", [kind for kind in FORMATS if kind != "csv"])
def test_a_binary_file_that_is_cut_short_is_refused(kind, small):
    with pytest.raises(RevprodError, match="cut short"):
        read_table(FORMATS[kind](small)[:-100])


@settings(SEEDED, max_examples=60)
@given(st.lists(HEADERS, min_size=4, max_size=4), st.lists(st.lists(CELLS, min_size=5, max_size=5), max_size=5))
@pytest.mark.slow
def test_tables_of_anything(headers, cells):
    frame = pd.DataFrame(cells, columns=["firm", *headers])
    survives(frame, logs=False)
    survives(csv(frame), where={"firm": [1, "a", None, 81]})


def test_a_large_file_is_refused_unread(tmp_path):
    with (path := tmp_path / "large.csv").open("wb") as file:
        file.truncate(limits.MAX_BYTES + 1)
    with pytest.raises(RevprodError, match="200 MB"):
        read_table(path)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: pd.DataFrame({"firm": np.zeros(5_000_001, np.int8)}), "5,000,001 rows"),
        (lambda: b"firm,year\n" + b"1,2\n" * 5_000_001, "5,000,001 rows"),
        (lambda: pd.DataFrame(np.zeros((1, 5001))), "5,001 columns"),
        (lambda: b"a," * 4000 + b"a\n" + b"1,2\n" * 30_000, "cells"),
        (lambda: pd.DataFrame({"firm": np.zeros(5_000_001, bool)}).to_parquet(), "5,000,001 rows"),
    ],
)
def test_too_many_rows_or_columns(make, message):
    with pytest.raises(RevprodError, match=message):
        read_table(make())


def test_a_workbook_that_unpacks_too_far(small):
    content = bytearray(archive(members(workbook(A=rows(small))), zipfile.ZIP_STORED))
    struct.pack_into("<I", content, content.index(b"PK\x01\x02") + 24, 2**31)  # the first member's size
    with pytest.raises(RevprodError, match="Unpacked"):
        read_table(content)


def test_a_sheet_with_a_cell_in_its_far_corner(small):
    parts, name = members(workbook(A=rows(small))), "xl/worksheets/sheet1.xml"
    corner = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    with pytest.raises(RevprodError, match="limit"):
        read_table(archive(parts | {name: parts[name].replace(b"</sheetData>", corner)}))


def test_parquet_with_one_long_text_repeated():
    text = pa.DictionaryArray.from_arrays(np.zeros(2_000_000, np.int8), ["x" * 2000])
    pyarrow.parquet.write_table(pa.table({"firm": text}), file := pa.BufferOutputStream(), store_schema=False)
    with pytest.raises(RevprodError, match="Unpacked"):
        read_table(file.getvalue().to_pybytes())
