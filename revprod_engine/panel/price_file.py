"""Reading a table of price indices: its file, its sheet and its numbers."""

from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import Note
from revprod_engine.numerics.arrays import Floats
from revprod_engine.panel.formats.read import Source, read_table
from revprod_engine.panel.formats.workbook import SheetError
from revprod_engine.panel.guess.names import recognize, says_logs
from revprod_engine.panel.guess.numbers import as_text, decimal_mark, is_numeric, parse_numbers
from revprod_engine.panel.price_layouts import PriceRows, arrange_prices
from revprod_engine.panel.rows import measure
from revprod_engine.panel.table import Table

Deflators = Source | Mapping[str, Any]
_MOST_SERIES = 300
_MOST_SHEETS = 12  # each is unpacked in a process of its own


def share_sheet(read: Callable[..., Table], sheet: str | int | None) -> tuple[Table, dict[str, Any]]:
    """Return the panel's table, and the option `sheet` for the deflators if the panel's file has no such sheet."""
    try:
        table = read(sheet=sheet)
    except RevprodError as error:
        if sheet is None:
            raise
        try:
            table = read(sheet=None)
        except RevprodError:
            raise error from None
        if sheet in table.sheets:
            raise
        return table, {"sheet": sheet}
    return table, {} if sheet is None or "sheet" in table.options else {"sheet": sheet}


def read_prices(source: Deflators, panel: Table, options: Mapping[str, Any], wanted: Collection[str] = ()) -> Table:
    """Read the table of price indices in the layout of its file.

    `options` are those with which the `panel` was read. The two files often come from different sources, so an option
    applies only where this file does not show otherwise. `wanted` has the indices that the user named.
    """
    if isinstance(source, Mapping):
        try:
            source = pd.DataFrame(source)
        except (ValueError, TypeError):
            raise RevprodError(
                "deflators is not a table. Give columns of equal length, as in {'year': [2020, 2021], 'ppi': [1, 1.1]}."
            ) from None
    sheet = options.get("sheet")
    if sheet == panel.options.get("sheet"):
        prices = _read_best_sheet(source, panel, options, wanted)
    else:
        try:
            prices = _read_file(source, options, sheet)
        except RevprodError as error:
            cause = (
                f"No panel was found in a sheet {sheet!r} of {panel.name}, so it is taken to be a sheet of the "
                "deflators' file."
            )
            raise RevprodError(f"{cause} {error}") from None
    return replace(prices, missing=panel.missing) if panel.missing else prices


def index_names(source: Deflators, panel: Table) -> list[str]:
    """Return the names from which a user may choose an index: the table's columns, and series named in its rows."""
    prices = arrange_prices(read_prices(source, panel, panel.options), "year")
    names = prices.other_columns
    for column in prices.other_columns:
        values = as_text(prices.table.cells[column]).unique()
        if 1 < len(values) <= _MOST_SERIES and np.isnan(prices.table.numbers(column).values).all():
            names += sorted(value for value in values if value)
    return names


def _read_file(source: Source, options: Mapping[str, Any], sheet: str | int | None) -> Table:
    try:
        table = read_table(source, wide=False, sheet=sheet)
    except RevprodError as error:
        if isinstance(error, SheetError) or not (options.get("separator") or options.get("encoding")):
            raise
        separator = options.get("separator")
        try:
            return read_table(source, wide=False, sheet=sheet, separator=separator, encoding=options.get("encoding"))
        except RevprodError:
            raise error from None
    guessed = table.guesses.get("encoding", "utf")
    encoding = options.get("encoding") or guessed
    if encoding != guessed and not guessed.lower().startswith("utf"):
        with suppress(RevprodError):  # the file is in another encoding than the panel
            return read_table(source, wide=False, sheet=sheet, encoding=encoding)
    return table


def _read_best_sheet(source: Source, panel: Table, options: Mapping[str, Any], wanted: Collection[str]) -> Table:
    """Read the file's only table, or else the one sheet that looks like a table of price indices."""
    try:
        first = _read_file(source, options, None)
    except SheetError as error:
        names = error.sheets
    else:
        names = first.sheets
        if len(names) < 2:
            return first
    tables = {}
    for name in names[:_MOST_SHEETS]:
        with suppress(RevprodError):  # a sheet of notes has no table
            table = _read_file(source, options, name)
            if _may_be_prices(table, panel):
                tables[name] = table
    named = {name: table for name, table in tables.items() if set(wanted) & set(table.cells.columns)}
    tables = named or tables
    if len(tables) == 1 and (named or len(names) <= _MOST_SHEETS):
        return next(iter(tables.values()))
    if options.get("sheet") in tables:
        return tables[options["sheet"]]
    remedy = "Specify the sheet with the option sheet, or save it as a separate file."
    if set(names) & set(panel.sheets):  # the option would choose the panel's sheet
        remedy = "Specify the indices with the option deflate, or save their sheet as a separate file."
    listed = ", ".join(map(repr, tables if len(tables) > 1 else names))
    raise RevprodError(f"It is not clear which sheet holds the price indices: {listed}. {remedy}")


def _may_be_prices(table: Table, panel: Table) -> bool:
    """Return whether a sheet is not a table of firms. Raise an error if it has no years."""
    headers = list(table.cells.columns)
    arrange_prices(table, "year")
    matches = [recognize(name) for name in headers if name.lower() != "unit"]  # here "unit" is not a firm id
    has_firms = any(found and found.role == "firm" and found.distance < 2 for found in matches)
    return not has_firms and headers != list(panel.cells.columns)


def read_index(prices: PriceRows, column: str, usual_mark: str | None) -> tuple[Floats, list[Note]]:
    """Return a column in logs, with notes on missing values and on a decimal mark that had to be guessed."""
    table = prices.table
    notes = []
    declared = table.is_declared_missing(column)
    if declared.any():
        cause = (
            f"In {table.name}, {declared.sum():,} of the cells of {column!r} hold a code that you listed as missing."
        )
        remedy = "Models leave out the rows that need such a value."
        notes.append(Note("data", cause, remedy, "info", code="missing_value_codes"))
    cells = table.cells[column].mask(declared)
    if not is_numeric(cells) and parse_numbers(cells, None).ambiguous.any():
        mark = decimal_mark(cells)
        if mark is None:
            mark = _likelier_mark(cells, usual_mark)
            if mark != table.decimals.get(column):
                notes.append(_mark_note(prices, column, cells, mark))
        table = replace(table, decimals=table.decimals | {column: mark})
    if (bad := np.flatnonzero(table.numbers(column).unreadable)).size:
        others = f" ({len(bad):,} cells have this problem)" if len(bad) > 1 else ""
        raise RevprodError(
            f"{prices.quote(column, bad[0])}, which is not a number{others}. Correct it. If it stands for a missing "
            "value, empty the cell or list it in the option missing."
        )
    return measure(table, "deflator", column, {column: says_logs(column)}), notes


def _likelier_mark(cells: pd.Series, usual_mark: str | None) -> str:
    """Return the more likely decimal mark for values such as 1,020.

    Beside 980 the comma separates thousands, and beside 1 it is a decimal mark. If every value has the mark, the two
    readings differ only in the base of the index.
    """
    spreads = {}
    for mark in ".,":
        values = parse_numbers(cells, mark).values
        spreads[mark] = np.ptp(np.log(values[values > 0])) if (values > 0).any() else 0.0
    if abs(spreads["."] - spreads[","]) > 1e-6:
        return "." if spreads["."] < spreads[","] else ","
    return usual_mark or ("," if as_text(cells).str.contains(",", regex=False).any() else ".")


def _mark_note(prices: PriceRows, column: str, cells: pd.Series, mark: str) -> Note:
    row = int(parse_numbers(cells, None).ambiguous.argmax())
    cause = f"{prices.quote(column, row)}, which is read as {parse_numbers(cells, mark).values[row]:.10g}."
    remedy = "If that is wrong, write the index with a decimal point and no thousands separator."
    return Note("data", cause, remedy, "info", code="decimal_mark_guessed")
