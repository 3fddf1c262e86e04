"""Dates that Stata, SAS and SPSS store as numbers, and the display formats that say what those numbers count."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd


class Clock(NamedTuple):
    """The unit and the origin of the numbers in a date column."""

    kind: str  # Stata's two letters for what the column shows: "td" for days, "tq" for quarters, and so on
    unit: str  # what one step of the number is, in the same letters, or "seconds"
    origin: str = "1960-01-01"


_MILLISECONDS = {"tc": 1, "tC": 1, "seconds": 1000, "td": 86_400_000}
_PER_YEAR = {"tw": 52, "tm": 12, "tq": 4, "th": 2}
_STATA = re.compile(r"%-?(?:t([cCdwmqhyb])|d).*")
# Format names without their widths. The first match decides.
_SAS = {
    r"DATETIME|DATEAMPM|MDYAMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC|WEEKV)|[BE]8601(D[NTXZ]|LX)|IS8601D[NTZ]|NLDATM[A-Z]*"
    r"|[A-Z]{3}DFDT": Clock("tc", "seconds"),
    r"YYQR?[CDNPS]?|YYQZ|QTRR?|NLDATEYQ[LMS]?": Clock("tq", "td"),
    r"MONYY|YYMON|(MMYY|YYMM)[CDNPS]?|MONTH|MONNAME|NLDATEYM[LMS]?|[A-Z]{3}DFMY": Clock("tm", "td"),
    r"DATE|DAY|YEAR|(DDMMYY|MMDDYY|YYMMDD)[BCDNPS]?|JULIAN|JULDAY|PDJUL[GI]|(WEEK|WORD)DAT[EX]|WEEKDAY|DOWNAME"
    r"|(YY)?WEEK[UVW]|([BE]|IS)8601DA|NLDATE[A-Z]*|[A-Z]{3}DF(DD|DE|DN|DWN|MN|WDX|WKX)|MINGUO|NENGO": Clock("td", "td"),
}
_SPSS = {"[AEJS]?DATE": "td", "DATETIME|YMDHMS": "tc", "QYR": "tq", "MOYR": "tm", "WKYR": "tw"}


def stata_clock(display: str) -> Clock | None:
    """Return the `Clock` of a Stata format such as %td, %-tq or %tdnn/dd/CCYY, or None if it is not a date format."""
    match = _STATA.fullmatch(display.strip())
    kind = match and "t" + (match[1] or "d")
    return Clock(kind, kind) if kind else None


def sas_clock(display: str) -> Clock | None:
    """Return the `Clock` of a SAS format such as MMDDYY10. or DATETIME20., or None if it is not a date format."""
    return next((clock for names, clock in _SAS.items() if _is_one_of(names, display)), None)


def spss_clock(display: str) -> Clock | None:
    """Return the `Clock` of an SPSS format such as ADATE10 or QYR8, or None if it is not a date format."""
    kind = next((kind for names, kind in _SPSS.items() if _is_one_of(names, display)), None)
    return Clock(kind, "seconds", "1582-10-14") if kind else None


def _is_one_of(names: str, display: str) -> bool:
    return re.fullmatch(f"(?:{names})[0-9]*[.]?[0-9]*", display.strip().upper()) is not None


def to_dates(numbers: pd.Series, clock: Clock) -> pd.Series:
    """Convert the column to dates, each at the start of its period.

    The numbers are returned unchanged if they are already years, if they follow a business calendar (which the file
    does not contain), or if any date would lie outside the years 1 to 9999.
    """
    counts = numbers.to_numpy(float, na_value=np.nan)
    known = ~np.isnan(counts)
    counts = counts[known]
    if clock.unit in _MILLISECONDS:
        elapsed = np.clip(counts, -1e16, 1e16) * _MILLISECONDS[clock.unit]
        dates = np.datetime64(clock.origin, "ms") + np.clip(elapsed, -1e16, 1e16).round().astype("timedelta64[ms]")
    elif clock.unit in _PER_YEAR:
        years, periods = np.divmod(np.floor(np.clip(counts, -1e7, 1e7)).astype(np.int64), _PER_YEAR[clock.unit])
        step = np.timedelta64(7, "D") if clock.unit == "tw" else np.timedelta64(12 // _PER_YEAR[clock.unit], "M")
        dates = (np.datetime64("1960") + years.astype("timedelta64[Y]") + periods * step).astype("datetime64[ms]")
    else:
        return numbers
    if ((dates < np.datetime64("0001-01-01")) | (dates >= np.datetime64("10000-01-01"))).any():
        return numbers
    column = np.full(len(known), np.datetime64("NaT", "ms"))
    column[known] = dates
    return pd.Series(column, index=numbers.index)
