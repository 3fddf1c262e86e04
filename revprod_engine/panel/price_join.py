"""Joining a table of price indices to the panel, on the period and on the industry, country or other key."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import Note
from revprod_engine.base.sentences import in_a_sentence
from revprod_engine.numerics import calendar
from revprod_engine.numerics.arrays import Bools, Floats
from revprod_engine.panel.guess.keys import read_groups
from revprod_engine.panel.guess.names import is_industry, simplify
from revprod_engine.panel.guess.numbers import as_text, is_missing, is_numeric
from revprod_engine.panel.price_codes import match_codes, match_names
from revprod_engine.panel.price_file import read_index
from revprod_engine.panel.price_layouts import PriceRows
from revprod_engine.panel.price_names import index_role
from revprod_engine.panel.roles import Columns
from revprod_engine.panel.table import Table

_COUNTRY = re.compile("(country|ctry|geo|refarea|referencearea|location|economy|iso[23]?c?)(name|code|iso|isocode)?")
_PERIOD_NAMES = {1: "year", 4: "quarter", 12: "month"}
_LARGEST_STEP = 20  # an index that changes by more than this factor in one period gets a warning


@dataclass(frozen=True)
class Key:
    """A column of the price table that says which firms a row is for."""

    name: str  # in the price table
    column: str  # in the panel's table
    matches: dict[str, str]  # from the panel's values to the price table's
    notes: list[Note]


@dataclass(frozen=True)
class Series:
    """One index: a column of the price table, in some or all of its rows."""

    column: str
    rows: Bools


@dataclass(frozen=True)
class Join:
    """A table of price indices, matched with the panel's table. Make one with `join_prices`."""

    table: Table
    years: Floats  # of the panel's rows
    counted: Bools  # the panel's rows that need an index
    prices: PriceRows
    periods: Floats  # of the price table's rows
    keys: list[Key]
    series: dict[str, Series]

    def key_notes(self) -> list[Note]:
        """Return warnings about doubtful matches, and about country columns that could not be matched."""
        notes = [note for key in self.keys for note in key.notes]
        own = [name for name in self.table.cells.columns if _COUNTRY.fullmatch(simplify(name))]
        theirs = [name for name in self.prices.other_columns if _COUNTRY.fullmatch(simplify(name))]
        if own and theirs and not any(key.column in own for key in self.keys):
            cause = (
                f"No value of {own[0]!r} is found in {theirs[0]!r} of {self.prices.table.name}, so the tables are not "
                "joined on the country."
            )
            remedy = "Check that the index is that of the firms' country, or spell the countries alike in both tables."
            notes.append(Note("data", cause, remedy, code="deflator_country_not_matched"))
        return notes

    def matches(self) -> dict[str, dict[str, str | None]]:
        """Return, for each key column of the panel, the value in the price table that each of its values matches."""
        found = {}
        for key in self.keys:
            values = sorted(read_groups(self.table, key.column)[self.counted].dropna().unique())
            found[key.column] = {str(value): key.matches.get(value) for value in values}
        return found

    def looks_like_index(self, name: str) -> bool:
        """Return whether a series has values of the size of an index whose base is 1 or 100."""
        series = self.series[name]
        values = self.prices.table.numbers(series.column).values[series.rows]
        return bool(np.any(((values > 0.3) & (values < 3)) | ((values > 30) & (values < 300))))

    def index(self, name: str, usual_mark: str | None) -> tuple[Floats, list[Note]]:
        """Return the log of one index for each row of the panel, and notes on how it was matched."""
        series = self.series[name]
        logs, notes = read_index(self.prices, series.column, usual_mark)
        theirs = _price_keys(self.prices, self.periods, self.keys)[series.rows].dropna()
        self._refuse_repeats(theirs)
        mine = pd.DataFrame({"period": self.years})
        for place, key in enumerate(self.keys):
            mine[f"key {place}"] = read_groups(self.table, key.column).map(key.matches).astype(object).str.casefold()
        price_parts = calendar.per_year(theirs["period"].to_numpy())
        parts = min(price_parts, calendar.per_year(self.years[~np.isnan(self.years)]))
        mine["period"] = _coarsened(self.years, parts)
        theirs = theirs.sort_values(list(theirs.columns[::-1]))  # so that averages do not depend on the order of rows
        values = logs[theirs.index]
        theirs["period"] = _coarsened(theirs["period"].to_numpy(), parts)
        on = list(mine.columns)
        averages = _averages(theirs, values) if parts < price_parts else theirs.assign(log=values, count=1)
        joined = mine.merge(averages, "left", on=on)
        index = joined["log"].to_numpy(float)
        notes += self._unmatched_notes(name, index)
        notes += self._jump_notes(name, joined[self.counted], on)
        if parts < price_parts:
            notes += self._average_notes(joined[self.counted], averages, parts, price_parts)
        return index, notes

    def _refuse_repeats(self, theirs: pd.DataFrame) -> None:
        if not (repeated := theirs.duplicated()).any():
            return
        row = int(theirs.index[repeated][0])
        table = self.prices.table
        keys = in_a_sentence(["year", *(key.name for key in self.keys)])
        raise RevprodError(
            f"The deflators in {table.name} list {calendar.period_name(int(self.periods[row]))} a second time in "
            f"{table.place(row)}, so it is not clear which index to use. Keep one row for each {keys}. If the rows "
            "are for different industries, give their industry column the header that it has in the firms' data."
        )

    def _unmatched_notes(self, name: str, index: Floats) -> list[Note]:
        on = in_a_sentence(["year", *(repr(key.name) for key in self.keys)])
        source = self.prices.table.name
        lost = np.flatnonzero(self.counted & ~np.isfinite(index))
        if len(lost) == self.counted.sum():
            raise RevprodError(
                f"No row of {self.table.name} has a value of the index {name!r} in {source}, when the tables "
                f"are matched on {on}. Check that their years and codes overlap, and that the index has values."
            )
        if not len(lost):
            return []
        cause = (
            f"{len(lost):,} of {self.counted.sum():,} rows, such as {self.table.place(lost[0])}, have no deflator "
            f"in {source} for their {on}. They cannot be deflated, so models leave them out."
        )
        remedy = "Add their years or industries to that table, with a positive value for each index."
        return [Note("data", cause, remedy, code="missing_deflator")]

    def _jump_notes(self, name: str, joined: pd.DataFrame, on: list[str]) -> list[Note]:
        """Return a warning if the index changes its scale, as when one cell has another decimal mark or base."""
        used = joined[np.isfinite(joined["log"])].drop_duplicates(on).sort_values(on[::-1])
        steps = (used.groupby(on[1:])["log"] if self.keys else used["log"]).diff().abs()
        if not steps.max() > np.log(_LARGEST_STEP):
            return []
        period = calendar.period_name(int(used["period"].to_numpy()[np.nanargmax(steps)]))
        cause = (
            f"The index {name!r} of {self.prices.table.name} changes by a factor of {np.exp(steps.max()):,.0f} in "
            f"{period}."
        )
        remedy = "Check that all its values have the same base and the same decimal mark."
        return [Note("data", cause, remedy, code="deflator_jumps")]

    def _average_notes(self, joined: pd.DataFrame, averages: pd.DataFrame, parts: int, price_parts: int) -> list[Note]:
        source = self.prices.table.name
        short = _PERIOD_NAMES[price_parts]
        long = _PERIOD_NAMES[parts]
        cause = f"The indices in {source} are given by {short}, and are averaged over each calendar {long}."
        remedy = f"To use other values, such as those of fiscal years, give one for each {long}."
        notes = [Note("data", cause, remedy, "info", code="deflator_averaged")]
        full = int(averages["count"].max())  # half-years are coded as two quarters
        if len(partial := joined[joined["count"].between(1, full - 1)]):
            first = partial.sort_values(["period", "count"]).iloc[0]
            cause = (
                f"In {len(partial):,} of the rows, the deflator is an average over only part of a {long}. For "
                f"example, {source} has "
                f"only {first['count']:.0f} of {full} {short}s in {calendar.period_name(int(first['period']))}."
            )
            remedy = f"Add the missing {short}s, or leave that {long} out."
            notes.append(Note("data", cause, remedy, code="deflator_period_incomplete"))
        return notes


def join_prices(table: Table, columns: Columns, years: Floats, prices: PriceRows, wanted: Collection[str]) -> Join:
    """Find the keys and the indices of the price table. `wanted` has the indices that the user named."""
    counted = ~np.isnan(years) if table.selected is None else ~np.isnan(years) & table.selected
    periods = prices.periods()
    others = [name for name in prices.other_columns if name not in wanted and name != prices.stacked]
    words = [name for name in others if not is_industry(name) and not _holds_numbers(prices.table, name, columns)]
    keys = _industry_keys(table, columns, prices.table, list(filter(is_industry, others)))
    keys += _other_keys(table, prices, periods, keys, words)
    numbers = [name for name in prices.other_columns if name not in others or not (name in words or is_industry(name))]
    if not numbers:
        raise RevprodError(
            f"{prices.table.name} has no column of numbers to deflate by. Add a price index, with values such "
            "as 100, 102, 105."
        )
    series = {name: Series(name, np.ones(len(periods), bool)) for name in numbers}
    if len(numbers) == 1:
        series = _series_in_rows(prices, periods, keys, words, numbers[0]) or series
    return Join(table, years, counted, prices, periods, keys, series)


def _holds_numbers(prices: Table, name: str, columns: Columns) -> bool:
    """Return whether a column is meant to hold numbers, so that bad cells are reported rather than ignored."""
    text = as_text(prices.cells[name])
    text = text[~is_missing(text) & ~prices.is_declared_missing(name)]
    named = bool(index_role(name, columns))
    if text.empty:
        return named
    if is_numeric(prices.cells[name]):
        return True
    numbers = text.str.fullmatch(r"[-+−(]?[0-9.,][0-9.,\s']*([eE][-+]?[0-9]+)?\)?")
    return bool(numbers.mean() >= 0.5 or (named and (numbers.any() or text.str.match("[0-9]").all())))


def _industry_keys(table: Table, columns: Columns, prices: Table, names: list[str]) -> list[Key]:
    """Return the industry column that matches the most of the panel's industries. A table may have codes and names."""
    own = {simplify(name): str(name) for name in table.cells.columns}
    pairs = [(name, own[simplify(name)]) for name in names if simplify(name) in own]
    if names and not pairs:
        if "group" not in columns:
            raise RevprodError(
                f"{prices.name} has an index for each {names[0]!r}. Map the firms' industry to the role group."
            )
        pairs = [(name, str(columns["group"])) for name in names]
    keys = [Key(name, column, *match_codes(table, column, prices, name)) for name, column in pairs]
    if not keys:
        return []
    return [max(keys, key=lambda key: (len(set(key.matches.values())), len(key.matches)))]


def _other_keys(table: Table, prices: PriceRows, periods: Floats, found: list[Key], words: list[str]) -> list[Key]:
    """Return the text columns, such as the country, that the panel shares, judging by the header or the values."""
    own = {simplify(name): str(name) for name in table.cells.columns}
    keys = []
    for name in (name for name in words if simplify(name) in own):
        column = own[simplify(name)]
        keys.append(Key(name, column, match_names(table, column, prices.table, name), []))
    texts = [
        str(name) for name in table.cells.columns if not is_numeric(table.cells[name]) or name in table.value_labels
    ]
    for name in (name for name in words if simplify(name) not in own):
        taken = {key.column for key in (*found, *keys)}
        free = [column for column in texts if column not in taken]
        countries = [column for column in free if _COUNTRY.fullmatch(simplify(column))]
        if _COUNTRY.fullmatch(simplify(name)) and countries:
            free = countries
        elif not _distinguishes_rows(prices, _price_keys(prices, periods, [*found, *keys]), name):
            continue
        options = [Key(name, column, match_names(table, column, prices.table, name), []) for column in free]
        options = [key for key in options if key.matches and (key.column in countries or _mostly_matches(table, key))]
        if options:
            keys.append(max(options, key=lambda key: len(key.matches)))
    return keys


def _mostly_matches(table: Table, key: Key) -> bool:
    return bool(read_groups(table, key.column).isin(list(key.matches)).mean() > 0.5)


def _distinguishes_rows(prices: PriceRows, keyed: pd.DataFrame, name: str) -> bool:
    keyed = keyed.dropna()
    return bool(keyed.assign(text=as_text(prices.table.cells[name])).duplicated().sum() < keyed.duplicated().sum())


def _series_in_rows(
    prices: PriceRows, periods: Floats, keys: list[Key], words: list[str], column: str
) -> dict[str, Series]:
    """Return the indices of a table that stacks several in one column and names each row's index in another."""
    keyed = _price_keys(prices, periods, keys).dropna()
    if not keyed.duplicated().any():
        return {}
    for name in words:
        text = as_text(prices.table.cells[name])
        names = text[keyed.index]
        # A column of footnotes may distinguish two rows by chance, but it has blank cells.
        if (names != "").all() and not keyed.assign(text=names).duplicated().any():
            return {str(each): Series(column, (text == each).to_numpy(bool)) for each in sorted(names.unique())}
    return {}


def _price_keys(prices: PriceRows, periods: Floats, keys: list[Key]) -> pd.DataFrame:
    keyed = pd.DataFrame({"period": periods})
    for place, key in enumerate(keys):
        keyed[f"key {place}"] = read_groups(prices.table, key.name).astype(object).str.casefold()
    return keyed


def _coarsened(periods: Floats, parts: int) -> Floats:
    """Return the code of the year or quarter that each period lies in. `parts` is the number of those in a year."""
    known = ~np.isnan(periods)
    own_parts = calendar.per_year(periods[known])
    year, part = np.divmod(calendar.ordinal(periods[known]), own_parts)
    coarse = np.full(len(periods), np.nan)
    coarse[known] = calendar.code(year, part * parts // own_parts + 1, parts)
    return coarse


def _averages(keyed: pd.DataFrame, logs: Floats) -> pd.DataFrame:
    """Return the log of the arithmetic mean of the index for each key, and the number of values in that mean."""
    levels = keyed.assign(level=np.where(np.isfinite(logs), np.exp(logs), np.nan))
    means = levels.groupby(list(keyed.columns))["level"].agg(["mean", "count"]).reset_index()
    return means.assign(log=np.log(means.pop("mean")))
