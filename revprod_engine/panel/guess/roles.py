"""Guessing which column plays which role, from the headers and variable labels of a whole table."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import Note
from revprod_engine.panel.guess.evidence import Evidence
from revprod_engine.panel.guess.firms import settle_firm
from revprod_engine.panel.guess.logs import guess_logs
from revprod_engine.panel.guess.names import Match, is_industry, is_labor_part, recognize, simplify
from revprod_engine.panel.guess.pay import settle_pay
from revprod_engine.panel.guess.plausible import check_plausibility
from revprod_engine.panel.guess.real import Ranked, in_same_prices
from revprod_engine.panel.roles import MAIN, ROLES, Columns, listed
from revprod_engine.panel.table import Table

# Layouts in which a letter has a meaning of its own: prodest's for R and for Stata, and Arellano and Bond's.
_CONVENTIONS = (
    {"y": "value_added", "sx": "capital", "px": "materials"},
    {"logy": "value_added", "logk": "capital", "loglab1": "labor", "loglab2": "labor"},
    {"y": "revenue", "i": "materials", "k": "capital", "n": "labor", "w": "wage"},
    # The World Bank's Enterprise Surveys.
    {"d2": "revenue", "n2e": "materials", "n7a": "capital", "l1": "labor"},
    # Doraszelski and Jaumandreu's letters.
    {"q": "quantity", "pm": "materials_price", "p": "output_price", "z": "productivity_shifter", "d": "demand_shifter"},
)


def guess_columns(table: Table) -> Columns:
    """Return the roles that the headers suggest and the data support. A role that is ambiguous is left out."""
    found = candidates(table)
    usable = {role: options[0] for role, options in found.items() if len(options) == 1}
    usable = {
        role: column
        for role, column in usable.items()
        if role in MAIN or role == "group" or table.numbers(str(column)).clean
    }
    evidence = Evidence(table, usable, partial(guess_logs, table))
    try:
        return settle(evidence, ())[0]
    except RevprodError:  # no column is clearly the firm
        return settle(replace(evidence, columns={role: usable[role] for role in usable if role != "firm"}), ())[0]


def settle(evidence: Evidence, chosen: Collection[str]) -> tuple[Columns, list[Note]]:
    """Check the guessed roles (those not `chosen`) against the data. Return the corrected mapping and notes on it."""
    table, notes = evidence.table, list[Note]()

    def remap(columns: Columns) -> Evidence:
        return evidence if columns == evidence.columns else replace(evidence, columns=columns)

    if "firm" in evidence.columns and "firm" not in chosen:
        firm, notes = settle_firm(evidence, {name for role in chosen for name in listed(evidence.columns.get(role))})
        evidence = remap({role: name for role, name in evidence.columns.items() if name != firm} | {"firm": firm})
    tried = {name for names in evidence.columns.values() for name in listed(names)}
    while True:
        refused, new_notes = check_plausibility(evidence, chosen)
        notes += new_notes
        if not refused:
            break
        # Try the column with the next best name for each rejected role.
        found = candidates(table, tried, {role: evidence.columns[role] for role in evidence.columns.keys() - refused})
        others = {role: found[role][0] for role in refused if len(found.get(role, ())) == 1}
        tried |= {name for names in others.values() for name in listed(names)}
        evidence = remap({role: name for role, name in evidence.columns.items() if role not in refused} | others)
    columns, new_notes = settle_pay(evidence, chosen)
    return {role: columns[role] for role in ROLES if role in columns}, list(dict.fromkeys(notes + new_notes))


def candidates(
    table: Table, claimed: Collection[str] = (), chosen: Mapping[str, object] | None = None, deflating: bool = False
) -> dict[str, list[str | tuple[str, ...]]]:
    """Return the best unclaimed columns for each role that has any. A role has several if they tie.

    `chosen` holds the roles that are already decided, and `deflating` says whether price indices will deflate the
    monetary columns.
    """
    ranked = in_same_prices(table, rank_columns(table, claimed), chosen or {}, deflating)
    best = {
        role: [column for rank, column in options if rank == min(rank for rank, _ in options)]
        for role, options in ranked.items()
        if options
    }
    if len(best.get("group", ())) > 1:
        best["group"] = _broadest(table, best["group"])
    return best


def rank_columns(table: Table, claimed: Collection[str]) -> Ranked:
    """Return, for each role, the unclaimed columns whose header or label names it."""
    simple = {name: simplify(name) for name in table.cells.columns}
    convention = next((names for names in _CONVENTIONS if set(names) <= set(simple.values())), {})
    free = [name for name in simple if name not in claimed]
    ranked: Ranked = {role: [] for role in ROLES}
    for name in free:
        found = Match(convention[simple[name]], 2.5) if simple[name] in convention else recognize(name)
        # A label counts for a little less than a name, but says more than a single letter.
        label = recognize(table.labels.get(name, "")) if not found or found.distance >= 2 else None
        if label and not label.role.endswith("_shifter"):
            found = Match(label.role, label.distance + 0.7)
        if not found and (is_industry(name) or is_industry(table.labels.get(name, ""))):
            found = Match("group", 3.0)
        if found and not is_labor_part(name):
            ranked[found.role].append((found.distance, name))
    if parts := tuple(name for name in free if is_labor_part(name)):
        ranked["labor"].append((4.75, parts if len(parts) > 1 else parts[0]))
    return ranked


def _broadest(table: Table, names: list[str | tuple[str, ...]]) -> list[str | tuple[str, ...]]:
    """Choose the industry column with the fewest industries, preferring one with at least two. Dummies remain tied."""
    values = {name: set(table.cells[name].dropna().astype(str).unique()) - {""} for name in map(str, names)}
    codes = [name for name, found in values.items() if not found <= {"0", "1", "0.0", "1.0", "True", "False"}]
    return [min(codes, key=lambda name: (len(values[name]) < 2, len(values[name])))] if codes else names
