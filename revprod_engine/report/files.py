"""Tables as the bytes of a file."""

import codecs
import io
import os
import re
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from pandas.io.stata import StataParser

from revprod_engine.base.errors import RevprodError
from revprod_engine.core.rows import STATA_DATES
from revprod_engine.report import disk

Destination = disk.Destination

# A spreadsheet runs a cell that starts like this. Signed numbers are harmless. Text that already has the guarding
# apostrophe gets another, so that the guard can always be undone.
_FORMULA = r"(?![+-]?\d+(?:\.\d+)?\Z)(?='*(?:\s*[=+\-@]|[\t\r]))"
_UNGUARDED, _GUARDED = re.compile(f"^{_FORMULA}"), re.compile(f"^'{_FORMULA}")
_STATA_WORDS = {*StataParser().RESERVED_WORDS, "if", "strL", "_n", "_coef"}  # type: ignore[attr-defined]
_EXACT = 2**53  # Stata's widest number is a double
_STATA_PERIODS = {"D": "td", "M": "tm", "Q": "tq", "Y": "ty"}  # by the first letter of pandas' frequency
_STATA_FORMATS = ("td", "tc", "tw", "tm", "tq", "th", "ty")


def write(content: str | bytes, path: Destination | None, make_folders: bool = True) -> None:
    """Write the file, if there is a path. An existing one is replaced whole or not at all."""
    if path is None:
        return
    if not isinstance(path, str | os.PathLike):
        raise RevprodError(f"Cannot write to a {type(path).__name__}. Give the path of a file.")
    disk.replace({path: as_bytes(content)}, make_folders)


def as_bytes(content: str | bytes) -> bytes:
    """Return the content as bytes, encoding any text as UTF-8."""
    return content.encode(errors="replace") if isinstance(content, str) else content


def to_csv(frame: pd.DataFrame) -> bytes:
    """Return the frame as UTF-8 CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe.

    Unless it is all ASCII it starts with a byte-order mark, without which Excel garbles accents.
    """
    frame = _flat(frame)
    inert = frame.apply(lambda column: column if column.dtype.kind in "biufM" else _edit(column, _UNGUARDED, "'"))
    inert = inert.set_axis([_UNGUARDED.sub("'", name) for name in frame.columns], axis=1)
    text = inert.to_csv(index=False, lineterminator="\n")
    if "\r" in text:  # the writer may quote a bare carriage return only if lines end with one
        text = inert.to_csv(index=False, lineterminator="\r\n")
    return (b"" if text.isascii() else codecs.BOM_UTF8) + as_bytes(text)


def unguard(cells: pd.Series) -> pd.Series:
    """Remove the apostrophes that `to_csv` put before text that looks like a formula."""
    return _edit(cells, _GUARDED, "")


def to_parquet(frame: pd.DataFrame) -> bytes:
    """Return the frame as Parquet, with its names and values unchanged. A column of numbers and text becomes text."""
    frame = _flat(frame)
    mixed = [name for name in frame if pd.api.types.infer_dtype(frame[name]) in ("mixed", "mixed-integer")]
    return frame.astype(dict.fromkeys(mixed, "string")).to_parquet(index=False)


def to_stata(frame: pd.DataFrame, labels: Mapping[str, str] | None = None) -> bytes:
    """Return a Unicode .dta, for Stata 14 and later. A variable's label is its entry in `labels`, or its column's name.

    Dates take the format that the frame's `attrs` declare, or else the one that their values suggest.
    """
    declared = frame.attrs.get(STATA_DATES, {})
    frame = _flat(frame).reset_index(drop=True)
    names = _stata_names(frame.columns)
    table = pd.DataFrame({new: _stata_column(frame[old]) for old, new in names.items()})
    described = {new: (labels or {}).get(old, old)[:80] for old, new in names.items()}
    dates: dict[Hashable, Any] = {
        new: _stata_format(frame[old], table[new], declared.get(old))
        for old, new in names.items()
        if table[new].dtype.kind == "M"
    }
    buffer = io.BytesIO()
    table.to_stata(buffer, convert_dates=dates, write_index=False, version=118, variable_labels={**described})
    return buffer.getvalue()


def _flat(frame: pd.DataFrame) -> pd.DataFrame:
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index()
    return frame.rename(columns=str)


def _edit(cells: pd.Series, pattern: re.Pattern[str], new: str) -> pd.Series:
    cells = cells.astype(object)
    changed = {old: pattern.sub(new, old) for old in cells.unique() if isinstance(old, str) and pattern.match(old)}
    return cells.mask(cells.isin(list(changed)), cells.map(changed)) if changed else cells


def _stata_names(columns: Iterable[str]) -> dict[str, str]:
    """Map each column to a Stata name of up to 32 letters, digits and underscores. Valid names stay, for merges."""
    wanted = {}
    for old in columns:
        name = "".join(char if char.isalpha() or char in "0123456789" else "_" for char in old)
        refused = not name or name[0].isdigit() or name in _STATA_WORDS or re.fullmatch(r"str\d+", name)
        wanted[old] = (f"v_{name}" if refused else name)[:32]
    taken = {old for old, name in wanted.items() if old == name}
    for old, base in wanted.items():
        copy = 1
        while old != base and wanted[old] in taken:
            copy += 1
            wanted[old] = f"{base[:26]}_{copy}"
        taken.add(wanted[old])
    return wanted


def _stata_format(cells: pd.Series, dates: pd.Series, declared: str | None) -> str:
    """Choose a date column's Stata format.

    Stata stores a date as a count of days, months or milliseconds, so a key merges only in its own format.
    """
    if declared in _STATA_FORMATS:
        return declared
    if isinstance(cells.dtype, pd.PeriodDtype) and (unit := cells.dt.freq.rule_code[0]) in _STATA_PERIODS:
        return _STATA_PERIODS[unit]
    return "td" if dates.dropna().eq(dates.dropna().dt.normalize()).all() else "tc"


def _stata_column(cells: pd.Series) -> pd.Series:
    cells = cells.astype(object).infer_objects() if cells.dtype.kind == "O" else cells
    if isinstance(cells.dtype, pd.PeriodDtype):
        cells = cells.dt.start_time
    elif pd.api.types.infer_dtype(cells) in ("date", "datetime"):
        cells = pd.Series([None if pd.isna(cell) else pd.Timestamp(cell).tz_localize(None) for cell in cells])
    kind = cells.dtype.kind
    if kind == "M":
        return cells.dt.tz_localize(None).astype("datetime64[ms]")
    if kind in "bf" or (kind in "iu" and cells.dropna().between(-_EXACT, _EXACT).all()):
        values = pd.Series(cells.to_numpy(float, na_value=np.nan))
        if kind != "f" and values.abs().lt(2e9).all():
            return values.astype(np.int32)
        return values.where(np.isfinite(values))
    return cells.astype("string").fillna("").astype(object)
