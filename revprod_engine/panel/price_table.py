"""Deflators from a second table or from several columns, with a different one for each variable."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import Note
from revprod_engine.numerics import calendar
from revprod_engine.numerics.arrays import Floats
from revprod_engine.panel.deflate import money_roles
from revprod_engine.panel.further_inputs import data_names, money_role, nominal_inputs, undeflated_notes
from revprod_engine.panel.guess.evidence import Evidence
from revprod_engine.panel.guess.names import says_logs
from revprod_engine.panel.guess.prices import price_doubt
from revprod_engine.panel.price_file import Deflators, read_prices
from revprod_engine.panel.price_join import join_prices
from revprod_engine.panel.price_layouts import arrange_prices
from revprod_engine.panel.price_names import OWN, assign_indices
from revprod_engine.panel.roles import Columns
from revprod_engine.panel.rows import measure
from revprod_engine.panel.table import Table


@dataclass(frozen=True)
class Deflation:
    values: dict[str, Floats]  # the panel's columns, deflated, with the role deflator added
    columns: Columns
    recipe: dict[str, Any]
    notes: list[Note]
    matches: dict[str, dict[str, str | None]]  # as in `Panel.deflator_matches`


def deflate_each(
    table: Table,
    columns: Columns,
    values: dict[str, Floats],
    years: Floats,
    source: Deflators | None,
    chosen: Mapping[str, str] | None,
    in_logs: Mapping[str, bool | None],
    options: Mapping[str, Any],
) -> Deflation:
    """Divide each variable by its index. `chosen` names indices by role; others are matched by their headers.

    `options` has the separator, decimal mark, encoding, sheet and years with which the panel was read.
    """
    further = data_names(columns)
    if not isinstance(chosen := {} if chosen is None else chosen, Mapping) or set(chosen) - {*OWN, *further}:
        raise RevprodError(
            f"deflate cannot be {chosen!r}. Map some of {', '.join(OWN | further)} to the columns of their indices."
        )
    indices: dict[str, Floats] = {}
    notes: list[Note] = []
    recipe: dict[str, Any] = {}
    offered: list[str] = []
    matches = {}
    if source is None:
        by_role, by_input = _assign([], chosen, columns, lambda _: False)
    else:
        wanted = [str(name) for name in chosen.values()]
        prices = read_prices(source, table, options, wanted)
        join = join_prices(
            table, columns, _years_kept(years, options), arrange_prices(prices, str(columns["year"])), wanted
        )
        offered = list(join.series)
        by_role, by_input = _assign(offered, chosen, columns, join.looks_like_index)
        # Files with different separators come from different sources, and need not share a decimal mark.
        alike = prices.options.get("separator", "") == options.get("separator")
        for name in (name for name in offered if name in (*by_role.values(), *by_input.values())):
            indices[name], index_notes = join.index(name, options.get("decimal") if alike else None)
            notes += index_notes
        notes += join.key_notes()
        notes += [replace(note, cause=f"In {prices.name}: {note.cause}") for note in prices.notes]
        notes += _unused_notes(prices, [name for name in offered if name not in indices])
        matches = join.matches() if indices else {}
        recipe["deflators"] = _as_recipe(source, prices)
        if options.get("sheet") is not None:
            recipe["sheet"] = options["sheet"]
    for name in dict.fromkeys([*by_role.values(), *by_input.values()]):
        if name not in indices:
            if name not in table.cells:
                known = ", ".join([*offered, *map(str, table.cells.columns)][:40])
                raise RevprodError(f"There is no column {name!r} to deflate by. Use one of {known}.")
            indices[name] = measure(table, "deflator", name, {name: says_logs(name)})
        notes += _implausible_index_notes(table, columns, name, indices[name], in_logs)
    values, columns = _divided(values, columns, indices, by_role)
    for column, name in by_input.items():
        values[further[column]] = values[further[column]] - np.where(np.isfinite(indices[name]), indices[name], np.nan)
    notes += undeflated_notes(columns, by_input)
    return Deflation(values, columns, recipe | {"deflate": by_input | by_role}, list(dict.fromkeys(notes)), matches)


def _assign(
    names: list[str], chosen: Mapping[str, str], columns: Columns, looks_like_index: Callable[[str], bool]
) -> tuple[dict[str, str], dict[str, str]]:
    """Return the index of each role, and that of each further input that is monetary or is named in `chosen`."""
    by_role = assign_indices(names, chosen, columns, looks_like_index)
    by_input = {column: str(chosen[column]) for column in data_names(columns) if column in chosen}
    for column in (column for column in nominal_inputs(columns) if column not in by_input):
        role = money_role(column, columns)
        if role in OWN and role != "labor":
            by_input[column] = assign_indices(names, chosen, {role: column} | columns, looks_like_index)[role]
        else:
            by_input[column] = by_role.get("materials", next(iter(by_role.values())))
    return by_role, by_input


def _years_kept(periods: Floats, options: Mapping[str, Any]) -> Floats:
    """Return the periods of the rows that need an index. Those outside the requested years are NaN."""
    first, last = options.get("years") or (-np.inf, np.inf)
    years = calendar.calendar_year(np.nan_to_num(periods))
    return np.where((years >= first) & (years <= last), periods, np.nan)


def _divided(
    values: dict[str, Floats], columns: Columns, indices: dict[str, Floats], by_role: dict[str, str]
) -> tuple[dict[str, Floats], Columns]:
    """Return the values in constant prices. A column with no index of its own uses the index of output."""
    used = {role: np.where(np.isfinite(indices[name]), indices[name], np.nan) for role, name in by_role.items()}
    main = next(role for role in ("revenue", "value_added", *used) if role in used)
    values = dict(values)
    columns = dict(columns)
    if by_role.get("materials", by_role[main]) != by_role[main] and "materials_cost" not in columns:
        values["materials_cost"] = values["materials"]
        columns["materials_cost"] = columns["materials"]
    for role in money_roles(columns):
        values[role] = values[role] - used.get(role, used[main])
    values["deflator"] = used[main] + 0 * np.sum(list(used.values()), axis=0)  # missing wherever any index is
    columns["deflator"] = by_role[main]
    return values, columns


def _unused_notes(prices: Table, names: list[str]) -> list[Note]:
    if not names:
        return []
    shown = ", ".join(names[:12]) + (f", and {len(names) - 12:,} more" if len(names) > 12 else "")
    cause = f"The table of deflators, {prices.name}, also has series that deflate nothing in your panel: {shown}."
    remedy = f"To deflate a variable by one of them, name both, as in deflate={{'materials': {names[0]!r}}}."
    return [Note("data", cause, remedy, "info", code="unused_index")]


def _as_recipe(source: Deflators, prices: Table) -> Any:
    """Return what the recipe records: the name of a file, or the content of a table in memory."""
    if isinstance(source, str | os.PathLike):
        return os.fspath(source)
    if isinstance(name := getattr(source, "name", None), str) and not isinstance(source, pd.DataFrame | Table):
        return Path(name).name
    cells = prices.cells.astype(object).where(prices.cells.notna(), None)
    return {name: [x if isinstance(x, int | float | None) else str(x) for x in cells[name]] for name in cells.columns}


def _implausible_index_notes(
    table: Table, columns: Columns, name: str, index: Floats, in_logs: Mapping[str, bool | None]
) -> list[Note]:
    """Return a warning if the index looks like an inflation rate."""
    header = f"{name} "  # no header of the user's ends in a space
    joined = replace(table, cells=table.cells.assign(**{header: np.exp(index)}))
    doubt = price_doubt(
        Evidence(joined, {**columns, "deflator": header}, lambda _: {**in_logs, header: False}), "deflator"
    )
    cause = f"Column {name!r} is used as a deflator. {doubt}."
    remedy = "Use an index of the price level, such as 100, 102, 105."
    return [Note("data", cause, remedy, code="implausible_column")] if doubt else []
