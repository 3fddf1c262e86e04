"""From a table to a checked Panel."""

import numpy as np
import pandas as pd

from revprod_engine.arrays import Floats
from revprod_engine.errors import RevprodError
from revprod_engine.notes import Note
from revprod_engine.panel.aliases import says_other_base
from revprod_engine.panel.guess import Columns, listed
from revprod_engine.panel.keys import id_notes, read_groups, read_ids, read_years
from revprod_engine.panel.logs import LARGEST_LOG
from revprod_engine.panel.mapping import Chosen, Logs, map_columns, map_logs
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.roles import KEYS, MAIN, ROLES
from revprod_engine.panel.table import Source, Table, read_table


def read_panel(
    source: Source,
    *,
    columns: Chosen | None = None,
    logs: Logs = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Panel:
    """Read firm-years from a path, bytes, a file object or a DataFrame.

    `columns` maps roles to the user's columns; the other roles are guessed, and None leaves a role out. `logs` says
    whether the values are already in logs: for all columns, or in a mapping by column or role. The rest is guessed,
    and so are a text file's `separator`, `decimal` mark and `encoding`.
    """
    table = read_table(source, separator=separator, decimal=decimal, encoding=encoding)
    chosen = {} if columns is None else columns
    mapped, notes = map_columns(table, chosen)
    in_logs, guessed = map_logs(table, mapped, logs)
    years, year_notes = read_years(table, str(mapped["year"]))
    keys = pd.DataFrame({"firm": read_ids(table, str(mapped["firm"]), ~np.isnan(years)), "year": years})

    values: dict[str, Floats] = {}
    for role in [role for role in mapped if role not in (*KEYS, "group")]:
        names = listed(mapped[role])
        try:
            for name in names:
                values[role if len(names) == 1 else f"{role}:{name}"] = _measure(table, role, name, in_logs)
        except RevprodError as error:
            if role in MAIN or role in chosen:
                raise
            notes.append(Note("data", f"Column {mapped.pop(role)!r} is not used as {role}.", str(error), "info"))
    data = keys.assign(**values)
    if "group" in mapped:
        data["group"] = read_groups(table, str(mapped["group"]))

    data, unread = _place_rows(table, data, list(values))
    _refuse_duplicates(table, data, mapped)
    used = {name for names in mapped.values() for name in listed(names)}
    notes += _guess_notes({name: in_logs[name] for name in guessed if name in used})
    return Panel.arrange(data, mapped, unread, (*table.notes, *id_notes(data["firm"]), *year_notes, *notes))


def _measure(table: Table, role: str, name: str, in_logs: dict[str, bool | None]) -> Floats:
    """One column as the panel holds it."""
    numbers = table.numbers(name)
    values = numbers.values
    if (bad := np.flatnonzero(numbers.unreadable)).size:
        others = f" ({len(bad):,} cells are like it)" if len(bad) > 1 else ""
        raise RevprodError(
            f"{table.quote(name, bad[0])}, which is not a finite number{others}. "
            "Correct it, or leave the cell empty if the value is missing."
        )
    if numbers.ambiguous.any():
        raise RevprodError(
            f"{table.quote(name, int(numbers.ambiguous.argmax()))}, where the mark could be a decimal or a "
            "thousands mark. Give the decimal mark: decimal='.' or decimal=',' (--decimal on the command line)."
        )
    if not ROLES[role].logged:
        return values
    if says_other_base(name):
        raise RevprodError(f"Column {name!r} is not in natural logs, by its name. Give natural logs or levels.")
    if in_logs[name] is None:
        raise RevprodError(
            f"Column {name!r}, from {np.nanmin(values):.4g} to {np.nanmax(values):.4g}, could be in logs or in "
            "levels. Say which: logs=True or logs=False (--logs or --levels on the command line)."
        )
    if in_logs[name]:
        if (huge := np.abs(values) > LARGEST_LOG).any():
            raise RevprodError(
                f"{table.quote(name, int(huge.argmax()))}, which is too large for a logarithm. "
                "Read the column as levels, or empty the cell if it is a code for a missing value."
            )
        return values
    if role == "materials_share" and np.sum(values > 5) > np.sum(values <= 5):
        raise RevprodError(f"Column {name!r} looks like a percentage, not a share. Divide it by 100, or unmap it.")
    return np.log(values, out=np.where(np.isnan(values), np.nan, -np.inf), where=values > 0)


def _place_rows(table: Table, data: pd.DataFrame, measured: list[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows that belong in the panel, and the others with the reason for each."""
    rules = {
        "firm is missing": data["firm"].isna(),
        "year is missing": data["year"].isna(),
        "every value is missing": data[measured].isna().all(axis=1) & bool(measured),
    }
    codes = np.select(list(rules.values()), list(range(len(rules))), -1)
    left = codes >= 0
    reasons = np.array(list(rules))[codes[left]]
    if left.all():
        raise RevprodError(f"No row of {table.name} can be used: {reasons[0]}. Check which columns are mapped.")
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
            f"{table.name} (duplicates in all: {len(repeats):,}). Keep one row for each firm and year, or check "
            f"that {columns['firm']!r} identifies the firm and {columns['year']!r} the year."
        )


def _guess_notes(guesses: dict[str, bool | None]) -> list[Note]:
    notes = []
    for logs, reading, other in ((True, "already in logs", "levels"), (False, "levels", "logs")):
        if names := [name for name, verdict in guesses.items() if verdict is logs]:
            cause = f"Read as {reading}, by name and shape: {', '.join(names)}."
            notes.append(Note("data", cause, f"Say so if they are in {other}.", "info"))
    return notes
