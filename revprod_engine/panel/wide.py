"""Reshaping a wide table, with columns such as sales1981, to a row for each firm and year."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import Note
from revprod_engine.panel.guess.names import recognize, simplify
from revprod_engine.panel.guess.numbers import decimal_mark
from revprod_engine.panel.layouts import (
    relative_columns,
    with_own_years,
    with_relative_years,
    with_variables_in_columns,
    year_columns,
)
from revprod_engine.panel.limits import check_shape
from revprod_engine.panel.table import Table, unique_headers

_YEAR = r"(?P<year>(?:1[89]|2[01])?[0-9]{2})"
_PATTERNS = (
    re.compile(rf"(?P<stub>.*?[^\W\d_].*?)(?:[\s_.(\[-]+(?:fy|yr?)?|(?<![0-9])){_YEAR}[)\]]?", re.IGNORECASE),
    re.compile(rf"(?:fy|yr?|_)?{_YEAR}(?![0-9])[\s_.-]*(?P<stub>[^\W\d_].*)", re.IGNORECASE),
)


def is_wide(table: Table) -> bool:
    """Return whether the table's headers and variable labels show a wide layout."""
    return looks_wide([*table.cells.columns, *(label for label in table.labels.values() if label.isalpha())])


def looks_wide(headers: Iterable[str]) -> bool:
    """Return whether no column is the year, and some variable has a column for each of several years."""
    headers = list(headers)
    if any((found := recognize(title)) and found.role == "year" and found.distance < 2 for title in headers):
        return False
    if year_columns(headers) or relative_columns(headers):
        return True
    return any(recognize(stub) or max(years) > 99 for stub, years in _series(headers).items())


def lengthen(table: Table) -> Table:
    """Reshape a wide table to long. Columns that name no year are repeated in every year."""
    if relative_columns(table.cells.columns):
        return with_own_years(_lengthen(with_relative_years(table)))
    return _lengthen(with_variables_in_columns(table) if year_columns(table.cells.columns) else table)


def _lengthen(table: Table) -> Table:
    series = _series(table.cells.columns, strict=True)
    if not series:
        raise RevprodError(
            f"No columns of {table.name} are named by variable and year, as sales1981 and sales1982 are. "
            "Rename them, or read the table as long, with a row for each firm and year."
        )
    years = sorted({year for parts in series.values() for year in parts})
    dated = {title for parts in series.values() for title in parts.values()}
    fixed = [title for title in table.cells.columns if title not in dated]
    count = len(table.cells)
    check_shape(f"{table.name}, made long", count * len(years), len(fixed) + len(series) + 1)
    rows, periods = np.divmod(np.arange(count * len(years)), len(years))

    columns, decimals = [pd.Series(np.array(years)[periods])], list[str | None]([None])
    for parts in series.values():
        stacked = pd.concat([table.cells[title] for title in parts.values()], ignore_index=True)
        starts = np.array([list(parts).index(year) * count if year in parts else -len(rows) for year in years])
        column = stacked.reindex(starts[periods] + rows).reset_index(drop=True)
        marks = {table.decimals.get(title) for title in parts.values()} - {None}
        columns.append(column if table.lines is None else column.fillna(""))
        decimals.append(marks.pop() if len(marks) == 1 else decimal_mark(column))
    if table.lines is not None:
        columns[0] = columns[0].astype(table.cells.dtypes.iloc[0])
    names = unique_headers(["year", *series, *fixed])
    kept = dict(zip(fixed, names[len(columns) :], strict=True))
    cells = pd.concat([table.cells[fixed].iloc[rows].reset_index(drop=True), *columns], axis=1)
    summary = f"{', '.join(series)} for {len(years)} years"
    cause = f"The table is read as wide, with {summary}."
    return replace(
        table,
        cells=cells.set_axis([*kept.values(), *names[: len(columns)]], axis=1),
        guesses=table.guesses | {"layout": f"wide: {summary}"},
        decimals=dict(zip(names, [*decimals, *map(table.decimals.get, fixed)], strict=True)),
        lines=None if table.lines is None else table.lines[rows],
        notes=(
            *table.notes,
            Note(
                "data",
                cause,
                "If it already has a row for each firm and year, read it as long (wide=False, or --no-wide).",
                "info",
                code="wide_layout",
            ),
        ),
        labels={new: table.labels[old] for old, new in kept.items() if old in table.labels},
        value_labels={new: table.value_labels[old] for old, new in kept.items() if old in table.value_labels},
        dates={new: table.dates[old] for old, new in kept.items() if old in table.dates},
        origin=rows,
    )


def _series(headers: Iterable[str], strict: bool = False) -> dict[str, dict[int, str]]:
    """Return the column for each year, for each variable that has several years."""
    found: dict[str, list[tuple[str, int, str]]] = {}
    for title in headers:
        if len(title) < 200 and (match := _PATTERNS[0].fullmatch(title) or _PATTERNS[1].fullmatch(title)):
            found.setdefault(simplify(match["stub"]), []).append((match["stub"], int(match["year"]), title))
    groups = [parts for parts in found.values() if len(parts) > 1]
    in_full = any(year > 99 for parts in groups for _, year, _ in parts)
    series: dict[str, dict[int, str]] = {}
    for parts in groups:
        columns = series[parts[0][0]] = {}
        for _, year, title in parts:
            if in_full and year < 100:
                year += 1900 if year >= 40 else 2000
            if strict and year in columns:
                raise RevprodError(f"Columns {columns[year]!r} and {title!r} are for the same year. Remove one.")
            columns[year] = title
    return series
