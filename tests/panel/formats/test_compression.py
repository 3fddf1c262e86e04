"""Compressed files are read, and the limits stop them before they fill the memory."""

import bz2
import gzip
import hashlib
import io
import lzma
import struct
import tracemalloc
import zipfile
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pytest

import revprod_engine as rp
from revprod_engine.base import memory
from revprod_engine.panel import limits
from revprod_engine.panel.formats.read import read_table
from tests.panel.saving import archive, csv, members, stata

MEGABYTE = 2**20
HEADER = b"firm,year,sales\n"
STREAMS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": partial(lzma.compress, preset=0),
    "zstd": partial(pa.compress, codec="zstd", asbytes=True),
}
METHODS = {"deflate": zipfile.ZIP_DEFLATED, "bzip2": zipfile.ZIP_BZIP2, "lzma": zipfile.ZIP_LZMA}


def refuse(read, content, message, megabytes=60):
    tracemalloc.start()
    try:
        with pytest.raises(rp.RevprodError, match=message):
            read(content)
        assert tracemalloc.get_traced_memory()[1] < megabytes * MEGABYTE
    finally:
        tracemalloc.stop()


def declaring(content, size):
    """Return the zip archive with a different size declared for its last member."""
    content = bytearray(content)
    struct.pack_into("<I", content, content.rindex(b"PK\x01\x02") + 24, size)
    return bytes(content)


def repeated(kind, row, megabytes):
    """Return a compressed file that repeats one row. Each of these formats allows streams to be concatenated."""
    return STREAMS[kind](HEADER) + STREAMS[kind](row * (MEGABYTE // len(row))) * megabytes


@pytest.mark.parametrize("kind", STREAMS)
def test_a_compressed_file_is_read_unless_it_is_cut_short(kind, small):
    content = STREAMS[kind](csv(small))
    assert read_table(content).frame.to_dict("list") == small.to_dict("list")
    with pytest.raises(rp.RevprodError, match="cut short"):
        read_table(content[:-12])


@pytest.mark.parametrize("method", METHODS)
def test_each_zip_method_is_read_and_checked(method, small):
    content = bytearray(archive({"firms.csv": csv(small)}, METHODS[method]))
    assert read_table(content).frame.to_dict("list") == small.to_dict("list")
    refuse(read_table, declaring(content, 3 * 2**30), "3,072 MB")
    content[content.rindex(b"PK\x01\x02") + 16] ^= 1  # the checksum
    refuse(read_table, content, "damaged")


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("name", "read"), [("firms.csv", read_table), ("xl/workbook.xml", read_table), ("manifest.json", rp.load)]
)
def test_a_member_that_is_larger_than_it_declares(method, name, read):
    refuse(read, declaring(archive({name: bytes(64 * MEGABYTE)}, METHODS[method]), 1000), "damaged", megabytes=40)


@pytest.mark.parametrize("kind", STREAMS)
@pytest.mark.slow_after_first
def test_rows_and_size_are_limited_while_unpacking(kind):
    refuse(read_table, repeated(kind, b"1,2001,3.5\n", 900), "at least 5,...,... rows")
    refuse(read_table, repeated(kind, b"1,2001,3." + b"5" * 2000 + b"\n", 3000), "Unpacked")


@pytest.mark.parametrize(("filling", "message"), [(b"\0", "binary data"), (b"word\n", "No table")])
def test_what_is_not_a_table_is_refused_at_its_start(filling, message):
    refuse(read_table, gzip.compress(filling * MEGABYTE) * 150, message)


@pytest.mark.slow
def test_a_file_that_expands_far_but_fits_is_read_whole():
    row = b"1,2001," + b"x" * 1016 + b"\n"
    assert read_table(repeated("gzip", row, 40)).cells.shape == (40 * 1024, 3)


@pytest.mark.parametrize("separator", [",", "\t", " "])
@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda content: content.decode().encode("utf-16")])
def test_two_million_columns(separator, pack):
    content = f"v{separator}".encode() * 1_999_999 + b"v\n" + f"1{separator}".encode() * 1_999_999 + b"1\n"
    with pytest.raises(rp.RevprodError, match="columns in the file, and the limit is 5,000"):
        read_table(pack(content))


def test_a_parquet_schema_that_is_too_long(monkeypatch):
    monkeypatch.setattr("revprod_engine.panel.formats.records.MAX_COLUMNS", 10)
    monkeypatch.setattr("revprod_engine.panel.formats.records.unpack_in_subprocess", None)
    monkeypatch.setattr(limits, "MAX_COLUMNS", 10)
    refuse(read_table, pd.DataFrame(np.zeros((1, 300))).rename(columns=str).to_parquet(), "300 columns")


@pytest.mark.parametrize("version", [114, 118])
def test_a_compressed_stata_file_is_refused_by_its_header(version, small, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 3)
    refuse(read_table, gzip.compress(stata(small, version)) + gzip.compress(bytes(MEGABYTE)) * 900, "4 rows")


def test_the_servers_cap_applies_to_the_unpacked_file(small, monkeypatch):
    monkeypatch.setenv(memory.MEMORY, "1")
    monkeypatch.setattr(memory, "memory_in_use", lambda: 300 * MEGABYTE)
    refuse(read_table, repeated("gzip", b"1,2001,3." + b"5" * 200 + b"\n", 600), "too little memory")
    assert len(read_table(gzip.compress(csv(small))).cells) == 4


@pytest.mark.parametrize(("rows", "cap", "message"), [(30_000, "", "limit"), (5000, "1", "too little memory")])
def test_a_saved_analysis_with_one_long_text_repeated(rows, cap, message, tmp_path, monkeypatch):
    rp.save(rp.OLSModel().fit(rp.simulate("gross-output", seed=1, firms=40).panel), path := tmp_path / "a.revprod")
    parts = members(path.read_bytes())
    text = pa.DictionaryArray.from_arrays(np.zeros(rows, np.int8), ["x" * 100_000])
    pyarrow.parquet.write_table(pa.table({"firm": text}), file := io.BytesIO(), store_schema=False)
    name = next(iter(parts))
    old, new = (hashlib.sha256(content).hexdigest().encode() for content in (parts[name], file.getvalue()))
    monkeypatch.setenv(memory.MEMORY, cap)
    changed = {name: file.getvalue(), "manifest.json": parts["manifest.json"].replace(old, new)}
    refuse(rp.load, archive(parts | changed), message)


def test_short_rows_count_for_more_memory(monkeypatch):
    monkeypatch.setenv(memory.MEMORY, "1")
    monkeypatch.setattr(memory, "memory_in_use", lambda: 1004 * MEGABYTE)
    whole = b"1,2001,3\n"
    assert len(read_table(HEADER + whole * 60_000).cells) == 60_000
    with pytest.raises(rp.RevprodError, match="too little memory"):
        read_table(HEADER + whole * 300 + b"1,2001\n" * 60_000)


def test_unknown_binary_data_is_not_blamed_on_its_encoding():
    with pytest.raises(rp.RevprodError, match="binary data"):
        read_table(b"\x04\x22\x4d\x18" + "ééé".encode() * 9 + b"\xff")
