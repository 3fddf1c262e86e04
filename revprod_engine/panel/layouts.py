"""Converting data vendors' layouts to a wide table with columns such as "sales 1981"."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import Note
from revprod_engine.panel.guess.names import recognize, simplify
from revprod_engine.panel.guess.numbers import as_text, decimal_mark
from revprod_engine.panel.table import Table

LATEST = 2100  # stands for each firm's last available year, until the table is long
_BARE_YEAR = re.compile(r"(?:fy|yr?|x)?\s?((?:19|20)[0-9]{2})(?:\.0)?(?: \[YR[0-9]{4}\])?", re.IGNORECASE)
_RELATIVE = re.compile(
    r"(.*[^\W\d_].*?)[\s_]+(?:last[\s_]avail\w*\.?[\s_]y(?:ea)?r\.?|year[\s_]?[-−][\s_]?([0-9]{1,2}))", re.I
)
_LAST_YEAR = ("lastavailyear", "lastavailyr", "lastavailableyear", "lastyear")


def year_columns(headers: Iterable[str]) -> dict[str, int]:
    """Return the headers that consist only of a year, each with its year, if there are several."""
    found = {title: int(match[1]) for title in headers if (match := _BARE_YEAR.fullmatch(title))}
    return found if len(set(found.values())) == len(found) > 1 else {}


def relative_columns(headers: Iterable[str]) -> dict[str, str]:
    """Map Orbis's headers "Last avail. yr" and "Year - 1" to dated headers, with `LATEST` as the last year."""
    matches = {title: match for title in headers if len(title) < 200 and (match := _RELATIVE.fullmatch(title))}
    if not any(match[2] for match in matches.values()):
        return {}
    return {title: f"{match[1]} {LATEST - int(match[2] or 0)}" for title, match in matches.items()}


def with_relative_years(table: Table) -> Table:
    names = relative_columns(table.cells.columns)
    decimals = {names.get(name, name): mark for name, mark in table.decimals.items()}
    return replace(table, cells=table.cells.rename(columns=names), decimals=decimals)


def with_own_years(long: Table) -> Table:
    """Replace the placeholder years of `with_relative_years` by years counted back from each firm's last year."""
    column = next((str(name) for name in long.cells.columns if simplify(name) in _LAST_YEAR), None)
    if column is None:
        raise RevprodError(
            f"The columns of {long.name} count back from each firm's last available year, but no column gives "
            "that year. Export the data again with the column 'Last avail. year', or with absolute years."
        )
    last = as_text(long.cells[column]).str.extract("((?:19|20)[0-9]{2})", expand=False).astype("Float64")
    years = (last - (LATEST - long.numbers("year").values)).astype("Int64")
    note = Note(
        "data",
        f"Years are counted back from each firm's {column!r}.",
        "Firms with no value in that column are left out.",
        "info",
        code="relative_years",
    )
    cells = long.cells.assign(year=years if long.lines is None else as_text(years))
    return replace(long, cells=cells, notes=(*long.notes, note))


def with_variables_in_columns(table: Table) -> Table:
    """Convert a table with a row for each firm and variable, and a column for each year, to one row per firm."""
    years, cells = year_columns(table.cells.columns), table.cells
    others = [str(name) for name in cells.columns if name not in years]
    texts = {name: as_text(table.labeled(name)) for name in others}

    def roles_named(name: str) -> int:
        values = texts[name].unique()
        return len({found.role for value in values if (found := recognize(value))}) if len(values) <= 200 else 0

    variable = max(others, key=roles_named, default="")
    ids = sorted((name for name in others if name != variable), key=_distance_from_firm_id)
    if not ids or roles_named(variable) < 2:
        raise RevprodError(
            f"Cannot read {table.name}: it has a column for each year, but none that says which variable a row holds, "
            "such as sales or capital. Add one, or name the columns like sales1981."
        )
    firm, names = pd.factorize(texts[ids[0]])[0], texts[variable]
    if (repeated := pd.DataFrame({"firm": firm, "name": names}).duplicated()).any():
        raise RevprodError(
            f"{table.quote(variable, int(repeated.argmax()))} for the second time for one {ids[0]!r}. Keep one row for "
            "each firm and variable."
        )
    first = np.unique(firm, return_index=True)[1]
    columns = {
        name: cells[name].iloc[first].reset_index(drop=True)
        for name in ids
        if texts[name].groupby(firm).nunique().max() == 1
    }
    decimals = {name: table.decimals.get(name) for name in columns}
    for name in (name for name in names.unique() if name):
        rows = (names == name).to_numpy(bool)
        for title, year in years.items():
            column = cells.loc[rows, title].set_axis(firm[rows]).reindex(range(len(first)))
            columns[f"{name} {year}"] = column if table.lines is None else column.fillna("")
            decimals[f"{name} {year}"] = table.decimals.get(title) or decimal_mark(column)
    lines = None if table.lines is None else table.lines[first]
    return replace(table, cells=pd.DataFrame(columns), decimals=decimals, lines=lines)


def _distance_from_firm_id(name: str) -> float:
    """Return how far a header is from the usual names of a firm id, or infinity if it is not one of them."""
    found = recognize(name)
    return found.distance if found and found.role == "firm" else np.inf
