"""Choosing between a variable's columns in constant and in current prices."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from revprod_engine.base.notes import Note
from revprod_engine.panel.guess.basis import Basis
from revprod_engine.panel.guess.names import price_basis, simplify
from revprod_engine.panel.roles import AMOUNTS, ROLES, Columns
from revprod_engine.panel.table import Table

Ranked = dict[str, list[tuple[float, str | tuple[str, ...]]]]  # by role, each candidate's distance and its column
_RAW_OR_REAL = ("rm", "rmat", "rmats")  # these are raw materials, unless other columns are named as real
_FEWEST_ROWS = 20
_LEAST_CORRELATION = 0.5


def basis_of(table: Table, name: str) -> Basis | None:
    """Return whether a column is "real" or "nominal" according to its header or else its label, or None."""
    if simplify(name) in _RAW_OR_REAL and not any(
        price_basis(other) == "real" for other in table.cells.columns if other != name
    ):
        return price_basis(table.labels.get(name, ""))
    return price_basis(name) or price_basis(table.labels.get(name, ""))


def in_same_prices(table: Table, ranked: Ranked, chosen: Mapping[str, object], deflating: bool) -> Ranked:
    """Return the candidates that remain when all monetary columns share one price basis, as far as the table allows.

    Columns in constant prices are preferred, with two exceptions. Columns in current prices are preferred if an index
    will deflate them. Costs in current prices are preferred if output is in current prices, since a share needs both on
    the same basis.
    """

    def present(role: str) -> bool:
        return bool(chosen[role] if role in chosen else ranked[role])

    real = {role: _real_options(table, ranked[role]) for role in AMOUNTS}
    deflating = deflating or present("deflator")
    output = next(filter(present, ("revenue", "value_added")), None)
    if deflating or (output == "revenue" and present("price_index")):
        real_output = False
    elif output is not None and output in chosen:
        real_output = basis_of(table, str(chosen[output])) == "real"
    else:
        real_output = output is None or bool(real[output])
    kept = dict(ranked)
    for role in AMOUNTS:
        others = [option for option in ranked[role] if basis_of(table, str(option[1])) != "real"]
        if real_output or (role in ("capital", "investment") and not deflating):
            kept[role] = real[role] or others or ranked[role]
        elif deflating or role != "value_added" or role == output:  # beside revenue, it may be fitted in either prices
            kept[role] = others or ranked[role]
    return kept


def _real_options(
    table: Table, options: list[tuple[float, str | tuple[str, ...]]]
) -> list[tuple[float, str | tuple[str, ...]]]:
    """Return the candidates in constant prices that measure the same variable as the best of the other candidates."""
    real = [option for option in options if basis_of(table, str(option[1])) == "real"]
    others = [option for option in options if option not in real]
    if not real or not others:
        return real
    alternative = str(min(others, key=lambda option: option[0])[1])
    return [option for option in real if same_variable(table, str(option[1]), alternative)]


def same_variable(table: Table, name: str, other: str) -> bool:
    """Return whether two columns can be one variable in different prices.

    A column like capital_def may be a deflator.
    """
    alternative = table.numbers(other).values
    own = table.numbers(name).values
    known = np.isfinite(own) & np.isfinite(alternative)
    if known.sum() < 0.5 * np.isfinite(alternative).sum():
        return False
    if known.sum() < _FEWEST_ROWS:
        return True
    if len(np.unique(own[known])) < max(2, 0.5 * len(np.unique(alternative[known]))) or np.ptp(alternative[known]) == 0:
        return False
    return bool(pd.Series(own[known]).rank().corr(pd.Series(alternative[known]).rank()) > _LEAST_CORRELATION)


def choice_notes(table: Table, ranked: Ranked, guessed: Columns) -> list[Note]:
    """Return notes that say which columns were chosen where both real and nominal versions exist."""
    pairs: dict[bool, list[str]] = {True: [], False: []}
    for role in (role for role in AMOUNTS if role in guessed):
        name = str(guessed[role])
        is_real = basis_of(table, name) == "real"
        alternatives = [option for option in ranked[role] if (basis_of(table, str(option[1])) == "real") != is_real]
        if alternatives:
            alternative = str(min(alternatives, key=lambda option: option[0])[1])
            if is_real or same_variable(table, alternative, name):
                pairs[is_real].append(f"{name!r} and not {alternative!r} as {ROLES[role].label.lower()}")
    causes = {
        True: "Columns in constant prices are used",
        False: "Columns in current prices are used, because output is in current prices or a price index deflates them",
    }
    remedy = "To use the others, map them to their roles."
    return [
        Note("data", f"{causes[is_real]}: {', '.join(found)}.", remedy, "info", code="real_or_nominal_chosen")
        for is_real, found in pairs.items()
        if found
    ]
