"""Checking a mapping against the data. An implausible guess is dropped, and an implausible choice gets a warning."""

import re
from collections.abc import Callable, Collection
from itertools import combinations

import numpy as np

from revprod_engine.base.notes import Level, Note
from revprod_engine.numerics.arrays import Floats
from revprod_engine.panel.guess.evidence import Evidence, correlation
from revprod_engine.panel.guess.names import is_any_pay, simplify
from revprod_engine.panel.guess.prices import price_doubt
from revprod_engine.panel.roles import OUTPUTS, ROLES
from revprod_engine.panel.shares import MATERIALS_SHARE, as_percent, median_share

_SIZES = (*OUTPUTS, "materials", "materials_cost", "capital", "labor", "investment", "energy", "wage_bill")
_FEWEST_ROWS = 20
_INDEX = "Give an index of the level of prices, such as 100, 102, 105"
_REMEDIES = {
    "deflator": _INDEX,
    "price_index": _INDEX,
    "materials_share": "Give spending on materials over revenue, as a fraction",
    "investment_rate": "Give investment over capital, as a fraction and not in logs",
    "age": "Give the years since the firm was founded",
}


def check_plausibility(evidence: Evidence, chosen: Collection[str]) -> tuple[list[str], list[Note]]:
    """Return the guessed roles whose columns are implausible, and a note on each implausible guess or choice."""
    refused, notes = [], []
    for role, name in evidence.columns.items():
        # A column with text in it has its own message. The user's choice is questioned only if it is impossible.
        if not isinstance(name, str) or role not in _CHECKS or (role in chosen and role not in _REMEDIES):
            continue
        if not evidence.table.numbers(name).clean or not (doubt := _CHECKS[role](evidence, role)):
            continue
        label, remedy = ROLES[role].label.lower(), _REMEDIES.get(role, f"Map the right column to the role {role}")
        if role in chosen:
            cause = f"Column {name!r} is used as the {label}, as you asked. {doubt}."
            on_median = role == "materials_share" and _median_share_doubt(evidence, name)
            code = "implausible_materials_share" if on_median else "implausible_column"
            notes.append(Note("data", cause, f"{remedy}, or leave the role {role} out.", code=code))
            continue
        refused.append(role)
        cause = f"Column {name!r} is not used as the {label}. {doubt}."
        remedy = f"{remedy}, or map this column to the role {role} to use it as it is."
        # Without an index, values may remain in current prices, which affects every estimate.
        level: Level = "warning" if role in ("deflator", "price_index") else "info"
        notes.append(Note("data", cause, remedy, level, code="unused_column"))
    return refused, notes


def _known(evidence: Evidence, role: str) -> Floats:
    values = evidence.raw(str(evidence.columns[role]))
    return values[~np.isnan(values)]


def _has_own_name(evidence: Evidence, role: str) -> bool:
    return simplify(str(evidence.columns[role])) == simplify(role)


def _size_doubt(evidence: Evidence, role: str) -> str | None:
    """Return why the column cannot be an output or an input, or None.

    Outputs and inputs increase with firm size, unlike Tobin's q, a month named m or a dummy.
    """
    values, name = _known(evidence, role), str(evidence.columns[role])
    if len(values) < _FEWEST_ROWS:
        return None
    if values.min() == 0 and values.max() == 1 and np.isin(values, (0, 1)).all():
        return "It holds only 0 and 1"
    if re.search("^defl?|defl?$", simplify(name)) and len(np.unique(values)) < 0.5 * len(values):
        return "Many firms share each of its values, so it seems to be a deflator and not a deflated amount"
    if role == "investment" and "inventor" in evidence.table.labels.get(name, "").lower():
        return "Its label says that it holds inventories"
    # Capital and labor can be only loosely tied to output, and pay may yet prove to be a rate.
    if _has_own_name(evidence, role) or role in ("capital", "labor") or (role == "wage_bill" and is_any_pay(name)):
        return None
    # An unclear column is read as levels, since it may be unclear only because it is unrelated to the others.
    own = evidence.logs(name, bool(evidence.in_logs.get(name)))
    others = []
    for other in (evidence.first(each) for each in _SIZES if evidence.columns.get(each) != name):
        if other is not None and np.isfinite(other).any():
            if not correlation(own, other, 100) < 0.15:
                return None
            others.append(other)
    if any(correlation(*pair) > 0.6 for pair in combinations(others, 2)):
        return "It does not increase with firm size"
    return None


def _cost_doubt(evidence: Evidence, role: str) -> str | None:
    """Return why the column cannot be the cost of materials, or None.

    A guessed cost with an implausible revenue share must not replace a materials column whose share is plausible.
    """
    cost, materials, revenue = (evidence.first(each) for each in (role, "materials", "revenue"))
    if cost is not None and materials is not None and revenue is not None:
        (low, high), share = MATERIALS_SHARE, median_share(cost - revenue)
        if (share < low or share > high) and low <= median_share(materials - revenue) <= high:
            return f"Its median share of revenue is {as_percent(share)}"
    return _size_doubt(evidence, role)


def _median_share_doubt(evidence: Evidence, name: str) -> str | None:
    (low, high), share = MATERIALS_SHARE, median_share(evidence.logs(name))
    return f"Its median is {share:.3g}, where 0.2 to 0.8 is usual" if share < low or share > high else None


def _share_doubt(evidence: Evidence, role: str) -> str | None:
    name, values = str(evidence.columns[role]), _known(evidence, role)
    if doubt := _median_share_doubt(evidence, name):
        return doubt
    if len(values) < _FEWEST_ROWS:
        return None
    high = MATERIALS_SHARE[1]
    impossible = np.mean(values > np.log(high) if evidence.in_logs.get(name) else (values <= 0) | (values > high))
    return f"It is not between 0 and 1 in {impossible:.0%} of rows" if impossible > 0.25 else None


def _rate_doubt(evidence: Evidence, role: str) -> str | None:
    values = _known(evidence, role)
    middle = np.median(values[values != 0]) if values.any() else 0.0
    return None if 0 <= middle <= 1.5 else f"Its median is {middle:.3g}, where 0.05 to 0.3 is usual"


def _age_doubt(evidence: Evidence, role: str) -> str | None:
    middle = np.median(values) if len(values := _known(evidence, role)) else 0.0
    if 1700 < middle < 2200:
        return f"Its median is {middle:.0f}, so it looks like the year of founding"
    return None if 0 <= middle <= 200 else f"Its median is {middle:.3g}, which is not a plausible age in years"


def _shifter_doubt(evidence: Evidence, role: str) -> str | None:
    values = _known(evidence, role)
    constant = len(values) >= _FEWEST_ROWS and np.ptp(values) == 0
    return "It is the same in every row" if constant and not _has_own_name(evidence, role) else None


def _group_doubt(evidence: Evidence, role: str) -> str | None:
    values = _known(evidence, role)
    measured = len(values) >= _FEWEST_ROWS and np.mean(values % 1 > 0) > 0.5
    return "Its values are amounts, not codes" if measured and len(np.unique(values)) > 0.5 * len(values) else None


_CHECKS: dict[str, Callable[[Evidence, str], str | None]] = {
    **dict.fromkeys(_SIZES, _size_doubt),
    "materials_cost": _cost_doubt,
    "materials_share": _share_doubt,
    "investment_rate": _rate_doubt,
    "age": _age_doubt,
    "deflator": price_doubt,
    "price_index": price_doubt,
    "demand_shifter": _shifter_doubt,
    "productivity_shifter": _shifter_doubt,
    "group": _group_doubt,
}
