"""Parsing numbers from text: decimal and thousands marks, currency signs and codes for missing values."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from revprod_engine.numerics.arrays import Bools, Floats

TEXT = pd.StringDtype("pyarrow")
MISSING = (
    *("", ".", "..", "...", "-", "--", "–", "—", "na", "n/a", "n.a.", "n.a", "#n/a", "nan", "null", "none", "<na>"),
    *("n.s.", "n.d.", "n.m."),  # Orbis's and others' "not significant", "no data" and "not meaningful"
    *("#div/0!", "#value!", "#ref!", "#num!", "#null!", "#name?"),  # a spreadsheet's errors
    *(r"\n", *(f".{letter}" for letter in "abcdefghijklmnopqrstuvwxyz")),  # SQL's and Stata's
)
CODE = r"(?:0[0-9]|[0-9]{16,}$)"  # a leading zero, or more digits than a float holds
_SPACES = " '’\u00a0\u202f\u2009"


@dataclass(frozen=True)
class Numbers:
    values: Floats  # NaN where missing or unreadable
    unreadable: Bools  # text or infinity
    ambiguous: Bools  # such as 1,234, where nothing shows which mark is the decimal one

    @property
    def clean(self) -> bool:
        return not (self.unreadable.any() or self.ambiguous.any())


def as_text(column: pd.Series) -> pd.Series:
    """Return the column as trimmed text, empty where missing."""
    try:
        text = column.astype(TEXT)
    except UnicodeError:  # raw bytes, or half of a character
        text = column.map(ascii, na_action="ignore").astype(TEXT)
    return text.fillna("").str.strip()


def is_missing(text: pd.Series) -> Bools:
    return text.str.lower().isin(MISSING).to_numpy(bool)


def is_numeric(column: pd.Series) -> bool:
    return column.dtype.kind in "biuf"


def decimal_mark(column: pd.Series) -> str | None:
    """Return the decimal mark that the column's own values indicate, or None if they do not decide."""
    if is_numeric(column):
        return None
    for part in (column.iloc[:: len(column) // 1000 + 1], column):
        text = as_text(part)
        codes, distinct = pd.factorize(text[text.str.contains("[.,]")])
        text = _bare(pd.Series(distinct))
        if lead := int(_readable(text, ".")[codes].sum()) - int(_readable(text, ",")[codes].sum()):
            return "." if lead > 0 else ","
    return None


def find_decimals(cells: pd.DataFrame, decimal: str | None, point_is_usual: bool) -> dict[str, str | None]:
    """Return each column's decimal mark: the given one, else its own, else the one that the other columns agree on."""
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


def parse_numbers(column: pd.Series, decimal: str | None) -> Numbers:
    """Parse the column as correctly rounded floats. Without `decimal`, values with a point or comma are ambiguous."""
    nowhere = np.zeros(len(column), bool)
    if is_numeric(column):
        values = column.to_numpy(float, na_value=np.nan)
        return Numbers(np.where(np.isinf(values), np.nan, values), np.isinf(values), nowhere)
    text = as_text(column)
    present = ~is_missing(text)
    values = np.full(len(text), np.nan)
    if decimal == "." or not text.str.contains("[.,]")[present].any():
        try:
            values[present] = _floats(text[present])
        except pa.ArrowInvalid:
            pass  # some values need the slower reading below
        else:
            return Numbers(np.where(np.isinf(values), np.nan, values), present & ~np.isfinite(values), nowhere)
    text = _bare(text)
    readable = _readable(text, decimal or ".")
    ambiguous = nowhere if decimal else readable & text.str.contains("[.,]").to_numpy(bool)
    plain = text[readable].str.replace(f"[{_SPACES}{'.' if decimal == ',' else ','}]", "", regex=True)
    values[readable] = _floats(plain.str.replace(",", ".", regex=False))
    values[np.isinf(values)] = np.nan
    return Numbers(values, present & np.isnan(values), ambiguous)


def _bare(text: pd.Series) -> pd.Series:
    """Remove currency signs, and turn typographic minus signs and accountants' parentheses into plain minus signs."""
    if not text.str.contains("[−$€£¥(]").any():
        return text
    text = text.str.replace("−", "-", regex=False).str.replace(r"^\((.+)\)$", r"-\1", regex=True)
    return text.str.replace(f"^(-?)[$€£¥][{_SPACES}]?", r"\1", regex=True).str.replace(
        f"[{_SPACES}]?[$€£¥]$", "", regex=True
    )


def _readable(text: pd.Series, decimal: str) -> Bools:
    mark, group = (r"\.", f"[,{_SPACES}]") if decimal == "." else (",", f"[.{_SPACES}]")
    whole = f"[0-9]+|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+"
    if decimal == ".":
        whole += "|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"  # lakhs and crores
    pattern = f"[-+]?(?:(?:{whole})(?:{mark}[0-9]*)?|{mark}[0-9]+)(?:[eE][-+]?[0-9]+)?"
    return text.str.fullmatch(pattern).to_numpy(bool)


def _floats(text: pd.Series) -> Floats:
    return np.asarray(pa.array(text).cast(pa.float64()))
