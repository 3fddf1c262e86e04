"""Dropping or refusing duplicates, which are several rows for the same firm and year."""

import pandas as pd

from revprod_engine.base.notes import Level, Note
from revprod_engine.numerics.calendar import period_name
from revprod_engine.panel.guess.numbers import as_text
from revprod_engine.panel.questions import DuplicatesError
from revprod_engine.panel.roles import KEYS, Columns, listed
from revprod_engine.panel.rows import with_unread
from revprod_engine.panel.table import Table

MOST_VALUES = 12  # a column with more distinct values is not suggested as a filter
LARGE_LOSS = 0.1  # losing more than this share of the rows needs a warning
DUPLICATE = "firm has several rows for the year"


def drop_duplicates(data: pd.DataFrame, unread: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame, list[Note]]:
    """Return the rows that have no duplicate, `unread` with the duplicates added, and a note that counts them."""
    repeated = data.duplicated(list(KEYS), keep=False)
    if not repeated.any():
        return data, unread, []
    cause = (
        f"{repeated.sum():,} of {len(data):,} rows were dropped, because each has the same firm and year as another."
    )
    remedy = "To keep one row for each firm and year, remove the others from the file, or filter them out."
    level: Level = "warning" if repeated.mean() > LARGE_LOSS else "info"
    note = Note("data", cause, remedy, level, code="duplicates_dropped")
    return data[~repeated], with_unread(unread, data[repeated], DUPLICATE), [note]


def refuse_duplicates(table: Table, data: pd.DataFrame, columns: Columns, will_drop: bool = False) -> None:
    """Raise a `DuplicatesError` if there are duplicates, unless they will be dropped and other rows will remain."""
    repeated = data.loc[data.duplicated(list(KEYS), keep=False), list(KEYS)]
    droppable = len(repeated) if len(repeated) < len(data) else 0
    if repeated.empty or (will_drop and droppable):
        return
    repeats = repeated[repeated.duplicated()]
    firm = repeats["firm"].iloc[0]
    year = repeats["year"].iloc[0]
    first, second = data.index[(data["firm"] == firm) & (data["year"] == year)][:2]
    cause = (
        f"Firm {firm} has duplicate rows for {period_name(year)}, in {table.place(first)} and {table.place(second)} "
        f"of {table.name} (duplicates in all: {len(repeats):,})."
    )
    if droppable:
        offer = (
            f"You can drop all rows of the duplicated firm-years, which are {droppable:,} of {len(data):,} rows "
            "(duplicates='drop', or --duplicates drop)."
        )
    else:
        offer = "Every row has a duplicate, so dropping the duplicated firm-years would leave no data."
    advice, where = _other_advice(table, data.index, repeated, columns)
    raise DuplicatesError(f"{cause} {offer} {advice}", where, droppable)


def _other_advice(
    table: Table, rows: pd.Index, repeated: pd.DataFrame, columns: Columns
) -> tuple[str, dict[str, list[str]]]:
    """Return advice on keeping one row for each firm-year, and a filter that does so if it loses few other rows."""
    repeats = int(repeated.duplicated().sum())
    left = {
        str(name): int(repeated.assign(value=as_text(cells[repeated.index])).duplicated().sum())
        for name, cells in table.cells.items()
    }
    differ = [name for name in left if left[name] < repeats]
    used = {name for role, names in columns.items() if role != "group" for name in listed(names)}
    if best := _best_filter(table, rows, {name: left[name] for name in differ if name not in used}):
        counts = as_text(table.labeled(best)[rows]).value_counts().sort_index()
        counts = counts.sort_values(ascending=False, kind="stable")
        keep = str(counts.index[0])
        kept = int(counts.iloc[0])
        if len(rows) - kept <= max(len(repeated), LARGE_LOSS * len(rows)):
            values = ", ".join(f"{str(value)[:20] or 'blank'} in {count:,} rows" for value, count in counts.items())
            which = "the duplicates" if left[best] == 0 else f"{repeats - left[best]:,} of the duplicates"
            return (
                f"Column {best!r} distinguishes {which}: it is {values}. To keep {kept:,} of the {len(rows):,} rows, "
                f"filter on one value (where={{{best!r}: {keep!r}}}, or --where {best}={keep})."
            ), {best: [keep]}
    how = (
        f"The duplicates differ in {', '.join(map(repr, differ[:5]))}."
        if differ
        else "The duplicates are exact copies."
    )
    return (
        f"{how} To keep one row for each firm and year, remove the others from the file. Check also that "
        f"{columns['firm']!r} identifies the firm and {columns['year']!r} the year."
    ), {}


def _best_filter(table: Table, rows: pd.Index, left: dict[str, int]) -> str | None:
    """Return the column with few values that leaves the fewest duplicates. Ties go to the one with fewest values."""
    sizes = {name: as_text(table.cells[name][rows]).nunique() for name in left}
    return min((name for name in left if sizes[name] <= MOST_VALUES), key=lambda n: (left[n], sizes[n]), default=None)
