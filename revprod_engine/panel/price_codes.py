"""Matching firms' industry codes with those of a table of price indices."""

import re

import pandas as pd

from revprod_engine.base.notes import Note
from revprod_engine.panel import industries
from revprod_engine.panel.guess.keys import read_groups
from revprod_engine.panel.guess.names import simplify
from revprod_engine.panel.table import Table

_RANGE = re.compile(r"\D{0,3}([0-9]{2,4})\s?(?:[-–_t]|to)\s?[a-z]?([0-9]{2,4})(?![0-9.]).*", re.IGNORECASE)


def match_names(table: Table, column: str, prices: Table, name: str) -> dict[str, str]:
    """Match each value of the panel's column with the equal value in the price table, ignoring case."""
    known = {value.casefold(): value for value in sorted(read_groups(prices, name).dropna().unique())}
    values = read_groups(table, column).dropna().unique()
    return {value: known[value.casefold()] for value in values if value.casefold() in known}


def match_codes(table: Table, column: str, prices: Table, name: str) -> tuple[dict[str, str], list[Note]]:
    """Match each industry of the panel with the industry of the price table whose index it uses.

    A code that is written identically in both tables matches itself. Any other matches the longest code that it starts
    with.
    """
    matches = match_names(table, column, prices, name)
    own = _digits(table, column)
    known = _known_codes(prices, name, [restored for _, restored in own.values()])
    one_digit = {}
    short = {}
    for value, (written, restored) in own.items():
        if value in matches:
            continue
        code = written if written in known else _longest_prefix(restored, known)
        if code is None and (code := _longest_prefix(written, known)) is not None:
            short[value] = known[code]
        if code is not None:
            matches[value] = known[code]
            if len(code) == 1 < len(written):
                one_digit[value] = known[code]
    notes = []
    if one_digit:
        cause = (
            f"Some industry codes in column {column!r} match column {name!r} of the table of deflators on their first "
            f"digit only (code {_pairs(one_digit)}). If that table numbers its sectors in another way, these firms are "
            "deflated by the wrong price index."
        )
        remedy = "Check the matches. If they are wrong, give both tables a column with the same codes and header."
        notes.append(Note("data", cause, remedy, code="deflator_matched_on_one_digit"))
    if short:
        cause = (
            f"Some codes in {column!r} are a digit shorter than the others, and are matched as written: "
            f"{_pairs(short)}. If they have lost a leading zero, these firms are deflated by the wrong price index."
        )
        remedy = f"If so, write the codes with their zeros, and add their industries to {prices.name}."
        notes.append(Note("data", cause, remedy, code="deflator_matched_on_short_code"))
    return matches, notes


def _digits(table: Table, column: str) -> dict[str, tuple[str, str]]:
    """Return each code's digits, both as written and with any lost leading zero restored."""
    codes = pd.DataFrame(
        {
            "value": read_groups(table, column),
            "written": industries.written_codes(table, column),
            "restored": industries.codes(table, column),
        }
    )
    codes = codes[~table.is_declared_missing(column)].dropna().drop_duplicates().sort_values("value")
    return {value: (written, restored) for value, written, restored in codes.itertuples(index=False)}


def _known_codes(prices: Table, name: str, firm_codes: list[str]) -> dict[str, str]:
    """Return the codes that the price table covers, each with the value that represents it in that table."""
    digits = _digits(prices, name)
    ranges = {value: codes for value in digits if (codes := _range(value))}
    single = {value: pair for value, pair in digits.items() if value not in ranges}
    has_zeros = any(written.startswith("0") for written, _ in single.values())
    has_divisions = any(len(written) == 2 for written, _ in single.values())
    # Beside two-digit codes, 1 may be division 01. NACE has no codes of one digit.
    lost_zeros = "nace" in simplify(name) or any(code.startswith("0") for code in firm_codes)
    known: dict[str, str] = {}
    for value, (written, restored) in single.items():
        if len(written) == 1 and has_divisions and lost_zeros and not has_zeros:
            known.setdefault(f"0{written}", value)
        else:
            known.setdefault(written, value)
            known.setdefault(restored, value)
    for value in sorted(ranges, key=lambda value: len(ranges[value])):
        for code in ranges[value]:
            known.setdefault(code, value)
    return known


def _range(value: str) -> list[str]:
    """Return the codes in a range such as 31-33 or C10-C12."""
    match = _RANGE.fullmatch(value)
    if match is None or len(match[1]) != len(match[2]):
        return []
    return [str(code).zfill(len(match[1])) for code in range(int(match[1]), int(match[2]) + 1)]


def _longest_prefix(code: str, known: dict[str, str]) -> str | None:
    return next((code[:length] for length in range(len(code), 0, -1) if code[:length] in known), None)


def _pairs(matches: dict[str, str]) -> str:
    shown = [f"{value[:40]} with {match[:40]}" for value, match in list(matches.items())[:5]]
    return ", ".join(shown) + (f", and {len(matches) - 5:,} more" if len(matches) > 5 else "")
