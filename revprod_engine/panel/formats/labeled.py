"""Readers of Stata, SPSS and SAS files, whose columns have labels, display formats and codes for missing values."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from revprod_engine.numerics.arrays import Floats
from revprod_engine.panel.formats import stata, unpack
from revprod_engine.panel.formats.binary import convert_unpacked, damaged, unpack_in_subprocess
from revprod_engine.panel.formats.dates import Clock, sas_clock, spss_clock, stata_clock, to_dates
from revprod_engine.panel.formats.file import File
from revprod_engine.panel.formats.missing_codes import blank_missing_codes
from revprod_engine.panel.formats.records import from_frame
from revprod_engine.panel.formats.strings import decode_strings
from revprod_engine.panel.guess.numbers import is_numeric
from revprod_engine.panel.table import Table, missing_notes

FindClock = Callable[[str], Clock | None]


def read_stata(file: File, title: str) -> Table:
    # Value labels come last. If the file were cut off there, its missing-value codes would be read as numbers.
    if not stata.is_whole(file.content):
        raise damaged(file, title, "its end is missing")
    stata.check_start(file)
    return _read(file, title, "read_dta", stata_clock, stata.find_layout(file.content))


def read_spss(file: File, title: str) -> Table:
    return _read(file, title, "read_sav", spss_clock)


def read_sas(file: File, title: str) -> Table:
    return _read(file, title, "read_sas7bdat", sas_clock)


def read_sas_transport(file: File, title: str) -> Table:
    if len(file.content) % 80:  # the format has no row count to show that rows are lost
        raise damaged(file, title, "its last record is incomplete")
    return _read(file, title, "read_xport", sas_clock)


def _read(file: File, title: str, reader: str, find_clock: FindClock, layout: stata.Layout | None = None) -> Table:
    """Read a file with pyreadstat's function `reader`. Given a Stata `layout`, read the numeric columns with NumPy."""
    skipped = list(layout.numeric) if layout else []
    rest = replace(file, content=stata.without_numbers(file.content, layout)) if layout else file
    with ThreadPoolExecutor(1) as background:
        reading = background.submit(lambda: stata.read_numbers(file.content, layout) if layout else {})
        variables, declared, raw = unpack_in_subprocess(
            rest, title, unpack.readstat, reader=reader, overruled=bool(file.encoding), skipped=skipped
        )
    found = {text.encode(unpack.RAW) for text in _non_ascii_texts(variables)} if raw else set()
    strings = decode_strings(found, file, declared)
    if found:
        variables = _translated(variables, {string.decode(unpack.RAW): text for string, text in strings.texts.items()})
    table = convert_unpacked(file, title, lambda: _table(file, variables, find_clock, reading.result()))
    guesses = table.guesses | ({"encoding": strings.encoding} if strings.encoding else {})
    return replace(table, guesses=guesses, notes=(*strings.notes, *table.notes))


def _non_ascii_texts(part: Any) -> Iterator[str]:
    """Yield every non-ASCII string in nested lists and dictionaries."""
    if isinstance(part, str) and not part.isascii():
        yield part
    elif isinstance(part, dict | list):
        for item in [*part, *part.values()] if isinstance(part, dict) else part:
            if isinstance(item, str | dict | list):
                yield from _non_ascii_texts(item)


def _translated(part: Any, texts: dict[str, str]) -> Any:
    if isinstance(part, dict):
        return {texts.get(key, key): _translated(value, texts) for key, value in part.items()}
    if isinstance(part, list):
        return [_translated(item, texts) if isinstance(item, str | dict) else item for item in part]
    return texts.get(part, part) if isinstance(part, str) else part


def _table(file: File, variables: list[unpack.Variable], find_clock: FindClock, numbers: stata.Columns) -> Table:
    """Build the table from the variables and `numbers`, the columns read by NumPy.

    `numbers` is emptied to save memory.
    """
    columns, missing, dates = {}, {}, {}
    for place, variable in enumerate(variables):
        values, letters = numbers.pop(place, (variable["values"], variable["letters"]))
        if isinstance(values, np.ndarray) and not letters and np.isnan(values).all():
            values = np.full(len(values), None)  # an empty column is not known to hold numbers or dates
        column, missing[place] = blank_missing_codes(
            pd.Series(values, copy=False), variable["value_labels"], letters, variable["ranges"]
        )
        columns[place] = _typed(column)
        if is_numeric(column) and (clock := find_clock(variable["display"])):
            columns[place], dates[place] = to_dates(columns[place], clock), clock.kind
    frame = pd.DataFrame(columns, copy=False).set_axis([variable["name"] for variable in variables], axis=1)
    table = from_frame(frame, file.name, file.decimal)
    names = list(table.cells.columns)
    named = dict(zip(names, variables, strict=True))
    counts = {names[place]: codes for place, codes in missing.items() if codes}
    return replace(
        table,
        notes=missing_notes(counts),
        labels={name: variable["label"] for name, variable in named.items() if variable["label"]},
        value_labels={name: variable["value_labels"] for name, variable in named.items() if variable["value_labels"]},
        dates={names[place]: kind for place, kind in dates.items()},
        missing_codes=counts,
    )


def _typed(column: pd.Series) -> pd.Series:
    """Convert a column of whole numbers to integers, since SPSS, SAS and usually Stata store them as floats."""
    if column.dtype.kind != "f":
        return column
    values = column.to_numpy()
    if not (_are_whole(values[:256]) and _are_whole(values)):  # the first few rule out most columns
        return column
    missing = np.isnan(values)
    if missing.all():
        return column
    whole = np.where(missing, 0, values).astype(np.int64)
    return pd.Series(pd.arrays.IntegerArray(whole, missing) if missing.any() else whole, copy=False)


def _are_whole(values: Floats) -> bool:
    known = values[~np.isnan(values)]
    return bool((np.abs(known) < 2**53).all() and (known == np.round(known)).all())
