"""Tables with no firm or no year column: a cross-section, a single series, or a panel with unfamiliar headers."""

from collections.abc import Collection
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import Level, Note
from revprod_engine.numerics.arrays import Bools
from revprod_engine.numerics.calendar import calendar_year
from revprod_engine.panel.guess.numbers import as_text
from revprod_engine.panel.guess.years import CALENDAR, read_years
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.roles import KEYS, OUTPUTS, Columns, listed
from revprod_engine.panel.table import Table, unique_headers

CROSS_SECTION = "a cross-section"
SERIES = "a single series"
_MOST_CATEGORIES = 12
_MOST_COMPARED = 12  # the number of columns searched for a pair that could be the firm and the year


def structure_of(panel: Panel) -> str:
    """Return `CROSS_SECTION` or `SERIES` for data that were read with no firm or no year column, and otherwise ""."""
    if all(map(panel.has, KEYS)):
        return ""
    return CROSS_SECTION if panel.n_firms == len(panel) else SERIES if panel.n_firms == 1 else ""


def doubt_about_keys(table: Table, columns: Columns, chosen: Collection[str]) -> str | None:
    """Return None if the table can be read without its missing firm or year column.

    Otherwise return what to add to the error that asks for the column, which may be "". A key that is among the
    `chosen` roles but has no column is one that the user says the table does not have.
    """
    if not any(role in columns for role in OUTPUTS):
        return ""
    if "firm" in columns and _filled(table, str(columns["firm"])).duplicated().any():
        return f"Column {columns['firm']!r} has some firms in several rows, so this is not a cross-section."
    absent = [role for role in KEYS if role not in columns]
    if all(role in chosen for role in absent):
        return None
    if "year" in columns:
        if _is_series(table, columns) or _filled(table, str(columns["year"])).nunique() == 1:
            return None
        sign = "Years repeat, as in a panel."
    elif not (sign := _sign_of_a_panel(table, columns)):
        return None
    in_python = ", ".join(f"{role!r}: None" for role in absent)
    flags = " ".join(f"--column {role}=" for role in absent)
    return f"{sign} If every row is a different firm, say so (columns={{{in_python}}}, or {flags})."


def with_keys(table: Table, columns: Columns) -> tuple[Table, Columns]:
    """Return the table with a firm or year column added if it lacks one, and the names of both columns.

    The firms of a cross-section are the numbers of its rows, and its year is 1. A single series is firm 1.
    """
    keys: Columns = {role: columns[role] for role in KEYS if role in columns}
    cells = table.cells
    for role in (role for role in KEYS if role not in keys):
        is_numbered = role == "firm" and not _is_series(table, columns)
        values = pd.Series(np.arange(1, len(cells) + 1) if is_numbered else 1, cells.index)
        name = unique_headers([*cells.columns, "row" if is_numbered else role])[-1]
        cells = cells.assign(**{name: values if table.lines is None else as_text(values)})
        keys[role] = name
    return (table if cells is table.cells else replace(table, cells=cells)), keys


def structure_notes(table: Table, columns: Columns, chosen: Collection[str]) -> list[Note]:
    """Return a note on how a table with no firm or no year column was read.

    It is a warning if the table was guessed to be a cross-section and one of its columns could be a firm id.
    """
    if not (absent := [role for role in KEYS if role not in columns]):
        return []
    cause = f"There is no {' or '.join(absent)} column, so the data are read as "
    if _is_series(table, columns):
        remedy = "If the data cover several firms, map the column that identifies them to the role firm."
        return [Note("data", f"{cause}{SERIES}.", remedy, "info", code="single_series")]
    cause += f"{CROSS_SECTION}, in which every row is a different firm."
    level: Level = "info"
    if not all(role in chosen for role in absent) and (possible_ids := _possible_firm_ids(table, columns)):
        cause += f" Values repeat in {', '.join(map(repr, possible_ids[:5]))}, as those of a firm id would."
        level = "warning"
    remedy = (
        "If the data are a panel, map columns to the roles firm and year. Otherwise the standard errors may be "
        "too small."
    )
    return [Note("data", cause, remedy, level, code="cross_section")]


def _selected(table: Table) -> Bools:
    return np.ones(len(table.cells), bool) if table.selected is None else table.selected


def _filled(table: Table, name: str) -> pd.Series:
    """Return a column's cells as text, without blanks and the rows that a filter leaves out."""
    text = as_text(table.cells[name])[_selected(table)]
    return text[~text.isin(["", "."])]


def _periods(table: Table, name: str) -> pd.Series:
    """Return the periods in a column, read as a single series. The result is empty if it holds no periods."""
    try:
        return pd.Series(read_years(table, name, one_series=True)[0][_selected(table)]).dropna()
    except RevprodError:
        return pd.Series(dtype=float)


def _is_series(table: Table, columns: Columns) -> bool:
    if "firm" in columns or "year" not in columns:
        return False
    periods = _periods(table, str(columns["year"]))
    return len(periods) > 1 and periods.is_unique


def _candidate_keys(table: Table, columns: Columns) -> list[str]:
    """Return the columns that could be keys: they have no role but the industry, and are not mostly fractions."""
    used = {name.removeprefix("i.") for role, names in columns.items() if role != "group" for name in listed(names)}
    unused = (str(name) for name in table.cells.columns if name not in used)
    return [name for name in unused if not np.mean(table.numbers(name).values % 1 > 0) > 0.5]


def _repeating(table: Table, columns: Columns) -> list[str]:
    """Return the candidate keys that have several values, many of which occur more than once."""
    cells = {name: _filled(table, name) for name in _candidate_keys(table, columns)}
    return [name for name, values in cells.items() if 1 < values.nunique() <= len(values) / 1.2]


def _possible_firm_ids(table: Table, columns: Columns) -> list[str]:
    """Return the repeating columns, other than the industry, with too many values to be a dummy or a region."""
    repeating = (name for name in _repeating(table, columns) if name != columns.get("group"))
    return [name for name in repeating if _filled(table, name).nunique() > _MOST_CATEGORIES]


def _sign_of_a_panel(table: Table, columns: Columns) -> str:
    """Return a sentence on the columns that look like the firm and year of a panel, or "" if none do."""
    for first, second in combinations(_repeating(table, columns)[:_MOST_COMPARED], 2):
        pairs = pd.concat([_filled(table, first), _filled(table, second)], axis=1).dropna()
        # Two unrelated columns with many values also identify the rows, but few of their combinations occur.
        if len(pairs) >= 0.2 * pairs[first].nunique() * pairs[second].nunique() and pairs.duplicated().mean() <= 0.02:
            return f"Columns {first!r} and {second!r} together identify the rows, as in a panel."
    for name in _candidate_keys(table, columns) if "firm" not in columns else ():
        years = pd.Series(calendar_year(_periods(table, name)))
        if years.nunique() > 1 and years.between(*CALENDAR).all():
            return f"Column {name!r} seems to hold years."
    return ""
