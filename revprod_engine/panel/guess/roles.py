"""Which column plays which role, and which columns are already in logs."""

from collections.abc import Collection, Mapping

from revprod_engine.panel.guess.logs import Column, judge_logs
from revprod_engine.panel.guess.names import is_labor_part, recognise, simplify
from revprod_engine.panel.roles import MAIN, ROLES
from revprod_engine.panel.table import Table

Columns = dict[str, str | tuple[str, ...]]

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


def guess_logs(table: Table, columns: Mapping[str, str | Collection[str] | None]) -> dict[str, bool | None]:
    """For each column of a logged role: True if it is already in logs, False if in levels, None if one must ask."""
    return judge_logs(
        [
            Column(name, role, table.numbers(name).values, table.labels.get(name, ""))
            for role in ROLES
            if ROLES[role].logged
            for name in listed(columns.get(role))
        ]
    )


def listed(columns: str | Collection[str] | None) -> tuple[str, ...]:
    return (columns,) if isinstance(columns, str) else tuple(columns or ())


def candidates(table: Table, claimed: Collection[str] = ()) -> dict[str, list[str | tuple[str, ...]]]:
    """For each role that some unclaimed column could play, the best candidates: several if they tie."""
    simple = {name: simplify(name) for name in table.cells.columns}
    convention = next((names for names in _CONVENTIONS if set(names) <= set(simple.values())), {})
    free = [name for name in simple if name not in claimed]
    ranked: dict[str, list[tuple[float, str | tuple[str, ...]]]] = {role: [] for role in ROLES}
    for name in free:
        found = (convention[simple[name]], 2.5) if simple[name] in convention else recognise(name)
        # A label counts for a little less than a name, but says more than a single letter.
        label = recognise(table.labels.get(name, "")) if not found or found[1] >= 2 else None
        if label and not label[0].endswith("_shifter"):
            found = label[0], label[1] + 0.7
        if found and not is_labor_part(name):
            ranked[found[0]].append((found[1], name))
    if parts := tuple(name for name in free if is_labor_part(name)):
        ranked["labor"].append((4.75, parts if len(parts) > 1 else parts[0]))
    return {
        role: [column for rank, column in options if rank == min(rank for rank, _ in options)]
        for role, options in ranked.items()
        if options
    }
