"""Dividing money and prices by a deflator, from current to constant prices."""

import re

import numpy as np

from revprod_engine.core.errors import RevprodError
from revprod_engine.core.notes import Note
from revprod_engine.numerics.arrays import Floats
from revprod_engine.panel.roles import MONEY, Columns
from revprod_engine.panel.table import Table

_REAL = re.compile(r"(?<![a-z])(real|deflated|constant|rgo|rva|ri|rk)(?![a-z])", re.IGNORECASE)


def deflate(values: dict[str, Floats], columns: Columns) -> tuple[dict[str, Floats], list[Note]]:
    """Log money and prices minus the log deflator. They are missing where it is missing, zero or negative."""
    roles = [role for role in MONEY if role in values]
    if "deflator" not in values or not roles:
        return values, []
    deflator = np.where(np.isfinite(values["deflator"]), values["deflator"], np.nan)
    cause = f"Divided by the deflator {columns['deflator']!r}: {', '.join(str(columns[role]) for role in roles)}."
    note = Note("data", cause, "Leave the deflator out if they are already in constant prices.", "info")
    return values | {role: values[role] - deflator for role in roles}, [note]


def refuse_second_deflation(table: Table, columns: Columns) -> None:
    """A deflator that is only guessed must not divide a column whose name says that it is deflated."""
    for name in [str(columns[role]) for role in MONEY if role in columns]:
        if _REAL.search(f"{name} {table.labels.get(name, '')}"):
            raise RevprodError(
                f"Column {name!r} seems to be in constant prices already, and {columns['deflator']!r} would deflate "
                "it again. Leave the role deflator out, or map that column to it if you do want to divide by it."
            )
