"""Readers of tables whose columns have types and no labels: DataFrames and Parquet files."""

import json
import re
from dataclasses import replace

import pandas as pd
import pyarrow as pa

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import Note
from revprod_engine.panel.formats import unpack
from revprod_engine.panel.formats.binary import convert_unpacked, unpack_in_subprocess
from revprod_engine.panel.formats.code_pages import is_binary
from revprod_engine.panel.formats.file import File
from revprod_engine.panel.formats.strings import decode_strings
from revprod_engine.panel.guess.numbers import as_text, find_decimals, is_numeric
from revprod_engine.panel.limits import MAX_COLUMNS, check_shape
from revprod_engine.panel.table import Table, unique_headers


def from_frame(frame: pd.DataFrame, name: str, decimal: str | None) -> Table:
    """Convert a DataFrame to a table. Named levels of its index become columns."""
    check_shape(name, *frame.shape)
    if frame.empty:
        raise RevprodError(f"There are no rows in {name}. It needs a row for each firm and year.")
    if levels := [level for level in frame.index.names if level is not None and level not in frame.columns]:
        frame = frame.reset_index(levels)
    cells = frame.reset_index(drop=True).set_axis(unique_headers(frame.columns), axis=1)
    return Table(cells, name, decimals=find_decimals(cells, decimal, point_is_usual=True))


def read_parquet(file: File, title: str) -> Table:
    _check_schema_length(file)
    arrow = unpack_in_subprocess(file, title, unpack.parquet)
    return convert_unpacked(file, title, lambda: _from_arrow(arrow, file))


def _check_schema_length(file: File) -> None:
    """Reject a schema so long that Arrow would take many seconds to read it, or would report it as damaged."""
    footer_size = int.from_bytes(file.content[-8:-4], "little")
    # The footer opens with a version, and then the length of the schema in groups of seven bits.
    opening = re.match(rb"\x15.\x19\xfc([\x80-\xff]{0,4}[\x00-\x7f])", file.content[-8 - footer_size :][:16], re.DOTALL)
    if opening:
        entries = sum((byte & 0x7F) << (7 * place) for place, byte in enumerate(opening[1]))
        if entries > 10 * MAX_COLUMNS:  # a column of lists takes several entries, and the root takes one
            check_shape(file.name, 0, entries - 1)


def _from_arrow(arrow: pa.Table, file: File) -> Table:
    names, columns, nested, odd, notes = [], [], [], [], list[Note]()
    for field, values in zip(arrow.schema, arrow.columns, strict=True):
        if pa.types.is_nested(getattr(field.type, "storage_type", field.type)):
            nested.append(field.name)
        elif field.name != "__index_level_0__":
            try:
                column = _to_pandas(field, values)
            except (ValueError, TypeError, OverflowError, LookupError, NotImplementedError, pa.ArrowException):
                odd.append(field.name)
                continue
            if field.type in (pa.binary(), pa.large_binary()) and not any(map(is_binary, column.dropna())):
                strings = decode_strings(set(column.dropna()), file, "utf-8")
                column = column.map(strings.texts)
                notes += [note for note in strings.notes if note not in notes]
            names.append(field.name)
            columns.append(column)
    if nested:
        cause = f"These columns hold lists or records, and are left out: {', '.join(nested)}."
        remedy = "Save their parts as columns if you need them."
        notes.append(Note("data", cause, remedy, "info", code="unreadable_columns"))
    if odd:
        cause = f"These columns hold values that cannot be read, and are left out: {', '.join(odd)}."
        remedy = "Save them as plain numbers or text if you need them."
        notes.append(Note("data", cause, remedy, "info", code="unreadable_columns"))
    frame = pd.DataFrame(dict(enumerate(columns)), copy=False).set_axis(names, axis=1)
    return replace(from_frame(frame, file.name, file.decimal), notes=tuple(notes))


def _to_pandas(field: pa.Field, values: pa.ChunkedArray) -> pd.Series:
    """Return the column in its declared type.

    A value that cannot be shown, as in an unknown time zone, raises an error.
    """
    about = field.metadata or {}
    if about.get(b"ARROW:extension:name") == b"pandas.period":  # Arrow knows this type only once pandas has used it
        frequency = json.loads(about[b"ARROW:extension:metadata"])["freq"].replace("A-", "Y-")
        return pd.Series(pd.PeriodIndex.from_ordinals(values.fill_null(-(2**63)).to_numpy(), freq=frequency))
    column: pd.Series
    if pa.types.is_int64(field.type) and values.null_count:  # as floats, long ids would lose their last digits
        column = values.to_pandas(types_mapper=lambda _: pd.Int64Dtype())
    else:
        column = values.to_pandas(date_as_object=False)
    if column.dtype.kind == "M" and not column.dropna().dt.year.between(1, 9999).all():
        return values.cast(pa.string()).to_pandas()
    if not is_numeric(column) and not pa.types.is_string(field.type):
        as_text(column)
    return column
