"""The user's table, whatever it came from."""

import io
import os
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from revprod_engine.errors import RevprodError
from revprod_engine.notes import Note
from revprod_engine.panel.decode import decode
from revprod_engine.panel.delimited import read_cells
from revprod_engine.panel.layout import SEPARATORS, find_layout
from revprod_engine.panel.numbers import Numbers, as_text, decimal_mark, is_numeric, parse_numbers


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """Named columns with no roles yet. Make one with `read_table`.

    `cells` holds what the source holds: text from a text file, the user's own types from a DataFrame. The same
    cell, 007 say, is read one way as an id and another as a number, so nothing is converted before roles are known.
    """

    cells: pd.DataFrame
    name: str
    guesses: dict[str, str] = field(default_factory=dict)  # what was detected, for display
    decimals: dict[str, str | None] = field(default_factory=dict)  # each column's decimal mark, None if unknown
    lines: np.ndarray | None = None  # each row's line in a text file
    notes: tuple[Note, ...] = ()
    _parsed: dict[str, Numbers] = field(default_factory=dict, init=False)

    def __repr__(self) -> str:
        return f"<Table of {len(self.cells):,} rows from {self.name}: {', '.join(self.cells.columns)}>"

    @cached_property
    def frame(self) -> pd.DataFrame:
        """The user's columns, with a text file's columns of numbers as numbers."""
        if self.lines is None:
            return self.cells
        frame = self.cells.copy()
        for name, text in self.cells.items():
            numbers = self.numbers(str(name))
            if numbers.clean and not text.str.match(r"0[0-9]|[0-9]{16,}$").any():
                whole = text.str.fullmatch(r"-?[0-9]{1,15}").all()
                frame[name] = numbers.values.astype(np.int64) if whole else numbers.values
        return frame

    def numbers(self, column: str) -> Numbers:
        if column not in self._parsed:
            self._parsed[column] = parse_numbers(self.cells[column], self.decimals.get(column))
        return self._parsed[column]

    def place(self, row: int) -> str:
        """Where the user finds a row."""
        return f"row {row + 1:,}" if self.lines is None else f"line {self.lines[row]:,}"

    def quote(self, column: str, row: int) -> str:
        """A cell and its place, to open a message."""
        value = str(self.cells[column].iloc[row])
        return f"Column {column!r} has {value[:40]!r} in {self.place(row)} of {self.name}"


Source = str | os.PathLike[str] | bytes | IO[Any] | pd.DataFrame | Table


def read_table(
    source: Source, *, separator: str | None = None, decimal: str | None = None, encoding: str | None = None
) -> Table:
    """Read a path, bytes, a file object or a DataFrame. What is not given about a text file is detected."""
    if decimal not in (None, ".", ","):
        raise RevprodError(f"The decimal mark cannot be {decimal!r}. Use '.' or ','.")
    if isinstance(source, Table):
        return source if decimal is None else replace(source, decimals=dict.fromkeys(source.cells.columns, decimal))
    if isinstance(source, pd.DataFrame):
        return _from_frame(source, "the table", decimal)
    content, name = _content(source)
    if isinstance(content, str):
        content, encoding = content.encode(errors="replace"), "utf-8"
    return _from_text(content, name, separator, decimal, encoding)


def _content(source: Any) -> tuple[bytes | str, str]:
    if isinstance(source, bytes | bytearray | memoryview):
        return bytes(source), "the file"
    try:
        if isinstance(source, str | os.PathLike):
            return Path(source).expanduser().read_bytes(), Path(source).name
        if hasattr(source, "read"):
            if isinstance(source, io.IOBase) and source.seekable():
                source.seek(0)
            name = getattr(source, "name", None)
            return source.read(), Path(name).name if isinstance(name, str) else "the file"
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise RevprodError(f"Cannot read {str(source)[:200]!r}: {cause}. Give the path of a CSV file.") from None
    raise RevprodError(f"Cannot read a {type(source).__name__}. Give a path, bytes, a file object or a DataFrame.")


def _from_frame(frame: pd.DataFrame, name: str, decimal: str | None) -> Table:
    if frame.empty:
        raise RevprodError(f"There are no rows in {name}. It needs a row for each firm and year.")
    if levels := [level for level in frame.index.names if level is not None and level not in frame.columns]:
        frame = frame.reset_index(levels)
    cells = frame.reset_index(drop=True).set_axis(_headers(frame.columns), axis=1)
    return Table(cells, name, decimals=_decimals(cells, decimal, point_is_usual=True))


def _from_text(content: bytes, name: str, separator: str | None, decimal: str | None, encoding: str | None) -> Table:
    text, encoding = decode(content, name, encoding)
    layout = find_layout(text, name, separator)
    cells, notes = read_cells(text, name, layout)
    if cells.empty:
        raise RevprodError(f"There are no rows in {name}. It needs a row for each firm and year.")
    used = [place for place, title in enumerate(layout.header) if title or (cells[place] != "").any()]
    lines = cells.index.to_numpy()
    cells = cells.set_axis(_headers(layout.header), axis=1).iloc[:, used].reset_index(drop=True)
    decimals = _decimals(cells, decimal, point_is_usual=layout.separator == ",")
    marks = {"point" if mark == "." else "comma" for mark in decimals.values() if mark}
    guesses = {
        "encoding": encoding,
        "separator": SEPARATORS.get(layout.separator, layout.separator),
        "decimal": " and ".join(sorted(marks)) or "none seen",
        "header": f"line {layout.header_line}",
    }
    return Table(cells, name, guesses, decimals, lines, notes)


def _headers(titles: Iterable[Any]) -> list[str]:
    """Trimmed names, none empty and no two alike."""
    names: dict[str, None] = {}
    for place, title in enumerate(titles, 1):
        name = base = " ".join(str(title).split()) or f"column {place}"
        copy = 1
        while name in names:
            copy += 1
            name = f"{base} ({copy})"
        names[name] = None
    return list(names)


def _decimals(cells: pd.DataFrame, decimal: str | None, point_is_usual: bool) -> dict[str, str | None]:
    """Each column's decimal mark: the one given, else the one it shows, else the one all other columns show."""
    if decimal:
        return dict.fromkeys(cells.columns, decimal)
    marks = {name: decimal_mark(cells[name]) for name in cells.columns}
    shown = {mark for mark in marks.values() if mark}
    for name in [name for name, mark in marks.items() if mark is None]:
        if len(shown) == 1:
            marks[name] = next(iter(shown))
        elif not shown and point_is_usual and not _has_comma(cells[name]):
            marks[name] = "."
    return marks


def _has_comma(column: pd.Series) -> bool:
    return not is_numeric(column) and bool(as_text(column).str.contains(",", regex=False).any())
