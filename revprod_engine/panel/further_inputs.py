"""Deciding which further inputs are monetary, such as spending on energy, and which are quantities, such as land."""

import re
from collections.abc import Collection, Mapping

from revprod_engine.base.notes import Note
from revprod_engine.panel.guess.names import price_basis, recognize
from revprod_engine.panel.roles import AMOUNTS, listed

_MONEY = re.compile(r"(?i)cost|spend|expen|value|bill|purchas|(?<![a-z])(rent|rents|rental|usd|eur)(?![a-z])")
_QUANTITY = re.compile(
    r"(?i)(?<![a-z])(land|area|ha|hectares?|acres?|[kmg]wh|[gmt]j|btu|hours?|tons?|tonnes?|kg|lit(er|re)s?)(?![a-z])"
)


def data_names(columns: Mapping[str, str | tuple[str, ...]]) -> dict[str, str]:
    """Return the name in the panel's data of each further input's column."""
    names = listed(columns.get("inputs"))
    return {name: "inputs" if len(names) == 1 else f"inputs:{name}" for name in names}


def money_role(name: str, columns: Mapping[str, str | tuple[str, ...]]) -> str | None:
    """Return the monetary role that a further input's column also has, or else the one that its name suggests."""
    if role := next((role for role in AMOUNTS if columns.get(role) == name), None):
        return role
    found = None if _QUANTITY.search(name) else recognize(name)
    return found.role if found and found.role in AMOUNTS else None


def is_money(name: str, columns: Mapping[str, str | tuple[str, ...]]) -> bool:
    return bool(money_role(name, columns) or _MONEY.search(name))


def nominal_inputs(columns: Mapping[str, str | tuple[str, ...]]) -> list[str]:
    """Return the further inputs to deflate: the monetary ones, unless the name indicates constant prices."""
    return [name for name in data_names(columns) if is_money(name, columns) and price_basis(name) != "real"]


def undeflated_notes(columns: Mapping[str, str | tuple[str, ...]], deflated: Collection[str]) -> list[Note]:
    """Return a note on each further input that is not deflated. It is a warning if the name is ambiguous."""
    notes = []
    for name in (name for name in data_names(columns) if name not in deflated):
        clear = _QUANTITY.search(name) or price_basis(name) == "real"
        cause = f"The further input {name!r} is not deflated: it is assumed to be a quantity, or in constant prices."
        remedy = (
            "If it is in current prices, add 'cost' to its name, or specify its price index "
            f"(deflate={{{name!r}: ...}})."
        )
        notes.append(Note("data", cause, remedy, "info" if clear else "warning", code="further_input_not_deflated"))
    return notes
