"""Tables whose columns have types: DataFrames, and Stata, SPSS, SAS and Parquet files."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from revprod_engine.core.errors import RevprodError
from revprod_engine.core.notes import Note
from revprod_engine.panel.formats.binary import Format, damaged, read_native
from revprod_engine.panel.guess.numbers import as_text, is_numeric
from revprod_engine.panel.limits import check_shape
from revprod_engine.panel.table import Table, find_decimals, unique_headers


def from_frame(frame: pd.DataFrame, name: str, decimal: str | None) -> Table:
    check_shape(name, *frame.shape)
    if frame.empty:
        raise RevprodError(f"There are no rows in {name}. It needs a row for each firm and year.")
    if levels := [level for level in frame.index.names if level is not None and level not in frame.columns]:
        frame = frame.reset_index(levels)
    cells = frame.reset_index(drop=True).set_axis(unique_headers(frame.columns), axis=1)
    return Table(cells, name, decimals=find_decimals(cells, decimal, point_is_usual=True))


def from_records(content: bytes, name: str, kind: Format, decimal: str | None, encoding: str | None) -> Table:
    answer = read_native(content, name, kind, encoding=encoding)
    try:
        table = _from_arrow(answer, name, decimal) if kind.reader == "parquet" else _labelled(name, decimal, *answer)
    except (ValueError, TypeError, OverflowError, LookupError, pa.ArrowException) as error:
        raise damaged(name, kind, error) from None
    return replace(table, guesses={"format": kind.title}, options={"encoding": encoding} if encoding else {})


def _from_arrow(arrow: pa.Table, name: str, decimal: str | None) -> Table:
    nested = [field.name for field in arrow.schema if pa.types.is_nested(field.type)]
    used = [place for place, title in enumerate(arrow.column_names) if title not in (*nested, "__index_level_0__")]
    arrow = arrow.select(used)
    frame = arrow.to_pandas(ignore_metadata=True)
    for place, column in enumerate(arrow.columns):
        if pa.types.is_int64(column.type) and column.null_count:  # as floats, long ids would lose their last digits
            frame.isetitem(place, column.to_pandas(types_mapper=lambda _: pd.Int64Dtype()))
        elif not is_numeric(frame.iloc[:, place]) and not pa.types.is_string(column.type):
            as_text(frame.iloc[:, place])  # a damaged date fails here, where the file can be blamed
    cause = f"These columns hold lists or records, and are left out: {', '.join(nested)}."
    notes = (Note("data", cause, "Save their parts as columns if you need them.", "info"),) if nested else ()
    return replace(from_frame(frame, name, decimal), notes=notes)


def _labelled(
    name: str, decimal: str | None, columns: dict[str, Any], labels: dict[str, Any], value_labels: dict[str, Any]
) -> Table:
    frame = pd.DataFrame({title: _typed(values) for title, values in columns.items()})
    table = from_frame(frame, name, decimal)
    titles = dict(zip(columns, table.cells.columns, strict=True))
    return replace(
        table,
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
