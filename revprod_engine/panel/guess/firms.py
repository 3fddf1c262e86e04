"""Checking that a column named like a firm id really identifies firms, and finding a replacement if it does not."""

import numpy as np
import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import Note
from revprod_engine.base.sentences import in_a_sentence
from revprod_engine.numerics.arrays import Bools, Ints
from revprod_engine.panel.guess.evidence import Evidence, correlation
from revprod_engine.panel.guess.names import is_industry, recognize
from revprod_engine.panel.roles import listed

_FEWEST_ROWS = 12
_ROWS_PER_ID = 1.2  # with fewer, an id repeats only by chance


def settle_firm(evidence: Evidence, taken: set[str]) -> tuple[str, list[Note]]:
    """Return the column that identifies firms over time, which is the guessed one unless its values do not repeat.

    `taken` holds the columns that the user gave other roles. A single cross-section keeps its id, since ids are not
    expected to repeat there.
    """
    name, years = str(evidence.columns["firm"]), evidence.years
    codes = evidence.codes(name)
    rows = ~np.isnan(years) & (codes >= 0)
    if rows.sum() < _FEWEST_ROWS or np.ptp(years[rows]) == 0 or _rows_per_id(codes[rows]) >= _ROWS_PER_ID:
        return name, []
    never = "never" if _rows_per_id(codes[rows]) == 1 else "hardly ever"
    cause = f"Column {name!r} {never} has the same value in two years, so it does not identify firms over time."
    others = _other_ids(evidence, taken, ~np.isnan(years))
    if len(others) == 1:
        found = f"{cause} Column {others[0]!r} is used as the firm id instead."
        remedy = "Map another column to the role firm if that is wrong."
        return others[0], [Note("data", found, remedy, "info", code="firm_id_guessed")]
    if others or _is_amount(evidence, name):
        options = f", such as {in_a_sentence(map(repr, others[:5]), 'or')}" if others else ""
        raise RevprodError(
            f"{cause} Map the column of firm ids to the role firm{options}. If each year has different firms, "
            f"map {name!r} to that role."
        )
    remedy = "Map the firm's id to the role firm. If each year has different firms, only methods with no lags apply."
    return name, [Note("data", cause, remedy, code="firm_id_not_repeated")] if never == "never" else []


def _rows_per_id(codes: Ints) -> float:
    return len(codes) / max(len(pd.unique(codes)), 1)


def _is_amount(evidence: Evidence, name: str) -> bool:
    """Return whether a column looks like an amount: it is mostly fractional, or it rises with firm size."""
    if not evidence.table.numbers(name).clean:
        return False
    values, size = evidence.raw(name), evidence.first("revenue", "value_added", "capital", "labor")
    return bool(np.mean(values % 1 > 0) > 0.5) or (
        size is not None and correlation(evidence.logs(name, False), size) > 0.7
    )


def _other_ids(evidence: Evidence, taken: set[str], dated: Bools) -> list[str]:
    """Return the columns that could be firm ids, because their values repeat across years but not within a year.

    Columns named like a firm id are preferred. Of two columns that define the same firms, only the first is returned.
    """
    used = taken | {name for role, names in evidence.columns.items() if role != "group" for name in listed(names)}
    found: dict[int, dict[bytes, str]] = {}
    for name in (name for name in evidence.table.cells.columns if name not in used):
        codes = evidence.codes(name)
        rows = dated & (codes >= 0)
        if rows.sum() < 0.9 * dated.sum() or _rows_per_id(codes[rows]) < 1.5:
            continue
        # A few duplicates do not disqualify an id: the reader reports them.
        if pd.DataFrame({"id": codes[rows], "year": evidence.years[rows]}).duplicated().mean() > 0.02:
            continue
        if not np.mean(evidence.raw(name) % 1 > 0) > 0.5:
            match = recognize(name)
            rank = 0 if match and match.role == "firm" else 2 if match and not is_industry(name) else 1
            found.setdefault(rank, {}).setdefault(codes.tobytes(), name)
    return list((found.get(0) or found.get(1) or {}).values())
