"""The account of how a panel was read: which column took each role, what was logged, and what was deflated."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Self

from revprod_engine.base.notes import Note
from revprod_engine.panel.deflate import money_roles
from revprod_engine.panel.further_inputs import nominal_inputs
from revprod_engine.panel.inventory import capital_rule
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.roles import ROLES, Columns, labor_is_bill, listed

_MOST_LISTED = 30


@dataclass(frozen=True)
class Account:
    """What summaries, reports, pages and `--json` say of the data. Every name is that of the user's column."""

    columns: dict[str, list[str]]  # by role
    from_table: bool  # False for a simulated panel, which was made in logs
    logged: list[str]  # in levels in the table
    already_in_logs: list[str]
    logs_guessed: bool
    deflator: str | None
    deflated: list[str]
    price_index: str | None
    labor_is_wage_bill: bool
    where: dict[str, list[Any]]
    deflated_by: dict[str, str]  # each column's own index, where they have their own
    deflator_matches: dict[str, dict[str, str | None]]  # by column, the price table's code that each value matched
    notes: list[Note]  # the reader's, on its other guesses. Its warnings stand with each result's own.
    capital_rule: str = ""  # how capital was built from investment, if it was

    @classmethod
    def of(cls, panel: Panel) -> Self:
        mapped = {role: name for role, name in panel.columns.items() if role != "group" or panel.period_years is None}
        logs, remarks = panel.recipe.get("logs", {}), [note for note in panel.notes if note.level != "warning"]
        deflator = str(mapped["deflator"]) if panel.recipe and "deflator" in mapped else None
        return cls(
            columns={role: list(listed(names)) for role, names in mapped.items()},
            from_table=bool(panel.recipe),
            logged=[name for name, in_logs in logs.items() if not in_logs],
            already_in_logs=[name for name, in_logs in logs.items() if in_logs],
            logs_guessed=any(note.code == "logs_guessed" for note in remarks),
            deflator=deflator,
            deflated=_deflated(mapped, panel.recipe.get("deflate", {})) if deflator else [],
            price_index=str(mapped["price_index"]) if "price_index" in mapped else None,
            labor_is_wage_bill=labor_is_bill(mapped),
            where=dict(panel.recipe.get("where", {})),
            deflated_by=_indices(mapped, panel.recipe.get("deflate", {})),
            deflator_matches={column: dict(found) for column, found in panel.deflator_matches.items()},
            notes=[note for note in remarks if note.code not in ("logs_guessed", "deflated", "outlying_cells")],
            capital_rule=capital_rule(panel),
        )

    def to_dict(self) -> dict[str, Any]:
        """The account as plain JSON."""
        return asdict(self)

    def statements(self) -> dict[str, str]:
        """The account in words, without its notes: a sentence or two under each heading."""
        roles = (f"{ROLES[role].label.lower()} = {' and '.join(names)}" for role, names in self.columns.items())
        said = {"Columns": f"{', '.join(roles)}."}
        if self.labor_is_wage_bill:
            said["Labor"] = f"measured by the wage bill, {self.columns['labor'][0]}, which is also its cost."
        if self.capital_rule:
            said["Capital"] = self.capital_rule
        said |= {"Logs": self._logs(), "Deflated": self._deflation()}
        if self.deflator_matches:
            said["Price indices"] = " ".join(_matched(*each) for each in self.deflator_matches.items())
        if self.where:
            kept = (f"{name} is {' or '.join(map(_value, values))}" for name, values in self.where.items())
            said["Rows"] = f"only where {', and '.join(kept)}."
        return said

    def lines(self) -> list[str]:
        """The statements and the notes, as lines of text."""
        return [*(f"{title}: {text}" for title, text in self.statements().items()), *(f"Info: {n}" for n in self.notes)]

    def _logs(self) -> str:
        if not self.from_table:
            return "the panel was generated in logs, not read from a file."
        taken = f"taken of {', '.join(self.logged)}" if self.logged else "none taken"
        given = f"; already in logs: {', '.join(self.already_in_logs)}" if self.already_in_logs else ""
        guess = " This was guessed from the columns' names and values. If it is wrong, specify logs or levels."
        return f"{taken}{given}.{guess if self.logs_guessed else ''}"

    def _deflation(self) -> str:
        divided = f"{', '.join(self.deflated)}, divided by {self.deflator}." if self.deflated else ""
        if len(set(self.deflated_by.values())) > 1:
            each = ", ".join(f"{name} by {index}" for name, index in self.deflated_by.items())
            divided = f"{each}. Cost shares are computed at current prices."
        if self.price_index is None:
            return divided or "nothing. Monetary values are used as given."
        index = f"by the price index {self.price_index}, in models that convert it to real output"
        if divided:
            return f"{divided} Revenue is also divided {index}."
        return f"only revenue, {index}. Inputs are not deflated."


def _deflated(columns: Columns, indices: Mapping[str, str]) -> list[str]:
    named = [name for name in listed(columns.get("inputs")) if name in indices]
    return list(
        dict.fromkeys([*(str(columns[role]) for role in money_roles(columns)), *nominal_inputs(columns), *named])
    )


def _indices(columns: Columns, by_role: Mapping[str, str]) -> dict[str, str]:
    """The index that divides each column. Money that has no index of its own takes that of output."""
    indices = {str(columns.get(role, role)): name for role, name in by_role.items()}  # or by a further input's column
    for role in money_roles(columns) if by_role else ():
        indices.setdefault(str(columns[role]), str(columns["deflator"]))
    return indices


def _matched(column: str, matches: Mapping[str, str | None]) -> str:
    """A sentence on whose index each industry or country takes."""
    groups: dict[str, list[str]] = {}
    for value, match in matches.items():
        index = "no index" if match is None else "its own index" if match == value else f"the index of {match}"
        groups.setdefault(index, []).append(value)
    order = sorted(groups, key=lambda index: index != "no index")
    clauses = []
    for index in order[:_MOST_LISTED]:
        values = groups[index]
        shown = ", ".join(values[:_MOST_LISTED])
        if len(values) > _MOST_LISTED:
            shown += f" and {len(values) - _MOST_LISTED:,} more"
        clauses.append(f"{shown} {'takes' if len(values) == 1 else 'each take'} {index}")
    sentence = f"In {column}, {'; '.join(clauses)}."
    if max(map(len, [groups, *groups.values()])) > _MOST_LISTED:
        sentence += " The other matches are left out here (--json and panel.deflator_matches list them all)."
    return sentence


def _value(value: Any) -> str:
    return "missing" if value is None else str(value)
