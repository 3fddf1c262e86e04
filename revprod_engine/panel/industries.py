"""Reading each row's industry, either as the table has it or from the leading digits of its code."""

import re

import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import Note
from revprod_engine.base.settings import Spec
from revprod_engine.panel.guess.keys import read_groups
from revprod_engine.panel.guess.names import simplify
from revprod_engine.panel.table import Table

DIGITS = Spec(
    "Digits of the industry's code",
    "Define industries by this many leading digits of the industry code.",
    int,
    None,
    1,
    10,
)
FEWEST_FIRMS = 10  # if the median industry has fewer firms, a guessed column of codes is too detailed to be useful
USUAL_DIGITS = 2


def written_codes(table: Table, column: str) -> pd.Series:
    """Return the digits of each code as it is written, such as 1011 for "C10.11"."""
    found = _written(table, column).str.extract(r"^\D{0,3}([0-9][0-9.]*)", expand=False)
    found = found.mask(found.str.match(r"[0-9]\.[0-9]").fillna(False), "0" + found)  # 1.11 is NACE's 01.11
    return found.str.replace(".", "", regex=False)


def _written(table: Table, column: str) -> pd.Series:
    """Return the codes themselves, rather than their labels, without thousands separators."""
    written = read_groups(Table(table.cells[column].to_frame(), table.name), column)
    if written.dropna().str.endswith(".0").all():  # whole numbers that were saved as floats
        written = written.str.removesuffix(".0")
    return written.str.replace("^([0-9]{1,3})[,' \xa0\u202f]([0-9]{3})$", r"\1\2", regex=True)


def codes(table: Table, column: str) -> pd.Series:
    """Return the digits of each code, restoring a leading zero that a spreadsheet dropped."""
    written = _written(table, column)
    found = written_codes(table, column)
    lengths, name = found.str.len(), simplify(column)
    longest = lengths.max()
    # NAICS has no leading zeros, and its shorter codes are broader industries.
    if (
        pd.isna(longest)
        or "naics" in name
        or written.str.contains(".", regex=False).any()
        or found.str.match("0").any()
    ):
        return found
    return found.mask(
        (lengths == longest - 1).fillna(False) & (longest >= 4 or bool(re.search("sic|nace", name))), "0" + found
    )


def read_industries(
    table: Table, column: str, digits: int | None, firms: pd.Series, guessed: bool
) -> tuple[pd.Series, int | None, list[Note]]:
    """Return each row's industry, the number of digits kept (None if the codes are kept whole), and notes."""
    whole, notes = read_groups(table, column), []
    if table.missing:
        whole = whole.mask(table.is_declared_missing(column))
    if digits is None:
        sizes = firms.groupby(whole).nunique()
        fine = guessed and len(sizes) > FEWEST_FIRMS and sizes.median() < FEWEST_FIRMS
        if not (fine and (codes(table, column).str.len() >= 4).sum() > 0.9 * whole.count()):
            return whole, None, []
        digits = USUAL_DIGITS
        cause = (
            f"Column {column!r} has {len(sizes):,} industries, most with fewer than {FEWEST_FIRMS} firms, so "
            f"industries are defined by the first {digits} digits of the code."
        )
        remedy = "For narrower industries, choose more digits (group_digits=4, or --group-digits 4)."
        notes.append(Note("data", cause, remedy, "info", code="industries_aggregated"))
    found = codes(table, column).where(whole.notna())
    if not (usable := (found.str.len() >= digits).fillna(False)).any():
        example = repr(str(whole.dropna().iloc[0])[:40]) if whole.notna().any() else "nothing"
        raise RevprodError(
            f"Column {column!r} has no codes of {digits} digits or more: it holds {example}. Map a column of codes to "
            "the role group, or ask for fewer digits."
        )
    if short := int((whole.notna() & ~usable).sum()):
        cause = f"{short:,} rows have a code of fewer than {digits} digits in {column!r}, so they have no industry."
        notes.append(
            Note("data", cause, "Estimation by industry leaves these rows out.", "info", code="missing_industry")
        )
    return found.str[:digits].where(usable), digits, notes
