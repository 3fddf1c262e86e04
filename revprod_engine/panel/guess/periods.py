"""Periods shorter than a year: the date on which each starts, and the frequency of a panel."""

import re
import warnings
from typing import Literal

import numpy as np
import pandas as pd

Step = Literal["day", "week", "month", "quarter", "half-year", "year"]
DECLARED_STEPS: dict[str, Step] = {"tw": "week", "tm": "month", "tq": "quarter", "th": "half-year"}
_DAYS: dict[Step, float] = {"day": 1, "week": 7, "month": 30.4, "quarter": 91.3, "half-year": 182.6, "year": 365.25}
_MARKS: dict[Step, str] = {
    "quarter": "q|qtr|quarter|t|trim|trimestre|k|kw|quartal|季度",
    "half-year": "h|half|s|sem|semester|semestre",
    "month": "m|month|月",
    "week": "w|wk|week",
}
_YEAR = re.compile(r"(?<![0-9])(?:1[89]|2[01])[0-9]{2}(?![0-9])")
_NUMBERED = {
    step: re.compile(rf"[\W_年第]*(?:(?:{marks})\W*([0-9]{{1,2}})|([0-9]{{1,2}})(?:st|nd|rd|th)?\W*(?:{marks}))[\W_]*")
    for step, marks in _MARKS.items()
}


def named_period(spelling: str) -> tuple[Step, int, int] | None:
    """Parse lower-case text such as 1981q1, 2h 1981 or 1981m03 into its frequency, year and period number."""
    if year := _YEAR.search(spelling):
        rest = spelling[: year.start()].removeprefix("fy") + spelling[year.end() :]
        for step, pattern in _NUMBERED.items():
            if match := pattern.fullmatch(rest):
                return step, int(year[0]), int(match[1] or match[2])
    return None


def spell_out(spellings: pd.Series) -> pd.Series:
    """Rewrite 198103 as 1981m03 and 19811 as 1981q1, if the whole column has that form, which day counts never do."""
    digits = spellings.str.removesuffix(".0")
    for mark, number in (("q", "0?[1-4]"), ("m", "0[1-9]|1[0-2]")):
        if len(digits) > 1 and digits.str.fullmatch(f"(?:19|20)[0-9]{{2}}(?:{number})").all():
            years, numbers = digits.str[:4], digits.str[4:]
            if mark == "q" and len(digits.iloc[0]) == 6 and numbers.nunique() < 4:
                continue  # 198103 alone is March
            if np.diff(np.sort(years.astype(int))).max() <= 10:
                return years + mark + numbers
    return spellings


def period_starts(spellings: pd.Series) -> pd.Series:
    """Return the day on which each date or period begins, counted from 1970, or NaN if the text does not show it."""
    starts = np.full(len(spellings), np.nan)
    for place, spelling in enumerate(spellings):
        if period := named_period(spelling):
            step, year, number = period
            starts[place] = (year - 1970) * _DAYS["year"] + (number - 1) * _DAYS[step]
    dates = spellings[np.isnan(starts)].str.replace(r"(?<=[0-9]{4})\.0$|[ t][0-9]{1,2}:.*|/[0-9]{4}-.*", "", regex=True)
    with warnings.catch_warnings(action="ignore"):  # pandas warns of every spelling that it has to guess at
        readings = [
            pd.to_datetime(dates, format="mixed", dayfirst=first, errors="coerce", utc=True)
            for first in ((False,) if dates.str.match("[0-9]{4}").all() else (False, True))
        ]
    # 01/04/1981 and 01/07/1981 are far more likely a quarter apart than three days.
    best = max(readings, key=lambda reading: (reading.dt.month.nunique(), -reading.dt.day.nunique()))
    starts[np.isnan(starts)] = (best - pd.Timestamp("1970", tz="UTC")).dt.days
    return pd.Series(starts)


def find_step(firms: pd.Series, starts: pd.Series) -> Step:
    """Return the usual interval between a firm's consecutive dates, given each row's `period_starts`."""
    rows = pd.DataFrame({"firm": pd.factorize(firms)[0], "start": starts.to_numpy()})
    rows = rows[rows["firm"] >= 0].dropna().drop_duplicates().sort_values(["firm", "start"])
    gaps = rows.groupby("firm")["start"].diff().dropna()
    if gaps.empty:
        return "year"
    return min(_DAYS, key=lambda step: abs(np.log(_DAYS[step] / gaps.median())))
