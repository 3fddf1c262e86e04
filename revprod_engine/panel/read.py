"""`read_panel`: from a file or a DataFrame to a checked `Panel`."""

import inspect
import textwrap
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from revprod_engine.panel.deflate import check_price_index, check_second_deflation, deflate
from revprod_engine.panel.exits import without_placeholders
from revprod_engine.panel.formats.read import Source, read_table
from revprod_engine.panel.formats.registry import describe_formats
from revprod_engine.panel.guess.keys import id_notes, read_groups, written_keys
from revprod_engine.panel.guess.numbers import is_numeric
from revprod_engine.panel.labor import check_wage
from revprod_engine.panel.mapping import Chosen, Logs, guessed_logs_notes, map_columns, map_logs
from revprod_engine.panel.originals import Originals
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.roles import KEYS, ROLES, Columns, listed
from revprod_engine.panel.rows import is_empty, place_rows, read_keys, read_values, refuse_duplicates
from revprod_engine.panel.shares import check_shares
from revprod_engine.panel.table import Table
from revprod_engine.panel.where import Where, check_where, select_rows
from revprod_engine.panel.wide import is_wide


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
    """Read a panel of firms from a file or a DataFrame.

    The table needs a firm id, a year, and the variables of the model that you will fit. Whatever you do not give is
    guessed: the format, which column plays which role, and whether values are in logs. The panel's `columns` and
    `notes` show the guesses. A guess that the data do not bear out, such as an inflation rate as the deflator, is not
    made. Where a guess would be unsafe, an error says what to specify.

    Parameters
    ----------
    source : str, path, bytes, file object or pandas.DataFrame
        The data. A file's format is detected from its content, and may be
        {formats}.
    columns : mapping, optional
        Your column for each role, as in `{"revenue": "sales", "labor": ["skilled", "unskilled"]}`. The roles are
        listed under Notes. Those that you do not name are guessed from the headers, and None leaves a role out.
    logs : bool or mapping, optional
        True if the values are already in natural logs, and False if they are in levels. A mapping says so by column
        or by role, as in `{"labor": False}`, and the rest is guessed.
    separator : str, optional
        The character between the values of a text file, such as ";" or "tab".
    decimal : {".", ","}, optional
        The decimal mark of numbers that are written as text.
    encoding : str, optional
        The file's text encoding, such as "cp1252".
    sheet : str or int, optional
        A workbook's sheet, by name or by position from 0.
    wide : bool, optional
        True if each firm has one row, with columns such as sales1981 and sales1982. False if each firm-year has one.
    where : mapping, optional
        Read only the rows that have this value, or one of these values, in each column: `{"sector": [311, 312]}`.

    Returns
    -------
    Panel
        The checked data, ready for a model's `fit`.

    Raises
    ------
    RevprodError
        If the file cannot be read, a cell is not a number, a firm has two rows for a year, or a guess would be unsafe.

    Notes
    -----
    The roles that a column can play:

    {roles}

    Examples
    --------
    >>> import pandas as pd
    >>> import revprod_engine as rp
    >>> table = pd.DataFrame(
    ...     {
    ...         "plant": ["A", "A", "B", "B"],
    ...         "year": [2020, 2021, 2020, 2021],
    ...         "sales": [1200, 1350, 410, 395],
    ...         "purchases": [640, 700, 220, 205],
    ...     }
    ... )
    >>> panel = rp.read_panel(table, columns={"materials": "purchases"}, logs=False)
    >>> panel
    <Panel of 2 firms, 2020–2021, 4 rows: firm, year, revenue, materials>
    >>> panel.columns["revenue"]
    'sales'
    """
    chosen = {} if columns is None else columns
    table = _read_long(source, chosen, wide, separator=separator, decimal=decimal, encoding=encoding, sheet=sheet)
    whole, filters = table, check_where(table, {} if where is None else where)
    selected, filter_notes = select_rows(table, filters)
    if filters:
        table = replace(table, selected=selected)
    mapped, notes = map_columns(table, chosen, logs)
    notes += check_second_deflation(table, mapped, "deflator" in chosen)
    in_logs, guessed = map_logs(table, mapped, logs)
    keys, year_notes = read_keys(table, whole, mapped)
    values, mapped, unused = read_values(table, mapped, chosen, in_logs)
    if "wage_bill" in mapped and "labor" not in mapped and ("labor" not in chosen or "wage_bill" in chosen):
        values["labor"], mapped["labor"] = values["wage_bill"], mapped["wage_bill"]
        mapped = {role: mapped[role] for role in ROLES if role in mapped}
        values = {name: values[name] for role in mapped for name in values if name.split(":")[0] == role}
    empty = is_empty(values, len(keys))
    values, deflation = deflate(values, mapped)
    data = keys.assign(**values)
    if "group" in mapped:
        data["group"] = read_groups(table, str(mapped["group"]))

    data, unread = place_rows(table, data, empty)
    refuse_duplicates(table, data, mapped)
    used = {name for names in mapped.values() for name in listed(names)}
    notes += unused + guessed_logs_notes({name: in_logs[name] for name in guessed if name in used})
    panel = without_placeholders(Panel.arrange(data, mapped, unread))
    notes = [*table.notes_for(used), *filter_notes, *id_notes(data["firm"]), *year_notes, *notes, *deflation]
    return replace(
        panel,
        notes=(*notes, *check_shares(panel), *check_wage(panel), *check_price_index(panel)),
        keys=written_keys(table, str(mapped["firm"]), str(mapped["year"])),
        recipe=_recipe(table, mapped, in_logs, filters),
        originals=Originals(table),
    )


def _with_lists(docstring: str) -> str:
    """The docstring with the formats and the roles filled in from their declarations."""
    formats = "\n    ".join(textwrap.wrap(describe_formats(), 108))
    roles = (textwrap.fill(f"- {name}: {role.help}", 112, subsequent_indent="  ") for name, role in ROLES.items())
    return inspect.cleandoc(docstring).replace("{formats}", formats).replace("{roles}", "\n".join(roles))


read_panel.__doc__ = _with_lists(read_panel.__doc__ or "")


def _read_long(source: Source, chosen: Chosen, wide: bool | None, **options: Any) -> Table:
    """The table with a row for each firm and year. One that has the chosen year column is never guessed to be wide."""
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
