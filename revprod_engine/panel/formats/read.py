"""From a source in any format to a Table."""

import io
import os
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import pandas as pd

from revprod_engine.core.errors import RevprodError
from revprod_engine.panel.formats.binary import find_format
from revprod_engine.panel.formats.delimited import from_text
from revprod_engine.panel.formats.encoding import decode
from revprod_engine.panel.formats.records import from_frame, from_records
from revprod_engine.panel.formats.workbook import from_workbook
from revprod_engine.panel.limits import MAX_BYTES, check_size
from revprod_engine.panel.table import Table
from revprod_engine.panel.wide import lengthen, looks_wide

Source = str | os.PathLike[str] | bytes | IO[Any] | pd.DataFrame | Table


def read_table(
    source: Source,
    *,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    wide: bool | None = None,
) -> Table:
    """Read a path, bytes, a file object or a DataFrame. The format, and whatever else is not given, is detected.

    `sheet` is a workbook's sheet, by name or by position from 0. A `wide` table, with columns such as sales1981, is
    made long.
    """
    if decimal not in (None, ".", ","):
        raise RevprodError(f"The decimal mark cannot be {decimal!r}. Use '.' or ','.")
    if wide not in (None, True, False):
        raise RevprodError(f"wide cannot be {wide!r}. Use True, False or None.")
    if not isinstance(sheet, str | int | None):
        raise RevprodError(f"The sheet cannot be {sheet!r}. Give its name.")
    if isinstance(source, Table):
        if (sheet is not None and source.sheet not in (None, sheet)) or (wide is False and source.wide):
            raise RevprodError(
                f"The sheet and layout of {source.name} are settled. Read the file again to change them."
            )
        table = source
        # A sheet's true numbers are spelled with the mark that it was read with, so only open questions are settled.
        if decimal:
            marks = {name: (table.sheet and table.decimals.get(name)) or decimal for name in table.cells.columns}
            table = replace(table, decimals=dict(marks))
        return lengthen(table) if wide and not table.wide else table
    if isinstance(source, pd.DataFrame):
        table = from_frame(source, "the table", decimal)
    else:
        table = _from_file(source, separator, decimal, encoding, sheet)
    return lengthen(table) if wide or (wide is None and is_wide(table)) else table


def is_wide(table: Table) -> bool:
    return looks_wide([*table.cells.columns, *(label for label in table.labels.values() if label.isalpha())])


def _from_file(
    source: Any, separator: str | None, decimal: str | None, encoding: str | None, sheet: str | int | None
) -> Table:
    content, name = _content(source)
    if isinstance(content, str):
        content, encoding = content.encode(errors="replace"), "utf-8"
    check_size(name, len(content))
    kind = find_format(content)
    if kind and kind.reader == "workbook":
        return from_workbook(content, name, kind, sheet, decimal)
    if sheet is not None:
        raise RevprodError(f"There is no sheet {sheet!r} in {name}, which is not a workbook. Leave the sheet out.")
    if kind:
        return from_records(content, name, kind, decimal, encoding)
    text, encoding = decode(content, name, encoding)
    del content
    table = from_text(text, name, separator, decimal)
    found = {"encoding": encoding}
    return replace(table, guesses=found | table.guesses, options=table.options | found)


def _content(source: Any) -> tuple[bytes | str, str]:
    """No more is read than shows that the source is too large."""
    if isinstance(source, bytes | bytearray | memoryview):
        return bytes(source), "the file"
    try:
        if isinstance(source, str | os.PathLike):
            path = Path(source).expanduser()
            check_size(path.name, path.stat().st_size)
            with path.open("rb") as file:
                return file.read(MAX_BYTES + 1), path.name
        if hasattr(source, "read"):
            if isinstance(source, io.IOBase) and source.seekable():
                source.seek(0)
            name = getattr(source, "name", None)
            parts = [source.read(MAX_BYTES + 1)]
            left = MAX_BYTES + 1 - len(parts[0])
            while left > 0 and (part := source.read(left)):  # a stream may give less than it is asked for
                parts.append(part)
                left -= len(part)
            return parts[0][:0].join(parts), Path(name).name if isinstance(name, str) else "the file"
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise RevprodError(f"Cannot read {str(source)[:200]!r}: {cause}. Give the path of a data file.") from None
    raise RevprodError(f"Cannot read a {type(source).__name__}. Give a path, bytes, a file object or a DataFrame.")
