"""Reading a file or a DataFrame as a `Table` with a row for each firm and year, before roles are assigned."""

import os
from dataclasses import replace
from typing import IO, Any

import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.panel.formats.file import open_file
from revprod_engine.panel.formats.records import from_frame
from revprod_engine.panel.formats.registry import read_file
from revprod_engine.panel.label_rows import without_label_rows
from revprod_engine.panel.table import Table
from revprod_engine.panel.wide import is_wide, lengthen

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
    """Read a path, bytes, a file object or a DataFrame. The format and any options left out are detected.

    `sheet` is a workbook's sheet, by name or by position from 0. A `wide` table, with columns such as sales1981, is
    reshaped to long format.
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
                f"The sheet and layout of {source.name} were fixed when it was read. Read it again to change them."
            )
        table = source
        # A sheet's numeric cells were already written with one decimal mark, so a column whose mark is known keeps it.
        if decimal:
            marks = {name: (table.sheet and table.decimals.get(name)) or decimal for name in table.cells.columns}
            table = replace(table, decimals=dict(marks))
        return lengthen(table) if wide and not table.wide else table
    if isinstance(source, pd.DataFrame):
        table = from_frame(source, "the table", decimal)
    else:
        table = read_file(open_file(source, separator=separator, decimal=decimal, encoding=encoding, sheet=sheet))
    table = without_label_rows(table)
    return lengthen(table) if wide or (wide is None and is_wide(table)) else table
