"""Dates that do not map one-to-one to calendar years: quarters, months, and fiscal years that end near New Year."""

import re

import numpy as np
import pandas as pd

from revprod_engine.base.notes import Note
from revprod_engine.numerics import calendar
from revprod_engine.numerics.arrays import Floats
from revprod_engine.panel.guess.names import simplify
from revprod_engine.panel.table import Table

_PART = {4: re.compile("f?(quarter|qtr|q)|trimestre|quartal"), 12: re.compile("month|mon|mes|mois|monat")}
MONTHS = {"month": 1, "quarter": 3, "half-year": 6}
# Each key is a day of the year. A fiscal year that ends on or before that day counts as the previous year.
_FISCAL_RULES = {14: "in the first two weeks of January", 152: "from January to May (as in Compustat)"}


def within_year_column(table: Table, firms: pd.Series, years: Floats) -> tuple[str, int] | None:
    """Return the column that numbers a firm's quarters or months within a year, and the periods per year, or None."""
    for parts, pattern in _PART.items():
        for name in (str(name) for name in table.cells.columns if pattern.fullmatch(simplify(name))):
            values = table.numbers(name).values
            rows = ~np.isnan(years) & ~np.isnan(values)
            keys = pd.DataFrame({"firm": firms.to_numpy(), "year": years, "part": values})[rows]
            valid = rows.any() and np.isin(values[rows], np.arange(1, parts + 1)).all()
            if valid and keys.duplicated(["firm", "year"]).mean() - keys.duplicated().mean() > 0.2:
                return name, parts
    return None


def as_periods(days: Floats, named: bool, step: str) -> Floats:
    """Return the code of the month or quarter that contains each day, counted from 1970.

    The day of a `named` period, such as 1981q1, is its start to within a few days. Any other date may start or end its
    period, and a quarter of 13 weeks may end a few days into the next. Quarterly and half-yearly dates are therefore
    moved back a week, unless they all fall on the first of a month.
    """
    known = ~np.isnan(days)
    dates = pd.to_datetime(days[known], unit="D")
    dates += pd.Timedelta(days=10 if named else 0 if (dates.day == 1).all() else -7 if step != "month" else 0)
    parts = 12 if step == "month" else 4
    codes = np.full(len(days), np.nan)
    codes[known] = calendar.code(dates.year.to_numpy(), (dates.month.to_numpy() - 1) * parts // 12 + 1, parts)
    return codes


def period_note(source: str, codes: Floats) -> Note:
    first, last = (int(end(codes)) for end in (np.nanmin, np.nanmax))
    kind = "month" if calendar.per_year(last) == 12 else "quarter"
    cause = (
        f"The periods in {source} run from {calendar.period_name(first)} to {calendar.period_name(last)}. In the "
        f"results, the year column holds the year and the {kind}, as in {first}, and a lag is one period."
    )
    remedy = "Growth is still stated per year. The data are not seasonally adjusted, so use year effects."
    return Note("data", cause, remedy, "info", code="subannual_periods")


def fiscal_years(column: str, firms: pd.Series, years: Floats, days: Floats) -> tuple[Floats, list[Note]]:
    """Return calendar years, or fiscal years if those leave fewer firms with two rows in one year."""
    day = np.full(len(days), np.inf)
    day[~np.isnan(days)] = pd.to_datetime(days[~np.isnan(days)], unit="D").day_of_year
    known = ~np.isnan(years)

    def repeats(reading: Floats) -> int:
        return int(pd.DataFrame({"firm": firms.to_numpy(), "year": reading})[known].duplicated().sum())

    last = min((0, *_FISCAL_RULES), key=lambda last: repeats(years - (day <= last)))
    if not last:
        return years, []
    cause = (
        f"The dates in {column!r} are read as the ends of fiscal years. A fiscal year that ends "
        f"{_FISCAL_RULES[last]} counts as the year before, which moves {np.sum(day[known] <= last):,} rows."
    )
    remedy = "Map a column of fiscal years to the role year if that is wrong."
    return years - (day <= last), [Note("data", cause, remedy, "info", code="fiscal_years")]
