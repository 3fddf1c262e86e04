"""Converting the layouts in which price indices are published to a table with a row for each period."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.numerics import calendar
from revprod_engine.numerics.arrays import Floats
from revprod_engine.panel.guess.names import Match, recognize, simplify
from revprod_engine.panel.guess.numbers import as_text
from revprod_engine.panel.guess.periods import named_period
from revprod_engine.panel.guess.years import read_years
from revprod_engine.panel.layouts import year_columns
from revprod_engine.panel.limits import check_shape
from revprod_engine.panel.table import Table, unique_headers

_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {name: number for number, month in enumerate(_MONTHS.split(), 1) for name in (month, month[:3])}
_MONTH_NUMBERS["sept"] = 9
_PART_HEADERS = {4: re.compile("quarter|qtr|trimestre|quartal|季度"), 12: re.compile("month|mes|mois|monat|月|月份")}
_DATE_HEADER = re.compile(r"(?:19|20)[0-9]{2}[-/][0-9]{1,2}(?:[-/][0-9]{1,2})?|[a-z]{3,9}[ -](?:19|20)[0-9]{2}", re.I)
_SERIES_HEADER = re.compile("(indicator|series|variable|item|measure)(name)?")


@dataclass(frozen=True)
class PriceRows:
    """A table of price indices with a row for each period and series."""

    table: Table
    year: str  # the column of years or dates
    part: str | None = None  # the column of months or quarters, if they are separate from the year
    stacked: str | None = None  # the column of stacked values, if the file has a column for each period
    headers: np.ndarray | None = None  # the file's header above each of those values

    @property
    def other_columns(self) -> list[str]:
        return [str(name) for name in self.table.cells.columns if name not in (self.year, self.part)]

    def quote(self, column: str, row: int) -> str:
        """Describe a cell and its place in the user's file, as the start of a message."""
        header = self.headers[row] if self.headers is not None and column == self.stacked else column
        value = str(self.table.cells[column].iloc[row])
        return f"Column {header!r} has {value[:40]!r} in {self.table.place(row)} of {self.table.name}"

    def periods(self) -> Floats:
        """Return each row's year, quarter or month, coded as in `numerics.calendar`, or NaN if it has none."""
        dates = replace(self.table, cells=self.table.cells[[self.year]])
        years = read_years(dates, self.year, one_series=True)[0]
        if self.part is None or calendar.per_year(years[~np.isnan(years)]) > 1:
            return years
        parts = _parts_of_year(self.table, self.part)
        if parts is None:
            return years
        return np.asarray(calendar.code(years, *parts))


def arrange_prices(table: Table, usual_year: str) -> PriceRows:
    """Find the table's periods, down its rows or across its columns. `usual_year` is the panel's name for them."""
    headers = [str(name) for name in table.cells.columns]
    if len(across := _period_headers(headers)) > 1:
        return _stacked(table, across, None)
    dates = [(found.distance, name) for name in headers if (found := _named(table, name)) and found.role == "year"]
    year = usual_year if usual_year in headers else min(dates, default=(0, ""))[1]
    if not year:
        raise RevprodError(
            f"No year column was found in {table.name}, among {', '.join(headers[:40])}. Name it year, or give each "
            "year a column of its own."
        )
    months = [name for name in headers if simplify(name) in _MONTH_NUMBERS]
    quarters = [name for name in headers if re.fullmatch("(q|qtr|quarter)[1-4]", simplify(name))]
    if len(months) == 12 or len(quarters) == 4:
        # The other columns of numbers in such a table are annual and semiannual averages.
        averages = [name for name in headers if re.match("annual|ave|avg|half|mean", simplify(name))]
        table = replace(table, cells=table.cells.drop(columns=averages))
        return _stacked(table, months if len(months) == 12 else quarters, year)
    part = next((name for name in headers if name != year and _parts_of_year(table, name)), None)
    return PriceRows(table, year, part)


def _named(table: Table, name: str) -> Match | None:
    return recognize(name) or recognize(table.labels.get(name, ""))


def _period_headers(headers: list[str]) -> list[str]:
    """Return the headers that are months or quarters, or else those that are years."""
    shorter = [name for name in headers if named_period(name.lower()) or _is_date(name)]
    return shorter if len(shorter) > 1 else list(year_columns(headers))


def _is_date(header: str) -> bool:
    word = re.match("[a-z]*", header.lower())
    return _DATE_HEADER.fullmatch(header) is not None and word is not None and word[0] in {"", *_MONTH_NUMBERS}


def _stacked(table: Table, across: list[str], year: str | None) -> PriceRows:
    """Stack the columns `across` into one. They are the months or quarters of `year` if that column is given."""
    fixed = [str(name) for name in table.cells.columns if name not in across]
    count = len(table.cells)
    check_shape(f"{table.name}, made long", count * len(across), len(fixed) + 2)
    rows = np.tile(np.arange(count), len(across))
    headers = np.repeat(np.array(across, object), count)
    period, value = unique_headers([*fixed, "period", _series_name(table, fixed)])[-2:]
    cells = table.cells[fixed].iloc[rows].reset_index(drop=True)
    years = year_columns(across)
    cells[period] = [str(years.get(header, header)) for header in headers]
    cells[value] = pd.concat([table.cells[name] for name in across], ignore_index=True)
    marks = {table.decimals.get(name) for name in across} - {None}
    long = replace(
        table,
        cells=cells,
        decimals=table.decimals | {value: marks.pop() if len(marks) == 1 else None},
        lines=None if table.lines is None else table.lines[rows],
        origin=rows,
    )
    if year is None:
        return PriceRows(long, period, None, value, headers)
    return PriceRows(long, year, period, value, headers)


def _series_name(table: Table, columns: list[str]) -> str:
    """Return the name of the table's only series, such as the World Bank's "Indicator Name"."""
    for column in columns:
        names = as_text(table.cells[column]).unique()
        if _SERIES_HEADER.fullmatch(simplify(column)) and len(names) == 1 and names[0]:
            return str(names[0])
    return "index"


def _parts_of_year(table: Table, column: str) -> tuple[Floats, int] | None:
    """Return each row's month or quarter and the number of those in a year, or None if the column holds neither."""
    text = as_text(table.labeled(column)).str.lower().str.removesuffix(".0").str.removesuffix(".")
    header = simplify(column)
    for parts, letter in ((12, "m"), (4, "q")):
        numbers: dict[str, float] = {"": np.nan}
        prefixes = [letter, f"{letter}0", *(["qtr", "qtr ", "quarter ", "quarter"] if parts == 4 else [])]
        if _PART_HEADERS[parts].fullmatch(header):
            prefixes += ["", "0"]
        numbers |= {f"{prefix}{part}": part for prefix in prefixes for part in range(1, parts + 1)}
        if parts == 12:
            numbers |= _MONTH_NUMBERS
        # The Bureau of Labor Statistics lists the annual average as month 13 or quarter 5.
        numbers |= dict.fromkeys(["m13", "q05", "annual"], np.nan)
        if text.isin(list(numbers)).all():
            values = text.map(numbers).to_numpy(float, na_value=np.nan)
            if np.isfinite(values).any():
                return values, parts
    return None
