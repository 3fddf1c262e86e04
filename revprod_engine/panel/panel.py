"""`Panel`: the firm-years that every model is fitted to."""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import Note
from revprod_engine.base.settings import Spec
from revprod_engine.numerics import calendar
from revprod_engine.numerics.arrays import Bools, Floats, Ints
from revprod_engine.panel.guess.names import is_industry
from revprod_engine.panel.originals import Originals
from revprod_engine.panel.roles import KEYS, RESERVED, RESERVED_FROM_INPUTS, ROLES

PERIOD_YEARS = Spec(
    "Years in a period",
    "The number of years in each period. Each period is estimated separately, and uses no lag from an earlier one.",
    int,
    5,
    2,
    1000,
)


def _nothing_dropped() -> pd.DataFrame:
    return pd.DataFrame({"firm": [], "year": [], "reason": []})


_NO_OUTLIERS = pd.DataFrame({"firm": [], "year": [], "column": [], "output": [], "factor": []})


@dataclass(frozen=True, eq=False)
class Panel:
    """A checked panel of firms: a row for each firm and year, and a column for each role, such as revenue or labor.

    Make one with `read_panel`, or take it from `simulate`, and pass it to a model's `fit`. Rows with missing values
    stay in the panel: each model drops only those that it cannot use, and counts them. `len(panel)` is the number of
    rows. "Row order" below is the order of `data`, where a firm's rows are together and sorted by year.

    Attributes
    ----------
    data : pandas.DataFrame
        The columns `firm` (your ids), `year` (integers), and one named after each role. Monetary values, quantities
        and prices are in natural logs. NaN is a missing value, and -inf the log of zero or of a negative number. A role
        with several columns has names such as "labor:skilled". The index is the row's position in your table, from 0.
    columns : mapping
        For each role that the panel has, the name of your column, or a tuple of names.
    unread : pandas.DataFrame
        The `firm`, `year` and `reason` of the rows of your table that are not in the panel, indexed like `data`.
    notes : tuple of Note
        What was guessed in reading the table, and warnings about the data.
    keys : pandas.DataFrame or None
        The firm and year of every row of your table, as you wrote and named them, to merge estimates back on.
    recipe : mapping
        The arguments of `read_panel` that reproduce this panel without any guessing.
    originals : object or None
        All the columns of your table, with or without a role. `original` gives one.
    step : int
        How many years lie between a firm's rows: 1, or 5 for five-year waves. In a panel of quarters or months, whose
        `year` holds codes such as 20171 or 201701, it counts quarters or months.
    questions : mapping
        For each role whose column is ambiguous or unreadable, the error that a model raises if it needs that role.
    deflator_matches : mapping
        For each column on which a table of deflators was joined, such as the industry, the value in that table that
        each of its values matched, or None if there is none.
    outliers : pandas.DataFrame
        The outlying cells that `read_panel` found and kept, indexed like `data`: the `firm`, the `year`, your
        `column`, the `output` column that it was compared with, if any, and the `factor` by which it is out of line.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> panel = rp.simulate("gross-output", seed=1, firms=50).panel
    >>> panel.n_firms
    50
    >>> panel.has("revenue"), panel.has("energy")
    (True, False)
    >>> len(panel.subset(panel.year == panel.years[0]))
    50
    """

    data: pd.DataFrame
    columns: Mapping[str, str | tuple[str, ...]]
    unread: pd.DataFrame = field(default_factory=_nothing_dropped)
    notes: tuple[Note, ...] = ()
    keys: pd.DataFrame | None = None
    recipe: Mapping[str, Any] = field(default_factory=dict)
    originals: Originals | None = field(default=None, repr=False)
    step: int = 1
    questions: Mapping[str, str] = field(default_factory=dict)
    deflator_matches: Mapping[str, Mapping[str, str | None]] = field(default_factory=dict)
    outliers: pd.DataFrame = field(default_factory=_NO_OUTLIERS.copy)

    @classmethod
    def arrange(
        cls,
        data: pd.DataFrame,
        columns: Mapping[str, str | tuple[str, ...]],
        unread: pd.DataFrame | None = None,
        notes: tuple[Note, ...] = (),
    ) -> Self:
        """Make a panel from rows that are already checked and in logs. For your own data, use `read_panel`.

        Firms are ordered by their data, not their ids, so that sums and random draws are the same whatever the
        order of the rows, the firms' names and the currency unit.

        Parameters
        ----------
        data : pandas.DataFrame
            Laid out like a panel's `data`, in any order, with no firm-year twice.
        columns : mapping
            For each role, the name of the column that it came from.
        unread : pandas.DataFrame, optional
            The `firm`, `year` and `reason` of rows that were left out.
        notes : tuple of Note, optional
            Notes and warnings about the data.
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
        span = "–".join(map(calendar.period_name, (self.years[0], self.years[-1]))) if len(self) else "no years"
        return f"<Panel of {self.n_firms:,} firms, {span}, {len(self):,} rows: {', '.join(self.columns)}>"

    @property
    def warnings(self) -> list[Note]:
        """The notes that are warnings, plus a warning if several industries are pooled. Results repeat them."""
        return [*(note for note in self.notes if note.level == "warning"), *self._pooling]

    @cached_property
    def _pooling(self) -> list[Note]:
        """The warning about pooled industries. It is not in `notes`, which a one-industry `subset` would inherit."""
        if not self.has("group") or self.period_years is not None:
            return []
        names = sorted(str(name)[:40] for name in self.data["group"].dropna().unique())
        # A user who filters on one industry has chosen how broad it is, even if the table also has finer codes.
        one_kept = any(is_industry(name) and len(kept) == 1 for name, kept in self.recipe.get("where", {}).items())
        if len(names) < 2 or one_kept:
            return []
        cause = (
            f"The data have {len(names):,} industries in column {self.columns['group']!r} "
            f"({', '.join(names[:4])}{', …' if len(names) > 4 else ''}). Pooling them imposes one production "
            "function, which may fit none of them."
        )
        remedy = "Keep one industry, or estimate each separately (rp.by_group, or --by-group)."
        return [Note("data", cause, remedy, code="industries_pooled")]

    def has(self, role: str) -> bool:
        """Return whether the panel has a column for a role.

        Parameters
        ----------
        role : str
            A role, such as "labor". `help(read_panel)` lists them.
        """
        return role in self.columns

    def names(self, role: str) -> list[str]:
        """Return the names of a role's columns in `data`. There may be none, one or several.

        Parameters
        ----------
        role : str
            A role, such as "labor". `help(read_panel)` lists them.
        """
        return [name for name in self.data.columns if name.split(":")[0] == role]

    def parameter_names(self, role: str) -> list[str]:
        """Return the names of a role's coefficients in results: the role itself, or your columns' names.

        Parameters
        ----------
        role : str
            A role, such as "labor". `help(read_panel)` lists them.
        """
        names = [name.removeprefix(f"{role}:") for name in self.names(role)]
        names = [str(self.columns[role])] if names in (["controls"], ["states"], ["inputs"]) else names
        reserved = RESERVED_FROM_INPUTS if role == "inputs" else RESERVED
        return [f"{role} {name}" if name != role and name in reserved else name for name in names]

    def values(self, name: str) -> Floats:
        """Return a column of `data` as an array of floats, in row order. It is in logs if `data` has it in logs.

        Parameters
        ----------
        name : str
            A role, or one of its `names` if it has several columns.
        """
        return self.data[name].to_numpy(float)

    @property
    def original_columns(self) -> list[str]:
        """The names of all the columns of your table, with or without a role."""
        own = [str(name) for name in self.data.columns]
        return own if self.originals is None else self.originals.names

    def original(self, name: str, rows: pd.DataFrame | None = None) -> pd.Series:
        """Return a column as your table has it: floats if every cell is a number, and otherwise text.

        Parameters
        ----------
        name : str
            One of `original_columns`.
        rows : pandas.DataFrame, optional
            The `firm` and `year` of the rows wanted, such as a result's `firms`. By default, all of `data`.
        """
        if name not in self.original_columns:
            known = ", ".join(self.original_columns[:30]) + ", …" * (len(self.original_columns) > 30)
            old = (
                ""
                if self.originals
                else " A simulation, or an analysis saved in format 1, has only the columns with a role."
            )
            raise RevprodError(f"The table has no column {name!r}. Choose from {known}.{old}")
        if self.originals is not None:
            values = self.originals.column(name).loc[self.data.index]
        else:
            values = self.data[name].astype(object if name in ("firm", "group") else float)
            values = values.transform(np.exp) if ROLES[name.split(":")[0]].logged else values
        if rows is None:
            return values.rename(name)
        placed = self.data[list(KEYS)].assign(value=values)
        return rows[list(KEYS)].merge(placed, "left")["value"].set_axis(rows.index).rename(name)

    @cached_property
    def year(self) -> Ints:
        """Each row's year, in row order."""
        return self.data["year"].to_numpy(np.int64)

    @cached_property
    def firm_code(self) -> Ints:
        """Each row's firm as a number 0, 1, …, in row order."""
        return pd.factorize(self.data["firm"])[0]

    @cached_property
    def years(self) -> tuple[int, ...]:
        """The years that have any row, in increasing order."""
        return tuple(np.unique(self.year).tolist())

    @property
    def period_length(self) -> float:
        """The time from one of a firm's rows to the next, in years."""
        return self.step / calendar.per_year(self.year)

    @property
    def n_firms(self) -> int:
        """The number of firms."""
        return int(self.firm_code[-1]) + 1 if len(self) else 0

    @cached_property
    def digest(self) -> str:
        """A hash of the data and the roles, which tells whether two panels are the same."""
        content = hashlib.sha256(repr((list(self.data), dict(self.columns), len(self.unread))).encode())
        content.update(pd.util.hash_pandas_object(self.data).to_numpy().tobytes())
        return content.hexdigest()

    def previous(self, usable: Bools | None = None) -> Ints:
        """Return the position of the same firm's row one period earlier, for each row, or -1 if there is none.

        Parameters
        ----------
        usable : array of bool, optional
            A flag for each row. A row then has a lag only if both it and the earlier row are flagged.
        """
        follows = np.zeros(len(self), bool)
        follows[1:] = (np.diff(self.firm_code) == 0) & (np.diff(calendar.ordinal(self.year)) == self.step)
        if usable is not None:
            follows[1:] &= usable[1:] & usable[:-1]
        return np.where(follows, np.arange(len(self)) - 1, -1)

    def subset(self, rows: Bools) -> Self:
        """Return a panel of only some rows. Its notes, keys and recipe are still those of the whole table.

        Parameters
        ----------
        rows : array of bool
            True for each row to keep, such as `panel.year >= 1985`.
        """
        part = type(self).arrange(self.data[rows], self.columns)
        outliers = self.outliers[self.outliers.index.isin(part.data.index)]
        return replace(self, data=part.data, unread=part.unread, outliers=outliers)

    def with_periods(self, years: int) -> Self:
        """Return the panel with blocks of consecutive years as its groups, so that `by_group` fits each block.

        Parameters
        ----------
        years : int
            The length of a period. A single year left at the end would have no lag, so it joins the previous period.
        """
        years, whole = PERIOD_YEARS.check("years", years), calendar.calendar_year(self.year)
        first, last = int(whole.min()), int(whole.max())
        starts = list(range(first, max(last, first + 1), years))
        ends = [*(start - 1 for start in starts[1:]), last]
        labels = np.array([f"{start}–{end}" for start, end in zip(starts, ends, strict=True)], object)
        period = labels[np.searchsorted(starts, whole, "right") - 1]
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
        """Return a panel of the given firms, each under a new id, as in a bootstrap sample.

        Parameters
        ----------
        codes : array of int
            Values of `firm_code`. A firm that is given twice becomes two firms.
        """
        sizes = np.bincount(self.firm_code)
        starts, counts = (np.cumsum(sizes) - sizes)[codes], sizes[codes]
        rows = np.repeat(starts - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())
        data = self.data.iloc[rows].assign(firm=np.repeat(np.arange(len(codes)), counts)).reset_index(drop=True)
        return replace(self, data=data, unread=_nothing_dropped(), keys=None, originals=None, outliers=_NO_OUTLIERS)
