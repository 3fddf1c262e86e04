"""From a table to a checked Panel."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from revprod_engine.core.notes import Note
from revprod_engine.panel.checks import check_shares
from revprod_engine.panel.deflate import deflate, refuse_second_deflation
from revprod_engine.panel.formats.read import Source, is_wide, read_table
from revprod_engine.panel.guess.keys import id_notes, read_groups, written_keys
from revprod_engine.panel.guess.numbers import is_numeric
from revprod_engine.panel.guess.roles import Columns, listed
from revprod_engine.panel.mapping import Chosen, Logs, map_columns, map_logs
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.roles import KEYS, ROLES
from revprod_engine.panel.rows import is_empty, place_rows, read_keys, read_values, refuse_duplicates
from revprod_engine.panel.table import Table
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
    chosen = {} if columns is None else columns
    table = _read_long(source, chosen, wide, separator=separator, decimal=decimal, encoding=encoding, sheet=sheet)
    whole, filters = table, check_where(table, {} if where is None else where)
    selected, filter_notes = select_rows(table, filters)
    if filters:
        table = replace(table, selected=selected)
    mapped, notes = map_columns(table, chosen)
    if "deflator" in mapped and "deflator" not in chosen:
        refuse_second_deflation(table, mapped)
    in_logs, guessed = map_logs(table, mapped, logs)
    keys, year_notes = read_keys(table, whole, mapped)
    values, mapped, unused = read_values(table, mapped, chosen, in_logs)
    empty = is_empty(values, len(keys))
    values, deflation = deflate(values, mapped)
    data = keys.assign(**values)
    if "group" in mapped:
        data["group"] = read_groups(table, str(mapped["group"]))

    data, unread = place_rows(table, data, empty)
    refuse_duplicates(table, data, mapped)
    used = {name for names in mapped.values() for name in listed(names)}
    notes += unused + _guess_notes({name: in_logs[name] for name in guessed if name in used})
    panel = Panel.arrange(data, mapped, unread)
    notes = [*table.notes, *filter_notes, *id_notes(data["firm"]), *year_notes, *notes, *deflation]
    return replace(
        panel,
        notes=(*notes, *check_shares(panel)),
        keys=written_keys(table, str(mapped["firm"]), str(mapped["year"])),
        recipe=_recipe(table, mapped, in_logs, filters),
    )


def _read_long(source: Source, chosen: Chosen, wide: bool | None, **options: Any) -> Table:
    """The layout is guessed only after a look at `chosen`, since a table that has the chosen year column is long."""
    unknown = wide is None and not isinstance(source, Table)
    table = read_table(source, wide=False if unknown else wide, **options)
    dated = isinstance(chosen, Mapping) and str(chosen.get("year")) in table.cells
    return read_table(table, wide=True) if unknown and not dated and is_wide(table) else table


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


def _guess_notes(guesses: dict[str, bool | None]) -> list[Note]:
    notes = []
    for logs, reading, other in ((True, "already in logs", "levels"), (False, "levels", "logs")):
        if names := [name for name, verdict in guesses.items() if verdict is logs]:
            cause = f"Read as {reading}, by name and shape: {', '.join(names)}."
            notes.append(Note("data", cause, f"Say so if they are in {other}.", "info"))
    return notes
