"""Readers of Stata, SPSS and SAS files, whose columns have labels, display formats and codes for missing values."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from revprod_engine.panel.formats import unpack
from revprod_engine.panel.formats.binary import convert_unpacked, damaged, unpack_apart
from revprod_engine.panel.formats.dates import Clock, sas_clock, spss_clock, stata_clock, to_dates
from revprod_engine.panel.formats.file import File
from revprod_engine.panel.formats.missing_codes import blank_missing_codes
from revprod_engine.panel.formats.records import from_frame
from revprod_engine.panel.formats.strings import decode_strings
from revprod_engine.panel.guess.numbers import is_numeric
from revprod_engine.panel.table import Table, missing_notes

FindClock = Callable[[str], Clock | None]


def read_stata(file: File, title: str) -> Table:
    # Value labels come last. A file cut among them would be read, with its codes for missing values as numbers.
    if not _stata_is_whole(file.content):
        raise damaged(file, title, "its end is missing")
    return _read(file, title, "read_dta", stata_clock)


def _stata_is_whole(content: bytes) -> bool:
    """Whether the file ends where it should. Before Stata 13 there is no closing tag, so the parts are added up."""
    if content.startswith(b"<stata_dta>"):
        return b"</stata_dta>" in content[-4096:]
    if content[0] < 113:
        return True
    order: Literal["big", "little"] = "big" if content[1] == 1 else "little"

    def number(start: int, size: int = 4) -> int:
        return int.from_bytes(content[start : start + size], order)

    columns, rows = number(4, 2), number(6)
    width = sum({251: 1, 252: 2, 253: 4, 254: 4, 255: 8}.get(kind, kind) for kind in content[109 : 109 + columns])
    place = 111 + columns * (162 if content[0] == 113 else 199)  # past the header, types, names, formats and labels
    while number(place, 1):  # notes and characteristics
        place += 5 + number(place + 1)
    place += 5 + rows * width
    end = len(content.rstrip(b"\0\x1a"))  # some programs pad the file
    while place < end:
        place += 40 + number(place)
    return place <= len(content)


def read_spss(file: File, title: str) -> Table:
    return _read(file, title, "read_sav", spss_clock)


def read_sas(file: File, title: str) -> Table:
    return _read(file, title, "read_sas7bdat", sas_clock)


def read_sas_transport(file: File, title: str) -> Table:
    if len(file.content) % 80:  # the format has no row count to show that rows are lost
        raise damaged(file, title, "its last record is incomplete")
    return _read(file, title, "read_xport", sas_clock)


def _read(file: File, title: str, reader: str, find_clock: FindClock) -> Table:
    """A file that pyreadstat's function `reader` reads."""
    variables, declared, raw = unpack_apart(file, title, unpack.readstat, reader=reader, overruled=bool(file.encoding))
    found = {text.encode(unpack.RAW) for text in _foreign_texts(variables)} if raw else set()
    strings = decode_strings(found, file, declared)
    if found:
        variables = _translated(variables, {string.decode(unpack.RAW): text for string, text in strings.texts.items()})
    table = convert_unpacked(file, title, lambda: _table(file, variables, find_clock))
    guesses = table.guesses | ({"encoding": strings.encoding} if strings.encoding else {})
    return replace(table, guesses=guesses, notes=(*strings.notes, *table.notes))


def _foreign_texts(part: Any) -> Iterator[str]:
    """Every text with a byte beyond ASCII in nested lists and dictionaries."""
    if isinstance(part, str) and not part.isascii():
        yield part
    elif isinstance(part, dict | list):
        for item in [*part, *part.values()] if isinstance(part, dict) else part:
            if isinstance(item, str | dict | list):
                yield from _foreign_texts(item)


def _translated(part: Any, texts: dict[str, str]) -> Any:
    if isinstance(part, dict):
        return {texts.get(key, key): _translated(value, texts) for key, value in part.items()}
    if isinstance(part, list):
        return [_translated(item, texts) if isinstance(item, str | dict) else item for item in part]
    return texts.get(part, part) if isinstance(part, str) else part


def _table(file: File, variables: list[unpack.Variable], find_clock: FindClock) -> Table:
    columns, missing, dates = {}, {}, {}
    for place, variable in enumerate(variables):
        column, missing[place] = blank_missing_codes(
            pd.Series(variable["values"]), variable["value_labels"], variable["letters"], variable["ranges"]
        )
        columns[place] = _typed(column)
        if is_numeric(column) and (clock := find_clock(variable["display"])):
            columns[place], dates[place] = to_dates(columns[place], clock), clock.kind
    frame = pd.DataFrame(columns).set_axis([variable["name"] for variable in variables], axis=1)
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
    """SPSS and SAS keep every number as a float, and Stata most. Whole ones come back as integers."""
    if column.dtype.kind == "f":
        known = column.dropna().to_numpy()
        if len(known) and (np.abs(known) < 2**53).all() and (known == np.round(known)).all():
            return column.astype("int64" if len(known) == len(column) else "Int64")
    return column
