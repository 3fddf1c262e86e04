"""Deciding whether a column named W, wages or the like is pay per worker or the firm's total wage bill."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from revprod_engine.base.notes import Level, Note
from revprod_engine.numerics.arrays import Floats
from revprod_engine.panel.guess.evidence import Evidence
from revprod_engine.panel.guess.names import is_any_pay, recognize, simplify
from revprod_engine.panel.labor import FEWEST_ROWS, Pay, log_total
from revprod_engine.panel.roles import PAY, Columns, listed
from revprod_engine.panel.shares import as_percent

_KINDS = {"wage": "pay per worker", "wage_bill": "the total wage bill"}


def settle_pay(evidence: Evidence, chosen: Collection[str]) -> tuple[Columns, list[Note]]:
    """Return the mapping with each guessed pay column in the role that gives a plausible labor share, or in no role."""
    columns, notes = dict(evidence.columns), []
    labor = columns.get("labor")
    if "wage" in chosen and "wage" in columns and isinstance(labor, str):
        # The user has said what labor costs, and no guess may overrule that.
        return {role: name for role, name in columns.items() if role != "wage_bill" or role in chosen}, []
    unsure = {role: str(columns[role]) for role in PAY if role in columns and role not in chosen}
    unsure = {role: name for role, name in unsure.items() if is_any_pay(name)}
    columns = {role: name for role, name in columns.items() if role not in unsure}
    for named, name in unsure.items():
        role, new_notes = _judge(evidence, name, named)
        if role is None or (role not in chosen and role not in columns):
            columns |= {role: name} if role else {}
            notes += new_notes
    if isinstance(labor, str) and "wage_bill" not in chosen and _is_bill(evidence, labor):
        columns["wage_bill"] = labor
    return columns, notes


def _is_bill(evidence: Evidence, labor: str) -> bool:
    """Return whether the column that the user gave as labor is a wage bill."""
    if is_any_pay(labor):
        pay = _read(evidence, labor, "wage_bill")
        return pay is not None and pay.role == "wage_bill" and pay.plausible("wage_bill")
    return (match := recognize(labor)) is not None and match.role == "wage_bill"


def _judge(evidence: Evidence, name: str, named: str) -> tuple[str | None, list[Note]]:
    """Return the role of a column whose name suggests the role `named`, and any note that gives the reason."""
    pay, own_name = _read(evidence, name, named), simplify(name) == "wage"
    if pay is None or np.isnan(pay.shares["wage_bill"]):
        cause = (
            f"Column {name!r} is read as {_KINDS[named]} from its name alone, because the labor share cannot be "
            "computed."
        )
        return named, [] if own_name else [Note("data", cause, _otherwise(named), "info", code="pay_role_guessed")]
    role = pay.role or named
    if own_name and (role == "wage" or len(evidence.table.cells) < FEWEST_ROWS):
        return "wage", []
    known = {role: as_percent(share) for role, share in pay.shares.items() if not np.isnan(share)}
    if role not in known:  # a rate, with no labor to multiply it by
        return role, []
    if own_name or pay.plausible(role):
        shares = " and ".join(f"{share} if the column is {_KINDS[role]}" for role, share in known.items())
        cause = f"Column {name!r} is read as {_KINDS[role]}: the median labor share of {pay.output} is {shares}."
        return role, [Note("data", cause, _otherwise(role), "info", code="pay_role_guessed")]
    sign = "its name" if pay.shape is None else "how it varies with firms' size"
    cause = (
        f"Column {name!r} is not used as pay. Judging by {sign}, it is {_KINDS[role]}, but the median labor share of "
        f"{pay.output} would then be {known[role]}, which is implausible."
    )
    remedy = f"If it is {_KINDS[role]} in other units, convert it to the currency unit of output. {_otherwise(role)}"
    level: Level = "warning" if pay.shape == "wage_bill" else "info"
    return None, [Note("data", cause, remedy, level, code="unused_column")]


def _otherwise(role: str) -> str:
    (other,) = set(PAY) - {role}
    return f"If it is {_KINDS[other]}, map it to the role {other}."


def _read(evidence: Evidence, name: str, named: str) -> Pay | None:
    output, measure = _output(evidence)
    if output is None:
        return None
    in_logs = evidence.in_logs.get(name)
    if in_logs is None:  # whether it is in logs may be clearer in the other pay role
        others = {role: column for role, column in evidence.columns.items() if role != named}
        in_logs = replace(evidence, columns=others | dict.fromkeys(set(PAY) - {named}, name)).in_logs.get(name)
    parts = [part for part in listed(evidence.columns.get("labor")) if part != name]
    workers = [
        np.where(evidence.raw(part) == 0, np.fmax(evidence.logs(part), -np.inf), evidence.logs(part)) for part in parts
    ]
    return Pay.of(evidence.logs(name, in_logs), log_total(workers) if workers else None, output, measure)


def _output(evidence: Evidence) -> tuple[Floats | None, str]:
    """Return the log value of output, and the name of that measure."""
    if (revenue := evidence.first("revenue")) is not None:
        return revenue, "revenue"
    quantity, price = evidence.first("quantity"), evidence.first("output_price")
    if quantity is not None and price is not None:
        return quantity + price, "revenue"
    return evidence.first("value_added"), "value added"
