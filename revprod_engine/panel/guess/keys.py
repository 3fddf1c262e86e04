"""Reading firm ids, years and industry codes, however they are written."""

import re

import numpy as np
import pandas as pd

from revprod_engine.core.errors import RevprodError
from revprod_engine.core.notes import Note
from revprod_engine.numerics.arrays import Bools, Floats
from revprod_engine.panel.guess.numbers import MISSING, TEXT, as_text, is_missing, is_numeric
from revprod_engine.panel.table import Table

INTEGER_ID = "(?:0|-?[1-9][0-9]{0,17})"  # so 007 stays text, and so does a number too long for 64 bits
_PERIOD = re.compile(r"(?:fy|y|t|year)?\s?([0-9]{1,4})(?:[.,]0{1,2})?")
_GROUPED = re.compile(r"([12])[.,\s'’]([0-9]{3})(?:[.,]0+)?")
_COMPACT_DATE = re.compile(r"([12][0-9]{3})(?:0[1-9]|1[0-2])[0-3][0-9](?:\.0)?")
_DATED = re.compile(r"(?<![0-9])(?:1[89]|2[01])[0-9]{2}(?![0-9])")


def read_ids(table: Table, column: str, dated: Bools) -> pd.Series:
    """The firm ids, missing where blank. In a text file they are integers only if all rows with a year have one."""
    ids = table.labelled(column)
    if is_numeric(ids):
        return ids
    text = as_text(ids)
    # "NA" may well be a firm's name; a lone dot is only ever Stata's missing value.
    blank = text.isin(["", "."]).to_numpy(bool)
    if table.lines is None:
        return ids.mask(blank) if blank.any() else ids
    integer = text.str.fullmatch(INTEGER_ID).to_numpy(bool)
    if integer[dated & ~blank].all():
        return text.where(integer).astype("int64[pyarrow]").astype("Int64")
    return text.mask(blank)


def written_keys(table: Table, firm: str, year: str) -> pd.DataFrame:
    """The id and year of every row as the user has them, with a text file's plain numbers as numbers."""
    if table.lines is None:
        return _typed_keys(table, firm, year)
    ids, years = read_ids(table, firm, np.ones(len(table.cells), bool)), table.cells[year]
    years = years.mask(is_missing(years))
    spellings = pd.Series(years.dropna().unique(), dtype=TEXT)
    if spellings.str.fullmatch("[0-9]{1,8}").all():
        years = years.astype("int64[pyarrow]").astype("Int64")
    elif spellings.str.fullmatch(r"[0-9]{1,8}(\.0{1,2})?").all():
        years = years.astype("float64[pyarrow]").astype(float)
    elif table.sheet is not None and spellings.str.fullmatch(r"[0-9]{4}-[0-9]{2}-[0-9]{2}").all():
        dates = pd.to_datetime(years, errors="coerce")
        years = dates if dates.count() == years.count() else years
    keys = pd.DataFrame({firm: ids, year: years})
    return keys.astype({name: "int64" for name, key in keys.items() if key.dtype == "Int64" and not key.hasnans})


def _typed_keys(table: Table, firm: str, year: str) -> pd.DataFrame:
    """A file's date key is true dates. `attrs["stata_dates"]` has its Stata format, so that an export can merge back."""
    keys, kind = table.cells[[firm, year]].copy(), table.dates.get(year)
    if "format" in table.guesses and isinstance(keys[year].dtype, pd.PeriodDtype):
        keys[year] = keys[year].dt.start_time
    if kind == "ty" and keys[year].dropna().between(1700, 2200).all():
        keys[year] = pd.to_datetime(as_text(keys[year]), format="%Y", errors="coerce")
    if kind and table.guesses.get("format") == "Stata" and keys[year].dtype.kind == "M":
        keys.attrs["stata_dates"] = {year: kind.lower()}
    return keys


def id_notes(ids: pd.Series) -> list[Note]:
    """A warning where one firm may have been split in two by the spelling of its id."""
    if is_numeric(ids):
        return []
    spellings = pd.Series(ids.unique()).astype(TEXT)
    plain = as_text(spellings).str.normalize("NFKC").str.lower().str.replace(r"^0+|[.,]0$|\s", "", regex=True)
    if not (repeated := plain[plain.duplicated()]).size:
        return []
    first, second = spellings[plain == repeated.iloc[0]].iloc[:2]
    cause = f"The ids {first!r} and {second!r} are read as different firms."
    return [Note("data", cause, "If they are one firm, spell each id the same way in every row.")]


def read_groups(table: Table, column: str) -> pd.Series:
    """Each row's industry as text, missing where blank."""
    groups = table.labelled(column)
    text = as_text(groups)
    if is_numeric(groups):
        text = text.str.removesuffix(".0")
    return text.mask(text.isin(["", "."]))


def read_years(table: Table, column: str) -> tuple[Floats, list[Note]]:
    """Whole years, NaN where missing."""
    text = as_text(table.cells[column])
    # Stata's encode turns the text 1981 into the code 1, with 1981 as its label.
    if column in table.value_labels:
        labels = as_text(table.labelled(column))
        text = labels if all(not label or _year(label.lower()) for label in labels.unique()) else text
    codes, spellings = pd.factorize(text if table.selected is None else text.where(table.selected, ""))
    years = np.full(len(spellings), np.nan)
    for code, spelling in enumerate(spellings.str.lower()):
        if spelling in MISSING:
            continue
        if (year := _year(spelling)) is None:
            raise RevprodError(
                f"{table.quote(column, int(np.argmax(codes == code)))}, which is not a year. "
                "Write years such as 1984, or map another column to the role year."
            )
        years[code] = year
    known = np.unique(years[~np.isnan(years)])
    gaps = np.diff(known)
    if len(gaps) and known[0] < 100 and gaps.max() > 1000:
        raise RevprodError(
            f"{table.quote(column, int(np.argmax(years[codes] == known[0])))}, but other years have four digits. "
            "Write every year in full."
        )
    # Periods counted from 0 or 1 stay as they are; a run that starts late, or wraps from 99 to 00, is of years.
    if len(known) and known[-1] <= 99 and (known[0] >= 40 or (len(gaps) and gaps.max() > 40 and known[-1] >= 90)):
        years += np.where(years >= 40, 1900, 2000)
        cause = f"The two-digit years in {column!r} are read as {np.nanmin(years):.0f}–{np.nanmax(years):.0f}."
        return years[codes], [Note("data", cause, "Write them in full if that is wrong.", "info")]
    return years[codes], []


def _year(text: str) -> int | None:
    if match := _PERIOD.fullmatch(text) or _COMPACT_DATE.fullmatch(text):
        return int(match[1])
    if match := _GROUPED.fullmatch(text):
        return int(match[1] + match[2])
    if (match := _DATED.search(text)) and not re.fullmatch(r"-?[0-9]*[.,]?[0-9]+", text):
        return int(match[0])
    return None
