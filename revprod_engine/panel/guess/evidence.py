"""A table's values under a mapping of columns to roles, used to judge whether that mapping is plausible."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.numerics.arrays import Floats, Ints
from revprod_engine.panel.guess.years import read_years
from revprod_engine.panel.roles import Columns
from revprod_engine.panel.table import Table

LogReader = Callable[[Columns], Mapping[str, bool | None]]  # whether each column of a mapping is in logs


@dataclass(frozen=True, eq=False)
class Evidence:
    table: Table
    columns: Columns
    read_logs: LogReader

    @cached_property
    def in_logs(self) -> Mapping[str, bool | None]:
        return self.read_logs(self.columns)

    def raw(self, name: str) -> Floats:
        return self.table.numbers(name).values

    def logs(self, name: str, in_logs: bool | None = None) -> Floats:
        """Return a column in logs, with NaN where the log is undefined.

        Every value is NaN if it is unclear whether the column is in logs or in levels.
        """
        in_logs, values = self.in_logs.get(name) if in_logs is None else in_logs, self.raw(name)
        if in_logs:
            return np.where(np.abs(values) < 600, values, np.nan)
        return np.log(values, out=np.full(len(values), np.nan), where=(values > 0) & (in_logs is not None))

    def first(self, *roles: str) -> Floats | None:
        """Return the logs of the first of these roles that is mapped to a single column."""
        name = next((name for role in roles if isinstance(name := self.columns.get(role), str)), None)
        return None if name is None else self.logs(name)

    @cached_property
    def years(self) -> Floats:
        """Each row's year, or all NaN if the years cannot be read. `read_panel` reports that error later."""
        try:
            return read_years(self.table, str(self.columns["year"]))[0]
        except (KeyError, RevprodError):
            return np.full(len(self.table.cells), np.nan)

    def codes(self, name: str) -> Ints:
        """Return an integer code for each row's value in a column, with -1 for a blank."""
        cells = self.table.cells[name]
        try:
            codes, values = pd.factorize(cells)
        except TypeError:  # unhashable values, such as lists, cannot be identifiers
            return np.full(len(cells), -1)
        blank = [code for code in pd.Index(values.astype(object)).get_indexer(pd.Index(["", "."])) if code >= 0]
        return np.where(np.isin(codes, blank), -1, codes)

    @cached_property
    def consecutive_rows(self) -> tuple[Ints, Ints]:
        """The positions of the rows that have an earlier row of the same firm, and of the rows just before them."""
        if "firm" not in self.columns:
            return np.empty(0, int), np.empty(0, int)
        firms = self.codes(str(self.columns["firm"]))
        order = np.lexsort((self.years, firms))
        now, before = order[1:], order[:-1]
        same = (firms[now] == firms[before]) & (firms[now] >= 0) & (self.years[now] > self.years[before])
        return now[same], before[same]


def correlation(first: Floats, second: Floats, fewest: int = 50) -> float:
    """Return the correlation over rows with both values: NaN if there are too few, and 0 if either is constant."""
    known = np.isfinite(first) & np.isfinite(second)
    if known.sum() < fewest:
        return np.nan
    first, second = first[known], second[known]
    return float(np.corrcoef(first, second)[0, 1]) if min(np.ptp(first), np.ptp(second)) > 1e-9 else 0.0
