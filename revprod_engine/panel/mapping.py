"""Checking the user's choices of columns and logs, and guessing the rest."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import Note
from revprod_engine.base.sentences import in_a_sentence
from revprod_engine.panel.guess.evidence import Evidence
from revprod_engine.panel.guess.logs import guess_logs
from revprod_engine.panel.guess.names import is_age, simplify
from revprod_engine.panel.guess.real import choice_notes
from revprod_engine.panel.guess.roles import candidates, rank_columns, settle
from revprod_engine.panel.questions import Questions
from revprod_engine.panel.roles import CATEGORICAL, KEYS, MAIN, ROLES, Columns, listed
from revprod_engine.panel.structure import doubt_about_keys
from revprod_engine.panel.table import Table

Chosen = Mapping[str, str | Sequence[str] | None]
Logs = bool | Mapping[str, bool | None] | None
POOLED = ", so all firms are treated as one industry"
CATEGORY = "i."  # as in Stata, this prefix marks a column whose numbers are codes for categories


def map_columns(
    table: Table, chosen: Chosen, logs: Logs, questions: Questions, deflating: bool = False
) -> tuple[Columns, list[Note]]:
    """Return the chosen columns, with guesses for the other roles from the remaining columns, and notes.

    `deflating` says whether the option `deflators` or `deflate` will deflate the monetary columns.
    """
    columns = _check_chosen(table, chosen)
    claimed = [name for names in columns.values() for name in listed(names)]
    notes = []
    for role, options in candidates(table, claimed, {role: columns.get(role) for role in chosen}, deflating).items():
        if role in chosen:
            continue
        if len(options) == 1:
            columns[role] = options[0]
            continue
        cause = f"Columns {in_a_sentence(map(repr, options))} could each be the {ROLES[role].label.lower()} column."
        remedy = f"Choose one, and map it to the role {role} (--column {role}=NAME)."
        if role in MAIN:
            questions.by_role[role] = RevprodError(f"{cause} {remedy}")
            continue
        notes.append(
            Note(
                "data",
                f"{cause} None of them is used{POOLED if role == 'group' else ''}.",
                remedy,
                "info",
                code="ambiguous_columns",
            )
        )
    if "materials_share" not in {*chosen, *columns}:
        for name in (name for name in table.cells.columns if simplify(name) == "share" and name not in claimed):
            cause = f"Column {name!r} is not used, as its name does not say what it is a share of."
            remedy = "If it is materials cost over revenue, map it to the role materials_share."
            notes.append(Note("data", cause, remedy, "info", code="unused_column"))
    absent = [role for role in KEYS if role not in columns and role not in questions.by_role]
    undecided = any(role in questions.by_role for role in KEYS)
    if absent and ((doubt := doubt_about_keys(table, columns, chosen)) is not None or undecided):
        for role in absent:
            advice = f" {doubt}" if doubt and role == absent[-1] else ""
            questions.by_role[role] = RevprodError(
                f"No {role} column was found in {table.name}. Map one of its columns to the role {role}: "
                f"{_headers(table)}.{advice}"
            )
    evidence = Evidence(table, columns, lambda mapped: map_logs(table, mapped, logs)[0])
    map_logs(table, {}, logs)  # raise an error in the argument `logs` now, rather than defer it as a question
    with questions.about("firm"):
        columns, findings = settle(evidence, chosen)
        guessed = {role: name for role, name in columns.items() if role not in chosen}
        return columns, notes + findings + choice_notes(table, rank_columns(table, claimed), guessed)
    return {role: name for role, name in columns.items() if role != "firm"}, notes


def map_logs(table: Table, columns: Columns, logs: Logs) -> tuple[dict[str, bool | None], list[str]]:
    """Return whether each logged column is already in logs, and the columns for which that is a guess."""
    logged = {name: role for role, names in columns.items() if ROLES[role].logged for name in listed(names)}
    logged = {name: role for name, role in logged.items() if role != "states" or not is_age(name)}
    if isinstance(logs, bool | np.bool_):
        return dict.fromkeys(logged, bool(logs)), []
    if not isinstance(logs, Mapping | None):
        raise RevprodError(
            f"The option logs cannot be {logs!r}. Use True, False, None or a mapping such as {{'labor': False}}."
        )
    stated = dict(logs or {})
    for key, value in stated.items():
        if key not in ROLES and key not in table.cells:
            raise RevprodError(
                f"The option logs names {key!r}, which is neither a role nor a column. The columns are "
                f"{_headers(table)}."
            )
        if not isinstance(value, bool | np.bool_ | None):
            raise RevprodError(f"logs for {key!r} cannot be {value!r}. Use True for logs or False for levels.")
    # A key that is both a mapped column and a role means the column.
    by_role = {key: value for key, value in stated.items() if logged.get(key, key) == key}
    verdicts = {name: stated.get(name, by_role.get(role)) for name, role in logged.items()}
    guessed = [name for name, verdict in verdicts.items() if verdict is None]
    guesses = guess_logs(table, columns) if guessed else {}
    return verdicts | {name: guesses[name] for name in guessed}, guessed


def guessed_logs_notes(guesses: dict[str, bool | None]) -> list[Note]:
    notes = []
    for logs, reading, other in ((True, "already in logs", "levels"), (False, "levels", "logs")):
        if names := [name for name, verdict in guesses.items() if verdict is logs]:
            cause = f"These columns are read as {reading}, judging by their names and values: {', '.join(names)}."
            remedy = f"If they are in {other}, mark them as {other} and read the data again."
            notes.append(Note("data", cause, remedy, "info", code="logs_guessed"))
    return notes


def _check_chosen(table: Table, chosen: Chosen) -> Columns:
    if not isinstance(chosen, Mapping):
        raise RevprodError(f"columns cannot be {chosen!r}. Map roles to columns, as in {{'firm': 'id'}}.")
    columns: Columns = {}
    owners: dict[str, str] = {}
    for role, value in chosen.items():
        if role not in ROLES:
            raise RevprodError(f"There is no role {role!r}. The roles are {', '.join(ROLES)}.")
        given = value if isinstance(value, list | tuple) else [] if value is None else [value]
        names = tuple(find_column(table, role, name) for name in given)
        if len(names) > 1 and not ROLES[role].several:
            raise RevprodError(
                f"Only one column can be used as {role}, and {in_a_sentence(map(repr, names))} were given. Choose one."
            )
        for name in names:
            timed_twice = {role, owners.get(name)} == {"inputs", "states"}
            if name in owners and (owners[name] == role or role in KEYS or owners[name] in KEYS or timed_twice):
                raise RevprodError(f"Column {name!r} is mapped to both {owners[name]} and {role}. Map it once.")
            owners[name] = role
        if names:
            columns[role] = names if len(names) > 1 else names[0]
    return columns


def find_column(table: Table, role: str, given: Any) -> str:
    name = " ".join(str(given).split())
    if role in CATEGORICAL and name.startswith(CATEGORY) and name not in table.cells:
        return CATEGORY + find_column(table, "categories", name.removeprefix(CATEGORY))
    matches = [name] if name in table.cells else [title for title in table.cells if str(title).lower() == name.lower()]
    if len(matches) != 1:
        raise RevprodError(
            f"There is no column {name!r} in {table.name}. To use a column as {role}, give one of its "
            f"headers: {_headers(table)}."
        )
    return str(matches[0])


def _headers(table: Table) -> str:
    names = [name[:40] for name in table.cells.columns]
    return ", ".join(names[:40]) + (", …" if len(names) > 40 else "")
