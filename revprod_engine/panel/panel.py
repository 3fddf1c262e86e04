"""A checked firm panel."""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from revprod_engine.core.notes import Note
from revprod_engine.core.settings import Spec
from revprod_engine.numerics.arrays import Bools, Floats, Ints
from revprod_engine.panel.roles import KEYS, RESERVED, ROLES

PERIOD_YEARS = Spec(
    "Years in a period", "Each period is estimated on its own, with lags from within it.", int, 5, 2, 1000
)


def _nothing_dropped() -> pd.DataFrame:
    return pd.DataFrame({"firm": [], "year": [], "reason": []})


@dataclass(frozen=True, eq=False)
class Panel:
    """Firm-years with a column for each role. Make one with `read_panel` or `simulate`.

    `data` holds `firm` (the user's ids), `year` (integers) and the roles, in logs where the role is logged. NaN is a
    missing value and -inf the log of zero or a negative number; each model drops only the rows that it cannot use.
    Several labor columns are named "labor:<column>". The index is the row's position in the user's table, from 0.
    `unread` holds the firm, year and reason of the rows that could not be placed in the panel, indexed alike.
    """

    data: pd.DataFrame
    columns: Mapping[str, str | tuple[str, ...]]  # role → the user's column
    unread: pd.DataFrame = field(default_factory=_nothing_dropped)
    notes: tuple[Note, ...] = ()
    keys: pd.DataFrame | None = None  # the firm and year of every row of the table, as the user wrote and named them
    recipe: Mapping[str, Any] = field(default_factory=dict)  # read_panel's arguments that give this panel again

    @classmethod
    def arrange(
        cls,
        data: pd.DataFrame,
        columns: Mapping[str, str | tuple[str, ...]],
        unread: pd.DataFrame | None = None,
        notes: tuple[Note, ...] = (),
    ) -> Self:
        """A panel from rows in any order, whose firm-years are unique.

        Firms are ordered by their data, not their ids, so that sums and random draws are the same whatever the
        order of the rows, the firms' names and the money units.
        """
        codes, _ = pd.factorize(data["firm"], sort=True)
        measured = [name for role in ROLES for name in data.columns if name.split(":")[0] == role]
        measured = [name for name in measured if name not in (*KEYS, "group")]
        peaks = data[[*measured, "year"]].groupby(codes).max().to_numpy(float)
        place = np.argsort(np.lexsort(peaks.T[::-1]))
        order = np.lexsort((data["year"].to_numpy(), place[codes]))
        return cls(data.iloc[order], dict(columns), _nothing_dropped() if unread is None else unread, notes)

    def __len__(self) -> int:
        return len(self.data)

    def __repr__(self) -> str:
        span = f"{self.years[0]}–{self.years[-1]}" if len(self) else "no years"
        return f"<Panel of {self.n_firms:,} firms, {span}, {len(self):,} rows: {', '.join(self.columns)}>"

    @property
    def warnings(self) -> list[Note]:
        """The notes that every result of this panel repeats."""
        return [note for note in self.notes if note.level == "warning"]

    def has(self, role: str) -> bool:
        return role in self.columns

    def names(self, role: str) -> list[str]:
        """The role's columns in `data`: one, or several for labor."""
        return [name for name in self.data.columns if name.split(":")[0] == role]

    def parameter_names(self, role: str) -> list[str]:
        """What the role's coefficients are called: the role, or with several columns the user's names for them."""
        names = [name.removeprefix(f"{role}:") for name in self.names(role)]
        names = [str(self.columns[role])] if names == ["controls"] else names
        return [f"{role} {name}" if name != role and name in RESERVED else name for name in names]

    def values(self, name: str) -> Floats:
        return self.data[name].to_numpy(float)

    @cached_property
    def year(self) -> Ints:
        return self.data["year"].to_numpy(np.int64)

    @cached_property
    def firm_code(self) -> Ints:
        """0, 1, … for each row's firm. A firm's rows are together, in order of year."""
        return pd.factorize(self.data["firm"])[0]

    @cached_property
    def years(self) -> tuple[int, ...]:
        return tuple(np.unique(self.year).tolist())

    @property
    def n_firms(self) -> int:
        return int(self.firm_code[-1]) + 1 if len(self) else 0

    @cached_property
    def digest(self) -> str:
        """A hash of the whole content, to key caches on."""
        content = hashlib.sha256(repr((list(self.data), dict(self.columns), len(self.unread))).encode())
        content.update(pd.util.hash_pandas_object(self.data).to_numpy().tobytes())
        return content.hexdigest()

    def previous(self, usable: Bools | None = None) -> Ints:
        """For each row, the position of the same firm's row one calendar year earlier, or -1.

        With `usable`, both rows must be usable.
        """
        follows = np.zeros(len(self), bool)
        follows[1:] = (np.diff(self.firm_code) == 0) & (np.diff(self.year) == 1)
        if usable is not None:
            follows[1:] &= usable[1:] & usable[:-1]
        return np.where(follows, np.arange(len(self)) - 1, -1)

    def subset(self, rows: Bools) -> Self:
        """The panel of some rows alone. Its notes, keys and recipe are still those of the whole table."""
        part = type(self).arrange(self.data[rows], self.columns, notes=self.notes)
        return replace(part, keys=self.keys, recipe=self.recipe)

    def with_periods(self, years: int) -> Self:
        """The panel with blocks of consecutive years as its groups, so that `by_group` fits each on its own.

        Parameters
        ----------
        years : int
            The length of a period. A last year left on its own would have no lag, and joins the period before.
        """
        years, first, last = PERIOD_YEARS.check("years", years), self.years[0], self.years[-1]
        starts = list(range(first, max(last, first + 1), years))
        ends = [*(start - 1 for start in starts[1:]), last]
        labels = np.array([f"{start}–{end}" for start, end in zip(starts, ends, strict=True)], object)
        period = labels[np.searchsorted(starts, self.year, "right") - 1]
        return replace(self, data=self.data.assign(group=period), columns={**self.columns, "group": "period"})

    @cached_property
    def period_years(self) -> int | None:
        """The length of a period, if the groups are those of `with_periods`. Otherwise None."""
        if self.columns.get("group") != "period" or not len(self):
            return None
        span = re.fullmatch(r"(-?\d+)–(-?\d+)", str(self.data["group"].iloc[self.year.argmin()]))
        years = 0 if span is None else max(int(span[2]) - int(span[1]) + 1, 2)
        same = 2 <= years <= 1000 and self.with_periods(years).data["group"].tolist() == self.data["group"].tolist()
        return years if same else None

    def with_firms(self, codes: Ints) -> Self:
        """The panel of these firms, repeats included, each under a new id."""
        sizes = np.bincount(self.firm_code)
        starts, counts = (np.cumsum(sizes) - sizes)[codes], sizes[codes]
        rows = np.repeat(starts - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())
        data = self.data.iloc[rows].assign(firm=np.repeat(np.arange(len(codes)), counts)).reset_index(drop=True)
        return replace(self, data=data, unread=_nothing_dropped(), keys=None)
