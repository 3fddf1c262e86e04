"""The `where` filter on rows. Values are compared, never evaluated as code."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import Note
from revprod_engine.base.sentences import in_a_sentence
from revprod_engine.numerics.arrays import Bools
from revprod_engine.panel.guess.numbers import as_text, is_missing
from revprod_engine.panel.mapping import find_column
from revprod_engine.panel.table import Table

Where = Mapping[str, Any]


def check_where(table: Table, where: Where) -> dict[str, list[Any]]:
    """Return the filter under the table's own column names, with a list of plain values for each."""
    if not isinstance(where, Mapping):
        raise RevprodError(f"The filter cannot be {where!r}. Map columns to values, as in {{'sector': [311, 312]}}.")
    checked = {}
    for column, given in where.items():
        several = hasattr(given, "__iter__") and not isinstance(given, str | bytes | Mapping)
        values = [value.item() if isinstance(value, np.generic) else value for value in (given if several else [given])]
        if not values or not all(isinstance(value, str | int | float | None) for value in values):
            raise RevprodError(
                f"The filter on {column!r} cannot be {given!r}. Give a number, a string or a list of them."
            )
        values = [None if isinstance(value, float) and math.isnan(value) else value for value in values]
        checked[find_column(table, "the filter", column)] = values
    return checked


def select_rows(table: Table, where: dict[str, list[Any]]) -> tuple[Bools, list[Note]]:
    """Return a mask of the rows that have one of the listed values in every listed column, and any warnings."""
    selected, notes = np.ones(len(table.cells), bool), []
    for column, values in where.items():
        text = as_text(table.cells[column])
        labels = as_text(table.labeled(column))
        spellings = [text, text.str.removesuffix(".0"), labels]
        found, absent = np.zeros(len(text), bool), []
        for value in values:
            rows = (
                is_missing(text) if value is None else np.any([one == str(value).strip() for one in spellings], axis=0)
            )
            if isinstance(value, int | float) and abs(value) < 2**53:
                rows = rows | (table.numbers(column).values == value)
            found |= rows
            absent += [] if rows.any() else [repr(value)]
        if absent:
            known = [str(value)[:40] for value in labels.unique()[:11]]
            cause = f"No row of {table.name} has {in_a_sentence(absent[:10], 'or')} in column {column!r}."
            remedy = f"Filter on values that it has: {', '.join(known[:10])}{', …' if len(known) > 10 else '.'}"
            if not found.any():
                raise RevprodError(f"{cause} {remedy}")
            notes.append(Note("data", cause, remedy, code="filter_value_not_found"))
        selected &= found
    if not selected.any():
        raise RevprodError(
            f"No row of {table.name} passes the filters on {in_a_sentence(where)} at once. Remove one of the filters."
        )
    return selected, notes
