"""A summary of how a panel was read: which column took each role, what was logged, and what was deflated."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Self

from revprod_engine.base.notes import Note
from revprod_engine.base.sentences import in_a_sentence
from revprod_engine.panel.deflate import money_roles
from revprod_engine.panel.further_inputs import nominal_inputs
from revprod_engine.panel.inventory import capital_rule
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.roles import ROLES, Columns, labor_is_bill, listed

_MOST_LISTED = 30


@dataclass(frozen=True)
class Account:
    """The description of the data in summaries, reports, pages and `--json`. It uses the user's column names."""

    columns: dict[str, list[str]]  # by role
    from_table: bool  # False for a simulated panel, which was generated in logs
    logged: list[str]  # in levels in the table
    already_in_logs: list[str]
    logs_guessed: bool
    deflator: str | None
    deflated: list[str]
    price_index: str | None
    labor_is_wage_bill: bool
    where: dict[str, list[Any]]
    deflated_by: dict[str, str]  # the price index of each column, if indices were assigned by variable
    deflator_matches: dict[str, dict[str, str | None]]  # by column, the price table's code that each value matched
    notes: list[Note]  # on the other guesses made in reading. Warnings are shown with each result's notes instead.
    capital_rule: str = ""  # how capital was built from investment, if it was

    @classmethod
    def of(cls, panel: Panel) -> Self:
        """Return the description of how this panel was read."""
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
        """Return the description as a dict that can be written as JSON."""
        return asdict(self)

    def statements(self) -> dict[str, str]:
        """Return a sentence or two under each heading, such as "Logs" or "Deflated". The notes are not included."""
        roles = (f"{ROLES[role].label.lower()} = {in_a_sentence(names)}" for role, names in self.columns.items())
        sentences = {"Columns": f"{', '.join(roles)}."}
        if self.labor_is_wage_bill:
            sentences["Labor"] = f"measured by the wage bill, {self.columns['labor'][0]}, which is also its cost."
        if self.capital_rule:
            sentences["Capital"] = self.capital_rule
        sentences |= {"Logs": self._logs(), "Deflated": self._deflation()}
        if self.deflator_matches:
            sentences["Price indices"] = " ".join(_matched(*each) for each in self.deflator_matches.items())
        if self.where:
            kept = (f"{name} is {in_a_sentence(map(_value, values), 'or')}" for name, values in self.where.items())
            sentences["Rows"] = f"only where {', and '.join(kept)}."
        return sentences

    def lines(self) -> list[str]:
        """Return the statements and the notes as lines of text."""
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
        output = "value added" if "value_added" in self.columns and "revenue" not in self.columns else "revenue"
        if divided:
            return f"{divided} {output.capitalize()} is also divided {index}."
        return f"only {output}, {index}. Inputs are not deflated."


def _deflated(columns: Columns, indices: Mapping[str, str]) -> list[str]:
    """Return the names of the columns that were divided by a deflator."""
    named = [name for name in listed(columns.get("inputs")) if name in indices]
    return list(
        dict.fromkeys([*(str(columns[role]) for role in money_roles(columns)), *nominal_inputs(columns), *named])
    )


def _indices(columns: Columns, by_role: Mapping[str, str]) -> dict[str, str]:
    """Return the index that divides each column. A monetary column with no index of its own uses output's."""
    indices = {str(columns.get(role, role)): name for role, name in by_role.items()}  # or by a further input's column
    for role in money_roles(columns) if by_role else ():
        indices.setdefault(str(columns[role]), str(columns["deflator"]))
    return indices


def _matched(column: str, matches: Mapping[str, str | None]) -> str:
    """Return a sentence that says which price index each industry or country was matched with."""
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
