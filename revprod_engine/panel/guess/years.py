"""Reading a column of years, dates or periods as years, and rejecting values that are none of these."""

import re

import numpy as np
import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import Note
from revprod_engine.numerics import calendar
from revprod_engine.numerics.arrays import Floats, Ints
from revprod_engine.panel.guess import steps
from revprod_engine.panel.guess.numbers import TEXT, as_text, is_missing, is_numeric
from revprod_engine.panel.guess.periods import DECLARED_STEPS, Step, find_step, named_period, period_starts, spell_out
from revprod_engine.panel.table import Table

CALENDAR = (1800, 2100)
_OTHER_CALENDARS = {"Iranian or Islamic": (1340, 1470), "Buddhist": (2490, 2600)}
_PERIOD = re.compile(r"(?:fy|y|t|year)?\s?([0-9]{1,4})(?:[.,]0{1,2})?")
_GROUPED = re.compile(r"([12])[.,\s'’]([0-9]{3})(?:[.,]0+)?")
_COMPACT_DATE = re.compile(r"([12][0-9]{3})(?:0[1-9]|1[0-2])[0-3][0-9](?:\.0)?")
_DATED = re.compile(r"(?<![0-9])(?:1[89]|2[01])[0-9]{2}(?![0-9])")
_NOT_YEARLY = re.compile(
    r"(?<![a-z])(f?(quarter|qtr|month|week|day)(s|ly)?|[qmw]date|y[qm]|year(quarter|qtr|month|mon)|trimestre|quartal"
    r"|semest(er|re)|half|mes|mois|monat|wave|round|welle|ronda)(?![a-z])"
)
_COUNTER = re.compile(r"t|time|timevar|period|date")
_YEARLY = re.compile(r"(?<![a-z])(f?year|yr|annual)(?![a-z])")
_REMEDY = "Write years such as 1984, or map another column to the role year."
# The days that began just after a leap second, which Stata's %tC counts.
_LEAPS = pd.to_datetime(
    [f"{year}-01" for year in (*range(1973, 1981), 1988, 1990, 1991, 1996, 1999, 2006, 2009, 2017)]
    + [f"{year}-07" for year in (1972, 1981, 1982, 1983, 1985, 1992, 1993, 1994, 1997, 2012, 2015)]
).sort_values()


def read_years(
    table: Table, column: str, firm: str | None = None, one_series: bool = False
) -> tuple[Floats, list[Note]]:
    """Return each row's year, with NaN where missing, and notes on how the column was read.

    If a `firm` has several dates in a year, the values are codes for quarters or months, as in `numerics.calendar`.
    `one_series` treats all rows as belonging to one firm.
    """
    codes, spellings = distinct_periods(table, column)
    years = np.full(len(spellings), np.nan)
    undated = table.dates.get(column, "ty") != "ty" and is_numeric(table.cells[column])
    if undated and len(spellings):
        numbers = table.numbers(column).values
        what = "a day of a business calendar" if table.dates[column] == "tb" else "not a date that its format can show"
        raise RevprodError(f"{table.quote(column, int(np.nanargmax(np.abs(numbers))))}, which is {what}. {_REMEDY}")
    for code, spelling in enumerate(spellings):
        if (year := _year(spelling)) is None:
            raise _not_a_year(table, column, int(np.argmax(codes == code)))
        years[code] = year
    rows = np.append(years, np.nan)[codes]
    if not len(years):
        return rows, []
    notes = _check_range(table, column, rows)
    if years.max() < 1000:
        return _counted(table, column, rows)
    if firm is not None or one_series:
        firms = as_text(table.cells[firm]) if firm else pd.Series("all", table.cells.index)
        if len(set(years)) < len(years) and (found := _several_a_year(table, column, firms, rows, codes, spellings)):
            return found[0], notes + found[1]
        if part := steps.within_year_column(table, firms, rows):
            periods = calendar.code(rows, table.numbers(part[0]).values, part[1])
            return periods, [*notes, steps.period_note(f"{column!r} and {part[0]!r}", periods)]
    if step := _stated_step(table, column, spellings):
        cause = f"Column {column!r} holds {step}s. Each is read as its year, {years.min():.0f}–{years.max():.0f}."
        remedy = "Check that a firm's rows are a year apart, and measured alike."
        notes.append(Note("data", cause, remedy, "info", code="dates_read_as_years"))
    return rows, notes


def distinct_periods(table: Table, column: str) -> tuple[Ints, pd.Series]:
    """Return each row's index among the column's distinct values (-1 if missing), and those values in lower case."""
    cells = table.cells[column]
    if table.dates.get(column) == "tC" and cells.dtype.kind == "M":
        ends = _LEAPS + pd.to_timedelta(np.arange(1, len(_LEAPS) + 1), unit="s")
        leaps = np.searchsorted(ends.to_numpy("datetime64[ms]"), cells.to_numpy(), side="right")
        cells = cells - leaps.astype("timedelta64[s]")
    # Stata's encode turns the text 1981 into the code 1, with 1981 as its label.
    elif column in table.value_labels and cells.dtype.kind != "M":
        labels = as_text(table.labeled(column))
        distinct = spell_out(pd.Series(labels[labels != ""].unique(), dtype=TEXT).str.lower())
        cells = labels if all(map(_year, distinct)) else cells
    codes, values = pd.factorize(as_text(cells) if cells.dtype == object else cells)
    text = as_text(pd.Series(values)).str.lower()
    codes = np.where(np.append(is_missing(text), True)[codes] | table.is_declared_missing(column), -1, codes)
    if table.selected is not None:
        codes = np.where(table.selected, codes, -1)
    used = pd.unique(codes[codes >= 0])
    places = np.full(len(text) + 1, -1)
    places[used] = np.arange(len(used))
    return places[codes], spell_out(text.iloc[used].reset_index(drop=True))


def _year(text: str) -> int | None:
    if match := _PERIOD.fullmatch(text) or _COMPACT_DATE.fullmatch(text):
        return int(match[1])
    if match := _GROUPED.fullmatch(text):
        return int(match[1] + match[2])
    if (match := _DATED.search(text)) and not re.fullmatch(r"-?[0-9]*[.,]?[0-9]+", text):
        return int(match[0])
    return None


def _not_a_year(table: Table, column: str, row: int) -> RevprodError:
    value, hint = str(table.cells[column].iloc[row]).lower(), ""
    if re.fullmatch(r"9{3,}(\.0)?|-[0-9]{1,4}(\.0)?", value):
        hint = " If it is a code for a missing value, empty the cell."
    elif re.fullmatch(r"[0-9]{4}[.,][0-9]*[1-9][0-9]*|[0-9]{2}\W?[qmh][0-9]{1,2}|q[1-4]\W[0-9]{2}", value):
        hint = " If these are quarters or months, write them as 1981Q1 or 1981m3."
    elif re.fullmatch(r"[0-9]{3,5}(\.[0-9]+)?", value):
        hint = " It may be a date that has lost its format: Stata and SAS count days from 1960, and Excel from 1900."
    return RevprodError(f"{table.quote(column, row)}, which is not a year.{hint} {_REMEDY}")


def _check_range(table: Table, column: str, years: Floats) -> list[Note]:
    """Reject numbers that are neither calendar years nor consecutively numbered periods."""
    known = np.unique(years[~np.isnan(years)])
    gaps, usual = np.diff(known, prepend=known[0]), (known >= CALENDAR[0]) & (known <= CALENDAR[1])
    if known[0] < 100 and gaps.max() > 1000 and usual.any():
        raise RevprodError(
            f"{table.quote(column, int(np.nanargmin(years)))}, but other years have four digits. "
            "Write every year in full."
        )
    if usual.all() or known[-1] <= 99:
        return []
    if gaps.max() <= 20 and table.cells[column].dtype.kind != "M":
        if known[-1] < 1000 or known[0] <= 1:
            return []
        for name, (first, last) in _OTHER_CALENDARS.items():
            if first <= known[0] and known[-1] <= last:
                cause = (
                    f"The years in {column!r}, {known[0]:.0f}–{known[-1]:.0f}, are taken to be of the {name} calendar."
                )
                remedy = f"If they count weeks or days, the estimates are wrong. {_REMEDY}"
                return [Note("data", cause, remedy, code="non_gregorian_years")]
    raise _not_a_year(table, column, int(np.argmax(years == known[~usual][-1])))


def _counted(table: Table, column: str, years: Floats) -> tuple[Floats, list[Note]]:
    """Read small numbers as two-digit years or as period numbers, with a note if a period may not be a year."""
    known = np.unique(years[~np.isnan(years)])
    span, notes = f"{known[0]:.0f} to {known[-1]:.0f}", []
    words = f"{column} {table.labels.get(column, '')}".lower()
    cause = f"Column {column!r} numbers the periods from {span}, and each step of 1 is taken to be a year."
    remedy = (
        "If a period is not a year, lags and annual rates are wrong: map a column of calendar years to the role year."
    )
    if (_NOT_YEARLY.search(words) and not _YEARLY.fullmatch(column.lower())) or (known[0] > 1 and known[-1] > 99):
        notes.append(Note("data", cause, remedy, code="periods_read_as_years"))
    # Periods counted from 0 or 1 are kept. Numbers that start at 40 or more, or wrap from 99 to 00, are years.
    if known[-1] <= 99 and (known[0] >= 40 or (np.diff(known, prepend=known[0]).max() > 40 and known[-1] >= 90)):
        years = years + np.where(years >= 40, 1900, 2000)
        cause = f"The two-digit years in {column!r} are read as {np.nanmin(years):.0f}–{np.nanmax(years):.0f}."
        notes.append(Note("data", cause, "Write them in full if that is wrong.", "info", code="two_digit_years"))
    elif not notes and _COUNTER.fullmatch(column.lower()) and not _YEARLY.search(words):
        notes.append(Note("data", cause, remedy, "info", code="periods_read_as_years"))
    return years, notes


def _stated_step(table: Table, column: str, spellings: pd.Series) -> Step | None:
    """Return the period shorter than a year that the column's format, type or spelling indicates, if any."""
    cells = table.cells[column]
    if isinstance(cells.dtype, pd.PeriodDtype):
        return DECLARED_STEPS.get(f"t{cells.dtype.freq.freqstr.lstrip('0123456789')[0].lower()}")
    period = named_period(spellings.iloc[0])
    return DECLARED_STEPS.get(table.dates.get(column, "")) or (period[0] if period else None)


def _several_a_year(
    table: Table, column: str, firms: pd.Series, years: Floats, codes: Ints, spellings: pd.Series
) -> tuple[Floats, list[Note]] | None:
    """Read the dates as months, quarters or fiscal years if some firm has several in a year, or else return None."""
    rows = pd.DataFrame({"firm": firms, "year": years, "code": codes})
    rows = rows[(codes >= 0) & ~rows["firm"].isin(["", "."])].drop_duplicates()
    repeats = rows[rows.duplicated(["firm", "year"], keep=False)]
    if repeats.empty:
        return None
    starts = period_starts(spellings)
    step, days = find_step(rows["firm"], starts.iloc[rows["code"].to_numpy()]), np.append(starts, np.nan)[codes]
    named = named_period(spellings.iloc[0]) is not None
    if step == "year":
        return None if named else steps.fiscal_years(column, firms, years, days)
    if step in steps.MONTHS and starts.notna().all():
        periods = steps.as_periods(days, named, step)
        return periods, [steps.period_note(repr(column), periods)]
    name, year = repeats["firm"].iloc[0], repeats["year"].iloc[0]
    same = repeats.index[(repeats["firm"] == name) & (repeats["year"] == year)]
    remedy = (
        "Make one row for each firm and month, quarter or year: add up flows such as sales and materials, and average "
        "stocks such as capital and employees."
    )
    if step == "day" and column in table.dates and (rows["year"] == 1965).all():
        remedy = "If the column holds years such as 1984, take the date format off it and save the file again."
    raise RevprodError(
        f"Column {column!r} of {table.name} holds {step}s, not years: firm {name} has {len(same)} dates in {year:.0f}, "
        f"from {table.place(same[0])} on. The shortest period that can be read is a month. {remedy}"
    )
