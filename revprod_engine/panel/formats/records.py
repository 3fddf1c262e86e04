"""Readers of tables whose columns have types: DataFrames, and Stata, SPSS, SAS and Parquet files."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from revprod_engine.core.errors import RevprodError
from revprod_engine.core.notes import Note
from revprod_engine.panel.formats import unpack
from revprod_engine.panel.formats.binary import damaged, unpack_apart
from revprod_engine.panel.formats.dates import sas_clock, spss_clock, stata_clock, to_dates
from revprod_engine.panel.formats.file import File
from revprod_engine.panel.guess.numbers import as_text, find_decimals, is_numeric
from revprod_engine.panel.limits import check_shape
from revprod_engine.panel.table import Table, unique_headers


def from_frame(frame: pd.DataFrame, name: str, decimal: str | None) -> Table:
    """A DataFrame as a table. Named levels of its index become columns."""
    check_shape(name, *frame.shape)
    if frame.empty:
        raise RevprodError(f"There are no rows in {name}. It needs a row for each firm and year.")
    if levels := [level for level in frame.index.names if level is not None and level not in frame.columns]:
        frame = frame.reset_index(levels)
    cells = frame.reset_index(drop=True).set_axis(unique_headers(frame.columns), axis=1)
    return Table(cells, name, decimals=find_decimals(cells, decimal, point_is_usual=True))


def read_stata(file: File, title: str) -> Table:
    return _read_labelled(file, title, "read_dta")


def read_spss(file: File, title: str) -> Table:
    return _read_labelled(file, title, "read_sav")


def read_sas(file: File, title: str) -> Table:
    return _read_labelled(file, title, "read_sas7bdat")


def read_sas_transport(file: File, title: str) -> Table:
    if len(file.content) % 80:  # the format has no row count to show that rows are lost
        raise damaged(file, title, "its last record is incomplete")
    return _read_labelled(file, title, "read_xport")


def read_parquet(file: File, title: str) -> Table:
    arrow = unpack_apart(file, title, unpack.parquet)
    return _convert(file, title, lambda: _from_arrow(arrow, file.name, file.decimal))


def _read_labelled(file: File, title: str, reader: str) -> Table:
    """A file with variable and value labels, which pyreadstat's function `reader` reads."""
    parts = unpack_apart(file, title, unpack.readstat, reader=reader, encoding=file.encoding)
    return _convert(file, title, lambda: _labelled(file.name, file.decimal, reader, *parts))


def _convert(file: File, title: str, make_table: Callable[[], Table]) -> Table:
    """The table of an unpacked file, marked with its format. Values that cannot be converted mean a damaged file."""
    try:
        table = make_table()
    except (ValueError, TypeError, OverflowError, LookupError, pa.ArrowException) as error:
        raise damaged(file, title, error) from None
    return replace(table, guesses={"format": title}, options={"encoding": file.encoding} if file.encoding else {})


def _from_arrow(arrow: pa.Table, name: str, decimal: str | None) -> Table:
    nested = [field.name for field in arrow.schema if pa.types.is_nested(field.type)]
    used = [place for place, title in enumerate(arrow.column_names) if title not in (*nested, "__index_level_0__")]
    arrow = arrow.select(used)
    frame = arrow.to_pandas(ignore_metadata=True, date_as_object=False)
    for place, column in enumerate(arrow.columns):
        if pa.types.is_int64(column.type) and column.null_count:  # as floats, long ids would lose their last digits
            frame.isetitem(place, column.to_pandas(types_mapper=lambda _: pd.Int64Dtype()))
        elif not is_numeric(frame.iloc[:, place]) and not pa.types.is_string(column.type):
            as_text(frame.iloc[:, place])  # a damaged date fails here, where the file can be blamed
    cause = f"These columns hold lists or records, and are left out: {', '.join(nested)}."
    notes = (Note("data", cause, "Save their parts as columns if you need them.", "info"),) if nested else ()
    return replace(from_frame(frame, name, decimal), notes=notes)


def _labelled(
    name: str,
    decimal: str | None,
    reader: str,
    columns: dict[str, Any],
    labels: dict[str, Any],
    value_labels: dict[str, Any],
    displays: dict[str, Any],
) -> Table:
    frame = pd.DataFrame({title: _typed(values) for title, values in columns.items()})
    find_clock = {"read_dta": stata_clock, "read_sav": spss_clock}.get(reader, sas_clock)
    clocks = {
        title: clock
        for title in columns
        if is_numeric(frame[title]) and (clock := find_clock(displays.get(title) or ""))
    }
    for title, clock in clocks.items():
        frame[title] = to_dates(frame[title], clock)
    table = from_frame(frame, name, decimal)
    titles = dict(zip(columns, table.cells.columns, strict=True))
    return replace(
        table,
        dates={titles[title]: clock.kind for title, clock in clocks.items()},
        labels={new: labels[old] for old, new in titles.items() if labels.get(old)},
        value_labels={new: value_labels[old] for old, new in titles.items() if value_labels.get(old)},
    )


def _typed(values: Any) -> pd.Series:
    """SPSS and SAS keep every number as a float, and Stata most. Whole ones come back as integers."""
    column = pd.Series(values)
    if column.dtype.kind == "f":
        known = column.dropna().to_numpy()
        if len(known) and (np.abs(known) < 2**53).all() and (known == np.round(known)).all():
            return column.astype("int64" if len(known) == len(column) else "Int64")
    return column
