"""A script that unpacks one binary file, from standard input to standard output. `binary.py` runs it.

The libraries that read these formats can crash, hang or ask for any amount of memory when a file is damaged, so they
run in a separate process. The script imports nothing from revprod, so that it starts quickly. Its input is a line of
JSON that says what to do, followed by the file.
"""

import csv
import io
import json
import pickle
import re
import struct
import sys
from contextlib import suppress
from typing import Any, TypedDict

POINT = "\ue000"  # stands for the point of a numeric cell, which must not be confused with a mark typed in a text cell
RAW = "ISO-8859-1"  # gives each byte a character of its own, so that text can be decoded later
_DEFAULTS = (None, "WINDOWS-1252", "ISO-8859-1", "US-ASCII")  # what SPSS and SAS declare whatever the text is in
_MARKED = re.compile(r"[^A-Za-z]*[0-9][.,][0-9][^A-Za-z]*")


class TooLarge(Exception):
    """The file exceeds a limit. The arguments are the numbers of rows, columns and unpacked bytes."""


class Variable(TypedDict):
    """A column of a Stata, SPSS or SAS file."""

    name: str
    values: Any  # a list of texts, or an array of floats with NaN where missing
    label: str
    display: str  # its format, such as %td
    value_labels: dict[Any, str]
    letters: list[str]  # the special missing value of each cell that has one, such as "a" for Stata's .a
    ranges: list[dict[str, Any]]  # SPSS's user-missing values, each from "lo" to "hi"


def _check(limits: dict[str, int], rows: int, columns: int, size: int = 0) -> None:
    counts = {"rows": rows, "columns": columns, "cells": rows * columns, "size": size}
    if any(count > limits[name] for name, count in counts.items()):
        raise TooLarge(rows, columns, size)


def workbook(file: io.BytesIO, limits: dict[str, int], wanted: str | int | None) -> dict[str, tuple[str, set[str]]]:
    """Return each worksheet as tab-separated text, with its text cells that look like numbers with a point or comma.

    If one sheet is `wanted`, the others are left empty.
    """
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    book, sheets, size = CalamineWorkbook.from_filelike(file), {}, 0
    for place, about in enumerate(about for about in book.sheets_metadata if about.typ == SheetTypeEnum.WorkSheet):
        text, typed = io.StringIO(), set[str]()
        if wanted in (None, about.name, place):
            sheet = book.get_sheet_by_name(about.name)
            _check(limits, sheet.height, sheet.width)
            writer = csv.writer(text, delimiter="\t", lineterminator="\n")
            for row in sheet.iter_rows() if sheet.height else ():
                size += writer.writerow([_cell_text(cell, typed) for cell in row])
                _check(limits, 0, 0, size)
        sheets[about.name] = text.getvalue(), typed
    return sheets


def _cell_text(cell: Any, typed: set[str]) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e18 else repr(cell).replace(".", POINT)
    if isinstance(cell, bool):
        return str(int(cell))
    text = " ".join(str(cell).splitlines()).strip()
    if _MARKED.fullmatch(text):
        typed.add(text)
    return text


def parquet(file: io.BytesIO, limits: dict[str, int]) -> Any:
    """Return the file as an Arrow table."""
    import pyarrow as pa
    import pyarrow.parquet

    reader = pyarrow.parquet.ParquetFile(file)
    about = reader.metadata
    declared = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
    _check(limits, about.num_rows, about.num_columns, declared)
    _check(limits, about.num_rows, about.num_columns, parquet_size(file))
    batches, rows, size = [], 0, 0
    # The size of lists and records shows only as the rows are unpacked.
    for batch in reader.iter_batches(4096, use_threads=False):
        batches.append(batch)
        rows, size = rows + len(batch), size + batch.nbytes
        _check(limits, rows, about.num_columns, size)
        _check(limits, 0, 0, size * about.num_rows // max(rows, 1))
    if rows != about.num_rows:
        raise ValueError("rows are missing")
    table = pa.Table.from_batches(batches, reader.schema_arrow)
    for place, column in enumerate(table.columns):
        kind = column.type.value_type if pa.types.is_dictionary(column.type) else column.type
        try:
            column.validate(full=True)
        except pa.ArrowInvalid:
            if not (pa.types.is_string(kind) or pa.types.is_large_string(kind) or pa.types.is_nested(kind)):
                raise
            if not pa.types.is_nested(kind):  # text that is not UTF-8 goes on as bytes, and nested columns are not used
                table = table.set_column(place, table.column_names[place], column.cast(pa.large_binary()))
                table.column(place).validate(full=True)
    return table


def parquet_size(file: io.BytesIO) -> int:
    """Return the unpacked size of a Parquet file in bytes, without expanding the repeated text that it stores once."""
    import pyarrow.compute as pc
    import pyarrow.parquet

    about = pyarrow.parquet.ParquetFile(file).metadata
    groups = [about.row_group(group) for group in range(about.num_row_groups)]
    size = sum(group.total_byte_size for group in groups)
    for place in range(about.num_columns):
        column = about.schema.column(place)
        if column.physical_type == "FIXED_LEN_BYTE_ARRAY":
            size += column.length * about.num_rows
        if column.physical_type != "BYTE_ARRAY" or column.path != column.name:
            continue
        reader = pyarrow.parquet.ParquetFile(file, metadata=about, read_dictionary=[column.path])
        for number, group in enumerate(groups):
            if any(encoding.startswith("DELTA") for encoding in group.column(place).encodings):
                continue  # Arrow cannot read these as a dictionary
            for chunk in reader.read_row_group(number, [column.path], use_threads=False).column(0).chunks:
                with suppress(AttributeError, NotImplementedError):  # the bytes stand for another type than text
                    size += pc.sum(pc.binary_length(chunk.dictionary).take(chunk.indices)).as_py() or 0
    return int(size)


def readstat(
    file: io.BytesIO, limits: dict[str, int], reader: str, overruled: bool, skipped: list[int]
) -> tuple[list[Variable], str | None, bool]:
    """Return the columns that pyreadstat's function `reader` finds, the declared encoding, and whether text is `RAW`.

    Text is left raw unless the file declares a reliable encoding and is valid in it. With `overruled`, only a
    declaration of UTF-8 is relied on. The columns at the positions `skipped` are described, but their values are not
    needed.
    """
    import pyreadstat

    read, content = getattr(pyreadstat, reader), file.getvalue()
    options: dict[str, Any] = {"output_format": "dict", "disable_datetime_conversion": True}
    if reader != "read_xport":
        options["user_missing"] = True
    release = re.match(rb"<stata_dta><header><release>([0-9]{3})", content)
    declared = "UTF-8" if release and int(release[1]) >= 118 else None
    with suppress(UnicodeError, pyreadstat.ReadstatError):
        if reader in ("read_sav", "read_sas7bdat"):
            declared = read(io.BytesIO(content), metadataonly=True, **options)[1].file_encoding
        if declared == "UTF-8" or (declared not in _DEFAULTS and not overruled):
            return _variables(read, content, limits, options, set(skipped)), declared, False
    if release:
        content = _raw_long_strings(content, int(release[1]))
    return _variables(read, content, limits, options | {"encoding": RAW}, set(skipped)), declared, True


def _variables(
    read: Any, content: bytes, limits: dict[str, int], options: dict[str, Any], skipped: set[int]
) -> list[Variable]:
    _, about = read(io.BytesIO(content), metadataonly=True, **options)
    _check(limits, about.number_rows or 0, about.number_columns)
    if about.number_rows is None:  # one row past the limits is enough to refuse the file
        most_rows = min(limits["rows"], limits["cells"] // max(about.number_columns, 1))
        options = options | {"row_limit": most_rows + 1}
    if content.startswith(b"$FL3"):  # a .zsav file is compressed
        _check(limits, 0, 0, (about.number_rows or 0) * sum(about.variable_storage_width.values()))
    wanted = [name for place, name in enumerate(about.column_names) if place not in skipped]
    columns, found = read(io.BytesIO(content), usecols=wanted if skipped else None, **options)
    if skipped and list(columns) != wanted:  # two columns have one name, or one has none
        columns, found = read(io.BytesIO(content), **options)
    _check(limits, max(map(len, columns.values()), default=0), len(columns))
    about = about if skipped else found
    variables = []
    for name in about.column_names:
        values, letters = columns.pop(name, []), []
        if name in found.missing_user_values:
            letters = [value for value in values if isinstance(value, str)]
            values = [None if isinstance(value, str) else value for value in values]
        variables.append(
            Variable(
                name=name,
                values=values if about.readstat_variable_types[name] == "string" else _floats(values),
                label=about.column_names_to_labels.get(name) or "",
                display=about.original_variable_types.get(name) or "",
                value_labels={code: label or "" for code, label in about.variable_value_labels.get(name, {}).items()},
                letters=letters,
                ranges=about.missing_ranges.get(name, []),
            )
        )
    return variables


def _floats(values: list[float | None]) -> Any:
    import numpy as np

    return np.fromiter(values, float, len(values))


def _raw_long_strings(content: bytes, release: int) -> bytes:
    """Rewrite a Stata file so that its long strings (strLs) are read as `RAW` text, and binary ones as hexadecimal.

    pyreadstat assumes that every strL is UTF-8, whatever encoding it is given, and fails on the first one that is not.
    """
    order = ">" if b"<byteorder>MSF" in content[:80] else "<"
    map_at = content.index(b"</header><map>") + len(b"</header><map>")
    offsets = list(struct.unpack_from(f"{order}14Q", content, map_at))
    entry = struct.Struct(f"{order}{11 if release == 117 else 15}sBI")  # "GSO" and the cell, the type, the length
    start = end = offsets[10] + len(b"<strls>")
    strings = bytearray()
    while content.startswith(b"GSO", end):
        cell, kind, length = entry.unpack_from(content, end)
        end += entry.size + length
        value = content[end - length : end]
        value = value.decode(RAW).encode() if kind == 130 else value.hex().encode() + b"\0"
        strings += entry.pack(cell, 130, len(value)) + value
    offsets[11:] = [offset + len(strings) - (end - start) for offset in offsets[11:]]
    new_map = struct.pack(f"{order}14Q", *offsets)
    return b"".join([content[:map_at], new_map, content[map_at + len(new_map) : start], strings, content[end:]])


def main() -> None:
    request = json.loads(sys.stdin.buffer.readline())
    if sys.platform != "win32":
        import resource

        for kind, limit in ((resource.RLIMIT_CORE, 0), (resource.RLIMIT_DATA, request["memory"])):
            with suppress(ValueError, OSError):
                resource.setrlimit(kind, (limit, limit))
    read = globals()[request["function"]]
    answer: tuple[str, Any]
    try:
        answer = (
            "read",
            read(io.BytesIO(sys.stdin.buffer.read(request["bytes"])), request["limits"], **request["options"]),
        )
    except TooLarge as error:
        answer = "large", error.args
    except ImportError as error:
        answer = "missing", error.name
    except Exception as error:
        answer = "failed", str(error)
    pickle.dump(answer, sys.stdout.buffer, pickle.HIGHEST_PROTOCOL)


if __name__ == "__main__":
    main()
