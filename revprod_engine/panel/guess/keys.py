"""Reading firm ids and industry codes in any notation, and preserving the user's original ids and years."""

import numpy as np
import pandas as pd

from revprod_engine.base.notes import Note
from revprod_engine.numerics.arrays import Bools
from revprod_engine.panel.guess.numbers import TEXT, as_text, is_missing, is_numeric
from revprod_engine.panel.table import Table

INTEGER_ID = "(?:0|-?[1-9][0-9]{0,17})"  # so 007 stays text, and so does a number too long for 64 bits


def read_ids(table: Table, column: str, dated: Bools) -> pd.Series:
    """Return the firm ids, missing where blank.

    Ids from a text file become integers only if every nonblank id in a row with a year is an integer.
    """
    ids = table.labeled(column)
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
    """Return every row's id and year as the user wrote them. Plain numbers in a text file become numbers."""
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
    """Return the id and year columns of a table whose columns have types, with a file's dates as datetimes.

    `attrs["stata_dates"]` records the Stata date format, so that an export can be merged with the original file.
    """
    keys, kind = table.cells[[firm, year]].copy(), table.dates.get(year)
    if "format" in table.guesses and isinstance(keys[year].dtype, pd.PeriodDtype):
        keys[year] = keys[year].dt.start_time
    if kind == "ty" and keys[year].dropna().between(1700, 2200).all():
        keys[year] = pd.to_datetime(as_text(keys[year]), format="%Y", errors="coerce")
    if kind and table.guesses.get("format") == "Stata" and keys[year].dtype.kind == "M":
        keys.attrs["stata_dates"] = {year: kind.lower()}
    return keys


def id_notes(ids: pd.Series) -> list[Note]:
    """Return a warning if two spellings of an id may have split one firm in two."""
    if is_numeric(ids):
        return []
    spellings = pd.Series(ids.unique()).astype(TEXT)
    plain = as_text(spellings).str.normalize("NFKC").str.lower().str.replace(r"^0+|[.,]0$|\s", "", regex=True)
    if not (repeated := plain[plain.duplicated()]).size:
        return []
    first, second = spellings[plain == repeated.iloc[0]].iloc[:2]
    cause = f"The ids {first!r} and {second!r} are read as different firms."
    remedy = "If they are one firm, spell each id the same way in every row."
    return [Note("data", cause, remedy, code="similar_firm_ids")]


def read_groups(table: Table, column: str) -> pd.Series:
    """Return each row's industry as text, missing where blank."""
    groups = table.labeled(column)
    text = as_text(groups)
    if is_numeric(groups):
        text = text.str.removesuffix(".0")
    return text.mask(text.isin(["", "."]))
