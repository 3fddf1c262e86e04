"""Guessing which column plays which role, from the headers and variable labels of a whole table."""

from collections.abc import Collection

from revprod_engine.panel.guess.names import Match, is_labor_part, recognise, simplify
from revprod_engine.panel.roles import MAIN, ROLES, Columns
from revprod_engine.panel.table import Table

# Layouts in which a letter has a meaning of its own: prodest's for R and for Stata, and Arellano and Bond's.
_CONVENTIONS = (
    {"y": "value_added", "sx": "capital", "px": "materials"},
    {"logy": "value_added", "logk": "capital", "loglab1": "labor", "loglab2": "labor"},
    {"y": "revenue", "i": "materials", "k": "capital", "n": "labor", "w": "wage"},
    # Doraszelski and Jaumandreu's letters.
    {"q": "quantity", "pm": "materials_price", "p": "output_price", "z": "productivity_shifter", "d": "demand_shifter"},
)


def guess_columns(table: Table) -> Columns:
    """The roles that the headers show. A role with two equally good candidates is left out."""
    found = candidates(table)
    usable = {role: options[0] for role, options in found.items() if len(options) == 1}
    return {
        role: column
        for role, column in usable.items()
        if role in MAIN or role == "group" or table.numbers(str(column)).clean
    }


def candidates(table: Table, claimed: Collection[str] = ()) -> dict[str, list[str | tuple[str, ...]]]:
    """For each role that some unclaimed column could play, the best candidates: several if they tie."""
    simple = {name: simplify(name) for name in table.cells.columns}
    convention = next((names for names in _CONVENTIONS if set(names) <= set(simple.values())), {})
    free = [name for name in simple if name not in claimed]
    ranked: dict[str, list[tuple[float, str | tuple[str, ...]]]] = {role: [] for role in ROLES}
    for name in free:
        found = Match(convention[simple[name]], 2.5) if simple[name] in convention else recognise(name)
        # A label counts for a little less than a name, but says more than a single letter.
        label = recognise(table.labels.get(name, "")) if not found or found.distance >= 2 else None
        if label and not label.role.endswith("_shifter"):
            found = Match(label.role, label.distance + 0.7)
        if found and not is_labor_part(name):
            ranked[found.role].append((found.distance, name))
    if parts := tuple(name for name in free if is_labor_part(name)):
        ranked["labor"].append((4.75, parts if len(parts) > 1 else parts[0]))
    return {
        role: [column for rank, column in options if rank == min(rank for rank, _ in options)]
        for role, options in ranked.items()
        if options
    }
