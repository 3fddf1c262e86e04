"""Converting R's vectors to columns, according to their classes."""

from collections.abc import Mapping
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import Note
from revprod_engine.numerics.arrays import Floats
from revprod_engine.panel import limits
from revprod_engine.panel.formats.dates import Clock, stata_clock, to_dates
from revprod_engine.panel.formats.missing_codes import blank_missing_codes
from revprod_engine.panel.formats.r_objects import MISSING_INTEGER, Kind, RObject, Sequence, Strings
from revprod_engine.panel.guess.numbers import TEXT, is_numeric

_VECTORS = (Kind.LOGICAL, Kind.INTEGER, Kind.DOUBLE, Kind.CHARACTER)
_DAYS = Clock("td", "td", "1970-01-01")
_SECONDS = Clock("tc", "seconds", "1970-01-01")
_DAY_COUNTS = {"Date", "yearquarter", "yearmonth"}  # the last two are tsibble's
_FRACTIONAL_YEARS = {"yearqtr": ("tq", 4), "yearmon": ("tm", 12)}  # zoo's
_NAN_BITS = 0x7FF8000000000000
# The first is bit64's NA. The others are the NA of a double, which base R's merge and indexing put in such a column.
_MISSING_INTEGER64 = (-(2**63), 0x7FF00000000007A2, 0x7FF80000000007A2)
_HOUR = 3600
_DAY = 24 * _HOUR


class Column(NamedTuple):
    """A column of a data frame, with what its attributes declare."""

    values: pd.Series
    value_labels: dict[Any, str]
    missing_codes: dict[str, int]  # the number of cells that had each code
    date_kind: str | None = None  # as in `Table.dates`
    notes: tuple[Note, ...] = ()


def length(vector: RObject) -> int | None:
    """Return the number of elements, or None if the object is not a vector of numbers or text."""
    value = vector.value
    if vector.kind not in _VECTORS:
        return None
    if isinstance(value, RObject):
        return length(value)
    if isinstance(value, Sequence):
        return value.length
    return len(value.codes if isinstance(value, Strings) else value)


class Converter:
    """A converter for the vectors of one file. `texts` maps the file's undecoded strings to text."""

    def __init__(self, texts: Mapping[bytes, str]) -> None:
        self._texts = texts

    def text(self, string: Any) -> Any:
        return self._texts[string] if isinstance(string, bytes) else string

    def attribute(self, owner: RObject, name: str) -> list[Any]:
        """Return the elements of an attribute, with None for NA, or an empty list if there is no such attribute."""
        vector = owner.attributes.get(name)
        if vector is None or not length(vector):
            return []
        return [None if pd.isna(element) else element for element in self._elements(vector).tolist()]

    def column(self, vector: RObject, name: str, rows: int) -> Column | None:
        """Return the vector as a column, or None if it does not have one number, text or date for each row."""
        classes = set(self.attribute(vector, "class"))
        if "POSIXlt" in classes and vector.kind == Kind.LIST and vector.value:
            dates = self._calendar_dates(vector)
            return Column(dates, {}, {}) if len(dates) == rows else None
        if length(vector) != rows:
            return None
        if "factor" in classes and vector.kind == Kind.INTEGER:
            return Column(self._factor(vector), {}, {})
        values = self._elements(vector)
        labels = self._value_labels(vector)
        values, missing = blank_missing_codes(values, labels, [], self._missing_ranges(vector))
        column = Column(values, labels, missing)
        return self._dated(column, vector, name, classes) if is_numeric(values) else column

    def _elements(self, vector: RObject) -> pd.Series:
        value = vector.value
        if isinstance(value, RObject):
            numbers = self._elements(value)
            return numbers.map("{:.15g}".format, na_action="ignore").astype(TEXT)
        if isinstance(value, Strings):
            distinct = pd.array([self.text(string) for string in value.distinct], dtype=TEXT)
            return pd.Series(distinct.take(value.codes))
        if isinstance(value, Sequence):
            if value.length > limits.MAX_ROWS:
                raise ValueError("an attribute is too long")
            value = value.start + value.step * np.arange(value.length)
        if vector.kind == Kind.DOUBLE:
            return self._doubles(value, is_integer64="integer64" in self.attribute(vector, "class"))
        missing = value == MISSING_INTEGER
        if vector.kind == Kind.LOGICAL:
            return pd.Series(pd.arrays.BooleanArray(value != 0, missing))
        return pd.Series(pd.arrays.IntegerArray(value.astype(np.int32), missing))

    @staticmethod
    def _doubles(stored: np.ndarray, is_integer64: bool) -> pd.Series:
        doubles = stored.astype(np.float64)
        if is_integer64:  # the package bit64 keeps the bits of an integer in each double
            integers = doubles.view(np.int64)
            if (integers == _NAN_BITS).any():
                raise RevprodError(
                    "An integer64 column has lost values, as happens to negative ones that are saved with "
                    "ascii = TRUE. Save the file again without that option."
                )
            return pd.Series(pd.arrays.IntegerArray(integers, np.isin(integers, _MISSING_INTEGER64)))
        doubles[np.isnan(doubles)] = np.nan  # R's NA is a signaling NaN, which would make NumPy warn
        return pd.Series(doubles, copy=False)

    def _factor(self, vector: RObject) -> pd.Series:
        """Convert a factor to a categorical column. Its levels may repeat, and a level of NA stays missing."""
        positions, levels = pd.factorize(pd.Series(self.attribute(vector, "levels"), dtype=TEXT))
        codes = self._elements(vector).to_numpy(np.int64, na_value=0)
        if (codes < 0).any() or (codes > len(positions)).any():
            raise ValueError("a factor has a code with no level")
        is_ordered = "ordered" in self.attribute(vector, "class")
        return pd.Series(pd.Categorical.from_codes(np.append(-1, positions)[codes], levels, is_ordered))

    def _value_labels(self, vector: RObject) -> dict[Any, str]:
        """Return the value labels that the R packages haven and foreign attach."""
        for attribute in ("labels", "value.labels"):
            if codes := self.attribute(vector, attribute):
                names = self.attribute(vector.attributes[attribute], "names")
                return {code: name or "" for code, name in zip(codes, names, strict=False) if code is not None}
        return {}

    def _missing_ranges(self, vector: RObject) -> list[dict[str, Any]]:
        """Return the user-defined missing values that the R package haven keeps from SPSS files."""
        ranges = [{"lo": code, "hi": code} for code in self.attribute(vector, "na_values") if code is not None]
        if len(ends := self.attribute(vector, "na_range")) == 2 and None not in ends:
            ranges.append({"lo": ends[0], "hi": ends[1]})
        return ranges

    def _dated(self, column: Column, vector: RObject, name: str, classes: set[str]) -> Column:
        """Convert the column to dates if its class or its Stata format says that it holds dates."""
        if "POSIXct" in classes:
            return _local_times(column, name, next(iter(self.attribute(vector, "tzone")), None))
        if classes & _DAY_COUNTS:
            return column._replace(values=to_dates(column.values, _DAYS))
        for period in classes.intersection(_FRACTIONAL_YEARS):
            kind, per_year = _FRACTIONAL_YEARS[period]
            periods = ((column.values - 1960) * per_year).round()
            return column._replace(values=to_dates(periods, Clock(kind, kind)), date_kind=kind)
        for display in self.attribute(vector, "format.stata"):
            if clock := stata_clock(str(display)):
                return column._replace(values=to_dates(column.values, clock), date_kind=clock.kind)
        return column

    def _calendar_dates(self, vector: RObject) -> pd.Series:
        """Convert a POSIXlt, which is a list of date parts with years counted from 1900 and months from 0, to dates."""
        parts = dict(zip(self.attribute(vector, "names"), vector.value, strict=False))
        year, month, day = (self._elements(parts[part]).astype(float) for part in ("year", "mon", "mday"))
        return pd.to_datetime(pd.DataFrame({"year": year + 1900, "month": month + 1, "day": day}), errors="coerce")


def _local_times(column: Column, name: str, zone_name: str | None) -> Column:
    """Convert seconds since 1970 to the times that R shows in the column's time zone."""
    times = to_dates(column.values, _SECONDS)
    if times.dtype.kind != "M":
        return column
    try:
        zone = ZoneInfo(zone_name or "")
    except (LookupError, ValueError, OSError):
        return _times_without_zone(column, name, times)
    return column._replace(values=times.dt.tz_localize("UTC").dt.tz_convert(zone).dt.tz_localize(None))


def _times_without_zone(column: Column, name: str, universal: pd.Series) -> Column:
    """Infer the local times of a column with no known time zone. R uses the computer's zone, which is not saved."""
    seconds = column.values.to_numpy(float, na_value=np.nan)
    remedy = "If the years are wrong, convert the column in R with format(x, '%Y-%m-%d'), and save it again."
    opening = f"Column {name!r} has times with no known time zone"
    for lead in (0, 1):  # a day's first second, or its last
        if (offsets := _midnight_offsets(seconds + lead)) is not None:
            local = to_dates(pd.Series(seconds + offsets), _SECONDS)
            if local.dtype.kind != "M" or local.dt.year.equals(universal.dt.year):
                return column._replace(values=local)
            cause = f"{opening}. They are read as midnight in the zone where the file was saved."
            return column._replace(values=local, notes=(Note("data", cause, remedy, code="unknown_time_zone"),))
    known = universal.dropna()
    margin = pd.Timedelta(hours=14)
    if ((known - margin).dt.year != (known + margin).dt.year).sum() <= len(known) / 20:
        return column._replace(values=universal)
    cause = f"{opening}, and many are so close to New Year that the zone decides their year. They are read in UTC."
    return column._replace(values=universal, notes=(Note("data", cause, remedy, code="unknown_time_zone"),))


def _midnight_offsets(seconds: Floats) -> Floats | None:
    """Return the UTC offsets that make every time a midnight, or None if no single time zone could have them."""
    offsets = 13 * _HOUR - (seconds + 13 * _HOUR) % _DAY  # New Zealand's summer is 13 hours ahead of UTC
    known = offsets[~np.isnan(offsets)]
    if len(known) and np.ptp(known) <= 2 * _HOUR and (known % (_HOUR / 4) == 0).all():
        return offsets
    return None
