"""From a table to a checked Panel."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from revprod_engine.arrays import Bools, Floats
from revprod_engine.errors import RevprodError
from revprod_engine.notes import Note
from revprod_engine.panel.checks import check_shares
from revprod_engine.panel.deflate import deflate, refuse_second_deflation
from revprod_engine.panel.guess import Columns, listed
from revprod_engine.panel.keys import id_notes, read_groups, read_ids, read_years, written_keys
from revprod_engine.panel.mapping import Chosen, Logs, map_columns, map_logs
from revprod_engine.panel.measure import measure
from revprod_engine.panel.numbers import is_numeric
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.roles import KEYS, MAIN, ROLES
from revprod_engine.panel.table import Source, Table, is_wide, read_table
from revprod_engine.panel.where import Where, check_where, select_rows


def read_panel(
    source: Source,
    *,
    columns: Chosen | None = None,
    logs: Logs = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    wide: bool | None = None,
    where: Where | None = None,
) -> Panel:
    """Read firm-years from a path, bytes, a file object or a DataFrame.

    `columns` maps roles to the user's columns; the other roles are guessed, and None leaves a role out. `logs` says
    whether the values are already in logs: for all columns, or in a mapping by column or role. The rest is guessed,
    and so are a text file's `separator`, `decimal` mark and `encoding`, a workbook's `sheet`, and whether the
    layout is `wide`. `where` maps columns to the value, or the list of values, that a row must have to be read.
    """
    # The layout is guessed only after a look at `columns`, since a table that has the chosen year column is long.
    unknown = wide is None and not isinstance(source, Table)
    table = read_table(
        source, separator=separator, decimal=decimal, encoding=encoding, sheet=sheet, wide=False if unknown else wide
    )
    chosen = {} if columns is None else columns
    dated = isinstance(chosen, Mapping) and str(chosen.get("year")) in table.cells
    if unknown and not dated and is_wide(table):
        table = read_table(table, wide=True)
    whole, filters = table, check_where(table, {} if where is None else where)
    selected, filter_notes = select_rows(table, filters)
    if filters:
        table = replace(table, selected=selected)
    mapped, notes = map_columns(table, chosen)
    if "deflator" in mapped and "deflator" not in chosen:
        refuse_second_deflation(table, mapped)
    in_logs, guessed = map_logs(table, mapped, logs)
    years, year_notes = read_years(table, str(mapped["year"]))
    keys = pd.DataFrame({"firm": read_ids(table, str(mapped["firm"]), ~np.isnan(years)), "year": years})
    if filters:
        with suppress(RevprodError):  # rows that are filtered out need no valid year
            keys["year"] = np.where(selected, years, read_years(whole, str(mapped["year"]))[0])

    values: dict[str, Floats] = {}
    for role in [role for role in mapped if role not in (*KEYS, "group")]:
        names = listed(mapped[role])
        try:
            for name in names:
                values[role if len(names) == 1 else f"{role}:{name}"] = measure(table, role, name, in_logs)
        except RevprodError as error:
            if role in MAIN or role in chosen:
                raise
            notes.append(Note("data", f"Column {mapped.pop(role)!r} is not used as {role}.", str(error), "info"))
    # An index is often filled in for every row of a grid, and does not show that the firm was there.
    own = [column for name, column in values.items() if name not in ("deflator", "price_index")]
    empty = np.all([np.isnan(column) for column in own], axis=0) if own else np.zeros(len(keys), bool)
    values, deflation = deflate(values, mapped)
    data = keys.assign(**values)
    if "group" in mapped:
        data["group"] = read_groups(table, str(mapped["group"]))

    data, unread = _place_rows(table, data, np.asarray(empty))
    _refuse_duplicates(table, data, mapped)
    used = {name for names in mapped.values() for name in listed(names)}
    notes += _guess_notes({name: in_logs[name] for name in guessed if name in used})
    panel = Panel.arrange(data, mapped, unread)
    notes = [*table.notes, *filter_notes, *id_notes(data["firm"]), *year_notes, *notes, *deflation]
    return replace(
        panel,
        notes=(*notes, *check_shares(panel)),
        keys=written_keys(table, str(mapped["firm"]), str(mapped["year"])),
        recipe=_recipe(table, mapped, in_logs, filters),
    )


def _recipe(table: Table, columns: Columns, in_logs: dict[str, bool | None], where: Where) -> dict[str, Any]:
    """Every choice and every guess, as read_panel's arguments."""
    numeric = [name for role in columns if role not in (*KEYS, "group") for name in listed(columns[role])]
    marks = {table.decimals.get(name) for name in numeric if not is_numeric(table.cells[name])} - {None}
    return {
        "columns": {role: list(name) if isinstance(name := columns.get(role), tuple) else name for role in ROLES},
        "logs": {name: bool(logs) for name, logs in in_logs.items() if name in numeric},
        **table.options,
        **({"decimal": marks.pop()} if len(marks) == 1 else {}),
        "wide": table.wide,
        **({"where": where} if where else {}),
    }


def _place_rows(table: Table, data: pd.DataFrame, empty: Bools) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows that belong in the panel, and the others with the reason for each."""
    rules: dict[str, Any] = {
        "left out by the filter": np.zeros(len(data), bool) if table.selected is None else ~table.selected,
        "firm is missing": data["firm"].isna(),
        "year is missing": data["year"].isna(),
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


def _refuse_duplicates(table: Table, data: pd.DataFrame, columns: Columns) -> None:
    repeats = data[data.duplicated(list(KEYS))]
    if len(repeats):
        firm, year = repeats["firm"].iloc[0], repeats["year"].iloc[0]
        first, second = data.index[(data["firm"] == firm) & (data["year"] == year)][:2]
        raise RevprodError(
            f"Firm {firm} has duplicate rows for {year}, in {table.place(first)} and {table.place(second)} of "
            f"{table.name} (duplicates in all: {len(repeats):,}). Keep or filter one row for each firm and year, or "
            f"check that {columns['firm']!r} identifies the firm and {columns['year']!r} the year."
        )


def _guess_notes(guesses: dict[str, bool | None]) -> list[Note]:
    notes = []
    for logs, reading, other in ((True, "already in logs", "levels"), (False, "levels", "logs")):
        if names := [name for name, verdict in guesses.items() if verdict is logs]:
            cause = f"Read as {reading}, by name and shape: {', '.join(names)}."
            notes.append(Note("data", cause, f"Say so if they are in {other}.", "info"))
    return notes
