"""Turning a table's columns into ids, years and logs, and finding the rows that belong in the panel."""

from contextlib import suppress
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import Note
from revprod_engine.numerics.arrays import Bools, Floats
from revprod_engine.numerics.calendar import calendar_year
from revprod_engine.panel.guess.keys import read_ids
from revprod_engine.panel.guess.logs import LARGEST_LOG
from revprod_engine.panel.guess.names import is_age, says_other_base
from revprod_engine.panel.guess.years import read_years
from revprod_engine.panel.mapping import CATEGORY, Chosen
from revprod_engine.panel.originals import Originals
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.questions import Questions
from revprod_engine.panel.roles import CATEGORICAL, KEYS, MAIN, ROLES, Columns, listed
from revprod_engine.panel.table import Table

MOST_CATEGORIES = 100


def read_keys(table: Table, unfiltered: Table, columns: Columns) -> tuple[pd.DataFrame, list[Note]]:
    """Return each row's firm and year, and notes on how the years were read."""
    years, notes = read_years(table, str(columns["year"]), str(columns["firm"]))
    keys = pd.DataFrame({"firm": read_ids(table, str(columns["firm"]), ~np.isnan(years)), "year": years})
    if table.selected is not None:
        with suppress(RevprodError):  # rows that are filtered out need no valid year
            keys["year"] = np.where(
                table.selected, years, read_years(unfiltered, str(columns["year"]), str(columns["firm"]))[0]
            )
    return keys, notes


def read_values(
    table: Table, columns: Columns, chosen: Chosen, in_logs: dict[str, bool | None], questions: Questions
) -> tuple[dict[str, Floats], Columns, list[Note]]:
    """Return the numeric columns, the roles that remain, and a note on each unusable guess for a role not in `MAIN`."""
    values: dict[str, Floats] = {}
    kept, notes = dict(columns), []
    for role in [role for role in columns if role not in (*KEYS, "group")]:
        names, found = listed(columns[role]), dict[str, Floats]()
        with questions.about(role):
            for name in names:
                if role in CATEGORICAL and (dummies := _dummies(table, role, name)) is not None:
                    found |= dummies
                else:
                    found[role if len(names) == 1 else f"{role}:{name}"] = measure(table, role, name, in_logs)
            values |= found
        if role in questions.by_role:
            del kept[role]
            if role not in MAIN and role not in chosen:
                why = str(questions.by_role.pop(role))
                cause = f"Column {columns[role]!r} is not used as {role}."
                notes.append(Note("data", cause, why, "info", code="unused_column"))
    return values, kept, notes


def _dummies(table: Table, role: str, given: str) -> dict[str, Floats] | None:
    """Return dummies for all of a column's categories but the most common, or None if the column is numeric."""
    name = given if given in table.cells else given.removeprefix(CATEGORY)
    values, numbers = Originals(table).column(name), table.numbers(name)
    worded = numbers.unreadable.sum() > np.isfinite(numbers.values).sum()
    if name == given and not worded and (values.dtype == float or name not in table.value_labels or role != "controls"):
        return None
    values = values if table.selected is None else values.where(table.selected)
    counts = values.value_counts().sort_index()
    if not 2 <= len(counts) <= MOST_CATEGORIES:
        raise RevprodError(
            f"Column {name!r} has {len(counts):,} categories, but must have from 2 to {MOST_CATEGORIES}. "
            "Leave it out, or recode it."
        )
    return {
        f"{role}:{name}={f'{value:.10g}' if isinstance(value, float) else value}": np.where(
            values.isna(), np.nan, values == value
        )
        for value in counts.index.delete(int(counts.argmax()))
    }


def is_empty(values: dict[str, Floats], rows: int) -> Bools:
    """Return a mask of the rows with no values. A deflator or price index does not count, as any row can have one."""
    own = [column for name, column in values.items() if name not in ("deflator", "price_index")]
    return np.asarray(np.isnan(own).all(axis=0)) if own else np.zeros(rows, bool)


def place_rows(
    table: Table, data: pd.DataFrame, empty: Bools, years: tuple[int, int] | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the rows that belong in the panel, and the others with the reason for leaving each out."""
    rules: dict[str, Any] = {
        "left out by the filter": np.zeros(len(data), bool) if table.selected is None else ~table.selected,
        "firm is missing": data["firm"].isna(),
        "year is missing": data["year"].isna(),
        "year outside those asked for": _outside(data["year"].to_numpy(float), years),
        "every value is missing": empty,
    }
    codes = np.select(list(rules.values()), list(range(len(rules))), -1)
    left = codes >= 0
    reasons = np.array(list(rules))[codes[left]]
    if left.all():
        raise RevprodError(
            f"No row of {table.name} can be used: {reasons[np.argmax(codes > 0)]}. Check which columns are mapped."
        )
    unread = data.loc[left, list(KEYS)].astype({"year": "Int64"}).assign(reason=reasons)
    data = data[~left].astype({"year": np.int64})
    if table.lines is not None:
        data["firm"] = data["firm"].astype(np.int64 if data["firm"].dtype.kind == "i" else str)
    return data, unread


def leave_out(panel: Panel, rows: Bools, reason: str) -> Panel:
    """Return the panel without these rows, which are added to its `unread` with this reason."""
    if rows.all():
        raise RevprodError(
            f"Every row would be dropped, for this reason: {reason}. Read the data without the option that drops them."
        )
    if not rows.any():
        return panel
    return replace(panel.subset(~rows), unread=with_unread(panel.unread, panel.data[rows], reason))


def with_unread(unread: pd.DataFrame, rows: pd.DataFrame, reason: str) -> pd.DataFrame:
    """Return a table like `Panel.unread` with these rows added."""
    added = rows[list(KEYS)].astype({"year": "Int64"}).assign(reason=reason).sort_index()
    return pd.concat([unread, added]) if len(unread) else added


def _outside(periods: Floats, years: Any) -> Bools:
    if years is None:
        return np.zeros(len(periods), bool)
    ends = list(years) if isinstance(years, tuple | list) else []
    if len(ends) != 2 or not all(isinstance(end, Integral) for end in ends) or ends[0] > ends[1]:
        raise RevprodError(f"years cannot be {years!r}. Give the first and the last year, as in (1990, 2000).")
    found = calendar_year(np.nan_to_num(periods))
    return np.asarray((found < ends[0]) | (found > ends[1]))


def measure(table: Table, role: str, name: str, in_logs: dict[str, bool | None]) -> Floats:
    """Return a column as the panel holds it: checked numbers, in logs if the role is logged."""
    numbers = table.numbers(name)
    values = numbers.values
    if (bad := np.flatnonzero(numbers.unreadable)).size:
        others = f" ({len(bad):,} cells have this problem)" if len(bad) > 1 else ""
        raise RevprodError(
            f"{table.quote(name, bad[0])}, which is not a finite number{others}. "
            "Correct it, or leave the cell empty if the value is missing."
        )
    if numbers.ambiguous.any():
        raise RevprodError(
            f"{table.quote(name, int(numbers.ambiguous.argmax()))}, where the point or comma could be a decimal mark "
            "or a thousands separator. Set the option decimal to '.' or ','."
        )
    if not ROLES[role].logged or (role == "states" and is_age(name)):
        return values
    if says_other_base(f"{name} {table.labels.get(name, '')}"):
        raise RevprodError(f"The name of column {name!r} suggests logs to base 10 or 2. Give natural logs or levels.")
    if in_logs[name] is None:
        raise RevprodError(
            f"Column {name!r}, from {np.nanmin(values):.4g} to {np.nanmax(values):.4g}, could be in logs or in "
            "levels. Specify which (logs=True or False in Python, --logs or --levels on the command line)."
        )
    if in_logs[name]:
        if (huge := np.abs(values) > LARGEST_LOG).any():
            raise RevprodError(
                f"{table.quote(name, int(huge.argmax()))}, which is too large for a logarithm. "
                "Read the column as levels, or empty the cell if it is a code for a missing value."
            )
        return values
    if np.sum(values < 0) > 0.9 * np.sum(values[~np.isnan(values)] != 0):
        count = "All" if not (values > 0).any() else "Nearly all"
        raise RevprodError(
            f"{count} the values of column {name!r} are negative, perhaps because costs are recorded with a "
            "minus sign. Remove the sign, or specify that the column is in logs."
        )
    if role == "materials_share" and np.sum(values > 5) > np.sum(values <= 5):
        raise RevprodError(
            f"Column {name!r} looks like a percentage, not a share. Divide it by 100, or leave the role out."
        )
    return np.log(values, out=np.where(np.isnan(values), np.nan, -np.inf), where=values > 0)
