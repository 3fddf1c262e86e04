"""`Table`: the user's columns as they were read, before any has a role."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from revprod_engine.base.notes import Note
from revprod_engine.base.sentences import in_a_sentence
from revprod_engine.numerics.arrays import Bools, Ints
from revprod_engine.panel.guess.numbers import CODE, Numbers, as_text, is_numeric, parse_numbers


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
    lines: np.ndarray | None = None  # each row's line in a text file, or its row in a sheet
    notes: tuple[Note, ...] = ()
    labels: dict[str, str] = field(default_factory=dict)  # column → its variable label
    value_labels: dict[str, dict[Any, str]] = field(default_factory=dict)  # column → code → label
    dates: dict[str, str] = field(default_factory=dict)  # column → its declared kind of date, as Stata's td, tq, …
    missing_codes: dict[str, dict[str, int]] = field(default_factory=dict)  # column → code → cells made missing
    sheets: tuple[str, ...] = ()  # a workbook's sheets
    sheet: str | None = None  # the sheet that was read
    options: dict[str, Any] = field(default_factory=dict)  # the separator, encoding or sheet used to read it
    origin: Ints | None = None  # each row's position in the wide table that it came from
    selected: Bools | None = None  # the rows that pass a filter; the numbers of the others count as missing
    missing: tuple[str | float, ...] = ()  # the user's own codes for a missing value
    _parsed: dict[str, Numbers] = field(default_factory=dict, init=False)

    def __repr__(self) -> str:
        return f"<Table of {len(self.cells):,} rows from {self.name}: {', '.join(self.cells.columns)}>"

    @property
    def wide(self) -> bool:
        """Whether the source has a row for each firm, and was made long."""
        return self.origin is not None

    @cached_property
    def frame(self) -> pd.DataFrame:
        """The user's columns, with a text file's columns of numbers as numbers."""
        if self.lines is None:
            return self.cells
        frame = self.cells.copy()
        for name, text in self.cells.items():
            numbers = self.numbers(str(name))
            if numbers.clean and not text.str.match(CODE).any():
                whole = text.str.fullmatch(r"-?[0-9]{1,15}").all()
                frame[name] = numbers.values.astype(np.int64) if whole else numbers.values
        return frame

    def numbers(self, column: str) -> Numbers:
        """Return a column parsed as numbers. Rows that a filter leaves out are missing."""
        if column not in self._parsed:
            numbers = parse_numbers(self.cells[column], self.decimals.get(column))
            if self.missing or self.selected is not None:
                rows = ~self.is_declared_missing(column) & (True if self.selected is None else self.selected)
                values = np.where(rows, numbers.values, np.nan)
                numbers = Numbers(values, numbers.unreadable & rows, numbers.ambiguous & rows)
            self._parsed[column] = numbers
        return self._parsed[column]

    def is_declared_missing(self, column: str) -> Bools:
        """Return a mask of the cells that hold one of the codes in `missing`, as text or as a number."""
        cells, words = self.cells[column], [str(code).strip().casefold() for code in self.missing]
        if not words:
            return np.zeros(len(cells), bool)
        codes = parse_numbers(pd.Series(words), ".").values
        same = np.isin(parse_numbers(cells, self.decimals.get(column)).values, codes[~np.isnan(codes)])
        return same if is_numeric(cells) else same | as_text(cells).str.casefold().isin(words).to_numpy(bool)

    def labeled(self, column: str) -> pd.Series:
        """Return the column with value labels in place of its codes, unless two codes would then share a name."""
        codes = self.cells[column]
        if not (labels := self.value_labels.get(column)):
            return codes
        names = {code: str(labels.get(code, "")).strip() or str(code) for code in codes.dropna().unique()}
        if len(set(names.values())) < len(names) or not any(code in labels for code in names):
            return codes
        return codes.astype(object).map(names)

    def notes_for(self, columns: Collection[str]) -> list[Note]:
        """Return the notes, counting missing-value codes only in these columns, as a survey has hundreds of others."""
        general = missing_notes(self.missing_codes)
        used = {name: codes for name, codes in self.missing_codes.items() if name in columns or self.wide}
        notes = [*(note for note in self.notes if note not in general), *missing_notes(used)]
        counts = {name: int(self.is_declared_missing(name).sum()) for name in sorted(columns) if name in self.cells}
        if self.missing:
            found = (
                "; ".join(f"{count:,} in {name!r}" for name, count in counts.items() if count)
                or "there are none in the panel"
            )
            cause = f"Cells that hold {in_a_sentence(map(repr, self.missing), 'or')} are read as missing: {found}."
            remedy = "Models leave out the rows in which they need such a value."
            notes.append(Note("data", cause, remedy, "info", code="missing_value_codes"))
        return notes

    def place(self, row: int) -> str:
        """Return where the user can find a row, such as "line 12"."""
        if self.lines is not None:
            return f"{'line' if self.sheet is None else 'row'} {self.lines[row]:,}"
        return f"row {(row if self.origin is None else self.origin[row]) + 1:,}"

    def quote(self, column: str, row: int) -> str:
        """Describe a cell and its place, as the start of a message."""
        value = str(self.cells[column].iloc[row])
        return f"Column {column!r} has {value[:40]!r} in {self.place(row)} of {self.name}"


def missing_notes(counts: Mapping[str, Mapping[str, int]]) -> tuple[Note, ...]:
    """Return a note that counts, by column, the cells with a code for a missing value, if there are any."""
    parts = [
        f"{sum(codes.values()):,} in {name!r} ({', '.join(list(codes)[:4])}{', …' if len(codes) > 4 else ''})"
        for name, codes in counts.items()
    ]
    rest = f"; and those in {len(parts) - 12:,} more columns" if len(parts) > 12 else ""
    cause = (
        "Cells with a code that the file labels or declares as missing are read as missing: "
        f"{'; '.join(parts[:12])}{rest}."
    )
    remedy = "If such a code is a real value, change its label or declaration in the file."
    return (Note("data", cause, remedy, "info", code="missing_value_codes"),) if parts else ()


def unique_headers(titles: Iterable[Any]) -> list[str]:
    """Return the headers trimmed, and renamed where needed so that none is empty or repeated."""
    names: dict[str, None] = {}
    for place, title in enumerate(titles, 1):
        name = base = " ".join(str(title).split()) or f"column {place}"
        copy = 1
        while name in names:
            copy += 1
            name = f"{base} ({copy})"
        names[name] = None
    return list(names)
